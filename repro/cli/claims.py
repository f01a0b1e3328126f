"""padmm claims"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json, print_lines

if TYPE_CHECKING:
    from repro.reports.glossary import Entry

_FIELDS = ("id", "place", "title", "formula", "needs", "first", "printed", "minor")


def claims(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[ID]", help="Such as lemma4, lemma5 for its parts, or T0."),
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print a Markdown table.")] = False,
    as_json: Json = False,
) -> None:
    """List the claims, or explain a claim or a constant."""
    from repro.reports.glossary import constant_named
    from repro.reports.selection import claims_named
    from theorems.claims import CLAIMS

    constant = None if name is None else constant_named(name)
    if constant is not None:
        _explain(constant, as_json)
        return
    chosen = list(CLAIMS.values()) if name is None else claims_named(name)
    if as_json:
        from repro.reports.terminal.claims import evidence

        entries = [{k: getattr(c, k) for k in _FIELDS} | {"evidence": evidence(c)} for c in chosen]
        print_json({"claims": entries})
    elif markdown:
        from repro.reports.terminal.claims import markdown_table

        print_lines(markdown_table(chosen))
    else:
        from repro.reports.terminal.claims import explanation_page, list_page

        (list_page if name is None else explanation_page)(chosen).show()


def _explain(constant: "Entry", as_json: bool) -> None:
    from repro.reports.terminal.claims import constant_page

    if as_json:
        print_json({"constant": asdict(constant)})
    else:
        constant_page(constant).show()
