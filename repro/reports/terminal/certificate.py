"""What a certificate proves, or why there is none."""

from repro.guarantees.certificates.statement import AnyCertificate, statement
from repro.reports.terminal.page import Page


def certificate_page(certificate: AnyCertificate, message: str) -> Page:
    page = Page()
    page.paragraph(("PASS", "bold green"), f"  {message}")
    page.heading("It proves")
    for line in statement(certificate):
        page.paragraph(line, indent=2)
    return page


def refusal_page(status: str, colour: str, message: str) -> Page:
    page = Page()
    page.paragraph((status, f"bold {colour}"), f"  {message}")
    return page
