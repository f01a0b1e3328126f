"""A quadratic h, which need not be convex or bounded below."""

from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.complex import Complex, is_complex, on_pairs
from repro.problems.forms import Form
from repro.problems.functions import Loss, lipschitz_constant, number_or_vector
from repro.problems.operators import Operator, as_symmetric
from theorems.numerics import (
    EXACT,
    FLOAT64,
    Array,
    Bounded,
    Number,
    Undefined,
    dot,
    semidefinite_rank,
)
from theorems.parameters import Lipschitz

MAX_DECIDED = 32  # up to this size, a Q that is singular to rounding is examined in fractions


class Quadratic(Loss):
    """½xᵀQx + cᵀx."""

    kind = "quadratic"
    Q: Operator
    c: Array

    def __init__(self, Q: Any, c: Any = 0) -> None:
        if is_complex(Q) or is_complex(c):  # ½x*Qx + Re c*x, for a Hermitian Q
            self._keep_complex(Q=Q, c=(given := Complex.of(c, "c")))
            Q, c = on_pairs(Q, "Q"), given.pairs()
            c = c if given.real.shape else np.tile(c.fractions, Q.shape[0] // 2)
        super().__init__(Q=as_symmetric(Q, "Q"), c=number_or_vector(c, "c"))
        self.float_only = self.Q.float_only
        if np.ndim(self.c) and len(self.c) != self.dimension:
            raise InputError("c", f"has {len(self.c)} entries, but Q has {self.dimension} rows")

    def on_complex(self) -> Loss:
        return self if self.is_complex else Quadratic(self.Q, Complex.of(self.parameters["c"], "c"))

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
        return lipschitz_constant(self.Q.extremes)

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
