"""Each erratum on its counterexample: the printed form beside the corrected one."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from repro.errata.evidence import Check, Replay, Role
from repro.figures.ledger import require
from repro.reports import style


def contrasts(replay: Replay) -> Iterator[tuple[str, float, float]]:
    """A label, and lhs/rhs as printed and as corrected, for the first pair in each example."""
    require(replay.as_stated, f"the erratum {replay.erratum.id} does not come out as stated")
    for example in replay.examples:
        sided = [check for check in example.checks if check.sides]
        for printed, corrected in pairwise(sided):
            if (printed.role, corrected.role) == (Role.PRINTED, Role.CORRECTED):
                yield _label(replay, printed), _ratio(printed), _ratio(corrected)
                break


def _label(replay: Replay, check: Check) -> str:
    result = replay.erratum.place.split(",")[0].removeprefix("The subgradient bound")
    subject = check.statement.split(" at ")[0].split(" for ")[0].split(" ≤ ")[0]
    return subject if result in subject else f"{result}: {subject}"


def _ratio(check: Check) -> float:
    assert check.sides is not None
    return float(check.sides[0] / check.sides[1])


@style.publication()
def printed_against_corrected(replays: Sequence[Replay]) -> Figure:
    labels, printed, corrected = zip(*(row for r in replays for row in contrasts(r)), strict=True)
    figure, (axes,) = style.panels("", height=4.2)
    rows = np.arange(len(labels))
    above, below = np.log10([printed, corrected])
    axes.hlines(rows, below, above, color="0.85", linewidth=1)
    axes.plot(above, rows, "X", color=style.RED, markersize=7, label="as printed")
    axes.plot(below, rows, "o", color=style.BLUE, markersize=6, label="corrected")
    for row in range(len(labels)):
        style.tag(
            axes, f"{printed[row]:.{5 if printed[row] > 1e4 else 4}g}", above[row], row, (6, 0)
        )
        style.tag(axes, f"{corrected[row]:.3g}".replace("e-0", "e-"), below[row], row, (-6, 0))
    axes.axvline(0, **style.THEORY, label="equality")
    axes.set_xscale("asinh", linear_width=0.1)
    axes.set_xticks(
        np.log10([1e-8, 0.01, 0.5, 1, 2, 100]), ["1e-8", "0.01", "0.5", "1", "2", "100"]
    )
    axes.minorticks_off()
    axes.set_yticks(rows, labels)
    axes.set(xlabel="left side / right side", xlim=(-60, 30), ylim=(len(rows) - 0.4, -0.6))
    style.legend_below(figure)
    return figure
