"""Calling a user's functions, and checking what they return."""

import math
import reprlib
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.functions import Function
from theorems.numerics import FLOAT64, MPMATH, Arithmetic, Array, Undefined

_FLAGS = ("bounded_below", "coercive", "convex", "tame", "multiprecision", "separable", "finite")


class Custom(Function):
    """Callables, and the user's word for their properties."""

    kind = "custom"
    symbol: str

    def __init__(self, functions: dict[str, Any], **parameters: Any) -> None:
        for name, function in functions.items():
            if not callable(function):
                raise InputError(name, f"must be a function, not {reprlib.repr(function)}")
        for name in _FLAGS:
            flag = parameters.get(name, False)
            if not isinstance(flag, bool | np.bool_):
                raise InputError(name, f"must be True or False, not {reprlib.repr(flag)}")
        super().__init__(**functions, **parameters)
        self.float_only = not parameters["multiprecision"]

    def _bind(self, arithmetic: Arithmetic) -> None:
        # The parameters share their names with methods, so they must not become attributes.
        parameters, self.parameters = self.parameters, {}
        super()._bind(arithmetic)
        self.parameters = parameters

    @property
    def declared(self) -> bool:
        return True

    @property
    def bounded_below(self) -> bool:
        return bool(self.parameters["bounded_below"])

    @property
    def coercive(self) -> bool:
        return bool(self.parameters["coercive"])

    @property
    def convex(self) -> bool:
        return bool(self.parameters["convex"])

    @property
    def tame(self) -> bool:
        return bool(self.parameters["tame"])

    def value(self, points: Array, /) -> Array:
        return self._rows(lambda x: self._call("value", (), x), self._real(points, "x"))

    def _rows(self, function: Callable[..., Any], *arrays: Array) -> Array:
        """A function of single vectors, applied to each row."""
        if arrays[0].ndim == 1:
            return cast(Array, function(*arrays))
        results = [self._rows(function, *rows) for rows in zip(*arrays, strict=True)]
        return np.array(results, dtype=self.arithmetic.dtype)

    def _call(self, name: str, shape: tuple[int, ...], *arguments: Array) -> Array:
        """Call the user's function on copies, and check what it returns."""
        function, digits = self.parameters[name], self.arithmetic.digits
        if self.arithmetic is FLOAT64:
            result = function(*(a.copy() if isinstance(a, np.ndarray) else a for a in arguments))
        elif self.float_only or digits is None:
            raise Undefined(f"{self.symbol} is not declared to work in {self.arithmetic}")
        else:
            import mpmath

            with MPMATH, mpmath.workdps(digits):
                result = function(*map(np.frompyfunc(mpmath.mpf, 1, 1), arguments))
        return self._checked(result, f"{self.symbol}.{name}", shape)

    def _checked(self, result: Any, key: str, shape: tuple[int, ...]) -> Array:
        try:
            array = np.asarray(result)
            if array.dtype.kind not in "fiuO" or (array.dtype == object and None in array):
                raise TypeError
            numbers = self.arithmetic.array(array)
        except (TypeError, ValueError):
            raise InputError(key, f"must return real numbers, not {reprlib.repr(result)}") from None
        if numbers.shape != shape and not numbers.size == math.prod(shape) == 1:
            wanted = f"a vector of {shape[0]} entries" if shape else "one number"
            raise InputError(key, f"must return {wanted}, but returned shape {numbers.shape}")
        return numbers.reshape(shape)[()]
