"""Parameters and short formulas that several losses and penalties share."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, exact_number, positive_number
from theorems.numerics import Array, Bounded, Extremes, Undefined
from theorems.parameters import Lipschitz

_LARGEST_EXPONENT = 200


def number_or_vector(value: Any, key: str) -> Fraction | Data:
    """A parameter that is common to all entries, or given for each."""
    if not isinstance(value, list | tuple) and not getattr(value, "shape", ()):
        if not isinstance(value, Data | np.ndarray):
            return exact_number(value, key)
        return Fraction(Data.of(value, key, ndim=1).fractions[0])
    return Data.of(value, key, ndim=1)


def weights(value: Any) -> Fraction | Data:
    """One weight, or one for each entry. Those of an image are taken in C order."""
    if not (isinstance(value, Data | list | tuple) or np.ndim(value)):
        return positive_number(value, "weight", or_zero=True)
    data = Data.of(value, "weight").reshaped(-1)
    if (data.floats < 0).any():
        raise InputError("weight", f"entry {data.floats.argmin() + 1} is negative")
    return data


def signed(magnitude: Array, like: Array) -> Array:
    """`magnitude` with the signs of `like`, in any arithmetic."""
    if like.dtype == object:
        return np.where(like < 0, -magnitude, magnitude)
    return np.copysign(magnitude, like) + 0.0  # the sum turns −0 into 0


def expm1_above(t: Bounded) -> Bounded:
    """An upper bound on eᵗ − 1, for the level sets of a logarithm."""
    if not t.upper < _LARGEST_EXPONENT:
        raise Undefined("the level set is too large for its radius to say anything")
    value = t.arithmetic.function("expm1", t.upper)
    return Bounded(value, abs(value) * t.arithmetic.accumulated(1), t.arithmetic)


def lipschitz_constant(hessian: Extremes, *, sharp: bool = True) -> Lipschitz:
    """From bounds on the Hessian, which it attains if they are `sharp`."""
    L = hessian.norm
    least = hessian.attained.norm if any(hessian.inside) else L
    return Lipschitz(L, hessian.caveats, least if sharp else None)
