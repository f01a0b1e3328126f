"""Auditing every cell of a grid."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from repro.errors import InputError, refuse_name
from repro.problems.inputs import RealLike
from repro.regimes.regime import Regime
from repro.solver.admm import Progress
from repro.studies.parallel import run_tasks
from repro.studies.sweeps.cells import Cell, Zone, audit_cell
from repro.studies.sweeps.grid import Axis, read_grid
from repro.studies.sweeps.ledger import FORMAT, identity, open_ledger

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TOLERANCE = Fraction(1, 10**8)  # for a regime that has none


@dataclass(frozen=True, eq=False)
class Sweep:
    regime: Regime  # with the tolerance and the iterations in use
    axes: tuple[Axis, Axis] = field(repr=False)
    cells: tuple[Cell, ...] = field(repr=False)  # the second axis varies fastest
    resumed: int = 0  # cells that were read from the file

    @property
    def zones(self) -> dict[Zone, int]:
        counts = Counter(cell.zone for cell in self.cells)
        return {zone: counts[zone] for zone in Zone}

    def draw(self) -> Figure:
        """The zones, beside the iterations that the regime's own problem needs."""
        from repro.studies.sweeps.drawing import draw_map

        return draw_map(self.regime, self.axes, self.cells)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.regime.name,
            "tolerance": float(self.regime.tolerance or 0),
            "iterations": self.regime.iterations,
            "axes": [{"name": a.name, "values": list(map(float, a.values))} for a in self.axes],
            "zones": self.zones,
            "resumed": self.resumed,
            "cells": list(map(asdict, self.cells)),
        }


def sweep(
    regime: Regime,
    vary: Mapping[str, Any] | Iterable[tuple[str, Any]],
    *,
    tolerance: RealLike | None = None,
    iterations: RealLike | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Audit the regime at each point of a grid of two parameters.

    Parameters
    ----------
    regime : Regime
        It gives the problem, and the parameters that do not vary.
    vary : mapping
        Two of ``"rho"``, ``"r"`` and ``"M1"``, each with its values: a list, or text of the form
        ``"FIRST:LAST:COUNT"`` or ``"FIRST:LAST:COUNT:log"``.
    tolerance : number, optional
        Each run stops once its KKT residual is at most this. By default it is the regime's, or
        else 1e-8.
    iterations : int, optional
        The most steps of each run. By default it is the regime's.
    out : str or Path, optional
        A CSV file that gets a row as each point is done. The same sweep resumes from it.
    overwrite : bool, default False
        Start afresh, whatever that file holds.
    workers : int, optional
        The number of processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask cluster to use in their place.
    progress : callable, optional
        Called with the number of points done, and the number to do.

    Returns
    -------
    Sweep
        Its ``cells`` are the results, with the second parameter varying fastest. ``draw()`` gives
        a map of them.

    Examples
    --------
    The paper covers this problem from r = 4 on, and a certificate covers less.

    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), x0=[3], iterations=20)
    >>> grid = repro.sweep(regime, {"rho": [1], "r": [3, 5]}, workers=1)
    >>> [(cell.r, cell.zone.value) for cell in grid.cells]
    [(3.0, 'certified'), (5.0, 'paper')]
    """
    refuse_name(regime)
    first, second = axes = read_grid(vary)
    regime = regime.replace(
        tolerance=(regime.tolerance or TOLERANCE) if tolerance is None else tolerance,
        iterations=regime.iterations if iterations is None else iterations,
    )
    if not regime.iterations:
        raise InputError("iterations", "must be at least 1 for a sweep")
    points = [{first.name: u, second.name: v} for u, v in product(first.values, second.values)]
    with ExitStack() as stack:
        ledger = None
        if out is not None:
            ledger = stack.enter_context(open_ledger(Path(out), identity(regime, axes), overwrite))
        cells = dict(ledger.cells) if ledger else {}
        todo = [i for i in range(len(points)) if i not in cells]
        results = run_tasks(
            partial(audit_cell, regime),
            [points[i] for i in todo],
            workers=workers,
            scheduler=scheduler,
        )
        for position, cell in stack.enter_context(closing(results)):
            cells[todo[position]] = cell
            if ledger:
                ledger.add(todo[position], cell)
            if progress:
                progress(len(cells), len(points))
        if ledger:
            ledger.sort()
    return Sweep(regime, axes, tuple(cells[i] for i in sorted(cells)), len(points) - len(todo))
