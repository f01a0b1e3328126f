"""h, from its formula: a quadratic ½xᵀQx + cᵀx, or a sum Σ ℓᵢ((Bx)ᵢ)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, Matrix, ball, balls, rational
from theorems.guarantees.runs.maps import Map, Scalar, Stored, diagonal_map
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
    if kind in ("quadratic", "linear", "zero"):
        Q, c = given.get("Q", Scalar(0, n)), np.broadcast_to(given.get("c", 0.0), n)
        return Loss((Q + Q.T).scaled(Fraction(1, 2)), Stored.of(c))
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
        bend = arb(1) if abs(u) < delta else arb(0) if abs(u) > delta else arb(0.5, 0.5)
        return u.max(-delta).min(delta), bend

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
