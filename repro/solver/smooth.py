"""Minimising f(x) + ½⟨x, Hx⟩ − ⟨b, x⟩ to working precision, in any arithmetic.

The function may be nonconvex. Limited-memory BFGS, with (H + L·Id)⁻¹ as its first guess, needs no
Hessian of f and only one factorisation. Its fallback, a step to the minimum of the majorant in
the descent lemma, always lowers the value, so the result is a stationary point below the start.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cache

from repro.problems.forms import Form
from repro.problems.functions import Loss
from repro.solver.linear import factor
from theorems.numerics import Array, Irrational, Number, Undefined

_MEMORY = 30
_PATIENCE = 12  # steps without a smaller gradient, at the rounding level, before giving up


class Minimiser:
    def __init__(self, H: Form, norm: Number, L: Number, h: Loss) -> None:
        """`norm` bounds ‖H‖; `L` and the rounding of f are those of h."""
        if H.arithmetic.is_exact:
            raise Irrational("its x-step is not a positive definite linear system")
        self.H, self.arithmetic, self.h = H, H.arithmetic, h
        self.stiffness = (norm + L) or H.arithmetic.number(1)
        self.majorant = factor(H.shifted(max(L, self.stiffness * H.arithmetic.unit**0.5)))

    def __call__(self, f: Callable[[Array], tuple[Number, Number]], b: Array, x: Array) -> Array:
        """`f` gives its value and its gradient; `x` is the start."""
        arithmetic, norm = self.arithmetic, self.arithmetic.norm
        gamma = arithmetic.accumulated(len(x))
        h0, h1 = self.h.magnitudes
        size_b = norm(b)
        rounding = cache(lambda: self.h.magnitudes_near(x[None]))  # dear for a user's own h

        def evaluate(x: Array) -> tuple[Number, Array]:
            value, gradient = f(x)
            Hx = self.H.apply(x)
            return value + (Hx / 2 - b) @ x, gradient + Hx - b

        history: deque[tuple[Array, Array, Number]] = deque(maxlen=_MEMORY)
        value, gradient = evaluate(x)
        best, least, stalled, start = x, math.inf, 0, norm(x)
        for _ in range(100 * (arithmetic.digits or 16)):
            forces = self.stiffness * max(start, norm(x)) + size_b + h1
            size = norm(gradient)
            if not size > forces * arithmetic.unit + arithmetic.tiny:  # converged, or NaN
                return x
            # Against the forces at that point: those at a distant one would excuse too much.
            share = size / (forces + arithmetic.tiny)
            best, least, stalled = (x, share, 0) if share <= least else (best, least, stalled + 1)
            if stalled > _PATIENCE // 2:
                h0, h1 = rounding()
            if stalled > _PATIENCE and least <= gamma:
                return best

            direction = self._direction(gradient, history)
            for _ in range(30):
                new_value, new_gradient = evaluate(x - direction)
                excess = new_value - value + (gradient @ direction) / 10**4
                if excess > (abs(value) + forces * norm(x)) * gamma:
                    h0, h1 = rounding()
                noise = (abs(value) + h0 + forces * norm(x)) * gamma
                if excess <= noise:
                    break
                direction = direction / 4
            else:
                history.clear()
                direction = self.majorant(gradient)
                new_value, new_gradient = evaluate(x - direction)
            # Where the function curves downwards the model is useless, so stride on while it falls.
            while (curvature := direction @ (gradient - new_gradient)) <= 0:
                farther = evaluate(x - direction * 2)
                if not farther[0] < new_value - noise:
                    break
                if norm(direction) > 1e100:
                    raise Undefined("its subproblem is unbounded below")
                direction = direction * 2
                new_value, new_gradient = farther
            if curvature > 0:
                history.append((direction, gradient - new_gradient, 1 / curvature))
            x, value, gradient = x - direction, new_value, new_gradient
        if least <= gamma:
            return best
        raise Undefined("no stationary point of its subproblem was found")

    def _direction(self, gradient: Array, history: deque[tuple[Array, Array, Number]]) -> Array:
        """The two-loop recursion."""
        weights = []
        for step, change, inverse in reversed(history):
            weights.append(step @ gradient * inverse)
            gradient = gradient - change * weights[-1]
        direction = self.majorant(gradient)
        for (step, change, inverse), weight in zip(history, reversed(weights), strict=True):
            direction = direction + step * (weight - change @ direction * inverse)
        return direction
