"""An audit on one screen: the conclusion, the assumptions, the claims and the solution."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from repro.reports.terminal.advice import add_assumptions, add_constants, add_convex_case
from repro.reports.terminal.claims import add_claim
from repro.reports.terminal.page import Cell, Page, equations
from repro.reports.terminal.text import SLACK_MEANING, entries, number, slack
from theorems.claim import Claim
from theorems.coverage import STEPS, Outcome

if TYPE_CHECKING:
    from repro.reports.data import ReportData

SHOWN_IDS = 20  # in one group
SHOWN_UNPROMISED = 12  # a longer group that is neither covered nor violated is only counted
SHOWN_VIOLATIONS = 3  # with a line of their own; one fault can violate dozens of claims

_STATUS_STYLES = {"pass": "green", "fail": "red", "uncovered": "yellow", "inconclusive": "yellow"}
_GROUP_STYLES = {
    "violated": "red",
    "holds": "green",
    "consistent": "green",
    "inconclusive": "yellow",
    "not applicable": "dim",
    "erratum": "magenta",
}
_ERRATUM = "known errata, violated as printed; they do not decide the status"


def report_page(
    report: ReportData,
    *,
    everything: bool = False,
    steps: bool = False,
    chosen: Sequence[Claim] = (),
) -> Page:
    """`everything` gives each claim a line. The `chosen` ones are shown in full, and alone."""
    page, regime, status = Page(), report.regime, str(report.status)
    page.paragraph((status.upper(), f"bold {_STATUS_STYLES[status]}"), f"  {report.conclusion}")
    method = [("n", str(regime.n)), ("m", str(regime.m))]
    method += [("r", number(float(regime.r), 6)), ("ρ", number(float(regime.rho), 6))]
    page.paragraph(
        f"{regime.name}: " if regime.name else "",
        f"{regime.method}, {equations(method)}, ",
        "1 step" if report.iterations == 1 else f"{report.iterations:,} steps",
        f", {report.arithmetic}",
    )
    if report.stopped and report.stopped[1:] not in report.conclusion:
        page.paragraph((report.stopped, "yellow"))
    if chosen:
        _add_in_full(page, [report[claim.id] for claim in chosen])
        if steps:
            _add_steps(page, report, {claim.id for claim in chosen})
        return page
    for note in report.notes:
        if note.title:  # the others only restate the conclusion, for the JSON report
            page.heading(note.title, note.text)
            page.lines(f"  {line}" for line in note.data.get("lines", ()))
    if everything:
        add_assumptions(page, report.assumptions)
        add_convex_case(page, regime.convex_case)
        page.heading("Constants")
        add_constants(page, report.constants)
        page.heading("Claims")
        page.table(map(_line, report.claims))
    else:
        _add_what_decided(page, report)
        count = sum(outcome.verdict != "not_applicable" for outcome in report.claims)
        page.heading("Claims", f"{count} of {len(report.claims)} apply; --all gives each a line")
        page.table(_summary(report.claims))
    _add_solution(page, report)
    if steps:
        _add_steps(page, report, {outcome.id for outcome in report.claims})
    return page


def _add_what_decided(page: Page, report: ReportData) -> None:
    """The hypotheses of the guarantee that applies or, if none does, those that fail."""
    cover, is_the_papers = report.cover, report.run.setting.is_the_papers
    if cover is None and report.status != "fail":
        add_convex_case(page, report.regime.convex_case)
        if is_the_papers:
            add_assumptions(page, report.assumptions, briefly=True)
    elif report.assumptions.assumption1:
        add_assumptions(page, report.assumptions)
    elif cover is not None and cover.kind == "convex":
        add_convex_case(page, report.regime.convex_case)


def _add_in_full(page: Page, outcomes: Sequence[Outcome]) -> None:
    """The statement comes first, and then the steps of its proof that apply to this method."""
    steps = [outcome for outcome in outcomes if outcome.claim.minor]
    parts = [outcome for outcome in outcomes if not outcome.claim.minor]
    if not parts:
        parts, steps = steps, []
    for outcome in parts:
        page.lines([""])
        add_claim(page, outcome.claim, _evidence(outcome))
    if steps:
        page.heading("The steps of its proof")
    for outcome in steps:
        if outcome.verdict != "not_applicable":
            page.lines([""])
            add_claim(page, outcome.claim, _evidence(outcome))
    if others := [outcome.id for outcome in steps if outcome.verdict == "not_applicable"]:
        page.lines([""])
        page.paragraph(f"These steps do not apply here: {', '.join(others)}.")


def _evidence(outcome: Outcome) -> list[tuple[Cell, Cell]]:
    _, label, message = _line(outcome)
    rows: list[tuple[Cell, Cell]] = [("Verdict", label), ("On this run", message)]
    if outcome.least_slack is not None:
        least = slack(outcome.least_slack, is_violated=outcome.verdict == "violated")
        rows.append(("Least slack", f"{least} {SLACK_MEANING}"))
    return rows


def _group(outcome: Outcome) -> str:
    if outcome.verdict == "violated" and outcome.claim.printed and outcome.covered:
        return "erratum"
    return str(outcome.verdict).replace("_", " ")


def _label(group: str, covered: bool) -> Cell:
    if covered or group in ("not applicable", "erratum"):
        return group, _GROUP_STYLES[group]
    return f"{group}, uncovered", "yellow" if group == "violated" else ""


def _line(outcome: Outcome) -> tuple[Cell, Cell, Cell]:
    message = outcome.message
    if outcome.missing:
        message += f"; lacks {', '.join(outcome.missing)}"
    if outcome.caveats:
        message += f"; rests on {', '.join(outcome.caveats)}"
    return outcome.id, _label(_group(outcome), outcome.covered), message


def _summary(outcomes: Sequence[Outcome]) -> list[tuple[Cell, Cell]]:
    """A line for each violation that matters, then the other ids by verdict."""
    violated = [outcome for outcome in outcomes if _group(outcome) == "violated"]
    violated.sort(key=lambda o: (not o.covered, o.first_violation if o.id in STEPS else math.inf))
    if len(violated) > SHOWN_VIOLATIONS and not violated[0].covered:
        violated = []  # no promise is broken, and none of them stands out
    alone = {outcome.id: outcome for outcome in violated[:SHOWN_VIOLATIONS]}
    rows: list[tuple[Cell, Cell]] = [
        (_label("violated", o.covered), f"{o.id}: {o.message}") for o in alone.values()
    ]
    groups: dict[Cell, list[str]] = defaultdict(list)
    for outcome in sorted(outcomes, key=lambda o: (_rank(o), not o.covered)):
        if outcome.id not in alone and (outcome.verdict == "violated" or _prominent(outcome)):
            groups[_label(_group(outcome), outcome.covered)].append(outcome.id)
    for label, ids in groups.items():
        remark = f" ({_ERRATUM})" if label[0] == "erratum" else ""
        others = {id for group in (alone, *groups.values()) if group is not ids for id in group}
        if len(ids) > SHOWN_UNPROMISED and label[0].endswith("uncovered") and not label[1]:
            rows.append((label, f"{len(ids)} claims"))
        else:
            rows.append((label, _merged(ids, others) + remark))
    return rows


def _prominent(outcome: Outcome) -> bool:
    claim = outcome.claim
    return not (claim.minor or claim.printed or outcome.verdict == "not_applicable")


def _rank(outcome: Outcome) -> int:
    return list(_GROUP_STYLES).index(_group(outcome))


def _merged(ids: Sequence[str], others: Collection[str]) -> str:
    """A statement's name stands for all its parts, unless some are among the `others`."""
    split = {id.partition(".")[0] for id in others}
    parts: dict[str, list[str]] = defaultdict(list)
    for id in ids:
        parts[id.partition(".")[0]].append(id)
    shown = [
        name
        for statement, own in parts.items()
        for name in (own if statement in split or len(own) == 1 else [f"{statement}.*"])
    ]
    if len(shown) > SHOWN_IDS + 1:
        shown[SHOWN_IDS:] = [f"and {len(shown) - SHOWN_IDS} more"]
    return ", ".join(shown)


def _add_solution(page: Page, report: ReportData) -> None:
    document = report.to_json()
    solution, rate = document["solution"], document["rate"]
    page.heading("Solution")
    x = [complex(*e) if isinstance(e, list) and None not in e else e for e in solution["x"]]
    page.table(
        [
            ("x", entries([None if isinstance(e, list) else e for e in x])),
            ("objective", number(solution["objective"], 10)),
            ("KKT residual", number(solution["kkt_residual"], 2)),
            ("rate", f"{rate['kind']}: {rate['message']}"),
        ]
    )


def _add_steps(page: Page, report: ReportData, ids: Collection[str]) -> None:
    for claim in report.to_json(steps=True)["claims"]:
        if claim["id"] in ids and claim.get("k"):
            page.heading(claim["id"], "k, then both sides of lhs ≤ rhs")
            sides = zip(claim["k"], claim["lhs"], claim["rhs"], strict=True)
            page.lines(f"{k:>8}  {number(a, 17):>24}  {number(b, 17):>24}" for k, a, b in sides)
