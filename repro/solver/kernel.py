"""High precision in the solver's loop: MPFR numbers, some ten times faster than mpmath's.

Both round each operation to nearest at the same number of bits. The iterates leave the solver as
mpmath numbers, so the checks share no arithmetic with it.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction
from functools import cache
from typing import Any

import gmpy2
import numpy as np
from mpmath.libmp import from_man_exp

from theorems.numerics import Arithmetic, Array, Number, as_fraction, is_finite, multiprecision


class Kernel(Arithmetic):
    """Its numbers take their precision from the thread, so compute only within `active`."""

    digits: int

    def __init__(self, digits: int) -> None:
        self.reference = multiprecision(digits)
        self.name, self.digits = self.reference.name, digits
        self.context: Any = gmpy2.context(precision=self.reference.context.prec)
        self.unit = self.number(self.reference.unit)

    def active(self) -> AbstractContextManager[Any]:
        fresh: AbstractContextManager[Any] = self.context.copy()
        return fresh

    def number(self, value: Number) -> Number:
        if isinstance(value, np.generic):
            value = value.item()
        elif hasattr(value, "context"):  # from mpmath
            value = as_fraction(value) if is_finite(value) else float(value)
        if isinstance(value, Fraction):
            value = gmpy2.mpq(value)
        return gmpy2.mpfr(value, self.context.precision)

    def function(self, name: str, *values: Array) -> Array:
        function = getattr(self.context, "pow" if name == "power" else name)
        return np.frompyfunc(function, len(values), 1)(*values)

    def eigenvalues(self, matrix: Array) -> Array:
        return self.array(self.reference.eigenvalues(self.exported(matrix)))

    def svd(self, matrices: Array) -> tuple[Array, Array, Array]:
        U, sigma, Vt = map(self.array, self.reference.svd(self.exported(matrices)))
        return U, sigma, Vt

    def solver(self, matrix: Array) -> Callable[[Array], Array]:
        wider = kernel(2 * self.digits + 20)
        with wider.active():
            inverse = self.inverse(matrix, wider).T

        def solve(b: Array) -> Array:
            with wider.active():
                x = b @ inverse
            return +x  # rounded

        return solve

    def exported(self, values: Array) -> Array:
        """The same finite numbers in mpmath."""
        make = self.reference.context.make_mpf
        parts = map(gmpy2.mpfr.as_mantissa_exp, values.flat)
        numbers = (make(from_man_exp(mantissa, int(exponent))) for mantissa, exponent in parts)
        return np.fromiter(numbers, object, values.size).reshape(values.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return kernel, (self.digits,)


@cache
def kernel(digits: int) -> Kernel:
    return Kernel(digits)
