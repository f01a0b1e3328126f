"""What follows from what."""

from matplotlib.figure import Figure
from matplotlib.patches import Arc

from repro.derivations import Derivations
from repro.figures.ledger import require
from repro.reports import style
from theorems.claims import CLAIMS

_LABELS = 9.0  # the width of the column of names, in rows
_ARC, _DOT, _GRID = "#0072B2", "#D55E00", "0.9"


def _row_of(id: str) -> str:
    """Twins, which differ only in their case, share a row."""
    twins = CLAIMS[id].twins
    return ", ".join(f"({twin.removeprefix('eq')})" for twin in twins) if twins else id


@style.publication()
def what_follows_from_what(found: Derivations) -> Figure:
    """A row for each derived claim: arcs to the claims that it uses, and dots for the facts."""
    require(found.status == "pass", "a claim is not derived")
    derived = [each for each in found.values() if each.status == "derived"]
    rows = list(dict.fromkeys(_row_of(each.id) for each in derived))
    facts = [fact.id for fact in found.basic_facts]
    uses = {(rows.index(_row_of(each.id)), id) for each in derived for id in each.premises}

    figure = Figure(figsize=(8, 8.6), layout="constrained")
    axes = figure.subplots()
    for row, name in enumerate(rows):
        axes.text(0.5, row, name, va="center", fontsize=8)
        axes.plot([_LABELS, _LABELS + len(facts)], [row, row], color=_GRID, lw=0.6, zorder=0)
    for column, name in enumerate(facts):
        x = _LABELS + column + 0.5
        axes.text(x, -1, name, rotation=90, ha="center", va="bottom", fontsize=8)
        axes.plot([x, x], [-0.6, len(rows) - 0.5], color=_GRID, lw=0.6, zorder=0)

    for row, id in sorted(uses):
        if id in facts:
            axes.plot(_LABELS + facts.index(id) + 0.5, row, "o", color=_DOT, markersize=4)
    arcs = sorted({(rows.index(_row_of(id)), row) for row, id in uses if id not in facts})
    for premise, row in arcs:
        span, middle = abs(row - premise), (0, (row + premise) / 2)
        axes.add_patch(Arc(middle, span / 2 + 1, span, theta1=90, theta2=270, color=_ARC, lw=0.8))
        axes.plot(0, row, ">", color=_ARC, markersize=3.5)
    widest = max((abs(row - premise) for premise, row in arcs), default=0) / 4 + 1
    axes.text(-widest, -1, "From claims", color=_ARC, va="bottom")
    axes.text(_LABELS + len(facts) / 2, -6, "From basic facts", color=_DOT, ha="center")
    axes.set(xlim=(-widest, _LABELS + len(facts)), ylim=(len(rows), -7))
    axes.set_axis_off()
    return figure
