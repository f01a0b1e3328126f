"""The base class of a separable penalty, and all that follows from its pieces."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.functions import Penalty, number_or_vector, weights
from repro.problems.inputs import ArrayLike
from repro.problems.outline import Outline
from repro.problems.pieces import Piece
from theorems.numerics import EXACT, Array, Bounded, Number, Undefined, dot

_CHUNK = 2**13  # entries
_MOST_EXACT = 200  # entries with their own parameters, up to which properties are found exactly
# What a subclass may write, and still be the function that its pieces describe.
_OWN_METHODS = {"kind", "pieces", "example", "drawn_by_default", "_prox", "_shrink", "_abc_impl"}


class Separable(Penalty):
    r"""A penalty :math:`g(z) = \sum_i \varphi_i(z_i)`, with :math:`\varphi_i` quadratic in pieces.

    A subclass sets `kind`, its name in files, and writes two methods:

    ``pieces()``
        The formula of :math:`\varphi`. The value, the subdifferential, the candidates of
        ``step.z``, convexity and the formulas of proofs all come from it.
    ``_prox(v, step)``
        The prox, for the solver. No check calls it.

    Both read the parameters as attributes, and use NumPy's operators. They then run in float64,
    in high precision and in exact rationals.

    Parameters
    ----------
    weight : number or vector, optional
        At least 0. Pass it on if the subclass has one.
    **parameters
        The further keywords of the subclass, each a number or a vector. They become attributes.

    Examples
    --------
    The loss of quantile regression, here for the upper quartile:

    >>> import math
    >>> import numpy as np
    >>> from repro import Piece, Separable
    >>> class Quartile(Separable):
    ...     def pieces(self):
    ...         return Piece(-math.inf, 0, slope=-1), Piece(0, math.inf, slope=3)
    ...     def _prox(self, v, step):
    ...         return v - np.clip(v, -step, 3 * step)
    >>> g = Quartile()
    >>> float(g.value([2, -2])), g.convex, g.rival([5, -5], 1)
    (8.0, True, array([ 2., -4.]))
    """

    def __init__(self, weight: ArrayLike | None = None, **parameters: Any) -> None:
        if weight is not None:
            parameters = {"weight": weight, **parameters}
        if type(self).pieces is not Separable.pieces:  # a plain float would stay one in fractions
            parameters = {key: _exact(value, key) for key, value in parameters.items()}
        super().__init__(**parameters)

    def pieces(self) -> Sequence[Piece] | None:
        """The formula of one entry, from left to right. Where no piece lies, it is +∞.

        Neighbours may share an end, and there the lesser value counts.
        """
        return None

    @abstractmethod
    def _prox(self, v: Array, step: Any) -> Array:
        """A minimiser of φ(z) + (z − v)²/(2·step), entry by entry.

        Parameters
        ----------
        v
            One vector, or an array with one in each row.
        step
            Positive: one number, or one for each entry.
        """

    @classmethod
    def _is_told_by_its_kind(cls) -> bool:
        """A user's class is, if it declares its pieces and overrides nothing that they give."""
        if super()._is_told_by_its_kind():
            return True
        own = [base for base in cls.__mro__ if not base.__module__.startswith("repro.problems.")]
        written = {name for base in own for name in vars(base) if not name.startswith("__")}
        inherited = [base for base in cls.__mro__ if base not in own]
        overrides = any(
            hasattr(base, name) for base in inherited for name in written - _OWN_METHODS
        )
        # A kind of ours has further formulas of its own, which other pieces would not fit.
        extends_a_kind = any("kind" in vars(base) for base in inherited)
        return "pieces" in written and not (overrides or extends_a_kind)

    # What follows from the pieces

    @cached_property
    def outline(self) -> Outline | None:
        """One entry on the whole line. None for a subclass that declares no pieces."""
        return self._declared

    @cached_property
    def _declared(self) -> Outline | None:
        pieces = self.pieces()
        if pieces is None:
            return None
        outline = Outline(pieces, self.arithmetic)
        if not outline.is_ordered:
            name = type(self).__name__
            raise TypeError(f"{name}.pieces() must run from left to right, and not overlap")
        return outline

    @property
    def _known(self) -> Outline:
        if self.outline is None:
            raise TypeError(f"{type(self).__name__} must define pieces()")
        return self.outline

    def _has(self, name: str) -> bool:
        """A property of the outline. Floats could take a slight corner for none."""
        if self._declared is None:
            return False
        if len(self._declared.pieces) > 1 and (self.dimension or 1) <= _MOST_EXACT:
            with suppress(Undefined):
                return bool(getattr(self.over(EXACT).outline, name))
        return bool(getattr(self.outline, name))

    @property
    def dimension(self) -> int | None:
        return None if self._declared is None else self._declared.dimension

    @property
    def convex(self) -> bool:
        return self._has("convex")

    @property
    def smooth(self) -> bool:
        """Whether it has a Lipschitz gradient."""
        return self._has("smooth")

    @property
    def bounded_below(self) -> bool:
        return self.outline is None or self.outline.bounded_below

    @property
    def coercive(self) -> bool:
        return self.outline is not None and self.outline.coercive

    @property
    def supercoercive(self) -> bool:
        return self.outline is not None and self.outline.supercoercive

    @property
    def finite(self) -> bool:
        return self.outline is not None and self.outline.finite

    @property
    def piecewise_quadratic(self) -> bool:
        return self.outline is not None

    def floor(self, size: int, /) -> Bounded:
        if self.outline is None:
            return super().floor(size)
        if not self.bounded_below:
            raise Undefined(f"{self.kind} has no lower bound")
        if np.ndim(self.outline.floor):
            return self._bounded(self.outline.floor).cumsum()[-1]
        return self._bounded(self.outline.floor) * size

    def curvature(self, z: Array, /) -> Any:
        return 0 if self._declared is None else self._declared.greatest_bend

    def magnitude_near(self, points: Array, /) -> Number:
        if self.outline is None or not self.outline.may_cancel:
            return 0
        return cast(Number, np.max(self.outline.term_sizes(self._real(points, "z")).sum(axis=-1)))

    def _entries(self, z: Array) -> Array:
        """φᵢ(zᵢ)."""
        return self._known.value(z)

    def _gaps(self, z: Array, v: Array) -> Array:
        """±dist(vᵢ, ∂φᵢ(zᵢ))."""
        return self._known.gaps(z, v)

    def _candidates(self, v: Array, step: Any) -> Iterable[Array]:
        """The breakpoints and stationary points of the prox problem. Spare ones do no harm."""
        return (z for z, _ in self._known.candidates(v, step))

    @property
    def _kinks(self) -> Iterable[Array]:
        """Where φᵢ or its slope jumps."""
        return () if self.outline is None else self.outline.kinks

    # The whole vector

    def value(self, points: Array, /) -> Array:
        z = self._real(points, "z")
        is_one_formula = self._declared is not None and len(self._declared.pieces) == 1
        entries = self._entries(z) if is_one_formula else self._in_chunks(self._entries, z)
        return cast(Array, entries.sum(axis=-1))

    def prox(self, v: Array, step: Array, /) -> Array:
        return self._prox(self._real(v, "v"), self._step(step))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        with np.errstate(over="ignore"):  # a slope past the range of float64 is infinitely far
            gaps = self._in_chunks(self._gaps, self._real(z, "z"), self._real(v, "v"))
            return dot(gaps, gaps)

    def rival(self, v: Array, step: Array, /) -> Array:
        v, step = self._real(v, "v"), self._step(step)
        if np.ndim(step):
            return self._rival(v, step)
        return self._in_chunks(lambda chunk: self._rival(chunk, step), v)

    def _in_chunks(self, function: Callable[..., Array], *arrays: Array) -> Array:
        """An entrywise function, with temporaries that are small enough to stay in the cache."""
        size, shapes = arrays[0].size, {array.shape for array in arrays}
        if size <= _CHUNK or len(shapes) > 1 or self.dimension or not self.is_catalogued:
            return function(*arrays)
        flat, result = [array.ravel() for array in arrays], np.empty(size, arrays[0].dtype)
        for start in range(0, size, _CHUNK):
            chunk = slice(start, start + _CHUNK)
            result[chunk] = function(*(array[chunk] for array in flat))
        return result.reshape(arrays[0].shape)

    def _rival(self, v: Array, step: Array) -> Array:
        if self._is_its_outline:
            return best_of(self._known.candidates(v, step), v, step)
        points = chain([v], map(np.asarray, self._candidates(v, step)))
        return best_of(((z, self._entries(z)) for z in points), v, step)

    @cached_property
    def _is_its_outline(self) -> bool:
        """A user's subclass may inherit pieces, and override what follows from them."""
        return self.outline is not None and self.is_catalogued

    def snap(self, z: Array, radius: Array, /) -> Array:
        snapped = z = self._real(z, "z")
        reach = np.asarray(radius)[..., None]
        # A prox puts its entries on the kinks exactly, so there is seldom one to move.
        if not any(_is_just_off(z, kink, reach) for kink in self._kinks):
            return z
        for kink in self._kinks:
            away = abs(z - kink)
            near = away <= reach
            snapped, reach = np.where(near, kink, snapped), np.where(near, away, reach)
        return snapped


def _exact(value: Any, key: str) -> Any:
    """A number or a vector as a parameter that is kept exactly, and anything else as it is."""
    if isinstance(value, Fraction | Data | bool) or value is None:
        return value
    if key == "weight":
        return weights(value)
    with suppress(InputError):
        return number_or_vector(value, key)
    return value


def best_of(candidates: Iterable[tuple[Array, Array]], v: Array, step: Any) -> Array:
    """Of pairs (z, φ(z)), entry by entry the z with the least φ(z) + (z − v)²/(2·step)."""
    with np.errstate(over="ignore", invalid="ignore"):  # ∞ and ∞ − ∞ both lose the comparison
        (best, least), *others = candidates
        for number, (z, value) in enumerate(others, 1):
            # The difference of the two squares, factored so that a large v cannot drown it.
            rise = (z - best) * ((z - v) + (best - v))
            better = (least == np.inf) | (rise < (least - value) * (2 * step))
            best = np.where(better, z, best)
            if number < len(others):
                least = np.where(better, value, least)
    is_new = np.shape(best) == v.shape and best is not v
    return best if is_new else np.broadcast_to(best, v.shape).copy()


def _is_just_off(z: Array, kink: Array, reach: Array) -> bool:
    away = abs(z - kink) if np.any(kink) else abs(z)
    return bool(((away <= reach) & (away != 0)).any())
