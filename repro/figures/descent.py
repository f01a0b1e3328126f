"""F_k falls on runs where the augmented Lagrangian does not."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from repro.figures.evidence import passed
from repro.figures.ledger import require
from repro.figures.linearisation import FixedPoint
from repro.regimes.regime import Regime
from repro.reports import style


@style.publication()
def descent(titled: dict[str, Regime]) -> Figure:
    figure, grid = style.panels(*titled)
    for axes, regime in zip(grid, titled.values(), strict=True):
        run = passed(regime, "lemma4", "theorem7.i").run
        limit = FixedPoint.refined(regime.replace(iterations=None, tolerance=1e-12), 30)
        F, Lr = (series.terms.value - float(limit.F) for series in (run.F, run.Lr))
        k, Lr_steps = np.arange(1, len(F) + 1), run.Lr.terms[1:] - run.Lr.terms[:-1]
        (rises,) = np.nonzero(Lr_steps.lower > 0)
        require(len(rises), f"{regime.name}: L_r never rises")
        axes.axhline(0, color=style.GREY, linewidth=0.6)
        axes.plot(k, F, "o-", label="$F_k - F_*$")
        axes.plot(k, Lr, "s-", label="$L_r(x^k, z^k, y^k) - F_*$")
        look = {"color": style.RED, "markersize": 7, "label": "$L_r$ has risen"}
        axes.plot(k[rises + 1], Lr[rises + 1], "^", **look)
        if np.ptp(np.sign(Lr)):  # the later swings are too small for a linear scale
            axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(F[-1]) - 1), linscale=1.5)
        axes.set(xlabel=style.STEP, ylabel="height above the limit $F_*$")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(figure)
    return figure
