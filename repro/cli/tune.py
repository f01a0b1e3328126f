"""padmm tune"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from repro.cli.failures import after_the_result
from repro.cli.options import Json, RegimeName, Workers
from repro.cli.output import (
    check_outputs,
    check_picture,
    print_json,
    progress_bar,
    tell,
    tell_remarks,
)

if TYPE_CHECKING:
    from repro.files.regimes import DataFile
    from repro.studies.tuning.search import Tuning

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
    from repro.files.regimes import load_with_files, located
    from repro.studies.tuning.search import tune
    from repro.studies.tuning.summary import summary_page

    with noting_inputs() as inputs:
        regime, files = load_with_files(source)
    tell_remarks(regime.remarks)
    check_picture("--plot", plot)
    check_outputs({"--out": out, "--plot": plot}, inputs)
    if out and not plot:
        beside = out.with_suffix(".png")
        if beside != out and not beside.exists():
            plot = beside
    with located(source), progress_bar("Tuning") as progress:
        result = tune(regime, workers=workers, progress=progress)
    try:
        if as_json:
            print_json(result.to_json())
        else:
            summary_page(result).show()
    finally:  # the files are wanted even if nobody reads the output
        with after_the_result():
            _save(result, out, plot, files)
    raise typer.Exit(0 if result.best else NOTHING_COVERED)


def _save(result: "Tuning", out: Path | None, plot: Path | None, files: "list[DataFile]") -> None:
    from repro.files.regime_writer import save_beside_files

    if out and result.best:
        kept = save_beside_files(result.best.regime, out, files)
        needs = f", which reads its data from {', '.join(map(str, kept))}" if kept else ""
        tell("note", f"wrote the regime to {out}{needs}")
    elif out:
        tell("note", f"{out} was not written")
    if plot:
        from repro.reports.style import save

        save(result.draw(), plot)
        tell("note", f"wrote the plot to {plot}")
