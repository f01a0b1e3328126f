"""GMP's numbers in place of mpmath's and Python's: the same values, over ten times as fast.

MPFR and mpmath both round each operation to nearest, at the same number of bits. MPFR takes that
number from the thread, so its numbers are used only within `active`, and leave by `exported`.
"""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from fractions import Fraction
from functools import cache
from numbers import Rational
from typing import Any, NamedTuple, cast

import gmpy2
import numpy as np

from theorems.numerics.arithmetic import (
    EXACT,
    Arithmetic,
    Array,
    Number,
    as_fraction,
    enclosed_root,
    entrywise,
    is_finite,
    multiprecision,
)
from theorems.numerics.bounded import Bounded, Relation
from theorems.numerics.unreduced import Unreduced


class Quick(Arithmetic):
    def __init__(self, reference: Arithmetic) -> None:
        self.reference, self.name, self.digits = reference, reference.name, reference.digits
        self.unit = self.number(reference.unit)

    def active(self) -> AbstractContextManager[Any]:
        return nullcontext()

    @abstractmethod
    def _export(self, value: Number) -> Number: ...

    def exported(self, found: Any) -> Any:
        """Numbers, arrays, bounded numbers or relations, in the `reference` arithmetic."""
        match found:
            case Bounded():
                return _LazyBounded(found, self)
            case Relation():
                return _LazyRelation(found, self)
            case None:
                return None
            case tuple():
                return tuple(map(self.exported, found))
            case np.ndarray() if found.dtype != object:
                return found
            case np.ndarray() if found.size > 1 and not any(found.strides):  # one for every step
                return np.broadcast_to(np.array(self._export(found.flat[0])), found.shape)
        return np.frompyfunc(self._export, 1, 1)(found)

    def __reduce__(self) -> tuple[Any, ...]:
        return quick, (self.reference,)


class _LazyBounded(Bounded):
    """Converted when it is first read, which most sides of most claims never are."""

    __slots__ = ("_found", "_quick")

    def __init__(self, found: Bounded, quick: Quick) -> None:
        self._found, self._quick, self.arithmetic = found, quick, quick.reference

    def __getattr__(self, name: str) -> Array:
        if name not in ("value", "error"):
            raise AttributeError(name)
        converted = self._quick.exported(getattr(self._found, name))
        setattr(self, name, converted)
        return cast(Array, converted)

    def __reduce__(self) -> tuple[Any, ...]:
        return Bounded, (self.value, self.error, self.arithmetic)


class _LazyRelation(Relation):
    def __init__(self, found: Relation, quick: Quick) -> None:
        lhs, rhs = quick.exported((found.lhs, found.rhs))
        vars(self).update(lhs=lhs, rhs=rhs, _scale=cache(lambda: quick.exported(found.scale)))

    @property
    def scale(self) -> Array:
        return cast(Array, vars(self)["_scale"]())

    def __reduce__(self) -> tuple[Any, ...]:
        return Relation, (self.lhs, self.rhs, self.scale)


class _Floats(Quick):
    digits: int
    reference: Any

    def __init__(self, reference: Any) -> None:
        self.context: Any = gmpy2.context(precision=reference.context.prec)
        self._make = reference.context.make_mpf
        super().__init__(reference)

    def active(self) -> AbstractContextManager[Any]:
        fresh: AbstractContextManager[Any] = self.context.copy()
        return fresh

    def number(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        elif hasattr(value, "context"):  # from mpmath
            sign, mantissa, exponent, _ = value._mpf_
            if mantissa:
                whole = gmpy2.mpfr(-mantissa if sign else mantissa, self.context.precision)
                shift = self.context.mul_2exp if exponent >= 0 else self.context.div_2exp
                return shift(whole, abs(int(exponent)))
            value = float(value)
        if isinstance(value, Fraction):
            value = gmpy2.mpq(value)
        return gmpy2.mpfr(value, self.context.precision)

    def _export(self, value: Any) -> Number:
        if not (type(value) is gmpy2.mpfr and value.is_regular()):
            number: Number = self.reference.number(
                value if isinstance(value, int | Fraction) else float(value)
            )
            return number
        mantissa, exponent = value.as_mantissa_exp()
        zeros = mantissa.bit_scan1()
        odd = abs(mantissa) >> zeros
        sign = 1 if mantissa < 0 else 0
        return cast(Number, self._make((sign, odd, int(exponent) + zeros, odd.bit_length())))

    def function(self, name: str, *values: Number) -> Any:
        function = getattr(self.context, "pow" if name == "power" else name)
        return entrywise(function, *values)

    def eigenvalues(self, matrix: Array) -> Array:
        return self.array(self.reference.eigenvalues(self.exported(matrix)))

    def eigenpairs(self, matrices: Array) -> tuple[Array, Array]:
        values, vectors = map(self.array, self.reference.eigenpairs(self.exported(matrices)))
        return values, vectors

    def svd(self, matrices: Array) -> tuple[Array, Array, Array]:
        U, sigma, Vt = map(self.array, self.reference.svd(self.exported(matrices)))
        return U, sigma, Vt

    def solver(self, matrix: Array) -> Callable[[Array], Array]:
        wider = quick(multiprecision(2 * self.digits + 20))
        with wider.active():
            inverse = self.inverse(matrix, wider).T

        def solve(b: Array) -> Array:
            with wider.active():
                x = b @ inverse
            return +x  # rounded

        return solve


class _Rationals(Quick):
    is_exact = True

    def number(self, value: Any) -> Any:
        if type(value) is Unreduced:
            return value
        if not isinstance(value, int | Fraction):
            if not is_finite(value):
                return float(value)
            value = as_fraction(value)
        return Unreduced(gmpy2.mpz(value.numerator), gmpy2.mpz(value.denominator))

    def _export(self, value: Any) -> Number:
        if type(value) is Unreduced:
            value = value.reduced
            return Fraction(cast(Rational, _Reduced(int(value.numerator), int(value.denominator))))
        return cast(Number, EXACT.number(value))

    def function(self, name: str, *values: Number) -> Any:
        return type(EXACT).function(self, name, *values)

    def root(self, values: Number) -> tuple[Any, Any]:
        return cast(tuple[Any, Any], entrywise(self._enclose_root, values, results=2))

    def _enclose_root(self, value: Any) -> tuple[Number, Number]:
        if type(value) is not Unreduced and not is_finite(value):
            return value, 0
        p, q = self.number(value).as_integer_ratio()
        if gmpy2.is_square(p * q):
            return Unreduced(gmpy2.isqrt(p * q), q), 0
        return enclosed_root(Unreduced(p, q), gmpy2.isqrt)


class _Reduced(NamedTuple):
    """`Fraction` takes the parts of a rational as they are, which spares a slow gcd."""

    numerator: int
    denominator: int


Rational.register(_Reduced)


@cache
def quick(reference: Arithmetic) -> Quick:
    """For mpmath or for exact rationals."""
    return _Rationals(reference) if reference.is_exact else _Floats(reference)
