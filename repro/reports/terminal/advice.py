"""The assumptions, part by part, and the least r that each admits."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

from repro.guarantees.catalogue import THRESHOLDS
from repro.reports.terminal.page import Cell, Page, equations
from repro.reports.terminal.text import number

if TYPE_CHECKING:
    from repro.reports.advice import Advice
    from theorems.parameters import Assumptions


def advice_page(advice: Advice) -> Page:
    page = Page()
    page.paragraph(("The least r", "bold"), "  rounded up")
    page.table(
        (f"by {name}", _rounded_up(advice.r_min[key], advice.reasons.get(key)))
        for key, (name, _) in THRESHOLDS.items()
    )
    at = f" at r = {number(float(advice.r), 10)}"
    add_assumptions(page, advice.assumptions, f"Assumptions{at}")
    add_convex_case(page, advice.convex_case)
    for cover in advice.covers:
        if cover.kind == "certificate":
            page.heading("Covered", "A certificate covers this r, in place of (14) and (15).")
        elif not advice.assumptions.assumption1:
            page.heading("Covered", f"{cover.clause}.")
    page.heading(f"Constants{at}")
    add_constants(page, advice.constants)
    return page


def _rounded_up(r: float | None, reason: str | None) -> str:
    """So that the printed r is admissible."""
    if r is None:
        return f"none: {reason}" if reason else "none"
    if r == 0:
        return "any r > 0"
    return number(float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(str(float(r)))), 6)


def add_assumptions(
    page: Page, assumptions: Assumptions, title: str = "Assumptions", *, briefly: bool = False
) -> None:
    first, second = (
        "holds" if holds else "fails"
        for holds in (assumptions.assumption1, assumptions.assumption2)
    )
    page.heading(title, f"Assumption 1 {first}, Assumption 2 {second}")
    _add_parts(page, assumptions, briefly)


def add_convex_case(page: Page, hypotheses: Assumptions | None) -> None:
    if hypotheses is not None:
        page.heading("The convex case", "holds" if hypotheses.hold_except() else "fails")
        _add_parts(page, hypotheses)


def _add_parts(page: Page, assumptions: Assumptions, briefly: bool = False) -> None:
    """`briefly` leaves out the parts that hold."""
    rows: list[tuple[Cell, Cell]] = []
    remedies = set()
    for part in assumptions.parts:
        if briefly and part.holds:
            continue
        text = part.statement
        if part.margin is not None:
            text += f" (margin {number(part.margin, 3)})"
        if part.remedy and part.remedy not in remedies:
            remedies.add(part.remedy)
            text += f": {part.remedy}"
        rows.append((("holds", "green") if part.holds else ("fails", "yellow"), text))
    caveats = dict.fromkeys(caveat for part in assumptions.parts for caveat in part.caveats)
    page.table([*rows, *(("note", f"this rests on {caveat}") for caveat in caveats)])


def add_constants(page: Page, constants: Mapping[str, float | None]) -> None:
    known = [(name, number(value)) for name, value in constants.items() if value is not None]
    page.paragraph(equations(known), indent=2)
    if undefined := [name for name, value in constants.items() if value is None]:
        page.paragraph(f"Undefined here: {', '.join(undefined)}", indent=2)
