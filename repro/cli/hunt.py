"""padmm hunt"""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from repro.cli.options import Json
from repro.cli.output import print_json, progress_bar


def hunt(
    id: Annotated[str, typer.Argument(metavar="ID", help="A claim, or lemma5 for its parts.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to save a find; by default, ID.toml."),
    ] = None,
    examples: Annotated[
        int, typer.Option(metavar="N", help="How many regimes to try at most.")
    ] = 8000,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed tries other regimes.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes; by default, one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Search admissible regimes for a violation of a claim, or its tightest case."""
    from repro.files.atomic import check_writable
    from repro.files.regime_writer import save_regime
    from repro.reports.selection import claims_named
    from repro.studies.hunting import search
    from repro.studies.hunting.summary import hunt_page

    check_writable(out or _unused(claims_named(id)[0].id))
    with progress_bar("Hunting") as progress:
        result = search.hunt(
            id,
            examples=examples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    saved = None
    if result.found and result.regime is not None:
        saved = out or _unused(result.claim.id)
        save_regime(result.regime, saved)
    if as_json:
        print_json(result.to_json() | {"out": saved and str(saved)})
    else:
        hunt_page(result, saved).show()
    raise typer.Exit(result.exit_code)


def _unused(id: str) -> Path:
    """A name that the user did not choose must not replace a file."""
    paths = (Path(f"{id}.toml" if i == 1 else f"{id}-{i}.toml") for i in count(1))
    return next(path for path in paths if not path.exists())
