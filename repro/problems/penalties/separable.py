"""Penalties that are a sum over the entries. A subclass describes one entry."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from repro.problems.functions import Penalty, signed, weights
from repro.problems.penalties.lifts import Liftable
from theorems.numerics import Array, Bounded, Number, dot

_PIECE = 2**13  # entries


class Separable(Penalty):
    """g(z) = Σ gᵢ(zᵢ)."""

    @abstractmethod
    def _entries(self, z: Array) -> Array:
        """gᵢ(zᵢ)."""

    @abstractmethod
    def _gaps(self, z: Array, v: Array) -> Array:
        """±dist(vᵢ, ∂gᵢ(zᵢ))."""

    @abstractmethod
    def _prox(self, v: Array, step: Array) -> Array: ...

    @abstractmethod
    def _candidates(self, v: Array, step: Array) -> Iterable[Array]:
        """The breakpoints and stationary points of the prox problem. Spare ones do no harm."""

    @property
    def _kinks(self) -> Iterable[Array]:
        """Where gᵢ or its slope jumps."""
        return ()

    def value(self, points: Array, /) -> Array:
        return self._entries(self._real(points, "z")).sum(axis=-1)

    def prox(self, v: Array, step: Array, /) -> Array:
        return self._prox(self._real(v, "v"), self._step(step))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        with np.errstate(over="ignore"):  # a slope past the range of float64 is infinitely far
            gaps = self._in_pieces(self._gaps, self._real(z, "z"), self._real(v, "v"))
            return dot(gaps, gaps)

    def rival(self, v: Array, step: Array, /) -> Array:
        v, step = self._real(v, "v"), self._step(step)
        if np.ndim(step):
            return self._rival(v, step)
        return self._in_pieces(lambda piece: self._rival(piece, step), v)

    def _in_pieces(self, function: Callable[..., Array], *arrays: Array) -> Array:
        """An entrywise function, with temporaries that are small enough to stay in the cache."""
        size, shapes = arrays[0].size, {array.shape for array in arrays}
        if size <= _PIECE or len(shapes) > 1 or self.dimension or not self.is_catalogued:
            return function(*arrays)
        flat, result = [array.ravel() for array in arrays], np.empty(size, arrays[0].dtype)
        for piece in (slice(i, i + _PIECE) for i in range(0, size, _PIECE)):
            result[piece] = function(*(array[piece] for array in flat))
        return result.reshape(arrays[0].shape)

    def _rival(self, v: Array, step: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):  # ∞ and ∞ − ∞ both lose the comparison
            best, least = v.copy(), self._entries(v)
            for candidate in self._candidates(v, step):
                z = np.asarray(candidate)  # often one number for all entries
                value = self._entries(z)
                # The difference of the two squares, factored so that a large v cannot drown it.
                rise = (z - best) * ((z - v) + (best - v))
                better = (least == self.infinity) | (rise < (least - value) * (2 * step))
                best, least = np.where(better, z, best), np.where(better, value, least)
        return best

    def snap(self, z: Array, radius: Array, /) -> Array:
        snapped = z = self._real(z, "z")
        reach = np.asarray(radius)[..., None]
        for kink in self._kinks:
            away = abs(z - kink)
            near = away <= reach
            snapped, reach = np.where(near, kink, snapped), np.where(near, away, reach)
        return snapped


class Even(Separable, Liftable):
    """g(z) = Σ φ(|zᵢ|), where φ rises from φ(0) = 0, and vanishes if the weight does."""

    weight: Array

    def __init__(self, weight: Any = 1, **shape: Any) -> None:
        super().__init__(weight=weights(weight), **shape)
        self.vanishes = not np.any(self.weight)

    @property
    def dimension(self) -> int | None:
        return len(self.weight) if np.ndim(self.weight) else None

    @property
    def _least_weight(self) -> Number:
        return np.min(self.weight)

    @abstractmethod
    def _profile(self, t: Array) -> Array:
        """φ(t)."""

    @abstractmethod
    def _slope(self, t: Array) -> Array:
        """φ′(t), from the right at 0, where it may be +∞."""

    @abstractmethod
    def _shrink(self, t: Array, step: Array) -> Array:
        """The prox at t ≥ 0, for a positive weight."""

    @abstractmethod
    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        """The candidates at t ≥ 0, other than 0 and t."""

    @property
    def convex(self) -> bool:
        return self.vanishes

    @property
    def _kinks(self) -> Iterable[Array]:
        return () if self.vanishes else (self.zero,)

    @property
    def piecewise_quadratic(self) -> bool:
        return self.vanishes

    @property
    def finite(self) -> bool:
        return True

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def _entries(self, z: Array) -> Array:
        return self._profile(abs(z))

    def _gaps(self, z: Array, v: Array) -> Array:
        if self.vanishes:
            return v
        slope = self._slope(abs(z))  # ∂gᵢ is {±slope}, and at 0 all that lies between
        if self.dimension:
            slope = np.where(self.weight == 0, self.zero, slope)
        return v - np.minimum(np.maximum(v, _sign(z > 0) * slope), -_sign(z < 0) * slope)

    def _prox(self, v: Array, step: Array) -> Array:
        return v.copy() if self.vanishes else signed(self._shrink(abs(v), step), v)

    def _candidates(self, v: Array, step: Array) -> Iterable[Array]:
        yield self.zero
        for t in self._stationary(abs(v), step):
            yield _sign(v >= 0) * t

    def _within_root(self, t: Array, a: Array, b: Array) -> Array:
        """Whether t ≤ √(ab): in squares for fractions, and in roots for floats, which overflow."""
        if self.arithmetic.is_exact:
            return t * t <= a * b
        return t <= self.arithmetic.sqrt(a) * self.arithmetic.sqrt(b)


def _sign(positive: Array) -> Array:
    """1 where true and −1 elsewhere. A product with it is several times faster than `where`."""
    return 2 * positive.view(np.int8) - 1
