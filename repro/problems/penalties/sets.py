"""Indicators of a box, a finite set, a sphere and a ball: 0 inside, and +∞ outside."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, exact_number, positive_number
from repro.problems.draws import Draws
from repro.problems.functions import Penalty, number_or_vector
from repro.problems.inputs import ArrayLike, RealLike
from repro.problems.operators import Operator
from repro.problems.penalties.separable import Separable
from repro.problems.pieces import Piece
from theorems.numerics import Array, Bounded, dot


def _is_unbounded(entry: Any, infinity: str) -> bool:
    if not isinstance(entry, str | float | np.floating | Decimal):
        return False
    text = str(entry).strip().lower().replace("−", "-").removeprefix("+")
    return text in (infinity, infinity + "inity")


def _bound(value: Any, key: str, infinity: str) -> Fraction | Data | str | list[Fraction | str]:
    """As `number_or_vector`, but an infinite entry is allowed, and is kept as text."""
    if _is_unbounded(value, infinity):
        return infinity
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(entries, list | tuple) or not any(
        _is_unbounded(e, infinity) for e in entries
    ):
        return number_or_vector(value, key)
    is_binary = getattr(value, "dtype", None) == np.float64  # as `Data` takes it

    def read(entry: Any) -> Fraction | str:
        if _is_unbounded(entry, infinity):
            return infinity
        return Fraction(entry) if is_binary and math.isfinite(entry) else exact_number(entry, key)

    return list(map(read, entries))


class Box(Separable):
    r"""The indicator of :math:`\mathrm{lower} \le z \le \mathrm{upper}`.

    Parameters
    ----------
    lower, upper : number or vector
        The bounds, which may be infinite, as they are by default.

    Examples
    --------
    >>> import repro
    >>> repro.Box(lower=0).prox([-1, 2], 1)
    array([0., 2.])
    """

    kind = "box"
    lower: Any
    upper: Any

    def __init__(self, lower: ArrayLike = "-inf", upper: ArrayLike = "inf") -> None:
        super().__init__(lower=_bound(lower, "lower", "-inf"), upper=_bound(upper, "upper", "inf"))
        low, high = self._kinks
        if np.ndim(low) and np.ndim(high) and len(low) != len(high):
            raise InputError("upper", f"has {len(high)} entries, but lower has {len(low)}")
        if np.any(low > high):
            raise InputError("upper", "must be at least lower, or the box is empty")

    @cached_property
    def _kinks(self) -> tuple[Array, Array]:
        def numbers(bound: Any) -> Array:
            if isinstance(bound, list):
                return np.array([numbers(entry) for entry in bound], dtype=self.arithmetic.dtype)
            if isinstance(bound, str | Fraction):
                number: Array = self.arithmetic.number(
                    float(bound) if isinstance(bound, str) else bound
                )
                return number
            return cast(Array, bound)

        return numbers(self.lower), numbers(self.upper)

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        """A point, a box, or an orthant."""
        lower = draws.vector(draws.size, draws.length)
        width = draws.pick([0, draws.ratio * draws.length, None])
        return {"lower": lower, "upper": "inf" if width is None else [v + width for v in lower]}

    def pieces(self) -> list[Piece]:
        return [Piece(*self._kinks)]

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        lower, upper = self._kinks
        return self._length(np.maximum(abs(lower), abs(upper)), size)

    def _prox(self, v: Array, step: Array) -> Array:
        lower, upper = self._kinks
        return np.minimum(np.maximum(v, lower), upper)


class FiniteSet(Separable):
    r"""The indicator of the vectors whose entries are all among `values`.

    Parameters
    ----------
    values : vector
        The allowed numbers.

    Examples
    --------
    >>> import repro
    >>> repro.FiniteSet([-1, 1]).prox([-0.2, 3], 1)
    array([-1.,  1.])
    """

    kind = "finite_set"
    values: Array

    def __init__(self, values: ArrayLike) -> None:
        super().__init__(values=Data.of(values, "values", ndim=1))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"values": draws.vector(draws.integer(1, 4), draws.length)}

    def pieces(self) -> list[Piece]:
        return [Piece(value, value) for value in self._kinks]

    @cached_property
    def _kinks(self) -> Array:
        return np.array(sorted(set(self.values)), dtype=self.arithmetic.dtype)

    @cached_property
    def _midpoints(self) -> Array:
        return cast(Array, (self._kinks[:-1] + self._kinks[1:]) / 2)

    @property
    def convex(self) -> bool:
        return len(set(self.parameters["values"].fractions)) == 1

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._length(abs(self.values).max(), size)

    # There may be thousands of pieces, so these two look a point up, and do not try each.

    def _entries(self, z: Array) -> Array:
        return cast(Array, np.where(np.isin(z, self._kinks), self.zero, self.infinity))

    def _gaps(self, z: Array, v: Array) -> Array:
        return self._entries(z)  # every vector is normal to an isolated point

    def _prox(self, v: Array, step: Array) -> Array:
        return self._kinks[self._midpoints.searchsorted(v)]


class Sphere(Penalty):
    r"""The indicator of :math:`\|z\| = \mathrm{radius}`, to within the rounding of a norm.

    Parameters
    ----------
    radius : number, default 1
        Positive.

    Examples
    --------
    >>> import repro
    >>> repro.Sphere(10).prox([3, 4], 1)
    array([6., 8.])
    """

    kind = "sphere"
    radius: Any

    def __init__(self, radius: RealLike = 1) -> None:
        super().__init__(radius=positive_number(radius, "radius"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"radius": draws.ratio * draws.length}

    @property
    def coercive(self) -> bool:
        return True

    @property
    def takes_vector_step(self) -> bool:
        return False

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._bounded(self.radius)

    def value(self, points: Array, /) -> Array:
        z, square = self._real(points, "z"), self.radius**2
        slack = square * 2 * self.arithmetic.accumulated(z.shape[-1])
        return cast(Array, np.where(abs(dot(z, z) - square) <= slack, self.zero, self.infinity)[()])

    def prox(self, v: Array, step: Array, /) -> Array:
        v, _ = self._real(v, "v"), self._step(step)
        top = abs(v).max(axis=-1, keepdims=True)
        if not top.all():  # from the centre, every point is nearest: take the first axis
            v = v.copy()
            v[..., :1] = np.where(top == 0, self.one, v[..., :1])
            top = np.where(top == 0, self.one, top)
        v = v / top  # so that the squares neither overflow nor underflow
        length = self.arithmetic.sqrt((v * v).sum(axis=-1, keepdims=True))
        return cast(Array, v * (self.radius / length))

    def rival(self, v: Array, step: Array, /) -> Array:
        # The stationary points are the two multiples of v, and the positive one is nearer.
        v, _ = self._real(v, "v"), self._step(step)
        last_axis = np.arange(v.shape[-1]) == v.shape[-1] - 1
        v = np.where((v == 0).all(axis=-1, keepdims=True) & last_axis, self.one, v)
        v = v / abs(v).sum(axis=-1, keepdims=True)
        return cast(Array, v / np.asarray(self.arithmetic.sqrt(dot(v, v)))[..., None] * self.radius)

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        return self

    def partition(self, size: int, /) -> dict[int, list[int]]:
        return {0: list(range(size))}

    def turning(self, z: Array, /) -> Array:
        return cast(Array, 1 / self.radius)

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        z, v = self._real(z, "z"), self._real(v, "v")
        value = Sphere.value(self, z)
        normal = np.where(np.asarray(value == 0)[..., None], z, self.radius) / self.radius
        tangent = v - normal * np.asarray(dot(v, normal) / dot(normal, normal))[..., None]
        return dot(tangent, tangent) + value

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        norm = self.arithmetic.norm(z)
        near = (abs(norm - self.radius) <= radius) & (Sphere.value(self, z) != 0)
        if not np.any(near):
            return z
        return np.where(np.asarray(near)[..., None], Sphere.prox(self, z, self.one), z)


class Ball(Sphere):
    r"""The indicator of :math:`\|z\| \le \mathrm{radius}`, to within the rounding of a norm.

    Parameters
    ----------
    radius : number, default 1
        Positive.

    Examples
    --------
    >>> import repro
    >>> repro.Ball(5).prox([6, 8], 1)
    array([3., 4.])
    """

    kind = "ball"

    @property
    def convex(self) -> bool:
        return True

    @property
    def supercoercive(self) -> bool:
        return True

    def _or_inside(self, z: Array, outside: Callable[[Array], Array]) -> Array:
        inside = np.asarray(dot(z, z) <= self.radius**2)[..., None]
        return z.copy() if inside.all() else np.where(inside, z, outside(z))

    def value(self, points: Array, /) -> Array:
        z = self._real(points, "z")
        return np.where(dot(z, z) <= self.radius**2, self.zero, super().value(z))[()]

    def prox(self, v: Array, step: Array, /) -> Array:
        step = self._step(step)
        return self._or_inside(self._real(v, "v"), lambda v: Sphere.prox(self, v, step))

    def rival(self, v: Array, step: Array, /) -> Array:
        step = self._step(step)
        return self._or_inside(self._real(v, "v"), lambda v: Sphere.rival(self, v, step))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        z, v = self._real(z, "z"), self._real(v, "v")
        pushing = (super().value(z) == 0) & (dot(v, z) > 0)
        return np.where(pushing, super().squared_distance(z, v), dot(v, v) + self.value(z))[()]
