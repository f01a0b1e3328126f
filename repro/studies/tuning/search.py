"""A coarse sweep, two finer ones around its best cell, and then proofs of the best cells."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.errors import InputError, refuse_name
from repro.guarantees.certificates.regimes import certified_r
from repro.guarantees.paper import automatic_r
from repro.problems.data import rounded
from repro.regimes.regime import Regime
from repro.solver.admm import Progress
from repro.studies.sweeps.cells import Cell, Ending, audit_cell
from repro.studies.sweeps.sweeping import TOLERANCE, sweep
from repro.studies.tuning.choices import GUARANTEED, Choice
from theorems.numerics import Undefined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STEPS = 5000  # for each run, unless the regime says
# Each stage has so many values of r, so many decades to each side of the best so far.
_STAGES = (19, 3), (9, 0.4), (7, 0.09)
_RHO = (0, 0.5), (-0.3, 0, 0.3), (-0.1, 0, 0.1)  # and these, added to its ρ
_ATTEMPTS = 12  # proofs
_SAME = 1e-6  # objectives that differ by this share are taken for one


@dataclass(frozen=True, eq=False)
class Tuning:
    regime: Regime  # with the tolerance and the iterations in use
    paper: Choice | None  # at r = "auto"
    certified: Choice | None
    best: Choice | None
    cells: tuple[Cell, ...] = field(repr=False)  # all that were run

    @property
    def choices(self) -> dict[str, Choice | None]:
        return {"paper": self.paper, "certified": self.certified, "best": self.best}

    def draw(self) -> Figure:
        from repro.studies.tuning.drawing import draw_tuning

        return draw_tuning(self.regime, self.cells, self.choices)

    def to_json(self) -> dict[str, Any]:
        about = {
            "format": 1,
            "name": self.regime.name,
            "tolerance": float(self.regime.tolerance or 0),
        }
        return about | {name: each and each.to_json() for name, each in self.choices.items()}


def tune(regime: Regime, *, workers: int | None = None, progress: Progress | None = None) -> Tuning:
    """Search for the r and ρ that solve this problem best, among runs that are known to converge.

    The best run has the least objective. Among those, it takes the fewest steps to the regime's
    tolerance, or to 1e-8. It is covered by a guarantee, or has a proof of its own.

    Parameters
    ----------
    regime : Regime
        It gives the problem and the start. Unless it sets ``iterations``, a run has at most 5000.
    workers : int, optional
        The number of processes. By default there is one for each core.
    progress : callable, optional
        Called with the number of runs done, and the number to do.

    Returns
    -------
    Tuning
        ``best`` is the choice that was found. ``paper`` and ``certified`` are those at the least r
        that the paper and a certificate admit. Each has a ``regime``, or is None.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [3])
    >>> regime = repro.Regime(A="identity", h=h, g=repro.L1(1), iterations=30, tolerance=0.01)
    >>> tuning = repro.tune(regime, workers=1)
    >>> tuning.best.cell.iterations < tuning.paper.cell.iterations
    True
    """
    refuse_name(regime)
    steps = STEPS if regime.arguments["iterations"] is None else regime.iterations
    regime = regime.replace(tolerance=regime.tolerance or TOLERANCE, iterations=steps)
    total = sum(count * len(rho) for (count, _), rho in zip(_STAGES, _RHO, strict=True))
    cells: list[Cell] = []
    tolerance = float(regime.tolerance or 0)
    L = float(regime.lipschitz().value) or 1
    norm_squared = float(regime.A.spectrum.norm_squared) or 1
    r, rho = L / norm_squared, 1.0  # the centre of the first grid

    def advance(done: int, _: int) -> None:
        if progress:
            progress(len(cells) + done, total)

    for (count, decades), shifts in zip(_STAGES, _RHO, strict=True):
        grid = {
            "r": _short_decimals(r * np.logspace(-decades, decades, count)),
            "rho": _short_decimals(rho + shift for shift in shifts if 0.05 < rho + shift < 1.95),
        }
        cells.extend(sweep(regime, grid, workers=workers, progress=advance).cells)
        if ranked := _ranked(cells, tolerance):
            r, rho = ranked[0].r or r, ranked[0].rho
    paper, certified = (_choice_by(regime, rule) for rule in (automatic_r, certified_r))
    known = {choice.cell: choice for choice in (paper, certified) if choice}
    ranked = _ranked([*dict.fromkeys(cells), *known], tolerance)
    tried = (
        known.get(cell) or Choice.of(regime.replace(r=cell.r, rho=cell.rho), cell)
        for i, cell in enumerate(ranked)
        if i < _ATTEMPTS or i % _ATTEMPTS == 0 or cell.zone in GUARANTEED
    )
    best = next((choice for choice in tried if choice.is_safe), None)
    return Tuning(regime, paper, certified, best, tuple(cells))


def _short_decimals(values: Iterable[float]) -> list[Fraction]:
    return [rounded(value, 3, ROUND_HALF_EVEN) for value in values]


def _choice_by(regime: Regime, rule: Callable[[Regime], Fraction]) -> Choice | None:
    """At the r that a guarantee for the class asks for, if there is one."""
    try:
        r = rule(regime)
        chosen = regime.replace(r=r)
    except (InputError, Undefined):
        return None
    return Choice.of(chosen, audit_cell(regime, {"r": r})) if chosen.covered else None


def _ranked(cells: Sequence[Cell], tolerance: float) -> list[Cell]:
    """Those that reached the tolerance, by objective and steps; then those nearest to it."""
    sound = [cell for cell in cells if cell.status != "fail" and cell.objective is not None]
    reached = sorted((c for c in sound if c.iterations), key=lambda c: c.objective or 0)
    level, keys = -np.inf, {}
    for cell in reached:
        value = cell.objective or 0
        if value - level > max(_SAME, 10 * tolerance) * abs(value) + 10 * tolerance**2:
            level = value
        keys[cell] = level, cell.iterations
    unfinished = (c for c in sound if c.run is Ending.UNFINISHED and c.kkt_residual is not None)
    return sorted(reached, key=keys.__getitem__) + sorted(
        unfinished, key=lambda c: c.kkt_residual or 0
    )
