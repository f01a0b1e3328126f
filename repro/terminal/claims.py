"""The catalogue of claims."""

from __future__ import annotations

from collections.abc import Sequence

from repro.terminal.page import Page
from theorems.claim import Claim


def list_page(claims: Sequence[Claim]) -> Page:
    page = Page()
    page.paragraph((f"{len(claims)} claims", "bold"), "  padmm claims ID explains one")
    page.table(((claim.id, "bold"), f"{claim.place}: {claim.title}") for claim in claims)
    return page


def explanation_page(claims: Sequence[Claim]) -> Page:
    page = Page()
    for index, claim in enumerate(claims):
        if index:
            page.lines([""])
        page.paragraph((claim.id, "bold"), f"  {claim.title}")
        rows = [
            ("Place", claim.place),
            ("Formula", " ".join(claim.formula.split())),
            ("Range", f"k ≥ {claim.first}"),
            ("Hypotheses", ", ".join(claim.needs) or "none"),
        ]
        if claim.printed:
            rows.append(("Erratum", "This is the paper's form. It never decides the status."))
        page.table(rows)
    return page
