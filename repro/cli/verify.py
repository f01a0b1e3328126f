"""padmm verify"""

from pathlib import Path
from typing import Annotated, Any

import typer

from repro.cli.options import Json
from repro.cli.output import print_json

INVALID = 1


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From certify, or from prove.")],
    as_json: Json = False,
) -> None:
    """Check a certificate or a proof rigorously, without the search that found it.

    Exit 1 says that it does not prove what it states.
    """
    from repro.files.strict_json import kind_of
    from repro.reports.terminal.certificate import refusal_page

    noun, check = (
        ("proof", _proof) if kind_of(file) == "padmm proof" else ("certificate", _certificate)
    )
    flaw, document, page = check(file)
    if flaw is not None:
        message = f"The {noun} does not prove what it states: {flaw}."
        document, page = {"message": message}, refusal_page("FAIL", "red", message)
    if as_json:
        print_json({"status": "fail" if flaw else "pass", "valid": not flaw} | document)
    else:
        page.show()
    raise typer.Exit(INVALID if flaw else 0)


def _certificate(file: Path) -> tuple[str | None, dict[str, Any], Any]:
    from repro.files import certificates as files
    from repro.reports.terminal.certificate import certificate_page

    certificate, flaw = files.verify(file)
    if flaw is not None:
        return flaw, {}, None
    message = "The certificate is valid: every check holds in exact arithmetic."
    document = files.to_json(certificate)
    proved = {key: document[key] for key in ("statement", "parameters")}
    return None, {"message": message} | proved, certificate_page(certificate, message)


def _proof(file: Path) -> tuple[str | None, dict[str, Any], Any]:
    from repro.files import proofs
    from repro.reports.terminal.proof import proof_page

    proof, flaw = proofs.verify(file)
    message = "The proof is valid: every check holds in exact or ball arithmetic."
    return flaw, {"message": message} | proof.claims, proof_page(proof, verified=message)
