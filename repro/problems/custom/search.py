"""A search for a better point than a user's prox gives.

Only the value of g judges a point, so the prox is a point to beat and has no say.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import numpy as np

from repro.problems.functions import Penalty
from theorems.numerics import Array, Number, dot

_PROBED = 24  # the most entries that are varied one by one
_STRIDES = (0, 1, 2, 5, 10, 20)  # each probe goes 2^−stride of the way
_REFINEMENTS = 100


class Search:
    """For g(z) + ‖z − v‖²/(2·step). A gain counts only if rounding, sized by `g0`, is smaller."""

    def __init__(self, g: Penalty, v: Array, step: Array, g0: Number) -> None:
        self.g, self.v, self.step = g, v, step
        self.z = g.prox(v, step)
        self.least = self._cost(self.z)
        size = g0 + dot(abs(self.z), abs(self.z - v) / step)
        size = size + abs(self.least) if self.least < g.infinity else g.zero
        self.margin = size * g.arithmetic.accumulated(len(v))

    def best(self) -> Array:
        for z in self._guesses():
            self._try(z)
        self._along(self.v - self.z)  # a wrong weight moves z too far, or not far enough
        self._along(self.z)
        order = np.argsort(-abs(self.v))[: max(1, np.count_nonzero(self.v))]
        for i in order[:: -(-len(order) // _PROBED)]:
            axis = np.arange(len(self.v)) == i
            for quarters in range(5):
                self._try(np.where(axis, self.v * quarters / 4, self.z))
            self._along(axis * (abs(self.v[i] - self.z[i]) or self.v[i]))
        return self.z

    def _guesses(self) -> Iterator[Array]:
        v, size = self.v, len(self.v)
        yield from (v * quarters / 4 for quarters in range(5))
        rank, kept = np.argsort(np.argsort(-abs(v))), int(np.count_nonzero(self.z))
        for count in {1, kept - 1, kept, kept + 1} - {-1, 0}:  # the largest entries alone
            yield np.where(rank < count, v, self.g.zero)
            yield np.where(rank < count, self.z, self.g.zero)
        # The prox of other problems lies in the domain of g, where a line may never meet it.
        shake = self.g.arithmetic.array(np.random.default_rng(0).standard_normal(size))
        shake = shake * abs(v - self.z).max() / 64
        others = [(v, self.step * tenths / 10) for tenths in (1, 5, 9, 11, 20, 100)]
        for point, step in [*others, (v + shake, self.step), (v - shake, self.step)]:
            with suppress(ArithmeticError, ValueError):
                yield self.g.prox(point, step)

    def _cost(self, z: Array) -> Number:
        try:
            total = self.g.value(z) + dot(z - self.v, (z - self.v) / self.step) / 2
        except (ArithmeticError, ValueError):
            return cast(Number, self.g.infinity)
        return total if total == total else self.g.infinity

    def _try(self, z: Array) -> bool:
        if not self._cost(z) < self.least - self.margin:
            return False
        # A test of membership has a tolerance, as in isclose(‖z‖, 1). That is no room to gain in.
        with suppress(ArithmeticError, ValueError):
            nearest = self.g.prox(z, self.step / 2**200)
            if abs(nearest - z).max() * 10**3 <= abs(self.v).max() + abs(z).max() + 1e-3:
                z = nearest
        cost = self._cost(z)
        better = bool(cost < self.least - self.margin)
        if better:
            self.z, self.least = z, cost
        return better

    def _along(self, direction: Array) -> None:
        """Probe a line at several scales and, if one gains, follow it to its least point."""
        moves = (direction / 2**stride for stride in _STRIDES if direction.any())
        move: Any = next((move for move in moves if self._either_way(move)), None)
        for _ in range(0 if move is None else _REFINEMENTS):
            move = move * 2 if self._either_way(move) else move / 4
            if abs(move).max() * 2**30 < abs(direction).max():
                break

    def _either_way(self, move: Array) -> bool:
        return self._try(self.z + move) or self._try(self.z - move)
