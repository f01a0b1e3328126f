"""The pairs (ρ, r) that Assumptions 1 and 2 admit."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from repro.guarantees.paper import least_r
from repro.reports import style
from repro.reports.advice import regime_of_class
from theorems.numerics import Array
from theorems.parameters import Constants, penalty_condition

_TOP = 3000


def boundary(rhos: Array, assumption: int, **description: Any) -> Array:
    """The least r for each ρ, for the keywords of `regime_of_class`."""
    regimes = (regime_of_class(rho=rho, **description) for rho in rhos)
    return np.array([float(least_r(regime, assumption)) for regime in regimes])


@style.publication()
def admissible(titled: dict[str, dict[str, Any]]) -> Figure:
    figure, grid = style.panels(*titled, sharey=True)
    ends = np.geomspace(0.001, 0.1, 9)[:-1]  # the boundary is steep there
    rhos = np.concatenate([ends, np.arange(2, 39) / 20, 2 - ends[:3:-1]])
    constants = (Constants(regime_of_class(rho=rho, r=1).over()) for rho in rhos)
    floor = [float(penalty_condition(c).lhs) for c in constants]
    for axes, description in zip(grid, titled.values(), strict=True):
        first, second = (boundary(rhos, assumption, **description) for assumption in (1, 2))
        axes.fill_between(rhos, second, _TOP, color=style.BLUE, lw=0, label="Assumptions 1 and 2")
        axes.fill_between(rhos, first, second, color=style.ORANGE, lw=0, label="Assumption 1 only")
        axes.plot(rhos, floor, **style.THEORY, label="$r = 4T_0L$, from (14)")
        axes.set(xlabel=r"relaxation $\rho$", xlim=(0, 2), yscale="log", ylim=(1, _TOP))
    grid[0].set_ylabel(r"penalty $r$, in units of $L/\lambda_{\min}(AA^*)$")
    style.legend_below(figure)
    return figure
