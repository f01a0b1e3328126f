"""Convex functions φ of one number, with their conjugates φ*(y) = sup (ty − φ(t)).

Each object holds one function for each entry of a vector. It returns upper bounds, which hold at
the members of an enclosure that lie in the domain.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, ball, enclose
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.profiles import INF, Arc
from theorems.numerics import Array


class NotConvex(Gap):
    """g or h is not seen to be convex."""


class Range(NamedTuple):
    """A closed interval for each entry. An end may be infinite."""

    low: Enclosure
    high: Enclosure
    is_point: Array  # where the two ends are exactly the same
    exact: tuple[Array, Array]  # the two ends

    @classmethod
    def of(cls, low: Array, high: Array) -> "Range":
        """From exact numbers."""
        return cls(enclose(low), enclose(high), np.asarray(low == high, dtype=bool), (low, high))

    def at(self, index: Array) -> "Range":
        exact = self.exact[0][index], self.exact[1][index]
        return Range(self.low[index], self.high[index], self.is_point[index], exact)

    def ends_near(self, t: Array, distance: float) -> tuple[Array, Array]:
        """The entries of t that are so near to the low end, and to the high one."""
        at_low = abs(t - self.low.middle) <= distance
        return at_low, abs(t - self.high.middle) <= distance

    def held(self, at_low: Array, at_high: Array) -> "Range":
        """The part of it in which these entries lie at a finite end."""
        at_low = at_low & np.isfinite(self.low.middle)
        at_high = at_high & np.isfinite(self.high.middle) & ~at_low
        low, high = self.exact
        return Range(
            self.high.where(at_high, self.low),
            self.low.where(at_low, self.high),
            self.is_point | at_low | at_high,
            (np.where(at_high, high, low), np.where(at_low, low, high)),
        )

    def holds(self, t: Enclosure, strictly: bool) -> bool:
        """Whether t lies in it, wherever it is more than a point."""
        below = np.less if strictly else np.less_equal
        inside = below(self.low.upper, t.lower) & below(t.upper, self.high.lower)
        return bool((inside | self.is_point).all())


class Scalars(ABC):
    domain: Range  # of φ
    slopes: Range  # the domain of φ*
    curvature: Array  # φ(t) − curvature·t²/2 is convex
    is_piecewise_quadratic = False

    @abstractmethod
    def value(self, t: Enclosure) -> Array: ...

    @abstractmethod
    def conjugate(self, y: Enclosure) -> Array: ...


class Piecewise(Scalars):
    """Entry i has the function that is made of the arcs `shapes[which[i]]`."""

    is_piecewise_quadratic = True

    def __init__(self, shapes: Sequence[Sequence[Arc]], which: Array) -> None:
        chains = [_convex_chain(arcs) for arcs in shapes]
        self.chains, longest = chains, max(map(len, chains))
        # A shorter chain repeats its last arc.
        table = np.array([c + c[-1:] * (longest - len(c)) for c in chains], dtype=object)
        self.arcs = [
            [enclose(table[:, j, field])[which] for field in range(len(Arc._fields))]
            for j in range(longest)
        ]
        self.domain = Range.of(table[:, 0, 0], table[:, -1, 1]).at(which)
        self.slopes = Range.of(*np.array(list(map(_slopes, chains)), dtype=object).T).at(which)
        self.curvature = np.maximum(np.min([bend.lower for *_, bend in self.arcs], axis=0), 0)

    @property
    def is_even(self) -> bool:
        mirrored = [
            [arc._replace(low=-arc.high, high=-arc.low, slope=-arc.slope) for arc in chain[::-1]]
            for chain in self.chains
        ]
        return mirrored == self.chains

    def value(self, t: Enclosure) -> Array:
        t, bounds = t.clipped(self.domain.low, self.domain.high), []
        for low, high, value, slope, bend in self.arcs:
            on_arc = t.clipped(low, high)
            height = value + (slope + bend * on_arc * 0.5) * on_arc
            misses = (t.upper < low.lower) | (t.lower > high.upper)
            bounds.append(np.where(misses, -np.inf, height.upper))
        return cast(Array, np.max(bounds, axis=0))

    def conjugate(self, y: Enclosure) -> Array:
        """The supremum over a straight arc lies at a finite end, as y is a slope of φ."""
        bounds = []
        for low, high, value, slope, bend in self.arcs:
            rise, is_bent = y - slope, bend.magnitude > 0
            vertex = rise / bend.where(is_bent, 1.0)
            for end in (low, high):
                t = vertex.where(is_bent, end.where(np.isfinite(end.middle), 0.0))
                t = t.clipped(low, high)
                bounds.append(((rise - bend * t * 0.5) * t - value).upper)
        return cast(Array, np.max(bounds, axis=0))


def _convex_chain(arcs: Sequence[Arc]) -> list[Arc]:
    """The arcs from left to right, if they are exactly seen to make a convex function."""
    chain = sorted({arc for arc in arcs if arc.low < arc.high})
    points = {arc for arc in arcs if arc.low == arc.high}
    if not chain and len({arc.low for arc in points}) == 1:
        return [min(points, key=lambda arc: arc.at(arc.low))]
    joined = all(
        left.high == right.low
        and left.at(right.low) == right.at(right.low)
        and left.slope + left.bend * right.low <= right.slope + right.bend * right.low
        for left, right in pairwise(chain)
    )
    covered = all(
        any(arc.low <= p.low <= arc.high and arc.at(p.low) <= p.at(p.low) for arc in chain)
        for p in points
    )
    if not (chain and joined and covered and all(arc.bend >= 0 for arc in chain)):
        raise NotConvex("the penalty is not convex")
    return chain


def _slopes(chain: Sequence[Arc]) -> tuple[Any, Any]:
    first, last = chain[0], chain[-1]
    least = first.slope if first.low == -INF and first.bend == 0 else -INF
    greatest = last.slope if last.high == INF and last.bend == 0 else INF
    return least, greatest


class Smooth(Scalars):
    """A strictly convex function on the whole line, given in balls."""

    def __init__(self, least_slope: Array, greatest_slope: Array) -> None:
        size = len(least_slope)
        self.domain = Range.of(np.full(size, -INF), np.full(size, INF))
        self.slopes, self.curvature = Range.of(least_slope, greatest_slope), np.zeros(size)

    @abstractmethod
    def _value(self, t: Ball) -> Ball: ...

    @abstractmethod
    def _conjugate(self, y: Ball) -> Ball: ...

    def value(self, t: Enclosure) -> Array:
        return _at_the_ends(self._value, t)

    def conjugate(self, y: Enclosure) -> Array:
        return _at_the_ends(self._conjugate, y)


def _at_the_ends(function: Any, t: Enclosure) -> Array:
    """A convex function is greatest at an end of an interval."""
    ends = zip(t.lower.tolist(), t.upper.tolist(), strict=True)
    greatest = np.array([function(arb(a)).max(function(arb(b))) for a, b in ends])
    return cast(Array, enclose(greatest).upper)


class Softplus(Smooth):
    """log(1 + eᵗ)."""

    def __init__(self, size: int) -> None:
        super().__init__(np.zeros(size), np.ones(size))

    def _value(self, t: Ball) -> Ball:
        return t.exp().log1p()

    def _conjugate(self, y: Ball) -> Ball:
        return y * y.log() + (1 - y) * (-y).log1p()


class Power(Smooth):
    """|t|ᵖ/(p(p − 1)) on [−1, 1], continued with the second derivative 1."""

    def __init__(self, p: Fraction, size: int) -> None:
        super().__init__(np.full(size, -INF), np.full(size, INF))
        self.p = p

    def _value(self, t: Ball) -> Ball:
        p, inside = ball(self.p), abs(t).min(arb(1))
        outside = abs(t) - inside
        return inside**p / (p * (p - 1)) + outside / (p - 1) + outside * outside / 2

    def _conjugate(self, y: Ball) -> Ball:
        p = ball(self.p)
        inside = abs(y).min(1 / (p - 1))
        outside = abs(y) - inside
        return ((p - 1) * inside) ** (p / (p - 1)) / p + outside + outside * outside / 2
