"""The regularised augmented Lagrangian falls at every step."""

from __future__ import annotations

from theorems.bounded import Bounded, Relation
from theorems.claim import claim
from theorems.claims.links import dual_bound, eq17, link
from theorems.constants import Constants
from theorems.hypotheses import ASSUMPTION_1, ASSUMPTION_2, CLASSICAL
from theorems.run import Run
from theorems.series import Index


@claim(
    "lemma4",
    "Lemma 4, (16)",
    "The augmented Lagrangian falls, up to terms that telescope",
    r"L_r^{k+1} + T_1\|A^*\Delta y^{k+1}\|^2 + \tfrac12\|\Delta x^{k+1}\|^2_{M_3^k}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}"
    r" \le L_r^k + T_1\|A^*\Delta y^k\|^2 + \tfrac{C_1}{2}\|\Delta x^k\|^2",
    needs=(ASSUMPTION_1,),
    first=1,
)
def lemma4(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.Lr[k + 1] + c.T1 * s.Atdy[k + 1] ** 2 + s.dx2_M3[k + 1] / 2 + s.dz2_M2[k + 1] / 2
    return (lhs <= s.F[k]).about(s.Lr[k])


def released(s: Run, c: Constants, k: Index) -> Bounded:
    """What (48) takes from F in the step to k."""
    return (s.dx2_M3[k] - c.C1 * s.dx[k] ** 2 + s.dz2_M2[k]) / 2


@link(
    48,
    "Theorem 6",
    "Lemma 4 in terms of F",
    r"F_{k+1} + \tfrac12\|\Delta x^{k+1}\|^2_{M_3^k - C_1\mathrm{Id}}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le F_k",
)
def eq48(s: Run, c: Constants, k: Index) -> Relation:
    return (s.F[k + 1] + released(s, c, k + 1) <= s.F[k]).about(s.Lr[k])


_EQ50 = r"F_{k+1} + %s\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le F_k"


def _eq50(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.F[k + 1] + c.gain * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    return (lhs <= s.F[k]).about(s.Lr[k])


# Theorem 7 assumes bounded iterates, but only for its parts (ii) and (iii).
@claim(
    "theorem7.i",
    "Theorem 7(i), (50)",
    "F falls by a multiple of the squared step",
    _EQ50 % r"\tfrac{C_1}{4}",
    needs=(ASSUMPTION_1,),
    first=1,
)
def theorem7_i(s: Run, c: Constants, k: Index) -> Relation:
    return _eq50(s, c, k)


@claim(
    "theorem7.i.classical",
    "Theorem 7(i), (50)",
    "For classical ADMM, whose C1 is 0, with L in place of C1/4",
    _EQ50 % "L",
    needs=(ASSUMPTION_1,),
    first=1,
    cases=(CLASSICAL,),
)
def theorem7_i_classical(s: Run, c: Constants, k: Index) -> Relation:
    return _eq50(s, c.repaired, k)


link(81, "Lemma 16", "(17) again", eq17.formula, needs=(ASSUMPTION_2,)).restates(eq17)


@link(
    82,
    "Lemma 16",
    "(26), (28), (36) and (38) in terms of C0, C1 and T1",
    r"\tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le \tfrac{C_0 - L}{2}\|\Delta x^{k+1}\|^2"
    r" + \tfrac{C_1}{2}\|\Delta x^k\|^2 + T_1(\|A^*\Delta y^k\|^2 - \|A^*\Delta y^{k+1}\|^2)",
    needs=(ASSUMPTION_2,),
)
def eq82(s: Run, c: Constants, k: Index) -> Relation:
    return dual_bound(s, c, k, (c.C0 - c.L) / 2, c.C1 / 2, c.T1)


def _eq80(s: Run, c: Constants, k: Index, dx2: Bounded) -> Relation:
    lhs = s.Lr[k + 1] + 2 * c.T1 * s.Atdy[k + 1] ** 2 + dx2 / 2 + s.dz2_M2[k + 1] / 2
    return (lhs + s.dy[k + 1] ** 2 / c.rho_r <= s.F3[k]).about(s.Lr[k])


_EQ80 = (
    r"L_r^{k+1} + 2T_1\|A^*\Delta y^{k+1}\|^2 + \tfrac12\|\Delta x^{k+1}\|^2_{%s}"
    r" + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} + \tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2"
    r" \le L_r^k + 2T_1\|A^*\Delta y^k\|^2 + C_1\|\Delta x^k\|^2"
)


@claim(
    "lemma16",
    "Lemma 16, (80)",
    "Lemma 4 with the dual step added, and M3 lowered by C0 − L",
    _EQ80 % r"M_3^k - (C_0 - L)\mathrm{Id}",
    needs=(ASSUMPTION_2,),
    first=1,
)
def lemma16(s: Run, c: Constants, k: Index) -> Relation:
    return _eq80(s, c, k, s.dx2_M3[k + 1] - (c.C0 - c.L) * s.dx[k + 1] ** 2)


@claim(
    "lemma16.printed",
    "Lemma 16, (80)",
    "As printed, with M3 unchanged",
    _EQ80 % "M_3^k",
    needs=(ASSUMPTION_2,),
    first=1,
)
def lemma16_printed(s: Run, c: Constants, k: Index) -> Relation:
    return _eq80(s, c, k, s.dx2_M3[k + 1])


_EQ83 = (
    r"F_{k+1} + %s\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}"
    r" + \tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le F_k"
)


def _eq83(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.F3[k + 1] + c.gain3 * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    return (lhs + s.dy[k + 1] ** 2 / c.rho_r <= s.F3[k]).about(s.Lr[k])


@claim(
    "eq83",
    "Section 3.2, (83)",
    "Section 3's F falls by multiples of the squared primal and dual steps",
    _EQ83 % r"\tfrac{C_1}{4}",
    needs=(ASSUMPTION_2,),
    first=1,
)
def eq83(s: Run, c: Constants, k: Index) -> Relation:
    return _eq83(s, c, k)


@claim(
    "eq83.classical",
    "Section 3.2, (83)",
    "For classical ADMM, whose C1 is 0, with L/2 in place of C1/4",
    _EQ83 % r"\tfrac{L}{2}",
    needs=(ASSUMPTION_2,),
    first=1,
    cases=(CLASSICAL,),
)
def eq83_classical(s: Run, c: Constants, k: Index) -> Relation:
    return _eq83(s, c.repaired, k)
