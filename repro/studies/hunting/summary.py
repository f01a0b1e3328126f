"""The result of a hunt."""

import shlex
from pathlib import Path

from repro.files.regime_writer import dumps
from repro.reports.terminal.formulas import unicode_formula
from repro.reports.terminal.page import Page
from repro.reports.terminal.text import number
from repro.studies.hunting.search import Hunt
from repro.studies.hunting.trial import DIGITS


def hunt_page(hunt: Hunt, saved: Path | None) -> Page:
    page, claim = Page(), hunt.claim
    page.paragraph(*_conclusion(hunt))
    if hunt.parts:
        page.lines([""])
        page.table([("Part", "Regimes", "Result"), *map(_part, hunt.parts)])
    tried = f"{hunt.examples:,} with seed {hunt.seed}: {hunt.covered:,} met the hypotheses"
    rows = [
        ("Claim", f"{claim.id}, {claim.place}: {claim.title}"),
        ("Formula", unicode_formula(claim.formula, small_scripts=page.shows_unicode)),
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
    if hunt.regime is None:
        return page
    if saved is None:
        page.heading("The tightest regime", "to replay it, paste it into a file")
    else:
        page.heading("The regime, shrunk", f"saved to {saved}")
    page.lines(f"  {line}" for line in dumps(hunt.regime).splitlines() if line)
    page.lines([""])
    file = "FILE" if saved is None else shlex.quote(str(saved))
    page.paragraph(f"Replay it with: padmm audit {file} --claim {claim.id}")
    return page


def _part(hunt: Hunt) -> tuple[str, str, str]:
    if hunt.found:
        result = "refuted" if hunt.claim.printed else "violated"
    elif not hunt.decided:
        result = "not tested: no regime gave it a verdict"
    elif hunt.least_slack is None:
        result = "no violation"
    else:
        result = f"no violation; least slack {number(hunt.least_slack, 3)}"
    return hunt.claim.id, f"{hunt.examples:,}", result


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
    tested = [part.claim for part in hunt.parts or [hunt] if part.decided]
    ids = ", ".join(claim.id for claim in tested)
    text = f"  No regime violated {ids}. That is evidence, not proof."
    if all(claim.has_derivation and not claim.printed for claim in tested):
        text += " padmm derive checks a proof for all parameters."
    return ("NONE FOUND", "bold green"), text
