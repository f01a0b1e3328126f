"""The result of a hunt."""

import re
import shlex
from pathlib import Path

from repro.files.regime_writer import dumps
from repro.reports.terminal.formulas import unicode_formula
from repro.reports.terminal.page import Page
from repro.reports.terminal.text import SLACK_MEANING, slack
from repro.studies.hunting.search import Hunt
from repro.studies.hunting.trial import DIGITS

TIGHT = 1e-4  # a smaller slack counts as equality
_ROUNDING = 10.0 ** (5 - DIGITS)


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
        least = slack(hunt.least_slack, is_violated=hunt.found, rounding=_ROUNDING)
        rows.append(("Least slack", f"{least} {SLACK_MEANING}"))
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
        least = slack(hunt.least_slack, is_violated=False, rounding=_ROUNDING)
        result = f"no violation; least slack {least}"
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
    tested = [part for part in hunt.parts or [hunt] if part.decided]
    sentences = [f"No regime violated {_ids(tested)}. That is evidence, not proof."]
    if all(part.claim.has_derivation for part in tested):
        sentences.append("padmm derive checks a proof for all parameters.")
    if printed := [part for part in tested if part.claim.printed]:
        sentences.append(f"padmm errata says why {_ids(printed)} must be corrected all the same.")
    return ("NONE FOUND", "bold green"), "  " + " ".join([*sentences, *_tightness(tested)])


def _tightness(parts: list[Hunt]) -> list[str]:
    """One regime can show that an inequality is tight. No search shows that it is not."""
    tight, loose = [], []
    for part in parts:
        if part.least_slack is None or not _is_one_inequality(part):
            continue
        if part.least_slack < TIGHT:
            tight.append(part)
        else:
            loose.append(part)
    sentences = []
    if tight:
        which = _ids(tight) if len(tight) == 1 else f"Each of {_ids(tight)}"
        sentences.append(f"{which} is tight: on some regime its sides agree to {TIGHT:.2%}.")
    if loose:
        sentences.append(f"No regime showed {_ids(loose)} to be tight; more --examples might.")
    return sentences


def _is_one_inequality(part: Hunt) -> bool:
    """Only then is the slack that of the formula shown. A derivation runs that very formula."""
    signs = re.findall(r"\\[lg]e\b", part.claim.formula)
    return part.claim.has_derivation and len(signs) == 1


def _ids(parts: list[Hunt]) -> str:
    return ", ".join(part.claim.id for part in parts)
