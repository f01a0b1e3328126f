"""The regularised augmented Lagrangian falls at every step."""

from __future__ import annotations

from theorems.bounded import Bounded, Relation
from theorems.claim import claim
from theorems.constants import Constants
from theorems.hypotheses import ASSUMPTION_1, ASSUMPTION_2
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


# Theorem 7 assumes bounded iterates, but only for its parts (ii) and (iii).
@claim(
    "theorem7.i",
    "Theorem 7(i), (50)",
    "F falls by a multiple of the squared step",
    r"F_{k+1} + \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k} \le F_k",
    needs=(ASSUMPTION_1,),
    first=1,
)
def theorem7_i(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.F[k + 1] + c.C1 / 4 * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    return (lhs <= s.F[k]).about(s.Lr[k])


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


@claim(
    "eq83",
    "(83)",
    "Section 3's F falls by multiples of the squared primal and dual steps",
    r"F_{k+1} + \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}"
    r" + \tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le F_k",
    needs=(ASSUMPTION_2,),
    first=1,
)
def eq83(s: Run, c: Constants, k: Index) -> Relation:
    lhs = s.F3[k + 1] + c.C1 / 4 * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    return (lhs + s.dy[k + 1] ** 2 / c.rho_r <= s.F3[k]).about(s.Lr[k])
