"""The x-step of Algorithm 1 for a convex h with a Hessian, in float64.

One factorisation serves for as long as it keeps gaining digits quickly, often for many steps.
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from repro.problems.forms import Form
from repro.problems.functions import Loss
from theorems.numerics import FLOAT64, Array, Number, Undefined

LARGEST = 500  # entries of x; beyond, a factorisation costs more than the gradients that it saves
_STALE = 1e-3  # a step that leaves more of the gradient calls for a new Hessian
_MOST = 12  # iterations


class Newton:
    """Minimises h(x) + ½⟨x, Hx⟩ − ⟨b, x⟩. Where it falters, the `safe` method takes over."""

    def __init__(
        self, H: Form, stiffness: Number, h: Loss, safe: Callable[[Array, Array], Array]
    ) -> None:
        self.H, self.stiffness, self.h, self.safe = H.dense(), stiffness, h, safe
        self.solve: Callable[[Array], Array] | None = None
        self.known = np.empty(0), np.empty(0)  # the last result, and ∇h + H there

    def __call__(self, start: Array, b: Array) -> Array:
        x, force = self.known if start is self.known[0] else (start, self._force(start))
        size = _norm(force - b)
        fixed = _norm(b) + self.h.magnitudes[1]
        for _ in range(_MOST):
            rounding = (self.stiffness * _norm(x) + fixed) * FLOAT64.unit
            if size <= rounding:
                self.known = x, force
                return x
            fresh = self.solve is None
            try:
                self.solve = self.solve or FLOAT64.solver(self.h.hessian(x) + self.H)
            except Undefined:
                break
            new = x - self.solve(force - b)
            new_force = self._force(new)
            left = _norm(new_force - b)
            if not left <= max(size * _STALE, rounding):
                self.solve = None
            if left < size:
                x, force, size = new, new_force, left
            elif fresh:
                break
        self.solve = None
        return self.safe(x, b)

    def _force(self, x: Array) -> Array:
        return cast(Array, self.h.gradient(x) + self.H @ x)


def _norm(v: Array) -> float:
    return math.sqrt(v @ v)
