"""Theorem 6 in the plane: the level set in which (49) keeps a run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.figures.evidence import passed
from repro.figures.ledger import require
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.reports import style
from repro.solver.admm import solve
from theorems.claims.section2_2_descent.theorem6_boundedness import height
from theorems.numerics import FLOAT64, Array


@dataclass(frozen=True)
class Confined:
    """`function` of the iterate `variable` is at most `level`, from k = 2 on."""

    trace: Trace
    variable: str
    function: Callable[[Array], Array]
    level: float

    def __post_init__(self) -> None:
        highest = self.function(self.path[2:]).max()
        require(highest <= self.level, f"{self.variable} leaves its level set: {highest:g}")

    @property
    def path(self) -> Array:
        return cast(Array, getattr(self.trace, self.variable))

    @classmethod
    def by_g(cls, regime: Regime) -> Confined:
        """(B-I): g is at most H above its infimum."""
        g, H = regime.g.over(FLOAT64), height(passed(regime, "theorem6.b1").run)
        return cls(solve(regime), "z", g.value, float(g.floor(regime.m) + H))

    @classmethod
    def by_h(cls, regime: Regime) -> Confined:
        """(B-II): h is at most 2H above its own."""
        h, H = regime.h.over(FLOAT64), height(passed(regime, "theorem6.b2").run)
        return cls(solve(regime), "x", h.value, float(h.floor(regime.n) + 2 * H))


def _plane(axes: Axes, case: Confined) -> None:
    path, v = case.path[1:], case.variable
    side = 1.0
    while True:  # until the picture holds the whole set
        grid = np.stack(np.meshgrid(*[np.linspace(-side, side, 301)] * 2), axis=-1)
        values = case.function(grid.reshape(-1, 2)).reshape(grid.shape[:2])
        inside = values <= case.level
        if inside.any() and inside.sum() == inside[1:-1, 1:-1].sum():
            break
        side *= 1.3
    u, w = grid[..., 0], grid[..., 1]
    axes.contourf(u, w, values, [values.min() - 1, case.level], colors=["#E8F1F8"])
    axes.contour(u, w, values, [case.level], colors="black", linewidths=1, linestyles="dotted")
    axes.plot([], [], **style.BOUND, label="the level set from (49)")
    colour = style.COLOURS["xyz".index(v)]
    axes.plot(*path.T, ".-", color=colour, linewidth=1.2)
    axes.plot(*path[-1], "*", color="black", markerfacecolor="white", markersize=9, mew=0.7)
    style.tag(axes, f"${v}^1$", path[0, 0], path[0, 1], (0, -8), ha="center")
    low, high = grid[inside].min(axis=0), grid[inside].max(axis=0)
    xlim, ylim = np.column_stack([low - (high - low) / 20, high + (high - low) / 20])
    axes.set(xlabel=f"${v}_1$", ylabel=f"${v}_2$", xlim=xlim, ylim=ylim)


@style.publication()
def boundedness(first: Confined, second: Confined) -> Figure:
    titles = "B-I: $A$ invertible, $g$ coercive", "B-II: $h$ coercive"
    figure, grid = style.panels(
        *titles, "B-I: the iterates", "B-II: the iterates",
        columns=2, height=5.0, height_ratios=(3, 2),
    )  # fmt: skip
    for case, plane, norms in zip((first, second), grid[:2], grid[2:], strict=True):
        _plane(plane, case)
        k = np.arange(1, case.trace.iterations + 1)
        for v in "xyz":
            size = np.linalg.norm(getattr(case.trace, v)[k], axis=1)
            norms.semilogx(k, size, linewidth=1.4, label=rf"$\|{v}^k\|$")
        norms.set(xlabel=style.STEP, ylabel="norm", xlim=(1, k[-1]))
    style.legend_below(figure)
    return figure
