"""The result of a hunt."""

import shlex
from pathlib import Path

from repro.files.regime_writer import dumps
from repro.reports.terminal.page import Page
from repro.reports.terminal.text import number
from repro.studies.hunting.search import Hunt
from repro.studies.hunting.trial import DIGITS


def hunt_page(hunt: Hunt, saved: Path | None) -> Page:
    page, claim = Page(), hunt.claim
    page.paragraph(*_conclusion(hunt))
    tried = f"{hunt.examples:,} with seed {hunt.seed}: {hunt.covered:,} met the hypotheses"
    rows = [
        ("Claim", f"{claim.place}: {claim.title}"),
        ("Regimes", f"{tried}, and {hunt.decided:,} of those gave a verdict"),
    ]
    if hunt.found and hunt.outcome:
        rows.append((f"{DIGITS} digits", hunt.outcome.message))
    if hunt.least_slack is not None:
        rows.append(("Least slack", f"{number(hunt.least_slack, 3)} of the sides; 0 is tight"))
    if hunt.false_alarms:
        alarms = (
            f"{len(hunt.false_alarms):,} violations in float64 were absent with {DIGITS} digits"
        )
        rows.append(("Withdrawn", f"{alarms}; --json lists their regimes"))
    page.lines([""])
    page.table(rows)
    if saved is not None and hunt.regime is not None:
        page.heading("The regime, shrunk", f"saved to {saved}")
        for line in filter(None, dumps(hunt.regime).splitlines()[1:]):
            page.paragraph(line, indent=2)
        page.lines([""])
        page.paragraph(f"Replay it with: padmm audit {shlex.quote(str(saved))}")
    return page


def _conclusion(hunt: Hunt) -> tuple[tuple[str, str], str]:
    id = hunt.claim.id
    if hunt.found and hunt.claim.printed:
        return ("REFUTED", "bold yellow"), f"  {id} is false: the paper's form needs its erratum."
    if hunt.found:
        cause = "Either the statement or its code is wrong."
        return ("VIOLATED", "bold red"), f"  {id} fails where its hypotheses hold. {cause}"
    if not hunt.decided:
        reason = "gave it a verdict" if hunt.covered else "met its hypotheses"
        return ("NOT TESTED", "bold yellow"), f"  {id}: no regime of this search {reason}."
    return ("NONE FOUND", "bold green"), f"  No regime violated {id}. That is evidence, not proof."
