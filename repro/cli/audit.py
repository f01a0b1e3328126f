"""padmm audit"""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from repro.cli.failures import INTERRUPTED
from repro.cli.options import Detect, Digits, Exact, Json, RegimeName
from repro.cli.output import check_outputs, print_json, progress_bar, tell
from repro.errors import InputError

if TYPE_CHECKING:
    from repro.regimes.trace import Trace
    from repro.reports.report import Report


class Layout(StrEnum):
    ROWS = "rows"
    COLUMNS = "columns"


def audit(
    source: RegimeName,
    trace: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Check this .npz, .mat or CSV trace, and run nothing."),
    ] = None,
    digits: Digits = None,
    exact: Exact = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Add both sides of each inequality at every step.")
    ] = False,
    everything: Annotated[bool, typer.Option("--all", help="Give every claim a line.")] = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the report as a web page.")
    ] = None,
    witness: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a failing regime of the same class.")
    ] = None,
    precision: Annotated[
        str | None,
        typer.Option(
            metavar="P",
            help='Of the trace: float32, "6 digits", "4 decimals", ... Default: as it looks.',
        ),
    ] = None,
    inner_tolerance: Annotated[
        str | None,
        typer.Option(metavar="T", help="The relative residual of the solver's inner solves."),
    ] = None,
    scaled_dual: Annotated[
        bool, typer.Option("--scaled-dual", help="The trace holds y/r for y.")
    ] = False,
    opposite_sign: Annotated[
        bool, typer.Option("--opposite-sign", help="The trace holds -y for y.")
    ] = False,
    no_start: Annotated[
        bool, typer.Option("--no-start", help="The trace begins with iterate 1.")
    ] = False,
    exchanged: Annotated[
        bool, typer.Option("--exchanged", help="The trace holds z for x, and x for z.")
    ] = False,
    detect: Detect = False,
    layout: Annotated[
        Layout | None, typer.Option(case_sensitive=False, help="How the trace holds its iterates.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run the algorithm, or read a trace, and check every claim."""
    from repro.audits import auditing
    from repro.errors.interruption import Interrupted
    from repro.files.reading import noting_inputs
    from repro.files.regimes import load, located

    with noting_inputs() as inputs:
        regime = load(source)
        iterates = _read_trace(
            trace,
            precision=precision,
            inner_tolerance=inner_tolerance,
            scaled_dual=scaled_dual,
            opposite_sign=opposite_sign,
            no_start=no_start,
            exchanged=exchanged,
            layout=layout and layout.value,
        )
    if detect and trace is None:
        raise InputError("--detect", "describes a trace; add --trace FILE")
    check_outputs({"--html": html, "--witness": witness}, inputs)
    try:
        with located(source, trace=trace), progress_bar("Auditing") as progress:
            report = auditing.audit(
                regime, iterates, digits=digits, exact=exact, detect=detect, progress=progress
            )
        code = report.exit_code
    except Interrupted as interruption:
        report, code = interruption.partial, INTERRUPTED
    written = _write(report, html, witness)
    if as_json:
        print_json(report.to_json(steps=steps))
    else:
        from repro.reports.terminal.report import report_page

        report_page(report, everything=everything, steps=steps).show()
    for message in written:
        tell("note", message)
    raise typer.Exit(code)


def _read_trace(path: Path | None, **options: Any) -> Trace | None:
    flags = {key: f"--{key.replace('_', '-')}" for key in options}
    given = {key: value for key, value in options.items() if value not in (None, False)}
    if path is None:
        if given:
            raise InputError(flags[next(iter(given))], "describes a trace; add --trace FILE")
        return None
    from repro.files.traces import load_trace

    try:
        return load_trace(path, **given)
    except InputError as error:
        if error.file:
            raise
        raise InputError(flags.get(error.key or "", error.key), error.problem) from None


def _write(report: Report, html: Path | None, witness: Path | None) -> list[str]:
    """Write the files that were asked for, and say what became of each."""
    from repro.files.atomic import write_text

    messages = []
    if html is not None:
        write_text(html, report.to_html())
        messages.append(f"wrote the report to {html}")
    if witness is not None:
        if (found := report.note("witness")) and found.data.get("regime"):
            write_text(witness, found.data["regime"])
            messages.append(f"wrote the witness to {witness}; replay it with padmm audit {witness}")
        else:
            messages.append(f"there is no witness, so {witness} was not written")
    return messages
