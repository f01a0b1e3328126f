"""How much room each inequality leaves along a run."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from repro.figures.evidence import passed
from repro.figures.ledger import require
from repro.regimes.regime import Regime
from repro.reports import style
from theorems.coverage import Outcome
from theorems.numerics import FLOAT64, Array

INEQUALITIES = {
    "eq17": "Primal descent (17)",
    "lemma4": "Lemma 4",
    "lemma5.i": "Lemma 5(i)",
    "lemma5.ii": "Lemma 5(ii)",
    "lemma5.iii": "Lemma 5(iii)",
    "theorem7.i": "Theorem 7(i)",
    "lemma8.bound": "Lemma 8",
    "lemma9.bound": "Lemma 9",
    "corollary10": "Corollary 10",
    "lemma16": "Lemma 16",
    "eq83": "Descent (83)",
    "section3.subgradient": "Bound after (83)",
}
_DIGITS = 80


def relative_slack(outcome: Outcome) -> tuple[Array, Array]:
    """The steps k, and rhs − lhs as a share of the larger side, less a level common to both."""
    assert outcome.relation is not None
    assert outcome.k is not None
    relation, seen = outcome.relation, outcome.relation.scale > 0
    require(outcome.resolved >= seen.sum(), f"{outcome.id} sinks below the rounding level")
    slack = relation.slack.value[seen] / relation.scale[seen]
    return np.array(outcome.k.values)[seen], FLOAT64.array(slack)


@style.publication()
def slacks(labelled: dict[str, Regime]) -> Figure:
    figure, grid = style.panels(
        *INEQUALITIES.values(), columns=4, height=4.9, sharex=True, sharey=True
    )
    for label, regime in labelled.items():
        report = passed(regime, *INEQUALITIES, digits=_DIGITS)
        for axes, id in zip(grid, INEQUALITIES, strict=True):
            axes.plot(*relative_slack(report[id]), linewidth=1.3, label=label)
    for axes in grid:
        axes.axhline(0, **style.THEORY, label="equality")
    for axes in grid[::4]:
        axes.set_ylabel("slack")
    for axes in grid[-4:]:
        axes.set_xlabel(style.STEP)
    grid[0].yaxis.set_major_formatter(PercentFormatter(1))
    style.legend_below(figure)
    return figure
