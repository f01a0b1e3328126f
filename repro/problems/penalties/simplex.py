"""The indicator of a simplex."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from repro.problems.data import positive_number
from repro.problems.draws import Draws
from repro.problems.functions import Penalty
from repro.problems.inputs import RealLike
from theorems.numerics import Array, Bounded, dot


class Simplex(Penalty):
    r"""The indicator of :math:`z \ge 0` and :math:`\sum_i z_i = \mathrm{radius}`.

    The sum need be right only to within its rounding.

    Parameters
    ----------
    radius : number, default 1
        The sum of the entries, which is positive.

    Examples
    --------
    >>> import repro
    >>> repro.Simplex().prox([1, 0.5, -1], 1)
    array([0.75, 0.25, 0.  ])
    """

    kind = "simplex"
    radius: Any

    convex = coercive = supercoercive = piecewise_quadratic = True
    takes_vector_step = False

    def __init__(self, radius: RealLike = 1) -> None:
        super().__init__(radius=positive_number(radius, "radius"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"radius": draws.ratio * draws.length}

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._bounded(self.radius)

    def partition(self, size: int, /) -> dict[int, list[int]]:
        return {0: list(range(size))}

    def value(self, points: Array, /) -> Array:
        z = self._real(points, "z")
        slack = self.radius * self.arithmetic.accumulated(z.shape[-1])
        inside = (z >= 0).all(axis=-1) & (abs(z.sum(axis=-1) - self.radius) <= slack)
        return cast(Array, np.where(inside, self.zero, self.infinity)[()])

    def prox(self, v: Array, step: Array, /) -> Array:
        """max(v − θ, 0), where θ is the greatest of (sum of the j largest entries − radius)/j."""
        v, _ = self._lowered(v), self._step(step)
        sums = np.sort(v)[..., ::-1].cumsum(axis=-1)
        theta = ((sums - self.radius) / self._counts(v)).max(axis=-1, keepdims=True)
        return self._rescaled(np.maximum(v - theta, self.zero))

    def rival(self, v: Array, step: Array, /) -> Array:
        """Michelot's method: project on the plane, drop the negative entries, and repeat."""
        v, _ = self._lowered(v), self._step(step)
        kept = v > -self.radius
        while True:
            total = np.where(kept, v, self.zero).sum(axis=-1, keepdims=True)
            count = self.arithmetic.array(kept.sum(axis=-1, keepdims=True))
            z = np.where(kept, v - (total - self.radius) / count, self.zero)
            if not (z < 0).any():
                return self._rescaled(z)
            kept = z > 0

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """A normal vector is some θ on the support of z, and at most θ elsewhere."""
        z, v = np.broadcast_arrays(self._real(z, "z"), self._real(v, "v"))
        support = z > 0
        # The best θ is the mean over the support and over the entries of v that exceed θ.
        order = np.argsort(np.where(support, -self.infinity, -v), axis=-1)
        means = np.take_along_axis(v, order, axis=-1).cumsum(axis=-1) / self._counts(v)
        has_the_support = np.arange(1, v.shape[-1] + 1) >= support.sum(axis=-1, keepdims=True)
        theta = np.where(has_the_support, means, -self.infinity).max(axis=-1, keepdims=True)
        gaps = np.where(support, v - theta, np.maximum(v - theta, self.zero))
        return dot(gaps, gaps) + self.value(z)

    def snap(self, z: Array, radius: Array, /) -> Array:
        z, radius = self._real(z, "z"), np.asarray(radius)[..., None]
        near = np.where(abs(z) <= radius, self.zero, z)
        total = near.sum(axis=-1, keepdims=True)
        fits = (total > 0) & (abs(total - self.radius) <= radius * 2 * math.isqrt(z.shape[-1]))
        return cast(Array, near * (self.radius / np.where(fits, total, self.radius)))

    def _lowered(self, v: Array) -> Array:
        """With 0 as its largest entry. The projection is the same, and loses fewer digits."""
        v = self._real(v, "v")
        return cast(Array, v - v.max(axis=-1, keepdims=True))

    def _counts(self, v: Array) -> Array:
        return self.arithmetic.array(np.arange(1, v.shape[-1] + 1))

    def _rescaled(self, z: Array) -> Array:
        """So that rounding leaves it in the simplex."""
        return cast(Array, z * (self.radius / z.sum(axis=-1, keepdims=True)))
