"""Lemma 5: the steps of x control z and y."""

from __future__ import annotations

from theorems.bounded import Relation
from theorems.claim import Relations, claim
from theorems.constants import Constants
from theorems.hypotheses import ASSUMPTION_1
from theorems.run import Run
from theorems.series import Index


@claim(
    "lemma5.i",
    "Lemma 5(i), (39)",
    "The step of z is bounded by those of x and y",
    r"\|\Delta z^{k+1}\| \le \|A\|\,\|\Delta x^{k+1}\|"
    r" + \tfrac{1}{\rho r}\|\Delta y^{k+1}\| + \tfrac{1}{\rho r}\|\Delta y^k\|",
    needs=(ASSUMPTION_1,),
    first=1,
)
def lemma5_i(s: Run, c: Constants, k: Index) -> Relations:
    return (
        s.dz[k + 1] <= c.norm_A * s.dx[k + 1] + (s.dy[k + 1] + s.dy[k]) / c.rho_r,
        s.dz[k + 1] <= c.norm_A * s.dx[k + 1] + s.gap[k + 1] + s.gap[k],
    )


@claim(
    "lemma5.ii",
    "Lemma 5(ii), (40)",
    "y is bounded by the gradient and the last step",
    r"\tfrac{1}{2r}\|y^{k+1}\|^2 \le \tfrac{T_1}{2}\|A^*\Delta y^{k+1}\|^2"
    r" + \tfrac{T_0}{r}\|\nabla h(x^{k+1})\|^2 + \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2",
    needs=(ASSUMPTION_1,),
)
def lemma5_ii(s: Run, c: Constants, k: Index) -> Relation:
    return s.y[k + 1] ** 2 / (2 * c.r) <= (
        c.T1 / 2 * s.Atdy[k + 1] ** 2
        + c.T0 / c.r * s.grad[k + 1] ** 2
        + c.C1 / 4 * s.dx[k + 1] ** 2
    )


@claim(
    "lemma5.iii",
    "Lemma 5(iii), (41)",
    "The step of y is bounded by two steps of x, up to a term that telescopes",
    r"\|\Delta y^{k+1}\| \le C_3\|\Delta x^{k+1}\| + C_4\|\Delta x^k\|"
    r" + T_2(\|A^*\Delta y^k\| - \|A^*\Delta y^{k+1}\|)",
    needs=(ASSUMPTION_1,),
    first=1,
)
def lemma5_iii(s: Run, c: Constants, k: Index) -> Relation:
    return s.dy[k + 1] <= c.C3 * s.dx[k + 1] + c.C4 * s.dx[k] + c.T2 * (s.Atdy[k] - s.Atdy[k + 1])
