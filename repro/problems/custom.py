"""A user's own h and g, from functions of one vector."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import positive_number, whole_number
from repro.problems.functions import Function, Loss, Penalty
from theorems.arithmetic import FLOAT64, Arithmetic, Array, Number, Undefined, dot, is_finite
from theorems.bounded import Bounded
from theorems.setting import Lipschitz

_FLAGS = ("bounded_below", "coercive", "convex", "tame", "multiprecision", "separable")
_PROBED = 24  # the most entries that a search varies
_REFINEMENTS = 12  # each halves the spacing of the search


class Custom(Function):
    """Callables, and the user's word for their properties."""

    kind = "custom"
    symbol: str

    def __init__(self, functions: dict[str, Any], **parameters: Any) -> None:
        for name, function in functions.items():
            if not callable(function):
                raise InputError(name, f"must be a function, not {reprlib.repr(function)}")
        for name in _FLAGS:
            if not isinstance(flag := parameters.get(name, False), bool | np.bool_):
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

    def _rows(self, function: Callable[..., Array], *arrays: Array) -> Array:
        """A function of single vectors, applied to each row."""
        if arrays[0].ndim == 1:
            return function(*arrays)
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

            with mpmath.workdps(digits):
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


class CustomLoss(Custom, Loss):
    """h, from `value(x)` and `gradient(x)`. `L` is a Lipschitz constant of the gradient.

    With `multiprecision`, both also take arrays of mpmath numbers, and keep their precision.
    """

    symbol = "h"

    def __init__(
        self,
        *,
        value: Callable[[Array], Number],
        gradient: Callable[[Array], Array],
        L: Any = None,
        dimension: int | None = None,
        bounded_below: bool = False,
        coercive: bool = False,
        convex: bool = False,
        tame: bool = False,
        multiprecision: bool = False,
    ) -> None:
        super().__init__(
            {"value": value, "gradient": gradient},
            L=None if L is None else positive_number(L, "L", or_zero=True),
            dimension=None if dimension is None else whole_number(dimension, "dimension", 1, 10**9),
            bounded_below=bounded_below,
            coercive=coercive,
            convex=convex,
            tame=tame,
            multiprecision=multiprecision,
        )

    @property
    def dimension(self) -> int | None:
        n: int | None = self.parameters["dimension"]
        return n

    def sized(self, n: int, /) -> Loss:
        if self.dimension is not None:
            return self
        parameters: dict[str, Any] = {**self.parameters, "dimension": n}
        return type(self)(**parameters).over(self.arithmetic)

    def gradient(self, x: Array, /) -> Array:
        return self._rows(lambda row: self._call("gradient", row.shape, row), self._real(x, "x"))

    @cached_property
    def lipschitz(self) -> Lipschitz | None:
        L = self.parameters["L"]
        return None if L is None else Lipschitz(Bounded.of(L, self.arithmetic), ("the declared L",))

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        """Those of a least-squares loss with the same L, and the same value and gradient at 0."""
        if self.dimension is None:
            return self.zero, self.zero
        arithmetic = self.arithmetic
        value, gradient = self.value_and_gradient(arithmetic.zeros(self.dimension))
        L = arithmetic.number(self.parameters["L"] or 0)
        return abs(value), arithmetic.norm(gradient) + arithmetic.sqrt(2 * L * abs(value))


class CustomPenalty(Custom, Penalty):
    """g, from `value(z)`, `prox(v, step)` and, if known, `distance(z, v)` = dist(v, ∂g(z)).

    If g is `separable`, a sum over the entries, `prox` may be given a step for each entry.
    With `multiprecision`, all also take arrays of mpmath numbers, and keep their precision.
    """

    symbol = "g"

    def __init__(
        self,
        *,
        value: Callable[[Array], Number],
        prox: Callable[[Array, Array], Array],
        distance: Callable[[Array, Array], Number] | None = None,
        separable: bool = False,
        bounded_below: bool = False,
        coercive: bool = False,
        convex: bool = False,
        tame: bool = False,
        multiprecision: bool = False,
    ) -> None:
        super().__init__(
            {"value": value, "prox": prox} | ({} if distance is None else {"distance": distance}),
            separable=separable,
            bounded_below=bounded_below,
            coercive=coercive,
            convex=convex,
            tame=tame,
            multiprecision=multiprecision,
        )

    @property
    def exhaustive(self) -> bool:
        return False

    @property
    def takes_vector_step(self) -> bool:
        return bool(self.parameters["separable"])

    def prox(self, v: Array, step: Array, /) -> Array:
        return self._each_problem(lambda row, s: self._call("prox", row.shape, row, s), v, step)

    def rival(self, v: Array, step: Array, /) -> Array:
        return self._each_problem(self._search, v, step)

    def _each_problem(self, solve: Callable[..., Array], v: Array, step: Array) -> Array:
        v, step = self._real(v, "v"), self._step(step)
        if np.ndim(step):
            return self._rows(solve, v, np.broadcast_to(step, v.shape))
        return self._rows(lambda row: solve(row, step), v)

    def distance(self, z: Array, v: Array, /) -> Array:
        if "distance" not in self.parameters:
            raise Undefined("g has no `distance`")
        z, v = self._real(z, "z"), self._real(v, "v")
        return self._rows(lambda *rows: self._call("distance", (), *rows), z, v)

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        return self.distance(z, v) ** 2

    def curvature(self, z: Array, /) -> Array:
        """An estimate: a secant of dist(0, ∂g) along the ray through z, which keeps its zeros."""
        if "distance" not in self.parameters:
            return self.zero
        return self._rows(self._secant, self._real(z, "z"))

    def _secant(self, z: Array) -> Number:
        move = z / 2**16
        slopes = [self.distance(point, z * 0) for point in (z - move, z, z + move)]
        length = self.arithmetic.norm(move)
        if not (length > 0 and is_finite(slopes).all()):
            return self.zero
        # The lesser side, because a kink on the other is no curvature.
        return min(abs(slopes[1] - slopes[0]), abs(slopes[2] - slopes[1])) / length

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        return self._rows(self._into_domain, z, np.broadcast_to(radius, z.shape[:-1])[..., None])

    def _into_domain(self, z: Array, radius: Array) -> Array:
        if self.value(z) != self.infinity:
            return z
        nearest = self.prox(z, self.one / 2**200)  # as the step vanishes, the prox projects
        return nearest if abs(nearest - z).max() <= radius[0] else z

    def _search(self, v: Array, step: Array) -> Array:
        """The best of some multiples of v and the user's prox, then improved entry by entry.

        Only `value` judges a point, so the prox is a point to beat and has no say.
        """

        def cost(z: Array) -> Number:
            total = self.value(z) + dot(z - v, (z - v) / step) / 2
            return total if total == total else self.infinity

        with np.errstate(all="ignore"):  # a probe may leave the domain of the user's formula
            best = min([*(v * i / 4 for i in range(5)), self.prox(v, step)], key=cost)
            probed = np.argsort(-abs(v))[:: -(-len(v) // _PROBED)]
            for i in probed:
                best = self._vary(best, i, v[i], cost)
        return best

    def _vary(self, z: Array, i: int, target: Number, cost: Callable[[Array], Number]) -> Array:
        """z with a better entry i: from a grid, which is refined if g is separable."""
        z = z.copy()

        def cost_with(entry: Number) -> Number:
            z[i] = entry
            return cost(z)

        start, spacing = z[i], (target - z[i]) / 4
        grid = [start + spacing * j for j in (0, -1, 1, 2)] + [target * j / 4 for j in range(5)]
        least, best = min((cost_with(entry), entry) for entry in dict.fromkeys(grid))
        spacing = abs(target - best) / 4 or abs(target) / 4
        for _ in range(_REFINEMENTS if self.takes_vector_step and spacing else 0):
            spacing /= 2
            least, best = min(
                (least, best), *((cost_with(e), e) for e in (best - spacing, best + spacing))
            )
        z[i] = best
        return z
