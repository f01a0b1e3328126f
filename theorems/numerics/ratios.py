"""Rational functions of the parameters, with exact coefficients.

FLINT is slow to import, so `theorems.numerics` does not import this file.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

T = TypeVar("T")
Key = TypeVar("Key")

MOST_PARAMETERS = 24
RING = fmpq_mpoly_ctx.get(("p", MOST_PARAMETERS))  # in the variables p0, p1, …
_ONE = RING.constant(1)


class Ratio:
    """A quotient of polynomials in lowest terms, so that equal functions are written alike.

    Whoever divides must show that the divisor is not zero.
    """

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly = _ONE) -> None:
        if not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator, self.denominator = numerator, denominator

    @classmethod
    def of(cls, number: Ratio | Fraction | int) -> Ratio:
        if isinstance(number, Ratio):
            return number
        return cls(RING.constant(fmpq(number.numerator, number.denominator)))

    @property
    def variables(self) -> set[int]:
        return variables_of(self.numerator) | variables_of(self.denominator)

    def __add__(self, other: Ratio | int) -> Ratio:
        other = Ratio.of(other)
        if self.denominator == other.denominator:
            return Ratio(self.numerator + other.numerator, self.denominator)
        numerator = self.numerator * other.denominator + other.numerator * self.denominator
        return Ratio(numerator, self.denominator * other.denominator)

    def __mul__(self, other: Ratio | int) -> Ratio:
        other = Ratio.of(other)
        return Ratio(self.numerator * other.numerator, self.denominator * other.denominator)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __truediv__(self, other: Ratio | int) -> Ratio:
        other = Ratio.of(other)
        return Ratio(self.numerator * other.denominator, self.denominator * other.numerator)

    def __rtruediv__(self, other: int) -> Ratio:
        return Ratio.of(other) / self

    def __bool__(self) -> bool:
        """Whether it is not the zero function."""
        return not self.numerator.is_zero()

    def __repr__(self) -> str:
        return f"({self.numerator})/({self.denominator})"


ZERO, ONE = Ratio.of(0), Ratio.of(1)


@dataclass(frozen=True)
class _ByText:
    text: str
    polynomial: fmpq_mpoly = field(compare=False)


def remembered(function: Callable[[fmpq_mpoly], T]) -> Callable[[fmpq_mpoly], T]:
    """A cache for a function of a polynomial, which has no hash of its own."""
    cached = lru_cache(maxsize=4096)(lambda key: function(key.polynomial))
    return lambda polynomial: cached(_ByText(str(polynomial), polynomial))


@remembered
def factored(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """A number, and the irreducible factors with their exponents."""
    return polynomial.factor()


@remembered
def terms_of(polynomial: fmpq_mpoly) -> list[tuple[fmpq, list[tuple[int, int]]]]:
    """Each term's coefficient, and its variables with their exponents."""
    return [
        (coefficient, [(i, int(n)) for i, n in enumerate(exponents) if n])
        for exponents, coefficient in polynomial.terms()
    ]


def variables_of(polynomial: fmpq_mpoly) -> set[int]:
    return {i for _, powers in terms_of(polynomial) for i, _ in powers}


def substituted(polynomial: fmpq_mpoly, i: int, value: Ratio) -> Ratio:
    """With `value` for variable i, by Horner's rule."""
    total, denominator = RING.constant(0), _ONE
    for n in range(polynomial.degrees()[i], -1, -1):
        coefficient, polynomial = divmod(polynomial, RING.gen(i) ** n)
        denominator *= value.denominator
        total = total * value.numerator + coefficient * denominator
    return Ratio(total, denominator)


def added(terms: dict[Key, Ratio], more: Iterable[tuple[Key, Ratio]]) -> dict[Key, Ratio]:
    """The sum of two linear combinations, without the terms that cancel."""
    total = dict(terms)
    for key, coefficient in more:
        if key in total:
            coefficient += total.pop(key)
        if coefficient:
            total[key] = coefficient
    return total
