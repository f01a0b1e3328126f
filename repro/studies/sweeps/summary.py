"""A sweep on one screen."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from repro.reports.terminal.page import Page, equations
from repro.reports.terminal.text import number
from repro.studies.sweeps.cells import MEANINGS, Cell, Ending, Zone
from repro.studies.sweeps.sweeping import Sweep


def summary_page(sweep: Sweep, table: Path, picture: Path, replaced: Sequence[str]) -> Page:
    page, regime, cells = Page(), sweep.regime, sweep.cells

    def place(cell: Cell) -> str:
        return equations((axis.name, number(getattr(cell, axis.name), 6)) for axis in sweep.axes)

    def remark(zone: Zone) -> str:
        own = [cell for cell in cells if cell.zone is zone]
        if zone is Zone.INVALID:
            return f"at {place(own[0])}: {own[0].message}"
        best = min((c for c in own if c.iterations), key=lambda c: c.iterations or 0, default=None)
        return f"{best.iterations:,} at {place(best)}" if best else "none reached it"

    if failed := [cell for cell in cells if cell.status == "fail"]:
        where = f"  In {len(failed):,} of the cells, first at {place(failed[0])}. "
        page.paragraph(("FAIL", "bold red"), where, failed[0].message or "")
    shape = " × ".join(f"{len(axis.values):,} of {axis.name}" for axis in sweep.axes)
    resumed = f", {sweep.resumed:,} of them resumed" if sweep.resumed else ""
    page.paragraph(f"{regime.name or 'Sweep'}: {len(cells):,} cells ({shape}){resumed}.")

    page.heading("Zones", f"with the fewest iterations to {float(regime.tolerance or 0):g} in each")
    page.table((MEANINGS[z], f"{n:>5,}", remark(z)) for z, n in sweep.zones.items() if n)
    if sweep.zones[Zone.FAILING]:
        page.paragraph("A witness is another problem of the same class, not yours.", indent=2)

    endings = Counter(cell.run for cell in cells)
    words = {
        Ending.REACHED: "reached the tolerance",
        Ending.UNFINISHED: f"did not within {regime.iterations:,} steps (see --iterations)",
        Ending.DIVERGED: "diverged",
        Ending.STOPPED: "met a step with no solution",
    }
    runs = "; ".join(f"{endings[e]:,} {words[e]}" for e in Ending if endings[e])
    page.heading("Your problem", runs or "was not run")
    replacing = f" Replaced: {', '.join(replaced)}." if replaced else ""
    page.heading("Saved", f"{table} and {picture}.{replacing}")
    return page
