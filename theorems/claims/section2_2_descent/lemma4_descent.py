"""Lemma 4: the augmented Lagrangian falls, up to terms that telescope."""

from theorems.claim import claim
from theorems.hypotheses import ASSUMPTION_1
from theorems.numerics import Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Run


@claim(
    "lemma4",
    "Lemma 4, (16)",
    "The augmented Lagrangian falls, up to terms that telescope",
    r"L_r^{k+1} + T_1\|A^*\Delta y^{k+1}\|^2 + \tfrac12\|\Delta x^{k+1}\|^2_{M_3^k}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}"
    r" \le L_r^k + T_1\|A^*\Delta y^k\|^2 + \tfrac{C_1}{2}\|\Delta x^k\|^2",
    needs=(ASSUMPTION_1,),
    first=1,
    follows_from=("eq17", "eq26"),
)
def lemma4(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.Lr[k + 1] + c.T1 * s.Atdy[k + 1] ** 2 + s.dx2_M3[k + 1] / 2 + s.dz2_M2[k + 1] / 2
    return (lhs <= s.F[k]).about(s.Lr[k])
