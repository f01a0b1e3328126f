"""padmm sweep"""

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
from repro.errors import InputError

_OPTIONS = ("vary", "tolerance", "iterations", "workers", "scheduler")
_VARY = "Give it twice, for two of rho, r and M1: rho=0.5,1,1.5 or rho=0.1:1.9:10 or r=1:99:9:log."


def sweep(
    source: RegimeName,
    vary: Annotated[list[str], typer.Option(metavar="NAME=VALUES", help=_VARY)],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The CSV. The same sweep resumes from it.")
    ] = Path("sweep.csv"),
    picture: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="PNG, PDF or SVG. [default: the CSV, as .png]"),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="NUMBER", help="The KKT residual to reach: the regime's, or 1e-8."),
    ] = None,
    iterations: Annotated[
        str | None, typer.Option(metavar="N", help="The most steps in a cell: the regime's.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Start afresh, whatever the two files hold.")
    ] = False,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Audit a grid over two parameters, and draw the map."""
    from repro.files.reading import noting_inputs
    from repro.files.regimes import load
    from repro.studies.sweeps import sweeping

    with noting_inputs() as inputs:
        regime = load(source)
    tell_remarks(regime.remarks)
    if bare := [entry for entry in vary if "=" not in entry]:
        raise InputError("--vary", f"{bare[0]!r} needs a name and values, as in rho=0.5,1,1.5")
    picture = _check_files(out, picture, inputs, overwrite)
    rewritten = (out, picture) if overwrite else (picture,)  # otherwise the table is resumed
    replaced = [str(path) for path in rewritten if path.exists()]
    try:
        with progress_bar("Sweeping") as progress:
            result = sweeping.sweep(
                regime,
                [(name, values) for name, _, values in (entry.partition("=") for entry in vary)],
                tolerance=tolerance,
                iterations=iterations,
                out=out,
                overwrite=overwrite,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except InputError as error:
        if error.key in _OPTIONS:
            raise InputError(f"--{error.key}", error.problem) from None
        raise
    except KeyboardInterrupt:
        again = "without --overwrite " if overwrite else ""
        tell("note", f"the finished cells are in {out}; the same command {again}resumes")
        raise

    from repro.reports.style import save
    from repro.studies.sweeps.summary import summary_page

    save(result.draw(), picture)
    if as_json:
        print_json({"out": str(out), "map": str(picture), "replaced": replaced} | result.to_json())
    else:
        summary_page(result, out, picture, replaced).show()
    failed = any(cell.status == "fail" for cell in result.cells)
    raise typer.Exit(1 if failed else 0)


def _check_files(out: Path, picture: Path | None, inputs: list[Path], overwrite: bool) -> Path:
    if out.suffix.lower() != ".csv":
        raise InputError("--out", f"must name a .csv file, not {out}")
    picture = picture or out.with_suffix(".png")
    check_picture("--map", picture)
    check_outputs({"--out": out, "--map": picture}, inputs)
    if picture.exists() and not (overwrite or out.exists()):
        problem = "exists, and is not this sweep's; name another with --map, or pass --overwrite"
        raise InputError(None, problem, str(picture))
    return picture
