"""Arrays of midpoints and radii in float64, which hold exact real arrays at the speed of the BLAS.

Each operation rounds to nearest, and adds a worst-case bound on that rounding to the radius. For a
product this is Rump's method ("Fast interval matrix multiplication", 2012): a sum of k products, in
any order, is off by at most γ = ku/(1 − ku) times the sum of their magnitudes, where u = 2⁻⁵³.

`TINY` is added wherever a result may underflow. What overflows becomes infinite or NaN, and then
fails every comparison that a proof needs. A matrix may be one of SciPy's sparse arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

EPSILON = 2.0**-52  # twice u
TINY = 2.0**-500  # far above all that underflow can lose, and its square is still a normal number

Floats: TypeAlias = Any  # a float, an array of floats, or a sparse matrix
Operand: TypeAlias = "Enclosure | Floats"  # floats count as exact


def above(bound: Floats, operations: int = 6) -> Floats:
    """At least the exact value of a bound that took so many sums and products of numbers ≥ 0."""
    factor = 1 + (operations + 2) * EPSILON
    if not is_sparse(bound):
        return bound * factor + TINY
    bound = bound * factor
    bound.data += TINY
    return bound


def is_sparse(matrix: Floats) -> bool:
    return hasattr(matrix, "nnz")


@dataclass(frozen=True, eq=False)
class Enclosure:
    """All the real arrays that lie, entry by entry, within `radius` of `middle`."""

    middle: Floats
    radius: Floats

    __array_ufunc__ = None  # so that NumPy leaves `array + enclosure` to this class

    @classmethod
    def of(cls, value: Operand) -> Enclosure:
        if isinstance(value, Enclosure):
            return value
        if is_sparse(value):
            return cls(value, type(value)(np.shape(value)))
        middle = np.asarray(value, dtype=float)
        return cls(middle, np.broadcast_to(0.0, middle.shape))

    @classmethod
    def rounding_to(cls, floats: Floats) -> Enclosure:
        """The numbers that round to these floats, where only 0 is rounded to 0."""
        return cls(floats, np.where(floats == 0, 0.0, above(abs(floats) * EPSILON)))

    @classmethod
    def between(cls, lower: Floats, upper: Floats) -> Enclosure:
        middle = np.where(lower == upper, lower, lower / 2 + upper / 2)
        return cls(middle, np.maximum(upper - middle, middle - lower) * (1 + 4 * EPSILON))

    @classmethod
    def joined(cls, parts: Sequence[Enclosure]) -> Enclosure:
        """Along the first axis."""
        middle = np.concatenate([part.middle for part in parts])
        return cls(middle, np.concatenate([part.radius for part in parts]))

    @property
    def lower(self) -> Floats:
        rounded = np.nextafter(self.middle - self.radius, -np.inf)
        return np.where(self.radius == 0, self.middle, rounded)

    @property
    def upper(self) -> Floats:
        return -(-self).lower

    @property
    def magnitude(self) -> Floats:
        """An upper bound on the absolute value of each entry."""
        return (abs(self.middle) + self.radius) * (1 + 2 * EPSILON)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.middle.shape)

    @property
    def T(self) -> Enclosure:
        return Enclosure(self.middle.T, self.radius.T)

    @property
    def dense(self) -> Enclosure:
        if is_sparse(self.middle):
            return Enclosure(self.middle.toarray(), self.radius.toarray())
        return self

    def reshape(self, *shape: int) -> Enclosure:
        return Enclosure(self.middle.reshape(shape), self.radius.reshape(shape))

    def __getitem__(self, index: Any) -> Enclosure:
        return Enclosure(self.middle[index], self.radius[index])

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.middle, self.radius)

    def __abs__(self) -> Enclosure:
        return Enclosure(abs(self.middle), self.radius)

    def __add__(self, other: Operand) -> Enclosure:
        """A sum that underflows is exact. So nothing is added for it, and 0 + 0 stays exact."""
        other = Enclosure.of(other)
        if is_sparse(self.middle) != is_sparse(other.middle):
            return self.dense + other.dense
        middle = self.middle + other.middle
        radius = self.radius + other.radius + abs(middle) * EPSILON
        return Enclosure(middle, radius * (1 + 4 * EPSILON))

    def __sub__(self, other: Operand) -> Enclosure:
        return self + -Enclosure.of(other)

    def widened(self, radius: Floats) -> Enclosure:
        return Enclosure(self.middle, (self.radius + radius) * (1 + 2 * EPSILON))

    def __mul__(self, other: Operand) -> Enclosure:
        """Entry by entry. A sparse matrix may be multiplied by one number."""
        other = Enclosure.of(other)
        spread = above(abs(other.middle) * EPSILON + other.radius)
        radius = above(abs(self.middle)) * spread + above(self.radius) * above(other.magnitude)
        return Enclosure(self.middle * other.middle, above(radius))

    def __truediv__(self, other: Operand) -> Enclosure:
        """By positive numbers."""
        other = Enclosure.of(other)
        least = np.where(other.lower > 0, other.lower, np.nan)
        return self * Enclosure.between(np.nextafter(1 / other.upper, 0), above(1 / least))

    def __matmul__(self, other: Operand) -> Enclosure:
        other, terms = Enclosure.of(other), self.shape[-1]
        if is_sparse(self.middle):
            terms = int((self.magnitude != 0).sum(axis=1).max(initial=0))
        gamma = (terms + 1) * EPSILON
        radius = above(abs(self.middle)) @ above(above(abs(other.middle)) * gamma + other.radius)
        if (self.radius != 0).sum():
            radius = radius + above(self.radius) @ above(other.magnitude)
        return Enclosure(self.middle @ other.middle, above(radius, terms + 2))

    def sum(self) -> Enclosure:
        """Of a vector. It is added in pairs, so that the rounding grows with log n only."""
        rest = Enclosure.joined([self, Enclosure.of(np.zeros(1))])
        while len(rest.middle) > 1:
            half = len(rest.middle) // 2
            rest = Enclosure.joined([rest[:half] + rest[half : 2 * half], rest[2 * half :]])
        return rest[0]

    def sqrt(self) -> Enclosure:
        """Of the members that are at least 0."""
        lower = np.nextafter(np.sqrt(np.maximum(self.lower, 0)), 0)
        return Enclosure.between(lower, above(np.sqrt(self.upper)))

    def where(self, chosen: Floats, other: Operand) -> Enclosure:
        """This one in the chosen entries, and the other one elsewhere."""
        other = Enclosure.of(other)
        middle = np.where(chosen, self.middle, other.middle)
        return Enclosure(middle, np.where(chosen, self.radius, other.radius))

    def clipped(self, low: Enclosure, high: Enclosure) -> Enclosure:
        """The nearest points of [low, high]. An end may be infinite, with the radius 0."""
        lower = np.minimum(np.maximum(self.lower, low.lower), high.lower)
        upper = np.minimum(np.maximum(self.upper, low.upper), high.upper)
        return Enclosure.between(lower, upper)

    def length(self, axis: int | None = None) -> Floats:
        """An upper bound on the Euclidean norm of all the entries, or along an axis."""
        sizes = above(self.magnitude)
        return above(np.sqrt(above((sizes * sizes).sum(axis=axis), sizes.size)))

    def rough_norm(self) -> float:
        """An upper bound on the spectral norm: ‖M‖² ≤ ‖M‖₁‖M‖∞."""
        sizes = self.magnitude
        rows, columns = (above(sizes.sum(axis=i).max(initial=0), self.shape[i]) for i in (0, 1))
        return float(above(np.sqrt(above(rows * columns))))

    def inverse(self) -> Enclosure:
        """For any R, with E = RN − Id and ‖E‖∞ < 1: N⁻¹ = R − ER + E²N⁻¹."""
        N = self.dense
        try:
            R = Enclosure.of(np.linalg.inv(N.middle))
        except np.linalg.LinAlgError:
            raise ZeroDivisionError from None
        E = R @ N - np.eye(len(N.middle))
        sums = above(E.magnitude.sum(axis=1), len(N.middle))
        if not sums.max() < 0.5:
            raise ZeroDivisionError
        largest = 2 * abs(R.middle).max(axis=0)  # bounds each column of N⁻¹
        return (R - E @ R).widened(above(np.outer(above(sums * sums.max()), largest)))
