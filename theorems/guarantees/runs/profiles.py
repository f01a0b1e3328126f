"""One term φ of g, from its formula. Its knots cut the line into pieces.

Piece 2j + 1 is knot j, and piece 2j is the gap before it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, ball

INF = math.inf
_MARCH = 10_000
_RANGE = 4000  # a ball's exponent has no limit, but that of a fraction must fit in memory
_HUGE = arb(2) ** _RANGE


class Arc(NamedTuple):
    """φ(t) = value + slope·t + bend·t²/2 from `low` to `high`."""

    low: Any
    high: Any
    value: Any = 0
    slope: Any = 0
    bend: Any = 0

    def at(self, t: Fraction) -> Any:
        return self.value + (self.slope + self.bend * t / 2) * t

    def cost(self, t: Any, v: Fraction, tau: Fraction) -> Any:
        return tau * self.at(t) + (t - v) ** 2 / 2

    def law(self, tau: Fraction) -> tuple[Fraction, Fraction] | None:
        """(a, b), where a + bv minimises the cost if it lies on the arc."""
        if self.low == self.high:
            return self.low, Fraction(0)
        stiffness = 1 + tau * self.bend
        return (-tau * self.slope / stiffness, 1 / stiffness) if stiffness > 0 else None

    def least(self, v: Fraction, tau: Fraction) -> Any:
        """Every arc that is not convex is bounded, and has its least cost at an end."""
        if (law := self.law(tau)) is None:
            return min(self.cost(t, v, tau) for t in (self.low, self.high))
        return self.cost(min(max(law[0] + law[1] * v, self.low), self.high), v, tau)


@dataclass(frozen=True)
class Arcs:
    """φ is the least of these, and +∞ where there is none."""

    arcs: tuple[Arc, ...]

    @cached_property
    def knots(self) -> list[Fraction]:
        return sorted({end for arc in self.arcs for end in arc[:2] if abs(end) != INF})

    @cached_property
    def _known(self) -> dict[int, Arc | None]:
        return {}

    def arc(self, piece: int) -> Arc | None:
        """φ on that piece; None outside the domain."""
        if piece not in self._known:
            ends: list[Any] = [-INF, *self.knots, INF]
            low, high = ends[(piece + 1) // 2], ends[piece // 2 + 1]
            over = [arc for arc in self.arcs if arc.low <= low and high <= arc.high]
            if over and low == high:
                over = [Arc(low, low, min(arc.at(low) for arc in over))]
            self._known[piece] = over[0] if over else None
        return self._known[piece]

    def law(self, piece: int, tau: Fraction) -> tuple[Fraction, Fraction]:
        arc = self.arc(piece)
        law = None if arc is None else arc.law(tau)
        if law is None:
            raise Gap("the prox never lands on one of the pieces")
        return law

    def holds(self, piece: int, tau: Fraction, v: Ball, z: Ball) -> bool:
        """By monotony, if a + bv is a minimiser at two points, it is the only one between."""
        (a, b), arc = self.law(piece, tau), self.arc(piece)
        assert arc is not None
        return bool(abs(v) < _HUGE) and all(
            arc.low <= a + b * end <= arc.high
            and arc.cost(a + b * end, end, tau) <= min(other.least(end, tau) for other in self.arcs)
            for end in _around(v)
        )


def _around(v: Ball) -> tuple[Fraction, Fraction]:
    """Two rationals with the ball strictly between them."""
    if abs(v) < 1 / _HUGE:
        return -Fraction(2, 2**_RANGE), Fraction(2, 2**_RANGE)
    if abs(v.mid()) < 1 / _HUGE:
        v = arb(0, v.abs_upper())
    elif 0 < v.rad() < 1 / _HUGE:
        v = arb(v.mid(), 1 / _HUGE)
    middle, radius = (
        int(mantissa) * Fraction(2) ** int(exponent)
        for mantissa, exponent in (v.mid().man_exp(), v.rad().man_exp())
    )
    radius += (radius + abs(middle)) / Fraction(2**100)
    return middle - radius, middle + radius


@dataclass(frozen=True)
class Concave:
    """w|t|^p, or w·log(1 + |t|/ε). For t > 0, φ(t)/t falls and φ″ rises."""

    weight: Fraction
    p: Fraction | None
    epsilon: Fraction
    knots = (Fraction(0),)

    def derivatives(self, t: Ball) -> tuple[Ball, Ball, Ball]:
        """φ, φ′ and φ″, at t > 0."""
        w, epsilon = ball(self.weight), ball(self.epsilon)
        if self.p is None:
            return w * (t / epsilon).log1p(), w / (t + epsilon), -w / (t + epsilon) / (t + epsilon)
        p = ball(self.p)
        return w * t**p, w * p * t ** (p - 1), w * p * (p - 1) * t ** (p - 2)

    def law(self, piece: int, tau: Fraction) -> tuple[Fraction, Fraction]:
        """Away from 0, z = v − τφ′(z), and the last term is the step's nonlinear part."""
        return Fraction(0), Fraction(piece != 1)

    def holds(self, piece: int, tau: Fraction, v: Ball, z: Ball) -> bool:
        """As φ″ rises, the cost has at most one local minimum on v's side, to compare with 0."""
        step = ball(tau)
        if piece != 1:
            t = z * (piece - 1)
            value, slope, bend = self.derivatives(t)
            return bool(t > 0 and 1 + step * bend > 0 and step * (value / t - slope) < t / 2)
        # 0 wins if τφ(t)/t + t/2 > |v| for all t > 0. That is so above 2|v|; march down from there.
        size = v.abs_upper()
        t = 2 * size
        for _ in range(_MARCH):
            if t <= 0:
                return True
            lower = (2 * (size - step * self.derivatives(t)[0] / t) + t * arb(2) ** -100).upper()
            if not lower < t:
                break
            t = lower
        return False


def joined(arcs: Sequence[Arc]) -> Arcs:
    """From arcs that run from left to right. A knot at which nothing changes is left out."""
    long = [arc for arc in arcs if arc.low < arc.high]
    kept: list[Arc] = []
    for arc in arcs:
        t = arc.low
        if t == arc.high and any(a.low <= t <= a.high and a.at(t) <= arc.at(t) for a in long):
            continue
        if kept and kept[-1].low < kept[-1].high == t < arc.high and kept[-1][2:] == arc[2:]:
            kept[-1] = kept[-1]._replace(high=arc.high)
        else:
            kept.append(arc)
    return Arcs(tuple(kept))


def profile(kind: str, given: Mapping[str, Any]) -> Arcs | Concave:
    """Of the kinds that declare no pieces, from the parameters of one entry or of one group."""
    zero, radius = Fraction(0), given.get("radius", 0)
    match kind:
        case "lp" | "log" if given["weight"]:
            return Concave(given["weight"], given.get("p"), given.get("epsilon", zero))
        case "lp" | "log":
            return Arcs((Arc(-INF, INF),))
        case "ball":
            return Arcs((Arc(-radius, radius),))
        case "sphere":
            return Arcs((Arc(-radius, -radius), Arc(radius, radius)))
        case "sparsity":  # its pieces are those of ℓ0, but are chosen for all entries at once
            return Arcs((Arc(-INF, zero), Arc(zero, INF)))
    raise Gap(f"a contraction has no formula for g of kind {kind}")
