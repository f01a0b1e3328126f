"""Two sums over the entries of x: one flat at 0, and one periodic."""

from __future__ import annotations

from functools import cached_property
from typing import cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import exact_number
from repro.problems.functions import Loss, signed
from repro.problems.inputs import RealLike
from theorems.numerics import Array, Bounded, Number
from theorems.parameters import Lipschitz

MAX_POWER = 1000


class Power(Loss):
    r"""A loss that is flat at 0: :math:`\sum_i |x_i|^p / (p(p - 1))` on :math:`[-1, 1]`.

    Outside, it goes on with the second derivative 1, so L = 1. Its Łojasiewicz exponent is 1 − 1/p.

    Parameters
    ----------
    p : number
        From 2 to 1000.

    Examples
    --------
    >>> import repro
    >>> repro.Power(3).gradient([0.5, 2])
    array([0.125, 1.5  ])
    """

    kind = "power"
    p: Number

    def __init__(self, p: RealLike) -> None:
        super().__init__(p=exact_number(p, "p"))
        if not 2 <= self.parameters["p"] <= MAX_POWER:
            raise InputError("p", f"must be from 2 to {MAX_POWER}, not {p}")

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return True

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._length(self.one, size) + (2 * height).sqrt()  # h ≥ ½·dist(x, [−1, 1]ⁿ)²

    def _pieces(self, x: Array) -> tuple[Array, Array, Array]:
        """The parts of |x| inside and outside [0, 1], and the slope at the first."""
        inside, exponent = np.minimum(abs(x), self.one), self.parameters["p"] - 1
        if exponent.denominator == 1:
            power = inside**exponent.numerator
        else:
            power = self.arithmetic.function("power", inside, self.p - 1)
        return inside, abs(x) - inside, power / (self.p - 1)

    def value(self, points: Array, /) -> Array:
        inside, outside, slope = self._pieces(self._real(points, "x"))
        return cast(Array, (slope * (inside / self.p + outside) + outside**2 / 2).sum(axis=-1))

    def gradient(self, x: Array, /) -> Array:
        x = self._real(x, "x")
        _, outside, slope = self._pieces(x)
        return signed(slope + outside, x)

    @cached_property
    def lipschitz(self) -> Lipschitz:
        L = Bounded(self.one, self.zero, self.arithmetic)
        return Lipschitz(L, least=L)

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.zero


class Cosine(Loss):
    r"""A periodic loss, :math:`w \sum_i \cos x_i`.

    Parameters
    ----------
    weight : number, default 1
        w, of either sign.

    Examples
    --------
    >>> import repro
    >>> float(repro.Cosine(2).value([0, 0]))
    4.0
    """

    kind = "cosine"
    weight: Number

    def __init__(self, weight: RealLike = 1) -> None:
        super().__init__(weight=exact_number(weight, "weight"))

    @property
    def convex(self) -> bool:
        return bool(self.weight == 0)

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(-abs(self.weight)) * size

    def value(self, points: Array, /) -> Array:
        cosines = self.arithmetic.function("cos", self._real(points, "x"))
        return cast(Array, cosines.sum(axis=-1) * self.weight)

    def gradient(self, x: Array, /) -> Array:
        return cast(Array, self.arithmetic.function("sin", self._real(x, "x")) * -self.weight)

    @cached_property
    def lipschitz(self) -> Lipschitz:
        L = self._bounded(abs(self.weight))
        return Lipschitz(L, least=L)

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.zero  # a negative term has |xᵢ| > 1, so L‖x‖² covers what cancels
