"""A Lyapunov function that replaces (14) and (15), and its exact check.

The proof is in docs/certificates.md. Here g, h, r, y and the metrics are divided by L, and step j
is described by four vectors and one number:

    d = xʲ − xʲ⁻¹,   e = ∇h(xʲ) − ∇h(xʲ⁻¹),   w = A*(yʲ − yʲ⁻¹),   v = (M1ʲ⁻¹ − α)d/(μ1 − α),
    s = ⟨∇h(xʲ⁻¹), d⟩ + curvature(d, e) − (h(xʲ) − h(xʲ⁻¹)) ≥ 0.

A vector is written as its coefficients in some free vectors, so a sum of inner products is a
matrix. If its symmetric part is positive semidefinite, the sum is nonnegative whatever the free
vectors are, in any dimension.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from theorems.numerics import EXACT, Arithmetic, Array, semidefinite_rank

T = TypeVar("T")
Matrix: TypeAlias = Sequence[Sequence[Fraction]]

REPLACED = ("eq14", "eq15", "eq79")  # the parts of the assumptions that a certificate does without
HISTORIES = (1, 2)

inner = np.outer  # ⟨a, b⟩, as a form in the free vectors


@dataclass(frozen=True)
class Parameters:
    """A class of regimes: every one with this algorithm, ρ and r that obeys these bounds."""

    algorithm: int
    rho: Fraction
    r: Fraction
    L: Fraction  # ∇h is L-Lipschitz
    convex: bool  # whether h must be convex
    lambda_min: Fraction  # AA* ⪰ λ·Id
    sigma_min: Fraction  # A*A ⪰ σ·Id
    alpha: Fraction  # M1ᵏ ⪰ α·Id
    mu1: Fraction  # ‖M1ᵏ‖ ≤ μ1

    @property
    def letters(self) -> str:
        """The vectors that each step adds. There is no v where M1 = α·Id."""
        return "de" if self.alpha == self.mu1 else "dev"


@dataclass(frozen=True)
class Certificate:
    """V_k = L_r + a form in the last `history` steps + a weighted sum of their slacks s."""

    parameters: Parameters
    history: int
    epsilon: Fraction  # V falls by at least ε(‖d‖² + ‖w‖²)
    form: Matrix  # in the vectors of `state`
    slacks: Sequence[Fraction]  # the oldest first
    dual: Matrix  # a form in (y, Δy) that bounds how far L_r lies below g + h
    descent: Mapping[str, Fraction]  # the multiplier of each fact, in the proof that V falls
    bound: Mapping[str, Fraction]  # and in the proof that V ≥ inf g + inf h


def state(w: T, steps: Sequence[Sequence[T]]) -> list[T]:
    """What the form acts on: w of the oldest step, which fixes the later ones; then each step."""
    return [w, *(vector for step in steps for vector in step)]


def curvature(de: Any, dd: Any, ee: Any, convex: bool) -> Any:
    """The most that h(x + d) − h(x) − ⟨∇h(x), d⟩ can be, from ⟨d, e⟩, ‖d‖² and ‖e‖²."""
    return de - ee / 2 if convex else de / 2 + (dd - ee) / 4


class Steps:
    """The steps that end at iterates 1, …, `count`. Iterate `history` is the k of V_k."""

    def __init__(self, p: Parameters, history: int, count: int, arithmetic: Arithmetic) -> None:
        self.p, self.history, self.count, self.arithmetic = p, history, count, arithmetic
        ratios = p.rho, p.r * p.lambda_min / p.L, p.r * p.sigma_min / p.L
        self.rho, self.r_lambda, self.r_sigma = map(arithmetic.number, ratios)
        alpha, spread = arithmetic.number(p.alpha / p.L), arithmetic.number((p.mu1 - p.alpha) / p.L)

        free = iter(arithmetic.array(np.eye(2 + count * (len(p.letters) + 1))))
        self.gradient, self.w = next(free), {1: next(free)}  # ∇h at the last iterate
        self.vectors = {j: [next(free) for _ in p.letters] for j in range(1, count + 1)}
        self.s = {j: np.diag(next(free)) for j in self.vectors}  # a square, as s ≥ 0
        d, e, *v = ({j: step[i] for j, step in self.vectors.items()} for i in range(len(p.letters)))
        self.d = d
        self.e = e
        self.v = v[0] if v else {}
        self.m = {j: alpha * d[j] + spread * self.v.get(j, 0) for j in d}  # M1·d
        for j in range(1, count):  # fact 1
            change = e[j + 1 if p.algorithm == 1 else j] + self.m[j + 1] - self.m[j]
            self.w[j + 1] = (1 - self.rho) * self.w[j] - self.rho * change
        self.facts = self._interpolation() | {  # facts 3 and 4: each is nonnegative
            f"M1({self._name(j)})": inner(v, d[j] - v) for j, v in self.v.items()
        }

    def _name(self, j: int) -> str:
        return f"k{j - self.history:+}".removesuffix("+0")

    def _curvature(self, d: Array, e: Array) -> Array:
        return cast(Array, curvature(inner(d, e), inner(d, d), inner(e, e), self.p.convex))

    def _interpolation(self) -> dict[str, Array]:
        """The slack s between any two iterates. It ignores affine terms, so h starts flat at 0."""
        zero = 0 * self.gradient
        x, grad, h = [zero], [zero], [inner(zero, zero)]
        for j, d in self.d.items():
            h.append(h[-1] + inner(grad[-1], d) + self._curvature(d, self.e[j]) - self.s[j])
            x.append(x[-1] + d)
            grad.append(grad[-1] + self.e[j])
        return {
            f"h({self._name(i)},{self._name(j)})": inner(grad[i], x[j] - x[i])
            + self._curvature(x[j] - x[i], grad[j] - grad[i])
            - (h[j] - h[i])
            for i, j in permutations(range(self.count + 1), 2)
            if j != i + 1  # which is s ≥ 0
        }

    def rise(self) -> Array:
        """Fact 2: the most that L_r + ½‖Δz‖²_M2 rises in the last step."""
        d, e, m, w, s = (of[self.count] for of in (self.d, self.e, self.m, self.w, self.s))
        of_h = self._curvature(d, e) - s - (inner(e, d) if self.p.algorithm == 1 else 0)
        of_x = inner(m, d) + self.r_sigma / 2 * inner(d, d)
        return cast(Array, of_h - of_x + inner(w, w) / (self.rho * self.r_lambda))

    def Aty(self) -> Array:
        """Fact 5: A*y at the last iterate, by (22) and (32)."""
        e, m, w = (of[self.count] for of in (self.e, self.m, self.w))
        used = self.gradient if self.p.algorithm == 1 else self.gradient - e
        return cast(Array, -used - m - (1 - self.rho) / self.rho * w)

    def quadratic(self, form: Matrix, vectors: Sequence[Array]) -> Array:
        return cast(Array, np.array(vectors).T @ self.arithmetic.array(form) @ np.array(vectors))

    def excess(self, c: Certificate, first: int) -> Array:
        """V − L_r, when the oldest step that it reads is `first`."""
        read = range(first, first + self.history)
        form = self.quadratic(c.form, state(self.w[first], [self.vectors[j] for j in read]))
        return form + sum(weight * self.s[j] for weight, j in zip(c.slacks, read, strict=True))

    def combined(self, multipliers: Mapping[str, Fraction]) -> Any:
        return sum(weight * self.facts[name] for name, weight in multipliers.items())


class Proof:
    """The matrices that a certificate of this class must make positive semidefinite."""

    def __init__(self, p: Parameters, history: int, arithmetic: Arithmetic) -> None:
        self.now = Steps(p, history, history, arithmetic)
        self.next = Steps(p, history, history + 1, arithmetic)
        self.size = 1 + history * len(p.letters)  # of the form

    def matrices(self, c: Certificate) -> dict[str, Array]:
        """Each is affine in the certificate's numbers."""
        s = self.next
        d, w = s.d[s.count], s.w[s.count]
        fall = s.excess(c, 1) - s.excess(c, 2) - s.rise()
        descent = fall - c.epsilon * (inner(d, d) + inner(w, w)) - s.combined(c.descent)

        s = self.now
        # L_r − g − h = ⟨y, Δy⟩/(ρr) + ‖Δy‖²/(2ρ²r), which is this form in √λ·(y, Δy).
        gap = s.arithmetic.array([[0, s.rho], [s.rho, 1]]) / (2 * s.rho**2 * s.r_lambda)
        floor = inner(s.gradient, s.gradient) / 2 - s.quadratic(c.dual, [s.Aty(), s.w[s.count]])
        bound = floor + s.excess(c, 1) - s.combined(c.bound)
        return {
            "the descent inequality": descent + descent.T,
            "the lower bound": bound + bound.T,
            "the dual form": s.arithmetic.array(c.dual),
            "the bound on the dual terms of L_r": s.arithmetic.array(c.dual) + gap,
        }


def flaw(c: Certificate) -> str | None:
    """Why the certificate is no proof, or None if it is one. Exact."""
    p = c.parameters
    if p.algorithm not in (1, 2) or not 0 < p.rho < 2 or c.history not in HISTORIES:
        return "the algorithm and the history must be 1 or 2, and rho between 0 and 2"
    if min(p.r, p.L, p.lambda_min, c.epsilon) <= 0:
        return "r, L, lambda_min and epsilon must be positive"
    if p.sigma_min < 0 or abs(p.alpha) > p.mu1:
        return "it needs sigma_min ≥ 0 and |alpha| ≤ mu1"
    proof = Proof(p, c.history, EXACT)
    for name, rows, size in (("form", c.form, proof.size), ("dual", c.dual, 2)):
        if len(rows) != size or list(map(tuple, rows)) != list(zip(*rows, strict=False)):
            return f"{name} must be a symmetric {size} × {size} matrix"
    if len(c.slacks) != c.history:
        return "slacks must have one weight for each step of history"
    for multipliers, steps in ((c.descent, proof.next), (c.bound, proof.now)):
        for name, weight in multipliers.items():
            if name not in steps.facts or weight < 0:
                return f"{name} must name a fact of this class, and have a multiplier ≥ 0"
    for name, matrix in proof.matrices(c).items():
        if semidefinite_rank(matrix) is None:
            return f"the matrix of {name} is not positive semidefinite"
    return None
