"""The catalogue of claims."""

from collections.abc import Sequence

from repro.reports.glossary import Entry
from repro.reports.terminal.formulas import unicode_formula
from repro.reports.terminal.page import Cell, Page
from repro.reports.terminal.text import markdown_literal
from theorems.claim import Claim


def evidence(claim: Claim) -> str:
    return "derived" if claim.has_derivation else "tested"


def _evidence_in_full(claim: Claim) -> str:
    if claim.has_derivation:
        return f"derived; padmm derive {claim.id} checks that, and says what it assumes"
    if claim.proved_in:
        return "tested on runs; padmm derive does not check its written proof"
    return "only tested on runs"


def list_page(claims: Sequence[Claim]) -> Page:
    page = Page()
    page.paragraph(
        (f"{len(claims)} claims", "bold"),
        "  padmm claims ID explains one, or a constant such as T0",
    )
    page.table(
        ((claim.id, "bold"), evidence(claim), f"{claim.place}: {claim.title}") for claim in claims
    )
    page.lines([""])
    page.paragraph(
        "A derived claim has a derivation for all parameters, which padmm derive checks. ",
        "The others are only tested on runs.",
    )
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
        add_claim(page, claim)
    return page


def add_claim(page: Page, claim: Claim, more: Sequence[tuple[Cell, Cell]] = ()) -> None:
    """The statement, and then `more` rows about it."""
    page.paragraph((claim.id, "bold"), f"  {claim.title}")
    rows: list[tuple[Cell, Cell]] = [
        ("Place", claim.place),
        ("Formula", unicode_formula(claim.formula, small_scripts=page.shows_unicode)),
        ("Range", f"k ≥ {claim.first}"),
        ("Hypotheses", ", ".join(claim.needs) or "none"),
        ("Evidence", _evidence_in_full(claim)),
    ]
    if claim.proved_in:
        rows.append(("Proof", claim.proved_in))
    if claim.printed:
        rows.append(("Erratum", "This is the paper's form. It never decides the status."))
    page.table([*rows, *more])


def constant_page(entry: Entry) -> Page:
    page = Page()
    page.paragraph((entry.name, "bold"), f"  {entry.meaning}")
    rows = [("Place", entry.place)]
    for case, formula in entry.formulas.items():
        rows.append((f"For {case}" if case else "Formula", f"{entry.name} = {formula}"))
    if entry.printed:
        rows.append(("Erratum", f"This is the corrected value. The paper has {entry.printed}."))
    page.table(rows)
    return page
