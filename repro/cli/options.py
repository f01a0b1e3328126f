"""The arguments and options that several commands share."""

from typing import Annotated

import typer

from repro.examples import EXAMPLES

REGIME_HELP = f"A regime file, or an example: {', '.join(EXAMPLES)}."

RegimeName = Annotated[str, typer.Argument(metavar="REGIME", help=REGIME_HELP)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Digits = Annotated[
    int | None, typer.Option(metavar="N", help="Compute with N decimal digits, not in float64.")
]
Exact = Annotated[bool, typer.Option("--exact", help="Compute in exact rationals.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes: by default, one for each core.")
]
