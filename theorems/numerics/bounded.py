"""Numbers that carry a bound on their error, and the relations between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce, singledispatch
from typing import Any, cast

import numpy as np

from theorems.numerics.arithmetic import Arithmetic, Number, Undefined, as_float, truncated


class Bounded:
    """`value ± error`: one number, or an array with one for each step."""

    __slots__ = ("arithmetic", "error", "value")
    __array_ufunc__ = None  # makes `array * bounded` call __rmul__

    value: Any  # a `Number`, or an `Array` of them
    error: Any

    def __init__(self, value: Number, error: Number, arithmetic: Arithmetic) -> None:
        self.value, self.error, self.arithmetic = value, error, arithmetic

    @classmethod
    def of(cls, number: Number, arithmetic: Arithmetic) -> Bounded:
        """A number, or an array of them, that was rounded once into the arithmetic."""
        if arithmetic.is_symbolic:
            return cast(Bounded, arithmetic.number(number))
        is_array = isinstance(number, np.ndarray)
        value = arithmetic.array(number) if is_array else arithmetic.number(number)
        return cls(value, abs(value) * arithmetic.unit, arithmetic)

    @classmethod
    def joined(cls, parts: Sequence[Bounded]) -> Bounded:
        value = np.concatenate([part.value for part in parts])
        return cls(value, np.concatenate([part.error for part in parts]), parts[0].arithmetic)

    @property
    def lower(self) -> Any:
        return self.value - self.error

    @property
    def upper(self) -> Any:
        return self.value + self.error

    def widened(self, error: Number) -> Bounded:
        return Bounded(self.value, self.error + error, self.arithmetic)

    def _lift(self, other: Bounded | Number) -> Bounded:
        if isinstance(other, Bounded):
            return other
        if isinstance(other, int):
            return Bounded(self.arithmetic.number(other), 0, self.arithmetic)
        return Bounded.of(other, self.arithmetic)

    def _rounded(self, value: Number, error: Number) -> Bounded:
        return Bounded(value, error + abs(value) * self.arithmetic.unit, self.arithmetic)

    def __add__(self, other: Bounded | Number) -> Bounded:
        other = self._lift(other)
        return self._rounded(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Bounded | Number) -> Bounded:
        other = self._lift(other)
        return self._rounded(self.value - other.value, self.error + other.error)

    def __mul__(self, other: Bounded | Number) -> Bounded:
        if hasattr(other, "rows"):  # Vectors
            return NotImplemented
        other = self._lift(other)
        error = self.error * (abs(other.value) + other.error) + abs(self.value) * other.error
        return self._rounded(self.value * other.value, error)

    def __truediv__(self, other: Bounded | Number) -> Bounded:
        other = self._lift(other)
        least = abs(other.value) - other.error
        if np.ndim(least) == 0:
            if not least > 0:
                raise Undefined("it divides by zero")
            value = self.value / other.value
            return self._rounded(value, (self.error + abs(value) * other.error) / least)
        apart = least > 0  # a step whose divisor may be zero says nothing
        value = self.value / np.where(apart, other.value, 1)
        error = (self.error + abs(value) * other.error) / np.where(apart, least, 1)
        return self._rounded(value, np.where(apart, error, math.inf))

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: Number) -> Bounded:
        return self._lift(other) - self

    def __rtruediv__(self, other: Number) -> Bounded:
        return self._lift(other) / self

    def __neg__(self) -> Bounded:
        return Bounded(-self.value, self.error, self.arithmetic)

    def __abs__(self) -> Bounded:
        return Bounded(abs(self.value), self.error, self.arithmetic)

    def __pow__(self, exponent: int | Fraction) -> Bounded:
        if exponent != 2:
            return self._power(Fraction(exponent))
        return self._rounded(self.value**2, self.error * (abs(self.value) * 2 + self.error))

    def _power(self, exponent: Fraction) -> Bounded:
        """Of a quantity known to be nonnegative, unless the exponent is whole."""
        if exponent < 0:
            return 1 / self._power(-exponent)
        if exponent.denominator == 1:
            return reduce(Bounded.__mul__, [self] * exponent.numerator, self * 0 + 1)
        if exponent.denominator in (2, 4, 8):
            return self.sqrt()._power(2 * exponent)
        p, zero = self.arithmetic.number(exponent), self.arithmetic.number(0)
        low, value, high = (
            self.arithmetic.function("power", np.maximum(end, zero), p)
            for end in (self.lower, self.value, self.upper)
        )
        # The exponent was rounded too, which counts in proportion to the logarithm.
        logarithm = self.arithmetic.function("log", _one_if_zero(value))
        return self._rounded(value, high - low + value * abs(logarithm) * self.arithmetic.unit)

    def sqrt(self) -> Bounded:
        """Of a quantity known to be nonnegative."""
        arithmetic = self.arithmetic
        root, rounding = arithmetic.root(np.maximum(self.value, arithmetic.number(0)))
        # |√a − √b| ≤ |a − b| / max{√a, √|a − b|}
        floor = np.maximum(root, arithmetic.root(self.error)[0])
        return Bounded(root, self.error / _one_if_zero(floor) + rounding, arithmetic)

    def shortened(self) -> Bounded:
        """Rationals to the width of an enclosed root. A sum of quotients would grow without end."""
        if not self.arithmetic.is_exact:
            return self
        value, ulp = np.frompyfunc(truncated, 1, 2)(self.value)
        error, slip = np.frompyfunc(truncated, 1, 2)(self.error)
        return Bounded(value, error + slip + ulp, self.arithmetic)

    def cumsum(self) -> Bounded:
        value = np.cumsum(self.value)
        return Bounded(value, np.cumsum(self._rounded(value, self.error).error), self.arithmetic)

    def __getitem__(self, rows: Any) -> Bounded:
        return Bounded(self.value[rows], self.error[rows], self.arithmetic)

    def __len__(self) -> int:
        return len(self.value)

    def __le__(self, other: Bounded | Number) -> Relation:
        other = self._lift(other)
        return Relation(self, other, np.maximum(abs(self.value), abs(other.value)))

    def __ge__(self, other: Bounded | Number) -> Relation:
        return self._lift(other) <= self

    def __float__(self) -> float:
        return as_float(self.value)

    def __format__(self, style: str) -> str:
        return format(float(self), style) if style else repr(self)

    def __repr__(self) -> str:
        return f"{self.value} ± {self.error}"


def _one_if_zero(values: Number) -> Any:
    """With each 0 replaced by 1. Unlike `np.where`, the sum keeps a number's own type."""
    return values + (values == 0)


@singledispatch
def maximum(*terms: Bounded) -> Bounded:
    value = reduce(np.maximum, [term.value for term in terms])
    # A term's error counts only as far as it can lift that term above the largest.
    error = reduce(np.maximum, [term.error - (value - term.value) for term in terms])
    return Bounded(value, error, terms[0].arithmetic)


def minimum(*terms: Bounded) -> Bounded:
    return -maximum(*(-term for term in terms))


@dataclass(frozen=True)
class Relation:
    """lhs ≤ rhs. A near tie counts as checked only if the error is small against `scale`."""

    lhs: Bounded
    rhs: Bounded
    scale: Any  # a `Number`, or an `Array` of them

    @classmethod
    def joined(cls, parts: Sequence[Relation]) -> Relation:
        parts = [part.spread() for part in parts]
        lhs, rhs = Bounded.joined([p.lhs for p in parts]), Bounded.joined([p.rhs for p in parts])
        return cls(lhs, rhs, np.concatenate([part.scale for part in parts]))

    def spread(self) -> Relation:
        """With one entry for each step, also on a side that is the same for all."""
        sides = self.lhs.value, self.lhs.error, self.rhs.value, self.rhs.error, self.scale
        if np.ndim(self.scale) and len({getattr(side, "shape", ()) for side in sides}) == 1:
            return self
        a, b, c, d, scale = np.broadcast_arrays(*map(np.atleast_1d, sides))
        return Relation(
            Bounded(a, b, self.lhs.arithmetic), Bounded(c, d, self.rhs.arithmetic), scale
        )

    def __getitem__(self, steps: slice) -> Relation:
        each = self.spread()
        return Relation(each.lhs[steps], each.rhs[steps], each.scale[steps])

    @property
    def slack(self) -> Bounded:
        return self.rhs - self.lhs

    def about(self, level: Bounded) -> Relation:
        """The same relation, where a `level` common to both sides is no measure of its size."""
        sides = abs(self.lhs.value - level.value), abs(self.rhs.value - level.value)
        return self.at_scale(np.maximum(*sides))

    def at_scale(self, scale: Number) -> Relation:
        return Relation(self.lhs, self.rhs, scale)

    def __bool__(self) -> bool:
        raise TypeError("a relation between inexact numbers has a verdict, not a truth value")
