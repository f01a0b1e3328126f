"""A penalty that is finite at finitely many points, and has any value at each."""

from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.penalties.sets import FiniteSet
from theorems.numerics import Array, Bounded


class Table(FiniteSet):
    """Σ φ(zᵢ), where φ(values[j]) = costs[j], and φ is +∞ elsewhere."""

    kind = "table"
    costs: Array

    def __init__(self, values: Any, costs: Any) -> None:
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

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(self.costs.min()) * size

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
        return z[(rise + (costs - costs[j]) * np.asarray(step)[..., None]).argmin(axis=-1)]
