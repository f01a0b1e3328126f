"""A quadratic h, which need not be convex or bounded below."""

from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.complex import Complex, is_complex, on_pairs
from repro.problems.data import Data
from repro.problems.definiteness import DEFINITE, INDEFINITE, Shape, exact_shape
from repro.problems.forms import Form
from repro.problems.functions import Loss, lipschitz_constant, number_or_vector
from repro.problems.operators import Operator, as_symmetric
from theorems.numerics import FLOAT64, Array, Bounded, Number, Undefined, dot
from theorems.parameters import Lipschitz


class Quadratic(Loss):
    r"""The quadratic :math:`\tfrac12 x^\top Q x + c^\top x`, which need not be convex.

    Parameters
    ----------
    Q : matrix
        Symmetric, or Hermitian if it is complex.
    c : vector or number, default 0
        The linear term.

    Examples
    --------
    >>> import repro
    >>> h = repro.Quadratic([[2, 0], [0, -1]], c=[1, 1])
    >>> h.gradient([1, 1]), h.convex
    (array([3., 0.]), False)
    """

    kind = "quadratic"
    Q: Operator
    c: Array

    def __init__(self, Q: Any, c: Any = 0) -> None:
        if is_complex(Q) or is_complex(c):  # ½x*Qx + Re c*x, for a Hermitian Q
            given = Complex.of(c, "c")
            self._keep_complex(Q=Q, c=given)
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
        return self._established.convex

    @property
    def bounded_below(self) -> bool:
        return self._established.bounded_below

    @property
    def coercive(self) -> bool:
        return self._established.coercive

    @property
    def caveats(self) -> tuple[str, ...]:
        return (*super().caveats, *self.Q.over(FLOAT64).extremes.caveats)

    @property
    def doubt(self) -> str | None:
        h = self.over(FLOAT64)
        if self.bounded_below or h._is_plainly_indefinite:
            return None
        if self.convex:
            return "Q is singular, at least to rounding, and h may fall along its kernel"
        if h._shape is None:
            finding = "the least eigenvalue of Q is too near 0 for its sign to be decided"
        else:
            finding = "Q is indefinite, though only by rounding"
        return f"{finding}, so h does not count as convex. If Q is BᵀB, give B to least_squares"

    def floor(self, size: int, /) -> Bounded:
        if self.convex and not np.any(self.c):
            return self._bounded(0)
        return -(self._length(self.c, size) ** 2) / (2 * self._least_curvature())

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        least = self._least_curvature()  # h − floor ≥ (least/2)·(‖x‖ − ‖c‖/least)²
        return self._length(self.c, size) / least + (2 * height / least).sqrt()

    def _least_curvature(self) -> Bounded:
        if not (self.coercive and self.Q.extremes.least.lower > 0):
            raise Undefined(
                "no lower bound is computed for h unless Q is clearly positive definite"
            )
        return self.Q.extremes.least

    @property
    def _established(self) -> Shape:
        return self.over(FLOAT64)._shape or INDEFINITE

    @property
    def _is_plainly_indefinite(self) -> bool:
        return bool(self.Q.extremes.attained.least.upper < 0)

    @cached_property
    def _shape(self) -> Shape | None:
        """In float64. None if it cannot be decided."""
        form, c = self.quadratic
        n = self.dimension
        diagonal = form.diagonal
        if diagonal is not None:
            convex, flat = bool(np.all(diagonal >= 0)), np.broadcast_to(diagonal == 0, n)
            return Shape(convex, convex and not c[flat].any(), convex and not flat.any())
        if self.Q.extremes.least.lower > 0:
            return DEFINITE
        if self._is_plainly_indefinite:
            return INDEFINITE
        given = self.parameters["c"]
        exact_c = given.fractions if isinstance(given, Data) else np.full(n, given)
        return exact_shape(self.Q, exact_c)
