"""Exact rationals that are not put in lowest terms, which is where their time would go.

The numbers of an exact run have thousands of digits, and denominators that nearly divide one
another. The gcd of two such denominators is quick, and that of a numerator with one is not. A
check is a formula of fixed depth, so its numbers stay short without the second.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from gmpy2 import gcd, mpq


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def method(a: Unreduced, b: Any) -> Any:
        if isinstance(b, float):  # against ±∞ or NaN, any finite number does
            return compare(a.reduced if b - b == 0 else 0, b)
        if not hasattr(b, "denominator"):
            return NotImplemented
        if a.denominator == b.denominator:
            return compare(a.numerator, b.numerator)
        return compare(a.numerator * b.denominator, b.numerator * a.denominator)

    return method


class Unreduced:
    """The other operand may be any rational. With a float, such as +∞, the result is a float."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Any, denominator: Any = 1) -> None:
        """The denominator must be positive."""
        self.numerator, self.denominator = numerator, denominator

    @property
    def reduced(self) -> Any:
        return mpq(self.numerator, self.denominator)

    def as_integer_ratio(self) -> tuple[Any, Any]:
        return self.numerator, self.denominator

    def __add__(self, other: Any) -> Any:
        try:
            r = other.numerator
        except AttributeError:
            return float(self.reduced + other) if isinstance(other, float) else NotImplemented
        if not r:  # as most errors are
            return self
        p, q, s = self.numerator, self.denominator, other.denominator
        if q == s or not p:
            return Unreduced(p + r, s)
        common = gcd(q, s)
        q //= common
        return Unreduced(p * (s // common) + r * q, q * s)

    def __mul__(self, other: Any) -> Any:
        try:
            p = self.numerator * other.numerator
        except AttributeError:
            return float(self.reduced * other) if isinstance(other, float) else NotImplemented
        return Unreduced(p, self.denominator * other.denominator) if p else _ZERO

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if not hasattr(other, "denominator"):
            return float(self.reduced / other) if isinstance(other, float) else NotImplemented
        # In lowest terms, or an elimination would double the length of its numbers in each row.
        found = mpq(self.numerator * other.denominator, self.denominator * other.numerator)
        return Unreduced(found.numerator, found.denominator)

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other

    def __floordiv__(self, other: Any) -> Any:
        return self.numerator * other.denominator // (self.denominator * other.numerator)

    def __pow__(self, exponent: int) -> Any:
        whole = abs(operator.index(exponent))
        power = Unreduced(self.numerator**whole, self.denominator**whole)
        return power if exponent >= 0 else Unreduced(1) / power

    __lt__, __le__, __gt__, __ge__, __eq__ = map(
        _comparison, (operator.lt, operator.le, operator.gt, operator.ge, operator.eq)
    )

    def __hash__(self) -> int:
        return hash(self.reduced)

    def __neg__(self) -> Unreduced:
        return Unreduced(-self.numerator, self.denominator)

    def __abs__(self) -> Unreduced:
        return -self if self.numerator < 0 else self

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __float__(self) -> float:
        return int(self.numerator) / int(self.denominator)

    def __repr__(self) -> str:
        return str(self.reduced)


_ZERO = Unreduced(0)
