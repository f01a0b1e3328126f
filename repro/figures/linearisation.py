"""The limit of a run at high precision, and the iteration and F_r to first order around it.

The metrics must be constant, and the limit must not lie where the active set of g changes.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from repro.figures.samples import lyapunov
from repro.guarantees.known_limits import QuadraticModel
from repro.regimes.regime import Regime
from repro.solver.admm import solve
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array, Undefined, multiprecision
from theorems.quantities import Iterates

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
        """The limit of a run, by Newton's method on T(u) = u from the last iterate.

        Parameters
        ----------
        regime
            Its float64 run must end within about 1e-6 of the limit.
        digits
            The number of digits to which the limit is found.
        """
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
        return cast(Array, lyapunov(self.regime, self.arithmetic, point, point)[0])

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
        """The infimum of the constants in (70) for θ = 1/2, from the curvatures at the limit."""
        x, z, _ = self.split(self.u)
        precise = multiprecision(_DIFFERENCES)
        h, g = self.regime.h.over(precise), self.regime.g.over(precise)
        x, dx = self._nudged(x)
        z, dz = self._nudged(z)
        Q = (h.gradient(x + dx) - h.gradient(x - dx)) / (2 * _NUDGE)
        G = (g.value(z + dz) - 2 * g.value(z) + g.value(z - dz)) / _NUDGE**2
        moves = self.split(np.asarray(self.jacobian.any(axis=1))).z  # a kink of g holds the others
        curvatures = [
            Fraction(float(entry)) if free else None for entry, free in zip(G, moves, strict=True)
        ]
        model = QuadraticModel(self.regime, EXACT.array(FLOAT64.array(Q)), curvatures)
        return model.C_L(2 if self.regime.assumptions.assumption2 else 1)

    @staticmethod
    def _nudged(point: Array) -> tuple[Array, Array]:
        array = multiprecision(_DIFFERENCES).array
        return array(point), array(np.eye(len(point)) * _NUDGE)
