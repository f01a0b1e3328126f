"""A user's own h."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from repro.problems.custom.callables import Custom
from repro.problems.custom.noise import magnitude
from repro.problems.data import positive_number, whole_number
from repro.problems.functions import Loss
from theorems.numerics import Array, Bounded, Number
from theorems.parameters import Lipschitz


class CustomLoss(Custom, Loss):
    r"""Your own smooth h, from two functions of one vector.

    Parameters
    ----------
    value, gradient : callable
        ``value(x)`` is h(x), and ``gradient(x)`` is ∇h(x).
    L : number, optional
        A Lipschitz constant of the gradient. Without it, the regime must give one.
    dimension : int, optional
        The length of x, if nothing else in the regime fixes it.
    bounded_below, coercive, convex : bool, default False
        Your word for these properties. A report says when a guarantee relies on it.
    tame : bool, default False
        Whether it is definable in an o-minimal structure, as a formula in powers, exp, log, max
        and min is. That gives the KL property, which the paper's Theorem 14 needs.
    multiprecision : bool, default False
        Whether the functions also take arrays of mpmath numbers, and keep their precision.

    Examples
    --------
    >>> import repro
    >>> import numpy as np
    >>> h = repro.CustomLoss(
    ...     value=lambda x: np.log(np.cosh(x - 2)).sum(), gradient=lambda x: np.tanh(x - 2), L=1
    ... )
    >>> repro.solve(repro.Regime(A=[[1]], h=h, g=repro.Zero(), r=1, iterations=50)).x[-1].round(6)
    array([2.])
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

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.zero  # nothing is known of the formula

    def magnitudes_near(self, points: Array, /) -> tuple[Number, Number]:
        h0, h1 = (magnitude(f, points, self.arithmetic) for f in (self.value, self.gradient))
        return h0, h1
