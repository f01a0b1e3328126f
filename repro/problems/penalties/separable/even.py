"""Separable penalties that depend only on the modulus of each entry."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.problems.draws import Draws
from repro.problems.functions import signed, weights
from repro.problems.inputs import ArrayLike
from repro.problems.outline import Outline
from repro.problems.penalties.lifts import Liftable
from repro.problems.penalties.separable.general import Separable, best_of
from theorems.numerics import Array, Bounded, Number, is_finite


class Even(Separable, Liftable):
    r"""A penalty :math:`g(z) = \sum_i \varphi(|z_i|)`, where :math:`\varphi` rises from 0 at 0.

    It also acts on the norms of `groups`, on the singular values of a `matrix`, and on the moduli
    of complex numbers. A subclass sets `kind`, its name in files, and writes two methods:

    ``pieces()``
        The formula of :math:`\varphi` from :math:`t = 0` on, as for `Separable`.
    ``_shrink(t, step)``
        The prox at :math:`t \ge 0`, for the solver. No check calls it.

    If :math:`\varphi` is not quadratic in pieces, the subclass writes these in place of `pieces`.
    :math:`\varphi` must then be finite, and vanish if the weight does.

    ``_profile(t)``
        :math:`\varphi(t)`.
    ``_slope(t)``
        :math:`\varphi'(t)`, from the right at 0, where it may be :math:`+\infty`.
    ``_stationary(t, step)``
        The points, other than 0 and t, among which the prox lies.

    Parameters
    ----------
    weight : number or vector, default 1
        At least 0. A vector has one weight for each entry, or for each group.
    **shape
        The further keywords of the subclass, each a `Fraction` or `Data`.

    Examples
    --------
    The elastic net:

    >>> import math
    >>> import numpy as np
    >>> from repro import Even, Piece
    >>> class ElasticNet(Even):
    ...     def pieces(self):
    ...         return [Piece(0, math.inf, slope=self.weight, bend=self.weight)]
    ...     def _shrink(self, t, step):
    ...         return np.maximum(t - step * self.weight, 0) / (1 + step * self.weight)
    >>> ElasticNet(1).prox([3, -0.5], 1)
    array([1., 0.])
    """

    weight: Array

    def __init__(self, weight: ArrayLike = 1, **shape: Any) -> None:
        super().__init__(weight=weights(weight), **shape)

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope}

    @abstractmethod
    def _shrink(self, t: Array, step: Any) -> Array:
        """The prox at t ≥ 0, for a φ that does not vanish.

        Parameters
        ----------
        t
            The moduli of the entries.
        step
            Positive: one number, or one for each entry.
        """

    @cached_property
    def outline(self) -> Outline | None:
        half = self._declared
        if half is None:
            return None
        if not _rises_from_zero(half):
            name = type(self).__name__
            raise TypeError(f"{name}.pieces() must rise from 0 at t = 0; derive it from Separable")
        return half.mirrored()

    @cached_property
    def vanishes(self) -> bool:
        """Whether it is 0 everywhere."""
        return not np.any(self.weight) if self._declared is None else self._declared.vanishes

    @property
    def dimension(self) -> int | None:
        return len(self.weight) if np.ndim(self.weight) else super().dimension

    @property
    def _least_weight(self) -> Number:
        return cast(Number, np.min(self.weight))

    @property
    def convex(self) -> bool:
        return self.vanishes or self._has("convex")

    @property
    def finite(self) -> bool:
        return self.outline is None or self.outline.finite

    @property
    def piecewise_quadratic(self) -> bool:
        return self.vanishes or self.outline is not None

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def magnitude_near(self, points: Array, /) -> Number:
        return 0  # no term is negative

    @property
    def _kinks(self) -> Iterable[Array]:
        if self.outline is None:
            return () if self.vanishes else (self.zero,)
        return self.outline.kinks

    @property
    def _half(self) -> Outline:
        if self._declared is None:
            raise TypeError(f"{type(self).__name__} must define pieces()")
        return self._declared

    def _profile(self, t: Array) -> Array:
        """φ(t)."""
        half = self._half
        if not self.finite:
            return half.value(t)
        return half.value_by_rises(t) if half.continuous else half.value_from_the_left(t)

    def _slope(self, t: Array) -> Array:
        """φ′(t), from the right at 0, where it may be +∞."""
        slope = self._half.slope(t)
        if self._half.continuous:
            return cast(Array, slope)
        return cast(Array, np.where(t == 0, self._slope_at_zero, slope))

    @cached_property
    def _slope_at_zero(self) -> Any:
        return self._half.one_sided_slopes(np.asarray(self.zero))[1]

    def _stationary(self, t: Array, step: Any) -> Iterable[Array]:
        """The candidates at t ≥ 0, other than 0 and t."""
        return (point for point, _ in self._half.candidates(t, step))

    def _entries(self, z: Array) -> Array:
        return self._profile(np.asarray(abs(z)))

    @cached_property
    def _outer_kinks(self) -> list[Array]:
        return [] if self.outline is None else [k for k in self.outline.kinks if np.any(k > 0)]

    def _gaps(self, z: Array, v: Array) -> Array:
        if self.vanishes:
            return v
        t = abs(z)
        if not self.finite or any((t == kink).any() for kink in self._outer_kinks):
            return self._known.gaps(z, v)
        slope = self._slope(t)  # ∂φ is {±slope}, and at 0 all that lies between
        if self.dimension and self.outline is None:
            slope = np.where(self.weight == 0, self.zero, slope)
        excess: Array = v - np.minimum(np.maximum(v, _sign(z > 0) * slope), -_sign(z < 0) * slope)
        return excess

    def _prox(self, v: Array, step: Any) -> Array:
        return v.copy() if self.vanishes else signed(self._shrink(abs(v), step), v)

    def _rival(self, v: Array, step: Array) -> Array:
        if not self._is_its_outline:
            return super()._rival(v, step)
        t = abs(v)
        return signed(best_of(self._half.candidates(t, step), t, step), v)

    def _candidates(self, v: Array, step: Any) -> Iterable[Array]:
        yield self.zero
        for t in self._stationary(abs(v), step):
            yield _sign(v >= 0) * t

    def _within_root(self, t: Array, a: Array, b: Array) -> Array:
        """Whether t ≤ √(ab): in squares for fractions, and in roots for floats, which overflow."""
        if self.arithmetic.is_exact:
            return t * t <= a * b
        return cast(Array, t <= self.arithmetic.sqrt(a) * self.arithmetic.sqrt(b))


def _rises_from_zero(half: Outline) -> bool:
    first = half.pieces[0]
    if half.has_holes or np.any(first.low) or np.any(first.at(first.low)):
        return False
    for piece in half.pieces:
        end = np.where(is_finite(piece.high), piece.high, piece.low)
        rounding = abs(piece.bend * end) * half.arithmetic.accumulated(1)
        if np.any(np.minimum(piece.slope_at(piece.low), piece.slope_at(end)) < -rounding):
            return False
    falls_at_last = np.any(~is_finite(half.pieces[-1].high) & (half.pieces[-1].bend < 0))
    return not falls_at_last and all(np.all(joint.jump >= 0) for joint in half.joints)


def _sign(positive: Array) -> Array:
    """1 where true and −1 elsewhere. A product with it is several times faster than `where`."""
    return 2 * positive.view(np.int8) - 1
