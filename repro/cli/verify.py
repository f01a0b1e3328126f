"""padmm verify"""

from pathlib import Path
from typing import Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json

INVALID = 1


def verify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A certificate from certify.")],
    as_json: Json = False,
) -> None:
    """Check a certificate in exact arithmetic, without the solver that found it.

    Exit 1 says that it does not prove what it states.
    """
    from repro.files import certificates as files
    from repro.reports.terminal.certificate import certificate_page, refusal_page

    certificate, flaw = files.verify(file)
    if flaw is not None:
        message = f"The certificate does not prove what it states: {flaw}."
        if as_json:
            print_json({"status": "fail", "valid": False, "message": message})
        else:
            refusal_page("FAIL", "red", message).show()
        raise typer.Exit(INVALID)
    message = "The certificate is valid: every check holds in exact arithmetic."
    if as_json:
        document = files.to_json(certificate)
        proved = {key: document[key] for key in ("statement", "parameters")}
        print_json({"status": "pass", "valid": True, "message": message} | proved)
    else:
        certificate_page(certificate, message).show()
