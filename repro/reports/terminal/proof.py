"""What a proof of a run states, or why there is none."""

from repro.regimes.proof import Proof
from repro.reports.terminal.page import Page
from repro.reports.terminal.text import entries

_COLOURS = {"converges": "green", "cycles": "red", "undecided": "yellow"}


def proof_page(proof: Proof, *, verified: str = "") -> Page:
    page = Page()
    word, colour = (
        ("PASS", "green") if verified else (proof.outcome.upper(), _COLOURS[proof.outcome])
    )
    page.paragraph((word, f"bold {colour}"), f"  {verified or proof.message}")
    if proof.statement:
        page.heading("It proves")
    for line in proof.statement:
        page.paragraph(line, indent=2)
    if proof.x is not None:
        page.heading("Limit")
        page.table([("x", entries(proof.x.tolist()))])
    return page
