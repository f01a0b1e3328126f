"""The assumptions, part by part, and the least r that each admits."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

from repro.reports.terminal.page import Cell, Page, equations
from repro.reports.terminal.text import number

if TYPE_CHECKING:
    from repro.reports.advice import Advice
    from theorems.parameters import Assumptions

_ADMITTED_BY = {
    "assumption1": "Assumption 1",
    "assumption2": "Assumption 2",
    "certified": "a certificate",
}


def advice_page(advice: Advice) -> Page:
    page = Page()
    page.paragraph(("The least r", "bold"), "  rounded up")
    page.table(
        (f"by {name}", _rounded_up(advice.r_min[key], advice.reasons.get(key)))
        for key, name in _ADMITTED_BY.items()
    )
    at = f" at r = {number(float(advice.r), 10)}"
    add_assumptions(page, advice.assumptions, f"Assumptions{at}")
    if advice.covered and not advice.assumptions.assumption1:
        page.paragraph(
            ("A certificate covers this r, in place of (14) and (15).", "green"), indent=2
        )
    page.heading(f"Constants{at}")
    add_constants(page, advice.constants)
    return page


def _rounded_up(r: float | None, reason: str | None) -> str:
    """So that the printed r is admissible."""
    if r is None:
        return f"none: {reason}" if reason else "none"
    return number(float(Context(prec=6, rounding=ROUND_CEILING).create_decimal(str(float(r)))), 6)


def add_assumptions(page: Page, assumptions: Assumptions, title: str = "Assumptions") -> None:
    first, second = (
        "holds" if holds else "fails"
        for holds in (assumptions.assumption1, assumptions.assumption2)
    )
    page.heading(title, f"Assumption 1 {first}, Assumption 2 {second}")
    rows: list[tuple[Cell, Cell]] = []
    remedies = set()
    for part in assumptions.parts:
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
