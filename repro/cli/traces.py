"""The options that name and describe a trace, which `audit` and `prove` share."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from repro.errors import InputError

if TYPE_CHECKING:
    from repro.regimes.trace import Trace


class Layout(StrEnum):
    ROWS = "rows"
    COLUMNS = "columns"


TraceFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Take this .npz, .mat or CSV trace, and run nothing."),
]
Precision = Annotated[
    str | None,
    typer.Option(
        metavar="P",
        help='Of the trace: float32, "6 digits", "4 decimals", ... Default: as it looks.',
    ),
]
InnerTolerance = Annotated[
    str | None,
    typer.Option(metavar="T", help="The relative residual of the solver's inner solves."),
]
ScaledDual = Annotated[bool, typer.Option("--scaled-dual", help="The trace holds y/r for y.")]
OppositeSign = Annotated[bool, typer.Option("--opposite-sign", help="The trace holds -y for y.")]
NoStart = Annotated[bool, typer.Option("--no-start", help="The trace begins with iterate 1.")]
Exchanged = Annotated[
    bool, typer.Option("--exchanged", help="The trace holds z for x, and x for z.")
]
Detect = Annotated[
    bool, typer.Option("--detect", help="Work out the method and the conventions of the trace.")
]
LayoutName = Annotated[
    Layout | None, typer.Option(case_sensitive=False, help="How the trace holds its iterates.")
]


def read_trace(path: Path | None, detect: bool, **options: Any) -> Trace | None:
    flags = {key: f"--{key.replace('_', '-')}" for key in options}
    given = {key: value for key, value in options.items() if value not in (None, False)}
    if path is None:
        if given or detect:
            raise InputError(
                flags[next(iter(given))] if given else "--detect",
                "describes a trace; add --trace FILE",
            )
        return None
    from repro.files.traces import load_trace

    try:
        return load_trace(path, **given)
    except InputError as error:
        if error.file:
            raise
        raise InputError(flags.get(error.key or "", error.key), error.problem) from None
