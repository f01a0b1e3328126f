"""The shipped example: its run, and what a certificate saves on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from repro.figures.convergence import Linear, distances
from repro.figures.evidence import passed
from repro.figures.ledger import require
from repro.figures.linearisation import FixedPoint
from repro.figures.rates import LABELS
from repro.figures.samples import residuals, spread
from repro.regimes.regime import Regime
from repro.reports import style
from repro.solver.admm import solve
from theorems.numerics import Array

_NAMES = ("age", "sex", "bmi", "bp", "s1", "s2", "s3", "s4", "s5", "s6")


def study_of(regime: Regime) -> Linear:
    """The regime's own steps, at enough digits that F_k − F_* stays resolved."""
    limit, k = FixedPoint.refined(regime, 50), spread(regime.iterations)
    return Linear(limit, k, distances(solve(regime, digits=40), limit, k))


def estimated_factor(study: Linear) -> float:
    """What the audit reads off the float64 trace. It must agree with the spectral radius."""
    rate = passed(study.regime).rate
    close = rate["kind"] == "linear" and abs(rate["factor"] - study.predicted("x")) < 1e-6
    require(close, f"the audit finds {rate['message']}, not the factor {study.predicted('x')}")
    return float(rate["factor"])


@style.publication()
def diabetes_run(study: Linear) -> Figure:
    figure, (paths, errors) = style.panels("The coefficients", "The convergence", height=3.1)
    trace, k = solve(study.regime), study.k
    steps = np.arange(1, trace.iterations + 1)
    colours = iter(style.COLOURS)
    for name, path in zip(_NAMES, trace.z[1:].T, strict=True):
        if path[-1]:
            colour = next(colours)
            paths.plot(steps, path, color=colour, zorder=3)
            style.tag(paths, name, steps[-1], path[-1], color=colour)
        else:
            paths.plot(steps, path, color=style.GREY, linewidth=0.8)
    style.tag(paths, f"{(trace.z[-1] == 0).sum()} at 0", steps[-1], 0, color="0.35")
    paths.set(xscale="log", xlim=(1, steps[-1]), xlabel=style.STEP, ylabel="entries of $z^k$")

    errors.semilogy(k, study.errors["F"], label=LABELS["F"])
    errors.semilogy(k, study.errors["x"], label=LABELS["x"])
    errors.semilogy(k, residuals(study.regime, trace, k), label="KKT residual")
    for q in "Fx":
        errors.plot(k, study.errors[q][-1] * study.predicted(q) ** (k - k[-1]), **style.THEORY)
    errors.lines[-1].set_label("predicted rate")
    errors.set(xlabel=style.STEP, ylabel="error", xlim=(0, k[-1]))
    errors.legend(loc="lower left")
    return figure


@dataclass(frozen=True)
class Race:
    """A covered run to the regime's tolerance."""

    regime: Regime
    k: Array
    residual: Array

    @classmethod
    def of(cls, regime: Regime) -> Race:
        require(regime.covered, f"nothing covers r = {float(regime.r):g}")
        trace = solve(regime)
        k = spread(trace.iterations, log=True)
        residual = residuals(regime, trace, k)
        require(residual[-1] <= regime.tolerance, f"r = {float(regime.r):g} needs more steps")
        return cls(regime, k, residual)

    @property
    def steps(self) -> int:
        return int(self.k[-1])


@style.publication()
def paper_against_certified(pairs: Sequence[tuple[Race, Race]]) -> Figure:
    titles = (rf"$\rho = {float(paper.regime.rho):g}$" for paper, _ in pairs)
    figure, grid = style.panels(*titles, height=2.8, sharex=True, sharey=True)
    for axes, pair in zip(grid, pairs, strict=True):
        L, tolerance = float(pair[0].regime.lipschitz().value), float(pair[0].regime.tolerance or 0)
        for race, name in zip(pair, ("paper", "certified"), strict=True):
            label = f"{name}: $r = {float(race.regime.r) / L:.4g}L$, {race.steps:,} steps"
            axes.loglog(race.k, race.residual, "o-", markevery=[-1], label=label)
        axes.axhline(tolerance, color=style.GREY, linewidth=0.6, zorder=1)
        axes.set_xlabel(style.STEP)
        axes.legend(loc="upper left")
    grid[0].set(ylabel="KKT residual", xlim=(1, None), ylim=(None, 1000))
    return figure
