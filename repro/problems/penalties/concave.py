"""Penalties that are strictly concave in |z| and grow without bound."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import exact_number, positive_number, rounded
from repro.problems.draws import Draws
from repro.problems.functions import expm1_above
from repro.problems.inputs import ArrayLike, RealLike
from repro.problems.penalties.separable import Even
from theorems.numerics import Array, Bounded, Number


class Lp(Even):
    r"""The penalty :math:`w \sum_i |z_i|^p`, for :math:`0 < p < 1`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    p : number, default 1/2
        The exponent.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> float(repro.Lp(1, p="1/2").value([4, -9]))
    5.0
    """

    kind = "lp"
    p: Number

    def __init__(
        self,
        weight: ArrayLike = 1,
        p: RealLike = "1/2",
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        exponent = exact_number(p, "p")
        if float(exponent) == 2 / 3:  # Python's 2 / 3 can mean nothing else
            exponent = Fraction(2, 3)
        if not 1e-6 <= exponent <= 1 - 1e-6:
            raise InputError(
                "p", f"must lie between 0 and 1, and 1e-6 from both, not {p}; see l0 and l1"
            )
        super().__init__(weight, p=exponent)
        self._square_root = exponent == Fraction(1, 2)
        self._two_thirds = exponent == Fraction(2, 3)
        # Newton's method takes longer to come down to a minimiser that is a small part of t.
        self._descent = 2
        if exponent > Fraction(2, 3):
            self._descent += math.ceil(-math.log2(1 - exponent))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        p = draws.pick([Fraction(1, 2), Fraction(2, 3), Fraction(1, 10), Fraction(9, 10)])
        return {"weight": rounded(draws.slope * draws.length ** (1 - p), 2), "p": p}

    @property
    def coercive(self) -> bool:
        return bool(self._least_weight > 0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        exponent = 1 / Fraction(self.parameters["p"])
        return (height / self._bounded(self._least_weight)) ** exponent  # as ‖z‖₂ ≤ ‖z‖ₚ

    def _profile(self, t: Array) -> Array:
        if self.vanishes:
            return cast(Array, t * self.zero)
        if self._square_root:
            return cast(Array, self.arithmetic.sqrt(t) * self.weight)
        if self._two_thirds:
            return cast(Array, self.arithmetic.function("cbrt", t) ** 2 * self.weight)
        return cast(Array, self.arithmetic.function("power", t, self.p) * self.weight)

    def _slope(self, t: Array) -> Array:
        inside = np.where(t == 0, self.one, t)
        return cast(Array, np.where(t == 0, self.infinity, self._profile(inside) / inside * self.p))

    def _shrink(self, t: Array, step: Array) -> Array:
        # Each formula gives the fraction of t that is lost, from threshold/t: it has no scale.
        pull, sqrt, p = step * self.weight, self.arithmetic.sqrt, self.p
        if self._square_root:
            threshold, loss = self.arithmetic.function("cbrt", pull) ** 2 * 3 / 2, self._cubic
        elif self._two_thirds:
            threshold, loss = sqrt(sqrt(pull * 2 / 3)) ** 3 * 2, self._quartic
        else:
            least = self.arithmetic.function("power", pull * 2 * (1 - p), 1 / (2 - p))
            threshold, loss = least * ((2 - p) / (2 * (1 - p))), self._in_logarithms
        larger = np.maximum(t, threshold)
        lost = loss(threshold / np.where(larger == 0, self.one, larger))
        return cast(Array, np.where(t <= threshold, self.zero, t - t * lost))

    def _in_logarithms(self, ratio: Array) -> Array:
        """u = log(z/t) is the largest root of the convex eᵘ − 1 + κ·e^((p − 1)u)."""
        function, p = self.arithmetic.function, self.p
        share = ratio * (2 * (1 - p) / (2 - p))  # the least nonzero z, over t
        kappa, u = function("power", share, 2 - p) * (p / (2 * (1 - p))), ratio * self.zero
        for _ in range(self._descent + 2 + (self.arithmetic.digits or 15).bit_length()):
            rise, fall = function("expm1", u), function("exp", u * (p - 1)) * kappa
            u = u - (rise + fall) / (1 + rise - fall * (1 - p))
        return cast(Array, -function("expm1", u))

    def _cubic(self, ratio: Array) -> Array:
        """s = √(z/t) is the largest root of s³ − s + 2κ/√27, by Viète's cosine formula."""
        function = self.arithmetic.function
        kappa = ratio * function("sqrt", ratio / 2)
        return cast(Array, kappa / (function("cos", function("acos", -kappa) / 3) * 3))

    def _quartic(self, ratio: Array) -> Array:
        """s = ∛(z/t) is the largest root of s⁴ − s + c. Ferrari's resolvent is y³ − 4cy − 1."""
        function, sqrt = self.arithmetic.function, self.arithmetic.sqrt
        c = function("cbrt", ratio / 2) * (ratio / 2)
        third = c * 4 / 3
        cardano = function("cbrt", (1 + sqrt(1 - third * third * third * 4)) / 2)
        y = cardano + third / cardano
        root = sqrt(y)
        return cast(Array, c * 2 / (root + sqrt(2 / root - y)))

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        # Newton's method descends from t to the largest stationary point. Where that is the
        # minimiser, it and the derivative exceed twice their guards, so those are idle.
        z = t = np.where(t == 0, self.one, t)
        least = t * ((1 - self.p) / (2 - self.p))
        for _ in range(self._descent + (self.arithmetic.digits or 15).bit_length()):
            pull = self._slope(z) * step
            derivative = np.maximum(1 - pull / z * (1 - self.p), self.one / 4)
            z = np.maximum(z - (z - t + pull) / derivative, least)
        return (z,)


class Log(Even):
    r"""The logarithmic penalty, :math:`w \sum_i \log(1 + |z_i|/\varepsilon)`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    epsilon : number, default 1
        ε, which is positive.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.Log(2, epsilon=1).prox([0.5, 3.5], 1)
    array([0., 3.])
    """

    kind = "log"
    epsilon: Number

    def __init__(
        self,
        weight: ArrayLike = 1,
        epsilon: RealLike = 1,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight, epsilon=positive_number(epsilon, "epsilon"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope * draws.length, "epsilon": draws.ratio * draws.length}

    @property
    def coercive(self) -> bool:
        return bool(self._least_weight > 0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        # g ≥ w·log(1 + ‖z‖/ε)
        return expm1_above(height / self._least_weight) * self._bounded(self.epsilon)

    def _profile(self, t: Array) -> Array:
        if self.vanishes:
            return cast(Array, t * self.zero)
        return cast(Array, self.arithmetic.function("log1p", t / self.epsilon) * self.weight)

    def _slope(self, t: Array) -> Array:
        return cast(Array, self.weight / (t + self.epsilon))

    def _shrink(self, t: Array, step: Array) -> Array:
        # At a stationary point the move d = t − z solves d·(t + ε − d) = pull. Take the smaller
        # root, by the formula that does not cancel.
        pull, epsilon = step * self.weight, self.epsilon
        half = (t + epsilon) / 2
        root = self.arithmetic.sqrt(np.maximum(half * half - pull, self.zero))
        z = np.maximum(t - pull / (half + root), self.zero)
        # If t·ε ≤ pull, then 0 is a local minimiser too, and may be the better one.
        cost = self.arithmetic.function("log1p", z / epsilon) * pull
        best: Array = np.where((t * epsilon <= pull) & (cost >= z * (t - z / 2)), self.zero, z)
        return best

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        # The roots of z² − 2·middle·z − excess: the larger in size, and the other by their product.
        middle, excess = (t - self.epsilon) / 2, t * self.epsilon - step * self.weight
        far = abs(middle) + self.arithmetic.sqrt(np.maximum(middle * middle + excess, self.zero))
        return far, excess / np.where(far == 0, self.one, far)
