"""Penalties on the number of nonzero entries."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, cast

import numpy as np

from repro.problems.data import whole_number
from repro.problems.draws import Draws
from repro.problems.inputs import ArrayLike
from repro.problems.penalties.lifts import Liftable
from repro.problems.penalties.separable import Even
from repro.problems.pieces import Piece
from theorems.numerics import Array, Bounded

MAX_ENUMERATED = 12  # entries, so 4096 supports


class L0(Even):
    r"""The number of nonzero entries, times a weight: :math:`w \|z\|_0`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.L0(1).prox([1, -2], 1)
    array([ 0., -2.])
    """

    kind = "l0"

    def __init__(
        self,
        weight: ArrayLike = 1,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight)

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope * draws.length}

    def pieces(self) -> list[Piece]:
        return [Piece(0, 0), Piece(0, inf, value=self.weight)]

    def _shrink(self, t: Array, step: Array) -> Array:
        return np.where(self._within_root(t, 2 * step, self.weight), self.zero, t)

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
    r"""The indicator of :math:`\|z\|_0 \le k`. On a matrix it bounds the rank.

    Parameters
    ----------
    k : int
        The most entries that may be nonzero.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.Sparsity(1).prox([1, -3, 2], 1)
    array([ 0., -3.,  0.])
    """

    kind = "sparsity"
    k: int

    def __init__(
        self, k: int, *, groups: ArrayLike | None = None, matrix: Sequence[int] | None = None
    ) -> None:
        super().__init__(k=whole_number(k, "k", 0, 10**9))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"k": draws.integer(0, draws.size)}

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
        return cast(Array, np.where(count <= self.k, self.zero, self.infinity)[()])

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
        return cast(Array, squares.sum(axis=-1) + self.value(z))

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        return np.where(abs(z) <= np.asarray(radius)[..., None], self.zero, z)
