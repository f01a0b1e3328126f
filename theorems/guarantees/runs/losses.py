"""h, from its formula: a quadratic ½xᵀQx + cᵀx, or a sum Σ ℓᵢ((Bx)ᵢ)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, Matrix, ball, balls, rational
from theorems.guarantees.runs.maps import Map, Scalar, Stored, diagonal_map, symmetric_part
from theorems.guarantees.runs.profiles import INF, Arc, Arcs
from theorems.numerics import Array


@dataclass(frozen=True)
class Sum:
    B: Map
    derivatives: Callable[[int, Ball], tuple[Ball, Ball]]  # ℓᵢ′ and ℓᵢ″
    floor: Any  # a rational below every ℓᵢ″

    def _at(self, x: Array) -> Array:
        points = self.B.times(balls(x)).entries()
        return np.array([self.derivatives(i, t) for i, t in enumerate(points)], dtype=object)

    def gradient(self, x: Array) -> Matrix:
        return self.B.T.times(balls(self._at(x)[:, 0]))

    def hessian(self, x: Array) -> Map:
        return self.B.T @ (diagonal_map(self._at(x)[:, 1]) @ self.B)


@dataclass(frozen=True)
class Loss:
    Q: Map
    c: Map
    rest: Sum | None = None


def loss(kind: str, given: Mapping[str, Any], n: int) -> Loss:
    """`given` has the matrices as maps, and the other parameters as exact numbers."""
    if kind == "quadratic":
        Q, c = given["Q"], np.broadcast_to(given["c"], n)
        return Loss(symmetric_part(Q), Stored.of(c))
    B, b = given.get("B", Scalar(1, n)), given.get("b", ())
    if kind == "least_squares":
        return Loss(B.T @ B, -(B.T @ Stored.of(b)))

    def logistic(i: int, t: Ball) -> tuple[Ball, Ball]:
        sign = 1 if b[i] > 0 else -1
        return -sign / (1 + (sign * t).exp()), 1 / (2 + 2 * t.cosh())

    def cauchy(i: int, t: Ball) -> tuple[Ball, Ball]:
        u = t - ball(b[i])
        share = 1 / (1 + u * u)
        return 2 * u * share, 2 * share * (2 * share - 1)

    def huber(i: int, t: Ball) -> tuple[Ball, Ball]:
        u, delta = t - ball(b[i]), ball(given["delta"])
        bend = arb(0.5, 0.5)
        if abs(u) < delta:
            bend = arb(1)
        elif abs(u) > delta:
            bend = arb(0)
        weight = ball(given.get("weight", 1))
        return weight * u.max(-delta).min(delta), weight * bend

    def cosine(i: int, t: Ball) -> tuple[Ball, Ball]:
        return -ball(given["weight"]) * t.sin(), -ball(given["weight"]) * t.cos()

    def power(i: int, t: Ball) -> tuple[Ball, Ball]:
        p = ball(given["p"])

        def at(size: Ball) -> tuple[Ball, Ball]:  # both rise with |t|
            inside = size.min(arb(1))
            return inside ** (p - 1) / (p - 1) + size - inside, inside ** (p - 2)

        low, high = at(t.abs_lower()), at(t.abs_upper())
        return t.sgn() * low[0].union(high[0]), low[1].union(high[1])

    floors = {cauchy: Fraction(-1, 4), cosine: -abs(given.get("weight", 0))}
    for derivatives in (logistic, cauchy, huber, cosine, power):
        if kind == derivatives.__name__:
            rest = Sum(B, derivatives, rational(floors.get(derivatives, 0)))
            return Loss(Scalar(0, n), Stored.of(np.zeros(n)), rest)
    raise Gap(f"the verifier has no formula for h of kind {kind}")


def separable_loss(shapes: Sequence[Arcs]) -> Loss:
    """Σ φᵢ(xᵢ), where the arcs of each φᵢ cover the line, and join without a kink."""
    n = len(shapes)
    if all(len(shape.arcs) == 1 for shape in shapes):
        table = np.array([[Fraction(s.arcs[0].bend), Fraction(s.arcs[0].slope)] for s in shapes])
        return Loss(diagonal_map(table[:, 0]), Stored.of(table[:, 1]))

    def derivatives(i: int, t: Ball) -> tuple[Ball, Ball]:
        met = [arc for arc in shapes[i].arcs if not _misses(t, arc)]
        slopes = (ball(arc.slope) + ball(arc.bend) * t for arc in met)
        return reduce(arb.union, slopes), reduce(arb.union, (ball(arc.bend) for arc in met))

    floor = min(arc.bend for shape in shapes for arc in shape.arcs)
    rest = Sum(Scalar(1, n), derivatives, rational(min(floor, 0)))
    return Loss(Scalar(0, n), Stored.of(np.zeros(n)), rest)


def _misses(t: Ball, arc: Arc) -> bool:
    return bool((arc.low != -INF and t < ball(arc.low)) or (arc.high != INF and t > ball(arc.high)))
