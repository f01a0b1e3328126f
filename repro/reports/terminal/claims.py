"""The catalogue of claims."""

from collections.abc import Sequence

from repro.reports.terminal.page import Page
from repro.reports.terminal.text import markdown_literal
from theorems.claim import Claim


def list_page(claims: Sequence[Claim]) -> Page:
    page = Page()
    page.paragraph((f"{len(claims)} claims", "bold"), "  padmm claims ID explains one")
    page.table(((claim.id, "bold"), f"{claim.place}: {claim.title}") for claim in claims)
    return page


def markdown_table(claims: Sequence[Claim]) -> str:
    """The table of docs/claims.md."""
    rows = [("Place", "Claim", "Statement", "Hypotheses"), ("---",) * 4]
    for claim in claims:
        cells = claim.place, claim.title, ", ".join(claim.needs) or "none"
        place, title, needs = map(markdown_literal, cells)
        rows.append((place, f"`{claim.id}`", title, needs))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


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
