"""The assumptions, part by part, and the least r that each admits."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING

from repro.guarantees.catalogue import THRESHOLDS
from repro.reports.terminal.page import Cell, Page, equations
from repro.reports.terminal.text import listed, number

if TYPE_CHECKING:
    from repro.reports.advice import Advice
    from theorems.parameters import Assumptions, Part

_CHOICES = {"fastest": "with the longest step", "same_rho": "with this ρ"}


def advice_page(advice: Advice) -> Page:
    page, r = Page(), number(float(advice.r), 10)
    cover = advice.covers[0] if advice.covers else None
    if cover is None:
        page.paragraph(
            ("UNCOVERED", "bold yellow"), f"  No convergence theorem applies at r = {r}."
        )
    else:
        resting = f" This rests on {listed(cover.caveats)}." if cover.caveats else ""
        page.paragraph(("COVERED", "bold green"), f"  At r = {r}: {cover.clause}.{resting}")
    page.heading("The least r", "rounded up")
    page.table(
        (f"by {name}", _rounded_up(advice.r_min[key], advice.reasons.get(key)))
        for key, (name, _) in THRESHOLDS.items()
    )
    if advice.splittings:
        page.heading("The full splitting", "M1 = t·Id − rA*A has a certificate")
        page.table((_CHOICES[key], str(choice)) for key, choice in advice.splittings.items())
    if cover is None or cover.kind == "convex":
        add_convex_case(page, advice.convex_case)
    if cover is None or cover.kind != "convex":
        add_assumptions(page, advice.assumptions, f"Assumptions at r = {r}")
    page.heading(f"Constants at r = {r}", "padmm claims T0 explains one")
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
    """`briefly` leaves out the parts that hold, and those that fail because another does."""
    rows: list[tuple[Cell, Cell]] = []
    remedies = set()
    for part in assumptions.parts:
        if briefly and (part.holds or _follows_from_another(part, assumptions)):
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


def _follows_from_another(part: Part, assumptions: Assumptions) -> bool:
    if part.id == "eq79":
        return not assumptions.assumption1
    return part.id in ("eq14", "eq15") and not assumptions["surjective"].holds


def add_constants(page: Page, constants: Mapping[str, float | None]) -> None:
    known = [(name, number(value)) for name, value in constants.items() if value is not None]
    page.paragraph(equations(known), indent=2)
    if undefined := [name for name, value in constants.items() if value is None]:
        page.paragraph(f"Undefined here: {', '.join(undefined)}", indent=2)
