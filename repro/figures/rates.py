"""The pictures of the rates."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.figures.convergence import DEPTH, QUANTITIES, Linear, Sublinear
from repro.reports.style import (
    BOUND,
    COLOURS,
    GREY,
    STEP,
    THEORY,
    legend_below,
    panels,
    publication,
    tag,
)

LABELS = {
    "F": r"$F_k - F_*$",
    "x": r"$\|x^k - \hat x\|$",
    "y": r"$\|y^k - \hat y\|$",
    "z": r"$\|z^k - \hat z\|$",
}
_MARKERS = "Dos^"


def _measurements(axes: Axes, study: Linear | Sublinear) -> None:
    """x, y and z often coincide, so their markers take turns along the curve."""
    for i, (q, colour, marker) in enumerate(zip(QUANTITIES, COLOURS, _MARKERS, strict=False)):
        errors = np.where(study.errors[q] > 0, study.errors[q], np.nan)
        turns = 0.04 + 0.05 * i, 0.15
        look: dict[str, Any] = {"color": colour, "marker": marker, "markevery": turns}
        axes.plot(study.k, errors, linewidth=1.4, markersize=5, label=LABELS[q], **look)
    axes.set(xlabel=STEP, ylabel="distance from the limit", yscale="log")


def _linear(axes: Axes, study: Linear) -> None:
    k = study.k
    for q in "Fx":
        floor = np.maximum.accumulate(study.in_float64[q][::-1])[::-1]
        axes.plot(k, floor, color=GREY, linewidth=1, label="float64")
        middle = np.median(np.log(study.errors[q]) - k * np.log(study.predicted(q)))
        axes.plot(k, np.exp(middle) * study.predicted(q) ** k, **THEORY, label="predicted rate")
    _measurements(axes, study)
    guaranteed = study.errors["x"].max() * study.guaranteed("x") ** k
    axes.plot(k, guaranteed, **BOUND, label="guaranteed rate")
    axes.set(xlim=(0, k[-1]), ylim=(10.0**-DEPTH, 1e5), yticks=10.0 ** -np.arange(0, 101, 20))
    axes.minorticks_off()


def _power_law(axes: Axes, study: Sublinear, q: str, label: str = "predicted rate") -> None:
    """The theorem's slope through the last point, or from an early one if the run beats it."""
    k, errors, beaten = study.k, study.errors[q], q in study.beats
    start = int(np.searchsorted(k, k[-1] ** 0.35))
    anchor = start if beaten else -1
    law = errors[anchor] * (k[start:] / k[anchor]) ** study.predicted(q)
    style, label = (BOUND, "guaranteed rate") if beaten else (THEORY, label)
    axes.plot(k[start:], law, **style, label=label)


def _sublinear(axes: Axes, study: Sublinear) -> None:
    _measurements(axes, study)
    for q in "Fxy":
        _power_law(axes, study, q)
    axes.set(xscale="log", xlim=(1, study.k[-1]))
    if study.measured("z") is None:
        k = study.k[np.flatnonzero(study.errors["z"])[-1]]
        end = k, study.errors["z"][study.k == k][0]
        axes.plot(*end, marker="x", color=COLOURS[3], markersize=6, markeredgewidth=1.5)
        tag(axes, r"then $z^k = \hat z$", *end, (6, -8))


@publication()
def linear_rates(shown: Linear, studies: Sequence[Linear]) -> Figure:
    figure, (run, factors) = panels(f"One run: {shown.label}", "The factor $q$ of $x$", height=3.2)
    _linear(run, shown)
    rows = np.arange(len(studies))
    measured, predicted, guaranteed = (
        1 - np.array([rate(study, "x") for study in studies])
        for rate in (Linear.measured, Linear.predicted, Linear.guaranteed)
    )
    factors.hlines(rows, guaranteed, measured, color="0.85", linewidth=1)
    factors.plot(measured, rows, "o", color=COLOURS[1], markersize=7, label="measured")
    factors.plot(predicted, rows, "k+", markersize=9, label="spectral radius")
    factors.plot(guaranteed, rows, "k>", markerfacecolor="white", markersize=5, label="guaranteed")
    factors.set(xscale="log", xlabel="gain per step, $1 - q$", ylim=(len(rows) - 0.5, -1.5))
    factors.set_yticks(rows, [study.label for study in studies])
    factors.legend(loc="upper center", ncols=3, handletextpad=0, columnspacing=0.4, borderpad=0)
    legend_below(figure, run)
    return figure


@publication()
def spiral(study: Linear) -> Figure:
    figure, (run, ratio) = panels(f"The run: {study.label}", "Divided by the predicted rate")
    _linear(run, study)
    early = study.k <= 50
    for q, colour in zip("Fxy", COLOURS, strict=False):
        k = study.k[early]
        ratio.semilogy(
            k, study.errors[q][early] / study.predicted(q) ** k, ".-", color=colour, lw=1
        )
    ratio.set(xlabel=STEP, ylabel=r"distance$\,/\,q^k$", xlim=(0, 50))
    legend_below(figure, run)
    return figure


@publication()
def power_laws(studies: Sequence[Sublinear]) -> Figure:
    figure, grid = panels("Theorem 18(iii)", "Theorem 20(iii)", height=3.1)
    for axes, q in zip(grid, "Fx", strict=True):
        for study, colour in zip(studies, COLOURS, strict=False):
            label = rf"$p = {1 / (1 - study.theta)}$, $\theta = {study.theta}$"
            axes.loglog(study.k, study.errors[q], color=colour, linewidth=2.4, label=label)
        for study in studies:
            _power_law(axes, study, q)
            slope = f"$-{Fraction(-study.predicted(q)).limit_denominator(100)}$"
            lift = 3 if study is studies[-1] else 0  # the last two curves end close together
            tag(axes, slope, study.k[-1], study.errors[q][-1], (3, lift))
        axes.set(xlabel=STEP, ylabel=LABELS[q], xlim=(1, studies[0].k[-1]))
    legend_below(figure)
    return figure


@publication()
def side_by_side(titled: dict[str, Linear | Sublinear]) -> Figure:
    figure, grid = panels(*titled, height=3.1)
    for axes, study in zip(grid, titled.values(), strict=True):
        if isinstance(study, Linear):
            _linear(axes, study)
        else:
            _sublinear(axes, study)
    legend_below(figure)
    return figure


@publication()
def local_slopes(studies: Sequence[Sublinear]) -> Figure:
    """The colour tells ρ, and the circles are Algorithm 2."""
    figure, grid = panels(*(LABELS[q] for q in "Fxy"), height=2.8)
    rhos = sorted({study.regime.rho for study in studies})
    for axes, q in zip(grid, "Fxy", strict=True):
        for study in sorted(studies, key=lambda study: study.regime.rho):
            slope = np.gradient(np.log(study.errors[q]), np.log(study.k))
            look: dict[str, Any] = {"color": COLOURS[rhos.index(study.regime.rho)], "lw": 1.2}
            if study.regime.algorithm == 2:
                look |= {"marker": "o", "mfc": "white", "markevery": (0.05, 0.12), "linestyle": ""}
            axes.semilogx(study.k, slope, label=study.label, **look)
        law = studies[0].predicted(q)
        if q in studies[0].beats:
            axes.axhline(law, **BOUND, label="guaranteed slope")
        else:
            axes.axhline(law, **THEORY, label="predicted slope")
        axes.set(xlabel=STEP, xlim=(1, studies[0].k[-1]), ylim=(-2.5, 0))
    grid[0].set_ylabel("local slope on logarithmic axes")
    legend_below(figure, columns=4)
    return figure
