"""padmm solve"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from repro.cli.description import Penalty, Rho, overridden
from repro.cli.failures import INTERRUPTED
from repro.cli.options import Digits, Exact, Json, RegimeName
from repro.cli.output import check_outputs, print_json, progress_bar, tell, tell_remarks
from repro.errors import InputError


def solve(
    source: RegimeName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save the trace, as .npz.")],
    digits: Digits = None,
    exact: Exact = False,
    r: Penalty = None,
    rho: Rho = None,
    as_json: Json = False,
) -> None:
    """Run the algorithm and save the trace."""
    from repro.audits.remedies import why_uncovered
    from repro.errors.interruption import Interrupted
    from repro.files.reading import noting_inputs
    from repro.files.regimes import load, located
    from repro.files.traces import save_trace
    from repro.reports.terminal.page import Page
    from repro.solver import admm

    with noting_inputs() as inputs:
        regime = overridden(load(source), r, rho)
    tell_remarks(regime.remarks)
    check_outputs({"--out": out}, inputs)
    if out.suffix.lower() in (".toml", ".csv", ".txt", ".mat", ".npy", ".mtx"):
        raise InputError("--out", f"a trace is an .npz file; try {out.with_suffix('.npz')}")
    with located(source):
        covered = regime.covered
        if not covered:
            reasons = " ".join(why_uncovered(regime, search=False))
            tell("warning", f"no guarantee covers this run. {reasons}")
        try:
            with progress_bar("Solving") as progress:
                trace, code = admm.solve(regime, digits=digits, exact=exact, progress=progress), 0
        except Interrupted as interruption:
            trace, code = interruption.partial, INTERRUPTED
    try:
        save_trace(trace, out)
    except KeyboardInterrupt:  # which waited for the write
        if not out.exists():
            raise
        code = INTERRUPTED
    if trace.stopped:
        tell("warning", trace.stopped)
    arrival = admm.arrival_of(trace, regime)
    if as_json:
        run = {
            "iterations": trace.iterations,
            "arithmetic": trace.arithmetic.name,
            "r": float(regime.r),
        }
        run |= {"arrival": arrival.to_json()}
        print_json({"out": str(out), "covered": covered, "stopped": trace.stopped} | run)
    else:
        page = Page()
        page.paragraph(f"Saved {trace.iterations:,} iterations ({trace.arithmetic}) to {out}.")
        page.paragraph(arrival.message)
        words = ["padmm", "audit", source, "--trace", str(out)]
        for flag, value in (("--r", r), ("--rho", rho)):
            words += [] if value is None else [flag, value]
        page.paragraph(f"Check them with: {shlex.join(words)}")
        page.show()
    raise typer.Exit(code)
