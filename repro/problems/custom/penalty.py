"""A user's own g."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np

from repro.problems.custom.callables import Custom
from repro.problems.custom.noise import magnitude
from repro.problems.custom.search import Search
from repro.problems.functions import Penalty
from theorems.numerics import Array, Number, Undefined, is_finite


class CustomPenalty(Custom, Penalty):
    r"""Your own g, from its value and its prox. If it is convex, it may also be h.

    Parameters
    ----------
    value : callable
        ``value(z)`` is g(z), and +∞ outside the domain.
    prox : callable
        ``prox(v, step)`` minimises g(z) + ‖z − v‖²/(2·step). The checks look for a better point
        by the values alone.
    distance : callable, optional
        ``distance(z, v)`` is dist(v, ∂g(z)). With it the checks see far smaller errors.
    separable : bool, default False
        Whether g is a sum over the entries. `prox` may then be given a step for each entry.
    bounded_below, coercive, convex : bool, default False
        Your word for these properties. A report says when a guarantee relies on it.
    tame : bool, default False
        Whether it is definable in an o-minimal structure, as a formula in powers, exp, log, max
        and min is. That gives the KL property, which the paper's Theorem 14 needs.
    multiprecision : bool, default False
        Whether the functions also take arrays of mpmath numbers, and keep their precision.
    finite : bool, default False
        Whether g is never +∞.

    Examples
    --------
    >>> import repro
    >>> import numpy as np
    >>> g = repro.CustomPenalty(
    ...     value=lambda z: np.maximum(z, 0).sum(), prox=lambda v, step: v - np.clip(v, 0, step)
    ... )
    >>> g.prox([3, -1], 1)
    array([ 2., -1.])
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
        finite: bool = False,
    ) -> None:
        super().__init__(
            {"value": value, "prox": prox} | ({} if distance is None else {"distance": distance}),
            separable=separable,
            bounded_below=bounded_below,
            coercive=coercive,
            convex=convex,
            tame=tame,
            multiprecision=multiprecision,
            finite=finite,
        )

    @property
    def exhaustive(self) -> bool:
        return False

    @property
    def takes_vector_step(self) -> bool:
        return bool(self.parameters["separable"])

    @property
    def finite(self) -> bool:
        return bool(self.parameters["finite"])

    def prox(self, v: Array, step: Array, /) -> Array:
        return self._each_problem(lambda row, s: self._call("prox", row.shape, row, s), v, step)

    def rival(self, v: Array, step: Array, /) -> Array:
        with np.errstate(all="ignore"):  # a probe may leave the domain of the user's formula
            g0 = self.magnitude_near(np.atleast_2d(self.prox(v, step)))
            return self._each_problem(lambda row, s: Search(self, row, s, g0).best(), v, step)

    def magnitude_near(self, points: Array, /) -> Number:
        return magnitude(self.value, points, self.arithmetic)

    def turning(self, z: Array, /) -> Array:
        """As if each nonzero entry could be the norm of a group."""
        if self.takes_vector_step:
            return cast(Array, self.zero)
        return cast(Array, 1 / np.where(z == 0, self.infinity, abs(z)).min(axis=-1))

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
            return cast(Array, self.zero)
        return self._rows(self._secant, self._real(z, "z"))

    def _secant(self, z: Array) -> Number:
        move = z / 2**16
        slopes = [self.distance(point, z * 0) for point in (z - move, z, z + move)]
        length = self.arithmetic.norm(move)
        if not (length > 0 and is_finite(slopes).all()):
            return cast(Number, self.zero)
        # The lesser side, because a kink on the other is no curvature.
        return cast(Number, min(abs(slopes[1] - slopes[0]), abs(slopes[2] - slopes[1])) / length)

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        return self._rows(self._into_domain, z, np.broadcast_to(radius, z.shape[:-1])[..., None])

    def _into_domain(self, z: Array, radius: Array) -> Array:
        if self.value(z) != self.infinity:
            return z
        nearest = self.prox(z, self.one / 2**200)  # as the step vanishes, the prox projects
        return nearest if abs(nearest - z).max() <= radius[0] else z
