"""A vector for each step, with a bound on the norm of its error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from theorems.arithmetic import Arithmetic, Array, Number, dot
from theorems.bounded import Bounded, Relation


@dataclass(frozen=True, eq=False)
class Vectors:
    """`size` bounds the norms of the terms that made each row, before they cancelled."""

    rows: Array
    error: Array
    size: Array
    arithmetic: Arithmetic
    known_length: Callable[[], Bounded] | None = field(default=None, repr=False)

    __array_ufunc__ = None  # makes `np.float64 * vectors` call __rmul__

    @property
    def gamma(self) -> Number:
        return self.arithmetic.accumulated(self.rows.shape[-1])

    @cached_property
    def length(self) -> Bounded:
        """The norm of the rows as they stand, with the rounding of the norm alone."""
        if self.known_length is not None:
            return self.known_length()
        root, error = self.arithmetic.root(dot(self.rows, self.rows))
        return Bounded(root, error + root * self.gamma + self.arithmetic.tiny, self.arithmetic)

    @property
    def norm(self) -> Bounded:
        return self.length.widened(self.error)

    def __matmul__(self, other: Vectors) -> Bounded:
        """⟨self, other⟩."""
        a, b = self.length.upper, other.length.upper
        error = a * (other.error + b * self.gamma) + self.error * (b + other.error)
        return Bounded(dot(self.rows, other.rows), error, self.arithmetic)

    def equals(self, other: Vectors) -> Relation:
        difference = self - other
        return (difference.norm <= 0).at_scale(difference.size)

    def mapped(self, linear: Callable[[Array], Array], norm: Number) -> Vectors:
        """Under a linear map whose operator norm is at most `norm`."""
        error = (self.error + self.size * self.gamma) * norm
        return Vectors(linear(self.rows), error, self.size * norm, self.arithmetic)

    def widened(self, error: Array) -> Vectors:
        return Vectors(self.rows, self.error + error, self.size, self.arithmetic, self.known_length)

    def _sum(self, other: Vectors, rows: Array) -> Vectors:
        size = self.size + other.size
        error = self.error + other.error + size * self.arithmetic.unit
        return Vectors(rows, error, size, self.arithmetic)

    def __add__(self, other: Vectors) -> Vectors:
        return self._sum(other, self.rows + other.rows)

    def __sub__(self, other: Vectors) -> Vectors:
        return self._sum(other, self.rows - other.rows)

    def __mul__(self, factor: Bounded | int) -> Vectors:
        c = factor if isinstance(factor, Bounded) else Bounded.of(factor, self.arithmetic)
        most = abs(c).upper
        error = self.error * most + self.size * (c.error + most * self.arithmetic.unit)
        return Vectors(self.rows * c.value, error, self.size * most, self.arithmetic)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Bounded) -> Vectors:
        return self * (1 / divisor)

    def __neg__(self) -> Vectors:
        return Vectors(-self.rows, self.error, self.size, self.arithmetic)

    def __getitem__(self, steps: slice | int) -> Vectors:
        parts = self.rows[steps], self.error[steps], self.size[steps]
        return Vectors(*parts, self.arithmetic, lambda: self.length[steps])


def joint_norm(*parts: Vectors) -> Bounded:
    """The paper's |||·|||, on a product of spaces."""
    squares = [part.norm**2 for part in parts]
    return sum(squares[1:], squares[0]).sqrt()
