"""Convex penalties that are finite everywhere."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.complex import Complex
from repro.problems.data import Data, positive_number
from repro.problems.functions import Penalty, number_or_vector, weights
from repro.problems.operators import Operator
from repro.problems.penalties.separable import Even, Separable
from theorems.numerics import Array, Bounded


class L1(Even):
    """w‖z‖₁."""

    kind = "l1"

    def __init__(self, weight: Any = 1, *, groups: Any = None, matrix: Any = None) -> None:
        super().__init__(weight)

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return bool(self._least_weight > 0)

    @property
    def piecewise_quadratic(self) -> bool:
        return True

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return height / self._bounded(self._least_weight)

    def slope_bounds(self) -> tuple[Array, Array]:
        return -self.weight, self.weight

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

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        return self


class QuadraticPenalty(Separable):
    """(w/2)‖z − center‖²."""

    kind = "quadratic"
    weight: Array
    center: Array

    def __init__(self, weight: Any = 1, center: Any = 0) -> None:
        weight = weights(weight)
        if given := Complex.if_so(center, "center"):
            self._keep_complex(center=given)
            center = given.pairs()
        super().__init__(weight=weight, center=number_or_vector(center, "center"))
        if np.ndim(self.weight) and len(self.weight) != self.dimension:
            raise InputError(
                "weight", f"has {len(self.weight)} entries, but center has {self.dimension}"
            )

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        if not is_complex:
            return self
        center = Complex.of(self.given["center"], "center").pairs().reshaped(-1, 2)
        spread = np.broadcast_to(center.fractions, (A.shape[0] // 2, 2))
        weight = self.parameters["weight"]
        return QuadraticPenalty(
            weight.repeated(2) if isinstance(weight, Data) else weight, spread.ravel()
        )

    @property
    def dimension(self) -> int | None:
        center = np.size(self.center) // (1 + self.is_complex)  # in complex entries
        if np.ndim(self.center) and (center > 1 or not self.is_complex):
            return center
        return len(self.weight) if np.ndim(self.weight) else None

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return bool(np.min(self.weight) > 0)

    @property
    def piecewise_quadratic(self) -> bool:
        return True

    @property
    def supercoercive(self) -> bool:
        return self.coercive

    @property
    def finite(self) -> bool:
        return True

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return (
            self._length(self.center, size)
            + (2 * height / self._bounded(np.min(self.weight))).sqrt()
        )

    def curvature(self, z: Array, /) -> Array:
        return np.max(self.weight)

    def _entries(self, z: Array) -> Array:
        return (z - self.center) ** 2 * (self.weight / 2)

    def _gaps(self, z: Array, v: Array) -> Array:
        return v - (z - self.center) * self.weight

    def _prox(self, v: Array, step: Array) -> Array:
        pull = step * self.weight
        return v / (1 + pull) + self.center * (pull / (1 + pull))

    def _candidates(self, v: Array, step: Array) -> Iterable[Array]:
        return (self.center + (v - self.center) / (1 + step * self.weight),)
