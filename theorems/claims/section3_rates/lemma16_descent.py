"""Lemma 16 and (83): the F of Section 3 falls, by the dual step too."""

from theorems.claim import claim
from theorems.claims.section2_2_descent.lemma4_proof import dual_bound, eq17, link
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D3
from theorems.hypotheses import ASSUMPTION_2, CLASSICAL
from theorems.numerics import Bounded, Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Run

link(81, "Lemma 16", "(17) again", eq17.formula, needs=(ASSUMPTION_2,)).restates(eq17)


@link(
    82,
    "Lemma 16",
    "(26), (28), (36) and (38) in terms of C0, C1 and T1",
    r"\tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le \tfrac{C_0 - L}{2}\|\Delta x^{k+1}\|^2"
    r" + \tfrac{C_1}{2}\|\Delta x^k\|^2 + T_1(\|A^*\Delta y^k\|^2 - \|A^*\Delta y^{k+1}\|^2)",
    needs=(ASSUMPTION_2,),
    follows_from=("eq26",),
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
    follows_from=("eq81", "eq82"),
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
    follows_from=("eq81", "eq82", "eq79"),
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
    follows_from=("lemma16", "eq79"),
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
    follows_from=("lemma16", "eq14", "eq15.eigenvalue", "injective", "M1"),
)
def eq83_classical(s: Run, c: Constants, k: Index) -> Relation:
    return _eq83(s, c.repaired, k)


def _after_eq83(s: Run, c: Constants, k: Index, C14: Bounded, C15: Bounded) -> Relation:
    return norm_D3.of(s)[k + 1] <= C14 * s.dx[k + 1] + C15 * s.dy[k + 1] + c.C16 * s.dy[k]


_AS_IN_LEMMA_9 = ("triangle", "lipschitz", "norm_A", "M1", "M2", "lemma5.i")
_AFTER_EQ83 = (
    r"\|D^{k+1}\| \le C_{14}\|\Delta x^{k+1}\| + C_{15}\|\Delta y^{k+1}\| + C_{16}\|\Delta y^k\|"
)


@claim(
    "section3.subgradient",
    "Section 3.2, after (83)",
    "The subgradient of Section 3's F is bounded, with C1 and T1 doubled in C14 and C15",
    _AFTER_EQ83,
    needs=(ASSUMPTION_2,),
    first=2,
    follows_from=_AS_IN_LEMMA_9,
)
def section3_subgradient(s: Run, c: Constants, k: Index) -> Relation:
    return _after_eq83(s, c, k, c.C14, c.C15)


@claim(
    "section3.subgradient.printed",
    "Section 3.2, after (83)",
    "As printed, with C14 and C15 made from Lemma 9's C8 and C10",
    _AFTER_EQ83,
    needs=(ASSUMPTION_2,),
    first=2,
    follows_from=_AS_IN_LEMMA_9,
)
def section3_subgradient_printed(s: Run, c: Constants, k: Index) -> Relation:
    return _after_eq83(s, c, k, c.C14_printed, c.C15_printed)
