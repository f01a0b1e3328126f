"""padmm prove"""

from pathlib import Path
from typing import Annotated

import typer

from repro.cli.description import Penalty, Rho, overridden
from repro.cli.options import Json, RegimeName
from repro.cli.output import check_outputs, print_json, progress_bar, tell, tell_remarks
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


def prove(
    source: RegimeName,
    trace: TraceFile = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the proof, for padmm verify.")
    ] = None,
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
    """Prove that this very run converges, or that it cycles.

    Exit 0: it converges. 1: it cycles. 4: undecided.
    """
    from repro.audits import proving
    from repro.files.proofs import save_proof
    from repro.files.reading import noting_inputs
    from repro.files.regimes import load, located
    from repro.reports.terminal.proof import proof_page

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
    tell_remarks([*regime.remarks, *(iterates.remarks if iterates else ())])
    check_outputs({"--out": out}, inputs)
    with located(source, trace=trace), progress_bar("Running, then proving") as progress:
        proof = proving.prove(regime, iterates, detect=detect, progress=progress)
    if out and proof.by:
        save_proof(proof, out)
    if as_json:
        print_json(proof.to_json())
    else:
        proof_page(proof).show()
    if out:
        saved = f"wrote the proof to {out}; check it with padmm verify {out}"
        tell("note", saved if proof.by else f"there is no proof, so {out} was not written")
    raise typer.Exit(proof.exit_code)
