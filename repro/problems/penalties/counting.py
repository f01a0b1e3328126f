"""Penalties on the number of nonzero entries."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.problems.data import whole_number
from repro.problems.penalties.lifts import Liftable
from repro.problems.penalties.separable import Even
from theorems.numerics import Array, Bounded

MAX_ENUMERATED = 12  # entries, so 4096 supports


class L0(Even):
    """w‖z‖₀."""

    kind = "l0"

    def __init__(self, weight: Any = 1, *, groups: Any = None, matrix: Any = None) -> None:
        super().__init__(weight)

    def _profile(self, t: Array) -> Array:
        return np.where(t == 0, self.zero, self.weight)

    def _slope(self, t: Array) -> Array:
        return np.where(t == 0, self.infinity, self.zero)

    def _shrink(self, t: Array, step: Array) -> Array:
        return np.where(self._within_root(t, 2 * step, self.weight), self.zero, t)

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        return ()

    def rival_in_metric(self, v: Array, metric: Array, /) -> Array | None:
        """By trying every support. Entry by entry, each case splits in two: free, or held at 0."""
        v = self._real(v, "v")
        m = len(v)
        if m > MAX_ENUMERATED:
            return None
        table = np.column_stack([self._inverse(self._real(metric, "metric")), v])
        cases, costs = table[None], self.arithmetic.zeros(1)
        for weight in np.broadcast_to(self.weight, m):
            holding = cases[:, 0, -1] ** 2 / (cases[:, 0, 0] * 2)
            costs = np.concatenate([costs + weight, costs + holding])
            cases = np.concatenate([cases, _eliminated(cases, 0)])[:, 1:, 1:]
        best = int(np.argmin(costs))
        held = [i for i in range(m) if best >> i & 1]
        for i in held:
            table = _eliminated(table, i)
        table[held, -1] = self.zero
        return table[:, -1]

    def _inverse(self, matrix: Array) -> Array:
        """Of a positive definite matrix, which needs no pivoting."""
        m = len(matrix)
        table = np.hstack([matrix, self.arithmetic.array(np.eye(m))])
        for i in range(m):
            row = table[i] / table[i, i]
            table = _eliminated(table, i)
            table[i] = row
        return table[:, m:]


def _eliminated(table: Array, i: int) -> Array:
    """One step of Gaussian elimination. On [metric⁻¹ | z], it projects z onto zᵢ = 0."""
    row = table[..., i : i + 1, :]
    return table - table[..., i : i + 1] * (row / row[..., i : i + 1])


class Sparsity(Liftable):
    """The indicator of ‖z‖₀ ≤ k."""

    kind = "sparsity"
    k: int

    def __init__(self, k: Any, *, groups: Any = None, matrix: Any = None) -> None:
        super().__init__(k=whole_number(k, "k", 0, 10**9))

    @property
    def convex(self) -> bool:
        return self.k == 0

    @property
    def coercive(self) -> bool:
        return self.k == 0

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._bounded(0)  # it is coercive only for k = 0

    def value(self, points: Array, /) -> Array:
        count = (self._real(points, "z") != 0).sum(axis=-1)
        return np.where(count <= self.k, self.zero, self.infinity)[()]

    def prox(self, v: Array, step: Array, /) -> Array:
        z, step = self._real(v, "v").copy(), self._step(step)
        spare = z.shape[-1] - self.k
        if spare > 0:
            size = abs(z)
            if isinstance(step, np.ndarray):
                size = size * size / step if z.dtype == object else size / np.sqrt(step)
            smallest = size.argpartition(spare - 1)[..., :spare]
            np.put_along_axis(z, smallest, self.zero, axis=-1)
        return z

    def rival(self, v: Array, step: Array, /) -> Array:
        v, step = self._real(v, "v"), self._step(step)
        top = abs(v).max(axis=-1, keepdims=True)
        savings = (v / np.where(top == 0, self.one, top)) ** 2 / step
        rank = np.argsort(np.argsort(-savings, axis=-1), axis=-1)
        return np.where(rank < self.k, v, self.zero)

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        # A limiting normal vanishes on some k entries that include the support of z.
        z, squares = self._real(z, "z"), self._real(v, "v") ** 2
        if self.k < z.shape[-1]:
            order = np.where(z != 0, -self.one, squares).argpartition(self.k)
            squares = np.take_along_axis(squares, order[..., : self.k], axis=-1)
        return squares.sum(axis=-1) + self.value(z)

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        return np.where(abs(z) <= np.asarray(radius)[..., None], self.zero, z)
