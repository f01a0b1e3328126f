"""padmm audit"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from repro.cli.description import Penalty, Rho, overridden
from repro.cli.failures import INTERRUPTED
from repro.cli.options import Digits, Exact, Json, RegimeName
from repro.cli.output import check_outputs, print_json, progress_bar, tell
from repro.cli.traces import (
    Detect,
    Exchanged,
    InnerTolerance,
    LayoutName,
    NoStart,
    OppositeSign,
    Precision,
    ScaledDual,
    TraceFile,
    read_trace,
)

if TYPE_CHECKING:
    from repro.reports.report import Report


def audit(
    source: RegimeName,
    trace: TraceFile = None,
    digits: Digits = None,
    exact: Exact = False,
    steps: Annotated[
        bool, typer.Option("--steps", help="Add both sides of each inequality at every step.")
    ] = False,
    everything: Annotated[bool, typer.Option("--all", help="Give every claim a line.")] = False,
    claim: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Show this claim in full, with the steps of its proof."),
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the report as a web page.")
    ] = None,
    witness: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a failing regime of the same class.")
    ] = None,
    prove: Annotated[
        bool, typer.Option("--prove", help="Add a proof that this run converges, or cycles.")
    ] = False,
    precision: Precision = None,
    inner_tolerance: InnerTolerance = None,
    scaled_dual: ScaledDual = False,
    opposite_sign: OppositeSign = False,
    no_start: NoStart = False,
    exchanged: Exchanged = False,
    detect: Detect = False,
    layout: LayoutName = None,
    r: Penalty = None,
    rho: Rho = None,
    as_json: Json = False,
) -> None:
    """Run the algorithm, or read a trace, and check every claim."""
    from repro.audits import auditing
    from repro.errors.interruption import Interrupted
    from repro.files.reading import noting_inputs
    from repro.files.regimes import load, located
    from repro.reports.selection import with_proof

    chosen = list({each.id: each for name in claim or () for each in with_proof(name)}.values())
    with noting_inputs() as inputs:
        regime = overridden(load(source), r, rho)
        iterates = read_trace(
            trace,
            detect,
            precision=precision,
            inner_tolerance=inner_tolerance,
            scaled_dual=scaled_dual,
            opposite_sign=opposite_sign,
            no_start=no_start,
            exchanged=exchanged,
            layout=layout and layout.value,
        )
    check_outputs({"--html": html, "--witness": witness}, inputs)
    try:
        with located(source, trace=trace), progress_bar("Auditing") as progress:
            report = auditing.audit(
                regime,
                iterates,
                digits=digits,
                exact=exact,
                detect=detect,
                prove=prove,
                progress=progress,
            )
        code = report.exit_code
    except Interrupted as interruption:
        report, code = interruption.partial, INTERRUPTED
    if as_json:
        written, document = _write(report, html, witness), report.to_json(steps=steps)
        if chosen:
            by_id = {each["id"]: each for each in document["claims"]}
            document["claims"] = [by_id[each.id] for each in chosen]
        print_json(document)
    else:
        from repro.reports.terminal.report import report_page

        try:
            report_page(report, everything=everything, steps=steps, chosen=chosen).show()
        finally:  # last, so that a full disk loses no report, but even if nobody reads the output
            written = _write(report, html, witness)
    for message in written:
        tell("note", message)
    raise typer.Exit(code)


def _write(report: Report, html: Path | None, witness: Path | None) -> list[str]:
    """Write the files that were asked for, and say what became of each."""
    from repro.files.atomic import write_text

    messages = []
    if html is not None:
        write_text(html, report.to_html())
        messages.append(f"wrote the report to {html}")
    if witness is not None:
        found = report.note("witness")
        if found and found.data.get("regime"):
            write_text(witness, found.data["regime"])
            messages.append(f"wrote the witness to {witness}; replay it with padmm audit {witness}")
        else:
            messages.append(f"there is no witness, so {witness} was not written")
    return messages
