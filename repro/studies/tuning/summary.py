"""The three choices, side by side."""

from repro.reports.terminal.page import Page
from repro.reports.terminal.text import number
from repro.studies.sweeps.cells import MEANINGS
from repro.studies.tuning.choices import GUARANTEED, Choice
from repro.studies.tuning.search import Tuning


def summary_page(tuning: Tuning) -> Page:
    page, regime, best = Page(), tuning.regime, tuning.best
    goal = f"a KKT residual of {float(regime.tolerance or 0):g}"
    page.paragraph(
        f"{regime.name or 'Tuning'}: {len(tuning.cells)} runs, each to {goal} or for "
        f"{regime.iterations:,} steps."
    )
    page.lines([""])
    header = [(title, "bold") for title in ("", "r", "ρ", "steps", "objective", "")]
    page.table([header, *((name, *_row(choice)) for name, choice in tuning.choices.items())])
    page.lines([""])
    if best is None and regime.existence.refusal:
        page.paragraph(regime.existence.refusal)
    elif best is None:
        page.paragraph(
            "No run was proved or covered. More iterations may help, and padmm prove says "
            "why one run is not."
        )
    elif best.cell.iterations is None:
        page.paragraph(
            "No run that is covered reached the tolerance, so the best is the nearest. Allow "
            "more iterations."
        )
    else:
        page.paragraph(
            "The best is that of these runs, from this start. A proof holds for its own run alone."
        )
    return page


def _row(choice: Choice | None) -> tuple[str, ...]:
    if choice is None:
        return "none", "", "", "", ""
    cell = choice.cell
    steps = f"{cell.iterations:,}" if cell.iterations else f"over {choice.regime.iterations:,}"
    reasons = []
    if choice.outcome == "converges":
        reasons.append("proved to converge")
    if cell.zone in GUARANTEED:
        reasons.append(MEANINGS[cell.zone])
    return number(cell.r), number(cell.rho), steps, number(cell.objective, 8), ", ".join(reasons)
