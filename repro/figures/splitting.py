"""The pairs (κ, ρ) for which the full splitting with t = r‖A‖² is covered, and where it fails."""

from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.rotations import Plane, find_rotation
from repro.audits.witnesses.search import find_witness
from repro.guarantees.certificates.spectral.classes import splittings_of
from repro.guarantees.certificates.spectral.search import margin
from repro.guarantees.certificates.spectral.splittings import with_longest_step
from repro.problems.data import rounded
from repro.reports import style
from repro.reports.advice import regime_of_class
from theorems.numerics import Array, Undefined
from theorems.parameters import Constants
from theorems.parameters.recipes import FullSplitting

ALGORITHM = 2
_LEAST_RHO, _MOST_KAPPA = 0.001, 100
_RESOLUTION = 1.01  # a border is found to within this factor


def covered_rhos(kappa: float, r: float) -> tuple[float, float]:
    """The least and the largest ρ with a spectral certificate, for L = λ_min = 1. NaN if none."""
    problem = splittings_of(regime_of_class(algorithm=ALGORITHM, kappa=rounded(kappa, 5)))

    def is_covered(rho: float) -> bool:
        return margin(with_longest_step(problem, rounded(rho, 5), rounded(r, 5))) > 0

    def border(inside: float, outside: float) -> float:
        if is_covered(outside):
            return outside
        while max(inside / outside, outside / inside) > _RESOLUTION:
            middle = (inside * outside) ** 0.5
            if is_covered(middle):
                inside = middle
            else:
                outside = middle
        return inside

    start = next((s / kappa for s in (0.5, 0.75, 1) if is_covered(s / kappa)), None)
    if start is None:
        return np.nan, np.nan
    return border(start, _LEAST_RHO), border(start, min(1.999, 2 / kappa))


def fails(kappa: float, rho: float, r: float) -> bool:
    """Whether a problem with this κ and L = λ_min = 1 provably does not converge."""
    k, relaxation, penalty = (rounded(value, 3) for value in (kappa, rho, r))
    regime = regime_of_class(algorithm=ALGORITHM, kappa=k, rho=relaxation, r=penalty, t=penalty * k)
    plane = Plane(
        ALGORITHM, relaxation, penalty, (Fraction(1), k), (penalty * (k - 1), Fraction(0))
    )
    return bool(find_witness(RegimeClass.of(regime)) or find_rotation(plane))


def _by_the_paper(rho: float, r: float) -> tuple[float, float]:
    """The largest κ of Remark 2(c) at this ρ and r, as printed and as corrected. 1 if none."""

    def constants(kappa: float) -> Constants:
        k, relaxation, penalty = (rounded(value, 6) for value in (kappa, rho, r))
        regime = regime_of_class(algorithm=ALGORITHM, mu=0, kappa=k, rho=relaxation, r=penalty)
        return Constants(regime.over())

    c = constants(1)
    printed = 2 if r >= 6 * float(c.T0 * c.L) else 1
    inside, outside = 1.0, float(FullSplitting(c).kappa_limit)
    while outside / inside > _RESOLUTION:
        middle = (inside + outside) / 2
        try:
            is_admitted = float(FullSplitting(constants(middle)).least_r) <= r
        except Undefined:
            is_admitted = False
        inside, outside = (middle, outside) if is_admitted else (inside, middle)
    return printed, inside


def _panel(axes: Axes, r: float) -> None:
    kappas = _MOST_KAPPA ** np.linspace(0, 1, 17) ** 2  # denser near 1
    low, high = np.array([covered_rhos(kappa, r) for kappa in kappas]).T
    axes.fill_between(kappas, low, high, color=style.SKY, lw=0, label="a spectral certificate")

    rhos = np.concatenate([np.geomspace(_LEAST_RHO, 1, 22), np.linspace(1.1, 1.95, 10)])
    printed, corrected = np.array([_by_the_paper(rho, r) for rho in rhos]).T
    look: dict[str, Any] = {"facecolor": "none", "edgecolor": style.GREY, "hatch": "///", "lw": 0.6}
    axes.fill_betweenx(rhos, 1, printed, step="mid", label="Remark 2(c) as printed", **look)
    axes.fill_betweenx(rhos, 1, corrected, color=style.BLUE, lw=0, label="Remark 2(c) corrected")

    repaired = kappas[2 + 1 / kappas <= r]
    axes.plot(repaired, 1 / (2 * repaired), **style.THEORY, label=r"$\rho = 1/(2\kappa)$")

    failing = _failing(r, np.log(kappas), low, high)
    axes.plot(*failing.T, "x", color=style.RED, markersize=3, mew=0.8, label="a run fails")
    axes.set(xscale="log", yscale="log", xlim=(1, _MOST_KAPPA), ylim=(_LEAST_RHO, 2))
    axes.set_xticks([1, 2, 5, 10, 20, 50, 100], ["1", "2", "5", "10", "20", "50", "100"])
    axes.set_xlabel(r"$\kappa = \|A\|^2/\lambda_{\min}(AA^{\!*})$")


def _failing(r: float, log_kappas: Array, low: Array, high: Array) -> Array:
    """The points of a grid, outside the covered region, that have a witness."""
    points = []
    for kappa in np.geomspace(1.15, 0.9 * _MOST_KAPPA, 12):
        least, largest = (np.interp(np.log(kappa), log_kappas, ends) for ends in (low, high))
        for rho in np.geomspace(1.3 * _LEAST_RHO, 1.7, 16):
            if not least <= rho <= largest and fails(kappa, rho, r):
                points.append((kappa, rho))
    return np.array(points).reshape(-1, 2)


@style.publication()
def covered_region(*penalties: float) -> Figure:
    """One panel for each r, in units of L/λ_min(AA*)."""
    titles = (rf"$r = {r:,g}\,L/\lambda_{{\min}}$".replace(",000", "{,}000") for r in penalties)
    figure, grid = style.panels(*titles, height=3.3, sharey=True)
    for axes, r in zip(grid, penalties, strict=True):
        _panel(axes, r)
    grid[0].set_ylabel(r"relaxation $\rho$")
    style.legend_below(figure)
    return figure
