"""Corollary 10: the steps of x alone bound the subgradient of F."""

from theorems.claim import claim
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D
from theorems.hypotheses import ASSUMPTION_1
from theorems.numerics import Bounded, Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Run


def _eq62(s: Run, c: Constants, k: Index, C11: Bounded) -> Relation:
    return norm_D.of(s)[k + 1] <= (
        C11 * (s.dx[k + 1] + s.dx[k] + s.dx[k - 1])
        + c.C12 * (s.Atdy[k] - s.Atdy[k + 1])
        + c.C13 * (s.Atdy[k - 1] - s.Atdy[k])
    )


_PROOF = ("lemma9.bound", "lemma5.i", "lemma5.iii", "lemma5.iii at k-1")
_EQ62 = (
    r"\|D^{k+1}\| \le C_{11}(\|\Delta x^{k+1}\| + \|\Delta x^k\| + \|\Delta x^{k-1}\|)"
    r" + C_{12}(\|A^*\Delta y^k\| - \|A^*\Delta y^{k+1}\|)"
    r" + C_{13}(\|A^*\Delta y^{k-1}\| - \|A^*\Delta y^k\|)"
)


@claim(
    "corollary10",
    "Corollary 10, (62)",
    "D is bounded by three steps of x, with C4·C10 + (C3 + C4)·C9/(ρr) in C11",
    _EQ62,
    needs=(ASSUMPTION_1,),
    first=2,
    follows_from=_PROOF,
)
def corollary10(s: Run, c: Constants, k: Index) -> Relation:
    return _eq62(s, c, k, c.C11)


@claim(
    "corollary10.printed",
    "Corollary 10, (62)",
    "As printed, with C4·C10 + C3·C9/(ρr) in C11",
    _EQ62,
    needs=(ASSUMPTION_1,),
    first=2,
    follows_from=_PROOF,
)
def corollary10_printed(s: Run, c: Constants, k: Index) -> Relation:
    return _eq62(s, c, k, c.C11_printed)
