"""padmm derive"""

from typing import Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json


def derive(
    name: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Such as lemma4, or lemma5 for its parts.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Derive the paper's inequalities for all parameters.

    Exit 1 says that a claim does not follow from its premises, and exit 4 that one is undecided.
    """
    from repro import derivations

    found = derivations.derive() if name is None else derivations.derive(name)
    if as_json:
        print_json(found.to_json())
    else:
        found.show()
    raise typer.Exit(found.exit_code)
