"""padmm audit"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from repro.cli.options import Digits, Exact, Json, RegimeName
from repro.cli.output import print_json, progress_bar


def audit(
    source: RegimeName,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Check this trace, and run nothing.")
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
    as_json: Json = False,
) -> None:
    """Run the algorithm, or read a trace, and check every claim."""
    from repro import auditing
    from repro.files.atomic import write_text
    from repro.files.regimes import load, located
    from repro.files.traces import load_trace

    regime = load(source)
    iterates = None if trace is None else load_trace(trace)
    with located(source, trace=trace), progress_bar("Auditing") as progress:
        report = auditing.audit(regime, iterates, digits=digits, exact=exact, progress=progress)
    if html is not None:
        write_text(html, report.to_html())
    if witness is not None and (found := report.note("witness")) and found.data.get("regime"):
        write_text(witness, found.data["regime"])
    if as_json:
        print_json(report.to_json(steps=steps))
    else:
        from repro.terminal.report import report_page

        report_page(report, everything=everything, steps=steps).show()
    raise typer.Exit(report.exit_code)
