"""Logarithms of numbers that may lie far outside the range of float64."""

import math
from typing import cast

import numpy as np

from theorems.numerics.arithmetic import Array, Number, as_float


def logarithms(values: Array) -> Array:
    """log|·| in float64, of numbers from any arithmetic, also far outside float64's range."""
    if values.dtype == object:
        return np.array([logarithm(value) for value in values])
    with np.errstate(divide="ignore"):
        return cast(Array, np.log(abs(values)))


def logarithm(value: Number) -> float:
    if value == 0 or value != value or abs(value) == math.inf:
        return -math.inf if value == 0 else abs(float(value))
    size = abs(as_float(value))
    if 1e-300 < size < 0.5:
        return math.log(size)
    if hasattr(value, "_mpf_"):
        _, mantissa, exponent, bits = value._mpf_
        return math.log(int(mantissa) / (1 << bits)) + int(exponent + bits) * math.log(2)
    p, q = map(int, abs(value).as_integer_ratio())
    shift = p.bit_length() - q.bit_length()
    return math.log((p << max(0, -shift)) / (q << max(0, shift))) + shift * math.log(2)
