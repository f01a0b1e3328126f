"""What a proof of a run states, or why there is none."""

from repro.regimes.proof import Proof
from repro.reports.terminal.page import UNBROKEN, Page

_COLOURS = {"converges": "green", "cycles": "red", "undecided": "yellow"}


def proof_page(proof: Proof, *, verified: str = "") -> Page:
    page = Page()
    word, colour = (
        ("PASS", "green") if verified else (proof.outcome.upper(), _COLOURS[proof.outcome])
    )
    page.paragraph((word, f"bold {colour}"), f"  {verified or proof.message}")
    statement = proof.statement
    if statement:
        page.heading("It proves")
    for line in statement:
        page.paragraph(line.replace(" = ", f"{UNBROKEN}={UNBROKEN}"), indent=2)
    if proof.x is not None:
        page.heading("Limit" if proof.by == "contraction" else "The stated point")
        page.table([("x", proof.printed_x)])
    return page
