"""The x-step, (12b) or (13b).

With H = M1ᵏ + rA*A and b = M1ᵏxᵏ + A*(r(zᵏ⁺¹ + offset) − yᵏ), it minimises
f(x) + ½⟨x, Hx⟩ − ⟨b, x⟩, where f is h in Algorithm 1 and its linearisation at xᵏ in Algorithm 2.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from repro.problems.forms import Form
from repro.problems.functions import Loss
from repro.problems.losses.of_penalty import Smooth
from repro.problems.metrics import prox_weight
from repro.solver.linear import factor
from repro.solver.newton import LARGEST, Newton
from repro.solver.smooth import Minimiser
from theorems.numerics import FLOAT64, Array, Undefined


def x_step(setting: Any, M1: Form) -> Callable[[Array, Array], Array]:
    """The map (xᵏ, A*(r(zᵏ⁺¹ + offset) − yᵏ)) ↦ xᵏ⁺¹."""
    minimise = _minimiser(setting, M1 + setting.gram * setting.r)
    if M1.is_zero:
        return minimise
    return lambda x, pull: minimise(x, pull + M1.apply(x))


def _prox(h: Loss, H: Form) -> Callable[[Array, Array], Array]:
    step = 1 / prox_weight(H)
    return lambda x, b: h.penalty.prox(b * step, step)


def _minimiser(setting: Any, H: Form) -> Callable[[Array, Array], Array]:
    h: Loss = setting.h
    if not h.smooth:
        return _prox(h, H)
    with suppress(Undefined):  # a system that is not definite is left to the general method
        if setting.algorithm == 2:
            solve = factor(H)
            return lambda x, b: solve(b - h.gradient(x))
        if h.quadratic is not None:
            Q, c = h.quadratic
            solve = factor(H + Q)
            return lambda x, b: solve(b - c)

    if setting.algorithm == 1 and isinstance(h, Smooth) and h.convex and H.multiple:
        return _prox(h, H)
    general = Minimiser(H, H.extremes.norm.upper, setting.L.value.upper, h)
    if setting.algorithm == 2:
        return lambda x, b: general(lambda w: (0, 0), b - h.gradient(x), x)

    def safe(x: Array, b: Array) -> Array:
        return general(h.value_and_gradient, b, x)

    if H.arithmetic is FLOAT64 and H.n <= LARGEST and h.hessian(np.zeros(H.n)) is not None:
        return Newton(H, general.stiffness, h, safe)
    return safe
