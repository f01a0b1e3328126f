"""padmm claims"""

from typing import Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json, print_lines
from repro.errors import InputError, suggestion

_FIELDS = ("id", "place", "title", "formula", "needs", "first", "printed", "minor")


def claims(
    name: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Such as lemma4, or lemma5 for its parts.")
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print a Markdown table.")] = False,
    as_json: Json = False,
) -> None:
    """List the claims, or explain one."""
    from theorems.claims import CLAIMS

    chosen = list(CLAIMS.values())
    if name is not None:
        chosen = [claim for claim in chosen if f"{claim.id}.".startswith(f"{name.lower()}.")]
        chosen = [CLAIMS[name.lower()]] if name.lower() in CLAIMS else chosen
        if not chosen:
            raise InputError(name, f"no such claim; {suggestion(name, CLAIMS)}")
    if as_json:
        print_json({"claims": [{key: getattr(c, key) for key in _FIELDS} for c in chosen]})
    elif markdown:
        from repro.reports.terminal.claims import markdown_table

        print_lines(markdown_table(chosen))
    else:
        from repro.reports.terminal.claims import explanation_page, list_page

        (list_page if name is None else explanation_page)(chosen).show()
