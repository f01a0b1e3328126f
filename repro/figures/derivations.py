"""What follows from what."""

import re

from matplotlib.figure import Figure
from matplotlib.patches import Arc

from repro.reports import style
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.derivations.facts import FACTS
from theorems.derivations.proofs import sources
from theorems.hypotheses import CLASSICAL, PROXIMAL

_LABELS = 9.0  # the width of the column of names, in rows
_APART = 0.2  # arcs arrive this far above a row, and leave this far below it
_ARC, _DOT, _GRID = "#0072B2", "#D55E00", "0.9"


def row_of(id: str) -> str:
    """Twins, which differ only in their case, share a row."""
    twins = CLAIMS[id].twins or (id,)
    return ", ".join(re.sub(r"^eq(\d+)", r"(\1)", twin) for twin in twins)


def premises_of(claim: Claim) -> set[str]:
    """The basic facts and the rows that its note names, but for those outside its case."""
    return {
        source.id if source.id in FACTS else row_of(source.id)
        for source in sources(claim.follows_from or ())
        if not (CLASSICAL in source.cases and PROXIMAL in claim.cases)
    }


@style.publication()
def what_follows_from_what() -> Figure:
    """A row for each claim with a derivation: arcs from the claims that it uses, dots for facts."""
    claims = [claim for claim in CLAIMS.values() if claim.has_derivation]
    rows = list(dict.fromkeys(row_of(claim.id) for claim in claims))
    uses = {(rows.index(row_of(claim.id)), id) for claim in claims for id in premises_of(claim)}
    facts = [fact for fact in FACTS if any(fact == id for _, id in uses)]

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
    arcs = sorted({(rows.index(id), row) for row, id in uses if id not in facts})
    for premise, row in arcs:
        span, middle = row - premise - 2 * _APART, (0, (row + premise) / 2)
        axes.add_patch(Arc(middle, span / 2 + 1, span, theta1=90, theta2=270, color=_ARC, lw=0.8))
        axes.plot(0, row - _APART, ">", color=_ARC, markersize=3.5)
        axes.plot(0, premise + _APART, "o", color=_ARC, markersize=2)
    widest = max((abs(row - premise) for premise, row in arcs), default=0) / 4 + 1
    axes.text(-widest, -1, "From claims", color=_ARC, va="bottom")
    axes.text(_LABELS + len(facts) / 2, -6, "From basic facts", color=_DOT, ha="center")
    axes.set(xlim=(-widest, _LABELS + len(facts)), ylim=(len(rows), -7))
    axes.set_axis_off()
    return figure
