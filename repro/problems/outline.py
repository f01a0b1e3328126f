"""A function of one number that is quadratic on each of a few intervals, and what follows from it.

The checks read a function through this file alone. The solver's prox is written apart from it, and
so cannot vouch for itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np

from repro.problems.pieces import Piece
from theorems.numerics import Arithmetic, Array, is_finite


class Joint(NamedTuple):
    """Where one piece ends and the next begins, and what changes there from left to right."""

    t: Any
    jump: Any  # of the value
    turn: Any  # of the slope

    @property
    def is_kink(self) -> bool:
        return bool(np.any(self.jump) or np.any(self.turn))


class Outline:
    """The least of some pieces, and +∞ where there is none.

    Parameters
    ----------
    pieces
        From left to right. Neighbours may share an end, but do not overlap.
    arithmetic
        Their numbers are rounded to it.
    """

    def __init__(self, pieces: Iterable[Piece], arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.zero, self.one, self.infinity = map(arithmetic.number, (0, 1, np.inf))
        self.pieces = tuple(Piece(*map(self._numbers, _fields(piece))) for piece in pieces)

    def _numbers(self, given: Any) -> Any:
        if isinstance(given, np.ndarray) and given.ndim:
            return given if given.dtype == self.arithmetic.dtype else self.arithmetic.array(given)
        return self.arithmetic.number(given.item() if isinstance(given, np.ndarray) else given)

    def mirrored(self) -> Outline:
        """The even function of which this is the half t ≥ 0."""
        if self.vanishes:
            return Outline([Piece(-np.inf, np.inf)], self.arithmetic)
        left = [piece.mirrored() for piece in reversed(self.pieces)]
        return Outline([*left, *self.pieces], self.arithmetic)

    # Its shape

    @cached_property
    def dimension(self) -> int | None:
        """The number of entries, if it differs from entry to entry."""
        vectors = (field for piece in self.pieces for field in _fields(piece) if np.ndim(field))
        return next(map(len, vectors), None)

    @cached_property
    def is_ordered(self) -> bool:
        ends = [end for piece in self.pieces for end in (piece.low, piece.high)]
        return bool(ends) and all(np.all(left <= right) for left, right in pairwise(ends))

    @cached_property
    def has_holes(self) -> bool:
        return any(np.any(left.high != right.low) for left, right in pairwise(self.pieces))

    @property
    def domain(self) -> tuple[Any, Any]:
        """The least and the greatest point at which it is finite."""
        return self.pieces[0].low, self.pieces[-1].high

    @property
    def slopes(self) -> tuple[Any, Any]:
        """For a convex function, its least and greatest subgradient: the conjugate's domain."""
        first, last = self.pieces[0], self.pieces[-1]
        steep_left = is_finite(first.low) | (first.bend > 0)
        steep_right = is_finite(last.high) | (last.bend > 0)
        least = np.where(steep_left, -self.infinity, first.slope)
        return least[()], np.where(steep_right, self.infinity, last.slope)[()]

    @cached_property
    def joints(self) -> list[Joint]:
        """Of an outline without holes. A change within the rounding of the formulas is none."""
        joints = []
        for left, right in pairwise(self.pieces):
            t = left.high
            values, slopes = zip(*(_term_sizes(piece, t) for piece in (left, right)), strict=True)
            jump = self._unless_rounding(right.at(t) - left.at(t), sum(values))
            turn = self._unless_rounding(right.slope_at(t) - left.slope_at(t), sum(slopes))
            joints.append(Joint(t, jump, turn))
        return joints

    def _unless_rounding(self, change: Any, size: Any) -> Any:
        return np.where(abs(change) <= size * self.arithmetic.accumulated(1), self.zero, change)

    @cached_property
    def kinks(self) -> list[Any]:
        """Where the value or the slope jumps. Those that are nearest to 0 come last."""
        if self.has_holes:
            inner = [end for piece in self.pieces for end in (piece.low, piece.high)][1:-1]
        else:
            inner = [joint.t for joint in self.joints if joint.is_kink]
        ends = [end for end in self.domain if is_finite(end).any()]
        return sorted(_distinct([*ends, *inner]), key=lambda kink: -np.max(abs(kink)))

    # Its properties

    @cached_property
    def vanishes(self) -> bool:
        """Whether it is 0 from its first point on."""
        if any(piece.has_value or piece.has_slope or piece.has_bend for piece in self.pieces):
            return False
        return not (self.has_holes or is_finite(self.domain[1]).any())

    @cached_property
    def finite(self) -> bool:
        return not (self.has_holes or any(is_finite(end).any() for end in self.domain))

    @cached_property
    def continuous(self) -> bool:
        """On its domain, which is an interval."""
        return not (self.has_holes or any(np.any(joint.jump) for joint in self.joints))

    @cached_property
    def smooth(self) -> bool:
        return self.finite and not self.kinks

    @cached_property
    def convex(self) -> bool:
        bent = (piece for piece in self.pieces if piece.has_bend)
        return all(np.all((p.bend >= 0) | (p.low == p.high)) for p in bent) and self._turns_up

    @cached_property
    def _turns_up(self) -> bool:
        return self.continuous and all(np.all(joint.turn >= 0) for joint in self.joints)

    @cached_property
    def _growths(self) -> tuple[Any, Any]:
        """The limits of φ(t)/|t|, as t tends to −∞ and to +∞."""
        first, last = self.pieces[0], self.pieces[-1]
        least, greatest = self.slopes
        falls_left = ~is_finite(first.low) & (first.bend < 0)
        falls_right = ~is_finite(last.high) & (last.bend < 0)
        left = np.where(falls_left, -self.infinity, -least)
        return left, np.where(falls_right, -self.infinity, greatest)

    @cached_property
    def bounded_below(self) -> bool:
        return all(np.all(growth >= 0) for growth in self._growths)

    @cached_property
    def coercive(self) -> bool:
        return all(np.all(growth > 0) for growth in self._growths)

    @cached_property
    def supercoercive(self) -> bool:
        return all(np.all(growth == self.infinity) for growth in self._growths)

    @cached_property
    def floor(self) -> Any:
        """The least value in each entry, for a function that is bounded below."""
        values = []
        for piece in self.pieces:
            vertex = piece.anchor - piece.slope / np.where(piece.bend > 0, piece.bend, self.one)
            inner = np.minimum(np.maximum(vertex, piece.low), piece.high)
            ends = (np.where(is_finite(end), end, inner) for end in (piece.low, piece.high))
            values += [piece.at(t) for t in (inner, *ends)]
        return reduce(np.minimum, values)

    @cached_property
    def greatest_bend(self) -> Any:
        """A bound on φ″ from above, and at least 0."""
        return max(self.zero, *(np.max(piece.bend) for piece in self.pieces))

    @cached_property
    def lipschitz(self) -> Any:
        """A bound on |φ″|."""
        return max(np.max(abs(piece.bend)) for piece in self.pieces)

    @cached_property
    def may_cancel(self) -> bool:
        """Whether a sum of its values may be far smaller than the terms that make it."""
        several = any([p.has_value, p.has_slope, p.has_bend].count(True) > 1 for p in self.pieces)
        return several or not self.bounded_below or bool(np.any(self.floor < 0))

    # Its values, entry by entry

    def value(self, t: Array) -> Array:
        """φ(t)."""
        if not self._is_read_from_the_left:
            each = (np.where(_covers(p, t), p.at(t), self.infinity) for p in self.pieces)
            return cast(Array, reduce(np.minimum, each))
        return self._within_domain(self.value_from_the_left(t), t)

    def value_from_the_left(self, t: Array) -> Array:
        """φ(t) within the domain, for a function that has no holes and never jumps down."""
        *others, last = self.pieces
        values = last.at(t)
        for piece in reversed(others):
            values = np.where(t <= piece.high, piece.at(t), values)
        return values if np.shape(values) == t.shape else np.broadcast_arrays(values, t)[0]

    def value_by_rises(self, t: Array) -> Array:
        """φ(t) for t ≥ 0, if φ is continuous and starts with φ(0) = 0.

        It adds up what φ gains on each piece, which is several times quicker than choosing one.
        """
        gains = []
        for piece, is_bounded in self._rises:
            u = np.minimum(t, piece.high) if is_bounded else t
            gains.append(piece.at(np.maximum(u, piece.low) if piece.has_anchor else u))
        return cast(Array, reduce(np.add, gains) if gains else t * self.zero)

    @cached_property
    def _rises(self) -> list[tuple[Piece, bool]]:
        """Each piece that is not constant, less its first value, and whether it has a last one."""
        sloping = (piece for piece in self.pieces if piece.has_slope or piece.has_bend)
        rises = (replace(p, value=0, slope=p.slope_at(p.low), anchor=p.low) for p in sloping)
        return [(piece, bool(is_finite(piece.high).any())) for piece in rises]

    @cached_property
    def _is_read_from_the_left(self) -> bool:
        return not self.has_holes and all(np.all(joint.jump >= 0) for joint in self.joints)

    def _within_domain(self, values: Array, t: Array) -> Array:
        if self.finite:
            return values
        low, high = self.domain
        return np.where((low <= t) & (t <= high), values, self.infinity)

    def slope(self, t: Array) -> Any:
        """φ′(t) from the right, where φ is continuous. It may be one number for all entries."""
        if self._only_arc is not None:  # holding its slope in bounds is quicker than choosing
            arc, least, greatest = self._only_arc
            return _clipped(arc.slope_at(t), least, greatest)
        *others, last = self._intervals
        slopes = last.slope_at(t)
        for piece in reversed(others):
            slopes = np.where(t < piece.high, piece.slope_at(t), slopes)
        return slopes

    @cached_property
    def _only_arc(self) -> tuple[Piece, Any, Any] | None:
        """If one piece bends and the slope never jumps: that piece, and the slopes around it."""
        arcs = [piece for piece in self.pieces if piece.has_bend]
        if len(arcs) != 1 or self.has_holes or any(joint.is_kink for joint in self.joints):
            return None
        arc, first, last = arcs[0], self.pieces[0], self.pieces[-1]
        before, after = (None if piece is arc else piece.slope for piece in (first, last))
        if np.all(arc.bend >= 0):
            return arc, before, after
        return (arc, after, before) if np.all(arc.bend <= 0) else None

    @cached_property
    def _intervals(self) -> list[Piece]:
        wide = [piece for piece in self.pieces if np.any(piece.low != piece.high)]
        return wide or list(self.pieces)

    def one_sided_slopes(self, t: Array) -> tuple[Array, Array]:
        """From the left and from the right. Where φ jumps up, or ends, they are −∞ and +∞."""
        left, right = -self.infinity, self.infinity
        least = None if self.continuous else self.value(t)
        for piece in self.pieces:
            slope = piece.slope_at(t)
            on_left = (piece.low < t) & (t <= piece.high)
            on_right = (piece.low <= t) & (t < piece.high)
            if least is not None:
                rounding = _term_sizes(piece, t)[0] * self.arithmetic.accumulated(1)
                attains = piece.at(t) <= least + rounding
                on_left, on_right = on_left & attains, on_right & attains
            left, right = np.where(on_left, slope, left), np.where(on_right, slope, right)
        return left, right

    def gaps(self, t: Array, v: Array) -> Array:
        """±dist(v, ∂φ(t)), for the limiting subdifferential."""
        if self.smooth:
            return cast(Array, v - self.slope(t))
        left, right = self.one_sided_slopes(t)
        gaps = v - np.minimum(np.maximum(v, left), right)
        if not self._turns_up:  # at a concave corner it is the two slopes, and nothing between
            gaps = np.where(left <= right, gaps, np.minimum(abs(v - left), abs(v - right)))
        if self.has_holes:
            return np.where(self.value(t) == self.infinity, self.infinity, gaps)
        return self._within_domain(gaps, t)

    def term_sizes(self, t: Array) -> Array:
        """A bound on the terms that make φ(t)."""
        each = (np.where(_covers(p, t), _term_sizes(p, t)[0], self.zero) for p in self.pieces)
        return cast(Array, reduce(np.maximum, each))

    def candidates(self, v: Array, step: Any) -> Iterator[tuple[Array, Array]]:
        """Points among which φ(t) + (t − v)²/(2·step) is least, each with its piece's value.

        On a piece where that sum is convex, it is the stationary point, moved into the interval.
        On any other it is an end. The rightmost come first, so that a tie never shrinks t to 0.
        """
        for piece, (low, high) in zip(self.pieces[::-1], self._bounds[::-1], strict=True):
            if low is not None and np.all(low == high):
                yield low, piece.at(low)
                continue
            stiffness = 1 + step * piece.bend
            if piece.has_bend:
                move = v - piece.anchor - step * piece.slope
                t = piece.anchor + move / np.where(stiffness == 0, self.one, stiffness)
            else:
                t = v - step * piece.slope if piece.has_slope else v
            t = _clipped(t, low, high)
            yield t, piece.at(t)
            if not np.all(stiffness > 0):
                for end in (piece.low, piece.high):
                    t = np.where(is_finite(end), end, t)
                    yield t, piece.at(t)

    @cached_property
    def _bounds(self) -> list[tuple[Any, ...]]:
        """The ends of each piece, with None for one that is infinite."""
        ends = ((piece.low, piece.high) for piece in self.pieces)
        return [tuple(end if is_finite(end).any() else None for end in pair) for pair in ends]


def _clipped(t: Any, low: Any, high: Any) -> Any:
    """A bound that is None costs no pass over a long vector."""
    if low is not None:
        t = np.maximum(t, low)
    return t if high is None else np.minimum(t, high)


def _fields(piece: Piece) -> tuple[Any, ...]:
    return piece.low, piece.high, piece.value, piece.slope, piece.bend, piece.anchor


def _covers(piece: Piece, t: Array) -> Array:
    return cast(Array, (piece.low <= t) & (t <= piece.high))


def _term_sizes(piece: Piece, t: Any) -> tuple[Any, Any]:
    """The sum of the sizes of the terms in the value at t, and in the slope."""
    u = abs(t - piece.anchor)
    slope = abs(piece.slope) + abs(piece.bend) * u
    return abs(piece.value) + slope * u, slope + abs(piece.bend * piece.anchor)


def _distinct(points: Iterable[Any]) -> list[Any]:
    """Without a point that repeats the one before it."""
    kept: list[Any] = []
    for point in points:
        if not kept or np.any(point != kept[-1]):
            kept.append(point)
    return kept
