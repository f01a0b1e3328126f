"""Sequences of numbers with error bounds, their powers and their tails."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial, singledispatch
from importlib import import_module

import numpy as np

from theorems.numerics import (
    EXACT,
    FLOAT64,
    Arithmetic,
    Array,
    Bounded,
    Index,
    Irrational,
    Number,
    Series,
    TooShort,
    is_finite,
)

_ROOT_BITS = 400
_LARGEST_DEGREE = 1000


def sequence(
    values: Iterable[Number], arithmetic: Arithmetic = FLOAT64, first: int = 0
) -> Series[Bounded]:
    """A sequence of numbers that carry error bounds, indexed by k.

    Parameters
    ----------
    values : iterable of numbers
        Its terms. Each is rounded once into the arithmetic.
    arithmetic : Arithmetic, default float64
        The kind of number to compute in.
    first : int, default 0
        The index of the first term.

    Examples
    --------
    >>> from theorems.sequences import sequence
    >>> float(sequence([8, 4, 2], first=1)[2])
    4.0
    """
    terms = Bounded.of(np.asarray(values if hasattr(values, "shape") else [*values]), arithmetic)
    return Series(terms, Index(first, first + len(terms) - 1))


def tails(terms: Bounded) -> Bounded:
    """The sum of each term and all that follow it."""
    return terms[::-1].cumsum()[::-1]


def leading(resolved: Array, terms: Bounded, k: Index) -> int:
    """How many terms come before the first that is not `resolved`. None may be NaN or ∞."""
    finite = is_finite(terms.value)
    if not finite.all():
        raise TooShort(f"overflow or NaN at k = {k.first + finite.argmin()} ends it")
    return len(resolved) if resolved.all() else int(resolved.argmin())


@singledispatch
def power(base: Bounded, exponent: Fraction | int) -> Bounded:
    """A power of a nonnegative quantity, with 0⁰ = 0. Exact arithmetic gives a proved enclosure.

    Parameters
    ----------
    base : Bounded
        A number, or one for each k, with its error bound.
    exponent : Fraction or int
        It may be negative.

    Examples
    --------
    >>> from fractions import Fraction
    >>> from theorems.sequences import power, sequence
    >>> cube_root = power(sequence([8])[0], Fraction(1, 3))
    >>> bool(cube_root.lower <= 2 <= cube_root.upper)
    True
    """
    arithmetic, exponent = base.arithmetic, Fraction(exponent)
    if exponent == 0:
        flags = base.value > 0, (base.lower <= 0) & (base.upper > 0)
        value, error = (arithmetic.array(np.asarray(flag, int))[()] for flag in flags)
        return Bounded(value, error, arithmetic)
    if exponent < 0:
        return 1 / power(base, -exponent)
    if exponent.denominator in (1, 2, 4, 8):
        return base**exponent
    if arithmetic.is_exact:
        enclose = np.frompyfunc(partial(_enclose_power, exponent), 2, 2)
        low, high = enclose(base.lower, base.upper)[:2]
        return Bounded((low + high) / 2, (high - low) / 2, EXACT)
    result = base**exponent
    # The exponent was rounded too, which moves the result by |log result| roundings.
    nonzero = np.where(result.value == 0, arithmetic.number(1), result.value)[()]
    logarithm = abs(arithmetic.function("log", nonzero))
    return result.widened(result.value * (logarithm + 2 * int(exponent) + 4) * arithmetic.unit)


def geometric(ratio: Bounded, count: int) -> Bounded:
    """1, ratio, ratio², … for a positive ratio."""
    arithmetic = ratio.arithmetic
    value, high = (
        np.cumprod(np.array([arithmetic.number(1)] + [end] * (count - 1), arithmetic.dtype))
        for end in (ratio.value, ratio.upper)
    )
    roundings = np.arange(count).astype(arithmetic.dtype) * 3
    return Bounded(value, high - value + high * roundings * arithmetic.unit, arithmetic)


def _enclose_power(exponent: Fraction, low: Number, high: Number) -> tuple[Number, Number]:
    p, q = exponent.as_integer_ratio()
    if max(p, q) > _LARGEST_DEGREE:
        raise Irrational(f"the exponent {float(exponent):g} is not a simple fraction")
    return _enclose_root(max(low, Fraction(0)) ** p, q)[0], _enclose_root(high**p, q)[1]


def _enclose_root(value: Fraction, degree: int) -> tuple[Fraction, Fraction]:
    p, q = value.as_integer_ratio()
    root, exact = import_module("gmpy2").iroot(p * q ** (degree - 1) << degree * _ROOT_BITS, degree)
    scale = q << _ROOT_BITS
    above = int(root) if exact else int(root) + 1
    return Fraction(int(root), scale), Fraction(above, scale)
