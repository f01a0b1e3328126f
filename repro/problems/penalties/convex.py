"""Convex penalties that are finite everywhere."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.problems.data import positive_number
from repro.problems.functions import number_or_vector
from repro.problems.operators import Operator
from repro.problems.penalties.separable import Even, Separable
from theorems.numerics import Array, Bounded, Number


class L1(Even):
    """w‖z‖₁."""

    kind = "l1"

    def __init__(self, weight: Any = 1) -> None:
        super().__init__(weight)

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return bool(self.weight > 0)

    @property
    def piecewise_quadratic(self) -> bool:
        return True

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return height / self._bounded(self.weight)

    def _profile(self, t: Array) -> Array:
        return t * self.weight

    def _slope(self, t: Array) -> Array:
        return self.weight

    def _prox(self, v: Array, step: Array) -> Array:
        threshold = step * self.weight
        return v - np.minimum(np.maximum(v, -threshold), threshold)

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._prox(t, step)

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        return (t - step * self._slope(t),)


class Zero(L1):
    """0, whatever the weight."""

    kind = "zero"

    def __init__(self, weight: Any = 0) -> None:
        positive_number(weight, "weight", or_zero=True)
        super().__init__(0)


class QuadraticPenalty(Separable):
    """(w/2)‖z − center‖²."""

    kind = "quadratic"
    weight: Number
    center: Array

    def __init__(self, weight: Any = 1, center: Any = 0) -> None:
        weight = positive_number(weight, "weight", or_zero=True)
        super().__init__(weight=weight, center=number_or_vector(center, "center"))

    @property
    def dimension(self) -> int | None:
        return len(self.center) if np.ndim(self.center) else None

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return bool(self.weight > 0)

    @property
    def piecewise_quadratic(self) -> bool:
        return True

    @property
    def supercoercive(self) -> bool:
        return self.coercive

    def is_reached_by(self, A: Operator, /) -> bool:
        return True

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._length(self.center, size) + (2 * height / self._bounded(self.weight)).sqrt()

    def curvature(self, z: Array, /) -> Array:
        return self.weight

    def _entries(self, z: Array) -> Array:
        return (z - self.center) ** 2 * (self.weight / 2)

    def _gaps(self, z: Array, v: Array) -> Array:
        return v - (z - self.center) * self.weight

    def _prox(self, v: Array, step: Array) -> Array:
        pull = step * self.weight
        return v / (1 + pull) + self.center * (pull / (1 + pull))

    def _candidates(self, v: Array, step: Array) -> Iterable[Array]:
        return (self.center + (v - self.center) / (1 + step * self.weight),)
