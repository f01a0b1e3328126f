"""The limit of a run at high precision, and the iteration and F_r to first order around it.

The metrics must be constant, and the limit must not lie where the active set of g changes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np

from repro.figures.samples import lyapunov
from repro.regime import Regime
from repro.solver.admm import solve
from theorems.arithmetic import FLOAT64, Arithmetic, Array, Undefined, multiprecision
from theorems.window import Iterates

_DIFFERENCES = 60  # digits for finite differences
_NUDGE = 10**-15  # their step, which leaves a central difference 30 digits


@dataclass(frozen=True)
class FixedPoint:
    """u = (x, z, y), which the iteration T maps to itself."""

    regime: Regime
    u: Array
    arithmetic: Arithmetic = FLOAT64

    @classmethod
    def refined(cls, regime: Regime, digits: int) -> FixedPoint:
        """The end of the float64 run, taken to so many digits by Newton's method on T(u) = u."""
        trace, arithmetic = solve(regime), multiprecision(digits)
        start = cls(regime, np.concatenate([trace.x[-1], trace.z[-1], trace.y[-1]]))
        # One Jacobian serves for all rounds, each of which gains about as many digits as it has.
        inverse = arithmetic.array(np.linalg.inv(np.eye(len(start.u)) - start.jacobian))
        u = arithmetic.array(start.u)
        for _ in range(digits // 2):
            image = start.step(u, digits)
            if arithmetic.norm(image - u) <= arithmetic.norm(u) * arithmetic.unit * 1000:
                break
            u = u + inverse @ (image - u)
        else:
            raise Undefined("Newton's method found no fixed point")
        if np.linalg.norm(FLOAT64.array(image) - start.u) > 1e-6 * (1 + np.linalg.norm(start.u)):
            raise Undefined("the run ends too far from its limit to identify it")
        return cls(regime, image, arithmetic)

    @classmethod
    def origin(cls, regime: Regime) -> FixedPoint:
        """For a problem whose KKT point is known to be 0."""
        origin = cls(regime, np.zeros(regime.n + 2 * regime.m))
        if origin.step(origin.u, _DIFFERENCES).any():
            raise Undefined("the origin is not a fixed point")
        return origin

    def split(self, rows: Array) -> Iterates:
        n, m = self.regime.n, self.regime.m
        return Iterates(*np.split(rows, [n, n + m], axis=-1))

    def step(self, u: Array, digits: int) -> Array:
        """T(u), by the solver itself."""
        x, z, y = self.split(u)
        start = self.regime.replace(x0=x, z0=z, y0=y, r=self.regime.r, iterations=1, tolerance=None)
        trace = solve(start, digits=digits)
        return np.concatenate([trace.x[1], trace.z[1], trace.y[1]])

    @cached_property
    def F(self) -> Array:
        """F_*."""
        point = self.split(self.u[None])
        return lyapunov(self.regime, self.arithmetic, point, point)[0]

    @cached_property
    def jacobian(self) -> Array:
        u, nudges = self._nudged(self.u)
        columns = [self.step(u + e, _DIFFERENCES) - self.step(u - e, _DIFFERENCES) for e in nudges]
        return FLOAT64.array(columns).T / (2 * _NUDGE)

    @cached_property
    def eigenvalues(self) -> Array:
        """Of the linearised iteration, the dominant one first."""
        values = np.linalg.eigvals(self.jacobian)
        return values[np.argsort(-abs(values), kind="stable")]

    @property
    def spectral_radius(self) -> float:
        return float(abs(self.eigenvalues[0]))

    @cached_property
    def C_L(self) -> float:
        """The infimum of the constants in (70) for θ = 1/2: 1/√(2·min|eigenvalue of ∇²F_r|).

        The Hessian is in (x, z, y, x′, y′), without the entries of z that a kink of g holds fast.
        """
        size = len(self.u)
        point, nudges = self._nudged(np.concatenate([self.u, self.u]))
        moves = self.jacobian.any(axis=1)
        x, z, y = self.split(np.arange(size))
        nudges = nudges[[*x, *z[moves[z]], *y, *(x + size), *(y + size)]]
        pairs = list(combinations_with_replacement(range(len(nudges)), 2))
        signs = list(product((1, -1), repeat=2))
        rows = np.array([point + nudges[i] * a + nudges[j] * b for i, j in pairs for a, b in signs])
        at, before = self.split(rows[:, :size]), self.split(rows[:, size:])
        values = lyapunov(self.regime, multiprecision(_DIFFERENCES), before, at)
        hessian = np.zeros((len(nudges), len(nudges)))
        hessian[*zip(*pairs, strict=True)] = values.reshape(-1, 4) @ [a * b for a, b in signs]
        curvatures = abs(np.linalg.eigvalsh(hessian / (2 * _NUDGE) ** 2, UPLO="U"))
        # F_r does not depend on y′ if T1 = 0, nor on x′ if C1 = 0.
        return 1 / math.sqrt(2 * curvatures[curvatures > 1e-12 * curvatures.max()].min())

    @staticmethod
    def _nudged(point: Array) -> tuple[Array, Array]:
        array = multiprecision(_DIFFERENCES).array
        return array(point), array(np.eye(len(point)) * _NUDGE)
