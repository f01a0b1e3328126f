"""A penalty that is finite at finitely many points, and has any value at each."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.draws import Draws
from repro.problems.inputs import ArrayLike
from repro.problems.penalties.sets import FiniteSet
from repro.problems.pieces import Piece
from theorems.numerics import Array


class Table(FiniteSet):
    r"""A cost for each allowed value, :math:`\sum_i \varphi(z_i)`.

    ``values[j]`` costs ``costs[j]``, and :math:`\varphi` is :math:`+\infty` at any other point.

    Parameters
    ----------
    values, costs : vector
        Of one length. No value may be listed twice.

    Examples
    --------
    >>> import repro
    >>> repro.Table([0, 1], costs=[0, 1]).prox([1, 2], 1)
    array([0., 1.])
    """

    kind = "table"
    costs: Array

    def __init__(self, values: ArrayLike, costs: ArrayLike) -> None:
        values, costs = Data.of(values, "values", ndim=1), Data.of(costs, "costs", ndim=1)
        super(FiniteSet, self).__init__(values=values, costs=costs)
        if len(self.costs) != len(self.values):
            problem = f"has {len(self.costs)} entries, but values has {len(self.values)}"
            raise InputError("costs", problem)
        if len(self._kinks) < len(self.values):
            raise InputError("values", "lists a value twice")

    @cached_property
    def _sorted_costs(self) -> Array:
        return self.costs[self.values.argsort()]

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        values = list(dict.fromkeys(draws.vector(draws.integer(1, 4), draws.length)))
        return {"values": values, "costs": draws.vector(len(values), draws.slope * draws.length)}

    def pieces(self) -> list[Piece]:
        return list(map(Piece, self._kinks, self._kinks, self._sorted_costs))

    def _entries(self, z: Array) -> Array:
        j = self._midpoints.searchsorted(z)
        return np.where(z == self._kinks[j], self._sorted_costs[j], self.infinity)

    def _gaps(self, z: Array, v: Array) -> Array:
        return super()._entries(z)  # whatever the costs, ∂φ is the whole line at each value

    def _prox(self, v: Array, step: Array) -> Array:
        z, costs = self._kinks, self._sorted_costs
        j, v = self._midpoints.searchsorted(v)[..., None], v[..., None]
        # Each value against the nearest one, factored so that a large v cannot drown the costs.
        rise = (z - z[j]) * ((z - v) + (z[j] - v)) / 2
        best: Array = z[(rise + (costs - costs[j]) * np.asarray(step)[..., None]).argmin(axis=-1)]
        return best
