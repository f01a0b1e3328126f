"""A vector for each step, with a bound on the norm of its error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

import numpy as np

from theorems.numerics.arithmetic import Arithmetic, Array, Number, dot
from theorems.numerics.bounded import Bounded, Relation


@dataclass(frozen=True, eq=False)
class Vectors:
    """`size` bounds the norms of the terms that made each row, before they cancelled.

    A formula is written once for all regimes, so many of its factors are 0 or 1 in a given one.
    Those cost no pass over the rows, and nor does a length that is already known.
    """

    rows: Array
    error: Array
    size: Array
    arithmetic: Arithmetic
    known_length: Callable[[], Bounded] | None = field(default=None, repr=False)
    vanishes: bool = False  # every row is zero

    __array_ufunc__ = None  # makes `np.float64 * vectors` call __rmul__

    @property
    def gamma(self) -> Number:
        return self.arithmetic.accumulated(self.rows.shape[-1])

    @cached_property
    def length(self) -> Bounded:
        """The norm of the rows as they stand, with the rounding of the norm alone."""
        if self.known_length is not None:
            return self.known_length()
        root, error = self.arithmetic.root(self._dot(self))
        return Bounded(root, error + root * self.gamma + self.arithmetic.tiny, self.arithmetic)

    @property
    def norm(self) -> Bounded:
        return self.length.widened(self.error)

    def __matmul__(self, other: Vectors) -> Bounded:
        """⟨self, other⟩."""
        a, b = self.length.upper, other.length.upper
        error = a * (other.error + b * self.gamma) + self.error * (b + other.error)
        return Bounded(self._dot(other), error, self.arithmetic)

    def equals(self, other: Vectors) -> Relation:
        difference = self - other
        return (difference.norm <= 0).at_scale(difference.size)

    def mapped(self, linear: Callable[[Array], Array], norm: Number) -> Vectors:
        """Under a linear map whose operator norm is at most `norm`."""
        error, size = (self.error + self.size * self.gamma) * norm, self.size * norm
        return self._with(linear(self.rows), error, size)

    def widened(self, error: Array) -> Vectors:
        return self._with(self.rows, self.error + error, self.size)

    def __add__(self, other: Vectors) -> Vectors:
        if not other.vanishes and (self.vanishes or (self._pending and not other._pending)):
            return other + self
        return self._sum(other, self.rows if other.vanishes else other._added_to(self.rows, 1))

    def __sub__(self, other: Vectors) -> Vectors:
        return self._sum(other, self.rows if other.vanishes else other._added_to(self.rows, -1))

    @property
    def _pending(self) -> bool:
        return "rows" not in vars(self)

    def _added_to(self, rows: Array, sign: int) -> Array:
        return rows + self.rows if sign > 0 else rows - self.rows

    def __mul__(self, factor: Bounded | int) -> Vectors:
        c = factor if isinstance(factor, Bounded) else Bounded.of(factor, self.arithmetic)
        most = abs(c).upper
        error = self.error * most + self.size * (c.error + most * self.arithmetic.unit)
        size = self.size * most
        if np.ndim(c.value):  # a factor for each step
            return self._with(self.rows * c.value[:, None], error, size)
        if c.value == 1 or self.vanishes:
            return self._with(self.rows, error, size)
        if c.value == 0:
            zero = np.broadcast_to(self.arithmetic.zeros(1), self.rows.shape)
            return Vectors(zero, error, size, self.arithmetic, vanishes=True)
        return _Multiple(self, c.value, error, size, lambda: self.length * abs(c))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Bounded) -> Vectors:
        return self * (1 / divisor)

    def __neg__(self) -> Vectors:
        if self.vanishes:
            return self
        return _Multiple(self, -1, self.error, self.size, lambda: self.length)

    def __getitem__(self, steps: slice | int) -> Vectors:
        parts = self.rows[steps], self.error[steps], self.size[steps]
        return Vectors(*parts, self.arithmetic, lambda: self.length[steps], self.vanishes)

    def _dot(self, other: Vectors) -> Array:
        if self.vanishes or other.vanishes:
            return self.arithmetic.zeros(*self.rows.shape[:-1])
        return dot(self.rows, other.rows)

    def _sum(self, other: Vectors, rows: Array) -> Vectors:
        size = self.size + other.size
        return self._with(rows, self.error + other.error + size * self.arithmetic.unit, size)

    def _with(self, rows: Array, error: Array, size: Array) -> Vectors:
        if rows is self.rows:
            return Vectors(rows, error, size, self.arithmetic, lambda: self.length, self.vanishes)
        return Vectors(rows, error, size, self.arithmetic)


class _Multiple(Vectors):
    """Its rows are formed when they are read, and often only its length is."""

    _base: Vectors
    _factor: Number

    def __init__(
        self,
        base: Vectors,
        factor: Number,
        error: Array,
        size: Array,
        length: Callable[[], Bounded],
    ) -> None:
        vars(self).update(_base=base, _factor=factor, error=error, size=size, known_length=length)
        vars(self)["arithmetic"] = base.arithmetic

    @cached_property
    def rows(self) -> Array:
        return cast(Array, self._base.rows * self._factor)

    @property
    def gamma(self) -> Number:
        return self._base.gamma

    def _added_to(self, rows: Array, sign: int) -> Array:
        if self._factor == -1:
            return self._base._added_to(rows, -sign)
        if not self._pending or rows.shape != self._base.rows.shape:
            return super()._added_to(rows, sign)
        total = self._base.rows * (self._factor * sign)
        total += rows
        return cast(Array, total)

    def __getitem__(self, steps: slice | int) -> Vectors:
        if not self._pending:
            return super().__getitem__(steps)
        bounds = self.error[steps], self.size[steps], lambda: self.length[steps]
        return _Multiple(self._base[steps], self._factor, *bounds)


def joint_norm(*parts: Vectors) -> Bounded:
    """The paper's |||·|||, on a product of spaces."""
    squares = [part.norm**2 for part in parts]
    return sum(squares[1:], squares[0]).sqrt()
