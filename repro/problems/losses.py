"""The catalogue of smooth terms h, by the `kind` that names each in a regime file."""

from __future__ import annotations

from abc import abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, exact_number
from repro.problems.forms import Form
from repro.problems.functions import Loss, expm1_above, number_or_vector, signed
from repro.problems.operators import Identity, Operator, as_operator, as_symmetric
from theorems.arithmetic import EXACT, FLOAT64, Array, Number, Undefined, dot
from theorems.bounded import Bounded
from theorems.setting import Lipschitz
from theorems.spectrum import semidefinite_rank

MAX_DECIDED = 32  # up to this size, a Q that is singular to rounding is examined in fractions
MAX_POWER = 1000


def _constant(value: Bounded, caveats: tuple[str, ...] = (), *, sharp: bool = True) -> Lipschitz:
    return Lipschitz(value, caveats, value if sharp and not caveats else None)


class Quadratic(Loss):
    """½xᵀQx + cᵀx."""

    kind = "quadratic"
    Q: Operator
    c: Array

    def __init__(self, Q: Any, c: Any = 0) -> None:
        super().__init__(Q=as_symmetric(Q, "Q"), c=number_or_vector(c, "c"))
        self.float_only = self.Q.float_only
        if np.ndim(self.c) and len(self.c) != self.dimension:
            raise InputError("c", f"has {len(self.c)} entries, but Q has {self.dimension} rows")

    @property
    def dimension(self) -> int:
        return self.Q.shape[0]

    def value(self, points: Array, /) -> Array:
        return self.value_and_gradient(points)[0]

    def gradient(self, x: Array, /) -> Array:
        return self.Q.apply(self._real(x, "x")) + self.c

    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]:
        x = self._real(x, "x")
        Qx = self.Q.apply(x)
        return dot(x, Qx / 2 + self.c), Qx + self.c

    @cached_property
    def lipschitz(self) -> Lipschitz:
        return _constant(self.Q.extremes.norm, self.Q.extremes.caveats)

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.arithmetic.norm(self.quadratic[1])

    @cached_property
    def quadratic(self) -> tuple[Form, Array]:
        return Form.of(self.Q), self.arithmetic.zeros(self.dimension) + self.c

    @property
    def convex(self) -> bool:
        return self.over(FLOAT64)._shape[0]

    @property
    def bounded_below(self) -> bool:
        return self.over(FLOAT64)._shape[1]

    @property
    def coercive(self) -> bool:
        return self.over(FLOAT64)._shape[2]

    def floor(self, size: int, /) -> Bounded:
        if self.convex and not np.any(self.c):
            return self._bounded(0)
        if not self.coercive:
            raise Undefined("no lower bound is computed for h unless Q is positive definite")
        return -(self._length(self.c, size) ** 2) / (2 * self.Q.extremes.least)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        least = self.Q.extremes.least  # h − floor ≥ (least/2)·(‖x‖ − ‖c‖/least)²
        return self._length(self.c, size) / least + (2 * height / least).sqrt()

    @cached_property
    def _shape(self) -> tuple[bool, bool, bool]:
        """Which of these are established: Q ⪰ 0; also c in the range of Q; also Q ≻ 0."""
        (form, c), n = self.quadratic, self.dimension
        diagonal = form.diagonal
        if diagonal is not None:
            convex, flat = bool(np.all(diagonal >= 0)), np.broadcast_to(diagonal == 0, n)
            return convex, convex and not c[flat].any(), convex and not flat.any()
        least = form.extremes.least
        if least.lower > 0 or least.upper < 0 or n > MAX_DECIDED or self.float_only:
            return (bool(least.lower > 0),) * 3
        form, c = self.over(EXACT).quadratic
        Q = form.dense()
        rank = semidefinite_rank(Q + Q.T)
        in_range = rank is not None and semidefinite_rank(Q + Q.T + np.outer(c, c)) == rank
        return rank is not None, in_range, rank == n


class Regression(Loss):
    """Σ ℓ(uᵢ), where u is the misfit of the prediction Bx to the data b."""

    B: Operator
    b: Array
    steepest: Fraction  # max |ℓ″|, which is ℓ″(0)

    def __init__(self, B: Any, b: Any) -> None:
        b = Data.of(b, "b", ndim=1)
        if isinstance(B, str) and B != "identity":
            raise InputError("B", f'must be a matrix or "identity", not {B!r}')
        B = Identity(b.shape[0]) if isinstance(B, str) else as_operator(B, "B")
        if B.shape[0] != b.shape[0]:
            raise InputError("b", f"has {b.shape[0]} entries, but B has {B.shape[0]} rows")
        super().__init__(B=B, b=b)
        self.float_only = B.float_only

    @abstractmethod
    def _total(self, u: Array) -> Array:
        """Σ ℓ(uᵢ)."""

    @abstractmethod
    def _slopes(self, u: Array) -> Array:
        """The gradient of that sum with respect to Bx."""

    def _misfit(self, x: Array) -> Array:
        return self.B.apply(self._real(x, "x")) - self.b

    @property
    def _sharp(self) -> bool:
        """Whether the Hessian is known to reach steepest·B*B."""
        return True

    @property
    def dimension(self) -> int:
        return self.B.shape[1]

    @property
    def coercive(self) -> bool:
        return self.B.over(FLOAT64).spectrum.injective

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        misfit = self._largest_misfit(height)
        return (misfit + self._length(self.b, len(self.b))) / self.B.spectrum.sigma_min.sqrt()

    def _largest_misfit(self, height: Bounded) -> Bounded:
        """A bound on ‖u‖ where Σ ℓ(uᵢ) ≤ height."""
        raise Undefined("the level sets of this loss are unbounded")

    def value(self, points: Array, /) -> Array:
        return self._total(self._misfit(points))

    def gradient(self, x: Array, /) -> Array:
        return self.B.adjoint(self._slopes(self._misfit(x)))

    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]:
        u = self._misfit(x)
        return self._total(u), self.B.adjoint(self._slopes(u))

    @cached_property
    def lipschitz(self) -> Lipschitz:
        known = self.B.spectrum
        return _constant(known.norm_squared * self.steepest, known.caveats, sharp=self._sharp)

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        size, steepest = self.arithmetic.norm(self.b), self.arithmetic.number(self.steepest)
        return steepest * size**2 / 2, steepest * size * self._norm

    @property
    def _norm(self) -> Number:
        return self.B.spectrum.norm_squared.sqrt().value


class LeastSquares(Regression):
    """½‖Bx − b‖²."""

    kind = "least_squares"
    steepest = Fraction(1)

    @property
    def convex(self) -> bool:
        return True

    @cached_property
    def quadratic(self) -> tuple[Form, Array]:
        return Form.gram(self.B), -self.B.adjoint(self.b)

    def _total(self, u: Array) -> Array:
        return dot(u, u) / 2

    def _largest_misfit(self, height: Bounded) -> Bounded:
        return (2 * height).sqrt()

    def _slopes(self, u: Array) -> Array:
        return u


class Logistic(Regression):
    """Σ log(1 + exp(−bᵢ(Bx)ᵢ)), for labels ±1. A label 0 stands for −1."""

    kind = "logistic"
    steepest = Fraction(1, 4)

    def __init__(self, B: Any, b: Any) -> None:
        super().__init__(B, b)
        labels = set(self.b.tolist())
        if not (labels <= {-1, 1} or labels <= {0, 1}):
            found = ", ".join(f"{label:g}" for label in sorted(labels)[:5])
            raise InputError("b", f"the labels must be all ±1 or all 0/1, but include {found}")

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return False  # it is so only if no hyperplane separates the labels, which is not examined

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.arithmetic.norm(self._signs) * self._norm

    @cached_property
    def _signs(self) -> Array:
        return np.where(self.b > 0, self.one, -self.one)

    def _misfit(self, x: Array) -> Array:
        return self.B.apply(self._real(x, "x")) * -self._signs

    def _total(self, u: Array) -> Array:
        function = self.arithmetic.function
        return (np.maximum(u, self.zero) + function("log1p", function("exp", -abs(u)))).sum(axis=-1)

    def _slopes(self, u: Array) -> Array:
        decay = self.arithmetic.function("exp", -abs(u))
        return np.where(u < 0, decay, self.one) / (1 + decay) * -self._signs


class Cauchy(Regression):
    """Σ log(1 + (Bx − b)ᵢ²)."""

    kind = "cauchy"
    steepest = Fraction(2)

    @property
    def _sharp(self) -> bool:
        return self.B.spectrum.surjective or not self.b.any()  # then Bx = b somewhere

    def _folded(self, u: Array) -> Array:
        """min(|u|, 1/|u|), whose square cannot overflow."""
        return np.minimum(abs(u), self.one) / np.maximum(abs(u), self.one)

    def _total(self, u: Array) -> Array:
        function = self.arithmetic.function
        large = function("log", np.maximum(abs(u), self.one)) * 2
        return (large + function("log1p", self._folded(u) ** 2)).sum(axis=-1)

    def _largest_misfit(self, height: Bounded) -> Bounded:
        return expm1_above(height).sqrt()  # as Σ log(1 + uᵢ²) ≥ log(1 + ‖u‖²)

    def _slopes(self, u: Array) -> Array:
        t = self._folded(u)
        return signed(t * 2 / (1 + t * t), u)


class Power(Loss):
    """Σ |xᵢ|^p / (p(p − 1)) on [−1, 1], continued with second derivative 1."""

    kind = "power"
    p: Number

    def __init__(self, p: Any) -> None:
        super().__init__(p=exact_number(p, "p"))
        if not 2 <= self.parameters["p"] <= MAX_POWER:
            raise InputError("p", f"must be from 2 to {MAX_POWER}, not {p}")

    @property
    def convex(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return True

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self._length(self.one, size) + (2 * height).sqrt()  # h ≥ ½·dist(x, [−1, 1]ⁿ)²

    def _pieces(self, x: Array) -> tuple[Array, Array, Array]:
        """The parts of |x| inside and outside [0, 1], and the slope at the first."""
        inside, exponent = np.minimum(abs(x), self.one), self.parameters["p"] - 1
        if exponent.denominator == 1:
            power = inside**exponent.numerator
        else:
            power = self.arithmetic.function("power", inside, self.p - 1)
        return inside, abs(x) - inside, power / (self.p - 1)

    def value(self, points: Array, /) -> Array:
        inside, outside, slope = self._pieces(self._real(points, "x"))
        return (slope * (inside / self.p + outside) + outside**2 / 2).sum(axis=-1)

    def gradient(self, x: Array, /) -> Array:
        x = self._real(x, "x")
        _, outside, slope = self._pieces(x)
        return signed(slope + outside, x)

    @cached_property
    def lipschitz(self) -> Lipschitz:
        return _constant(Bounded(self.one, self.zero, self.arithmetic))

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.zero


class Cosine(Loss):
    """w Σ cos xᵢ."""

    kind = "cosine"
    weight: Number

    def __init__(self, weight: Any = 1) -> None:
        super().__init__(weight=exact_number(weight, "weight"))

    @property
    def convex(self) -> bool:
        return bool(self.weight == 0)

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(-abs(self.weight)) * size

    def value(self, points: Array, /) -> Array:
        return self.arithmetic.function("cos", self._real(points, "x")).sum(axis=-1) * self.weight

    def gradient(self, x: Array, /) -> Array:
        return self.arithmetic.function("sin", self._real(x, "x")) * -self.weight

    @cached_property
    def lipschitz(self) -> Lipschitz:
        return _constant(Bounded.of(abs(self.weight), self.arithmetic))

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.zero  # a negative term has |xᵢ| > 1, so L‖x‖² covers what cancels


LOSSES: dict[str, type[Loss]] = {
    loss.kind: loss
    for loss in list[type[Loss]]([Quadratic, LeastSquares, Logistic, Cauchy, Power, Cosine])
}
