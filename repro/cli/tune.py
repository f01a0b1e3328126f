"""padmm tune"""

from pathlib import Path
from typing import Annotated

import typer

from repro.cli.options import Json, RegimeName, Workers
from repro.cli.output import (
    check_outputs,
    check_picture,
    print_json,
    progress_bar,
    tell,
    tell_remarks,
)

NOTHING_COVERED = 4


def tune(
    source: RegimeName,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the regime with the best r and rho.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="PNG, PDF or SVG. [default: --out as .png, if that is free]"
        ),
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Find the best r and rho among the runs that a proof or a guarantee covers.

    Exit 4 says that none was found.
    """
    from repro.files.reading import noting_inputs
    from repro.files.regime_writer import save_regime
    from repro.files.regimes import load, located
    from repro.studies.tuning.search import tune
    from repro.studies.tuning.summary import summary_page

    with noting_inputs() as inputs:
        regime = load(source)
    tell_remarks(regime.remarks)
    check_picture("--plot", plot)
    check_outputs({"--out": out, "--plot": plot}, inputs)
    if out and not plot and out != (beside := out.with_suffix(".png")) and not beside.exists():
        plot = beside
    with located(source), progress_bar("Tuning") as progress:
        result = tune(regime, workers=workers, progress=progress)
    if out and result.best:
        save_regime(result.best.regime, out)
    if plot:
        from repro.reports.style import save

        save(result.draw(), plot)
    if as_json:
        print_json(result.to_json())
    else:
        summary_page(result).show()
    if out:
        tell("note", f"wrote the regime to {out}" if result.best else f"{out} was not written")
    if plot:
        tell("note", f"wrote the plot to {plot}")
    raise typer.Exit(0 if result.best else NOTHING_COVERED)
