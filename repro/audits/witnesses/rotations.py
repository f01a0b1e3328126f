"""Witnesses in which h couples two eigenvectors of A*A, and the run goes round a circle.

Put L = λ_min = 1, and count two complex unknowns as four real ones. A*A is diagonal with the
entries σ, M1 is constant and diagonal with the entries μ, and h(x) = ½⟨x, Qx⟩ for a reflection Q.
Outside a ball that holds the run, h bends upwards, so that it is bounded below.

Let ζ = exp(2πi/K). If zᵏ⁺¹ = ζᵏZ, the x-step and the dual step are solved by xᵏ = ζᵏX and
yᵏ = ζᵏY. Let g be the indicator of the K points ζʲZ. The z-step projects Axᵏ + yᵏ/r = ζᵏV onto
them, and it picks ζᵏZ if the argument of ⟨Z, V⟩ lies within ±π/K. Float64 finds Q, K and Z, and
ball arithmetic proves that inequality.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import numpy as np

from theorems.numerics import Array

_PERIODS = np.unique(np.geomspace(2, 10**6, 40).round())
_SLOPES = [Fraction(np.tan(i * np.pi / 48)).limit_denominator(100) for i in range(24)]
_HALVINGS = 50


@dataclass(frozen=True)
class Plane:
    """A method on two eigenvectors, in units of L and λ_min. The first σ is positive."""

    algorithm: int
    rho: Fraction
    r: Fraction
    sigma: tuple[Fraction, Fraction]
    mu: tuple[Fraction, Fraction]

    @property
    def well_posed(self) -> bool:
        """Whether the x-step is strongly convex, so that its stationary point is its minimiser."""
        least = min(self.r * sigma + mu for sigma, mu in zip(self.sigma, self.mu, strict=True))
        return least > (1 if self.algorithm == 1 else 0)


@dataclass(frozen=True)
class Rotation:
    """A run with this period. Z has an entry for each positive σ."""

    plane: Plane
    slope: Fraction  # of the line in which Q reflects
    period: int
    Z: tuple[complex, ...]


def reflection(slope: Any) -> Array:
    matrix = np.array([[1 - slope**2, 2 * slope], [2 * slope, slope**2 - 1]])
    return cast(Array, matrix / (1 + slope**2))


def find_rotation(plane: Plane) -> Rotation | None:
    """A run that provably never converges. None proves nothing."""
    if not plane.well_posed:
        return None
    for slope in _SLOPES:
        gains = _gains(plane, float(slope))
        half_step = np.exp(1j * np.pi / _PERIODS)[:, None, None]
        # The argument is within ±π/K where both of these Hermitian forms in Z are positive.
        ahead, behind = _imaginary(gains * half_step), -_imaginary(gains / half_step)
        room = np.minimum(np.linalg.eigvalsh(ahead)[:, -1], np.linalg.eigvalsh(behind)[:, -1])
        for i in np.flatnonzero(room > 0)[[0, -1]] if (room > 0).any() else ():
            Z = _between(ahead[i], behind[i])
            candidate = Rotation(plane, slope, int(_PERIODS[i]), tuple(Z))
            if goes_round(candidate):
                return candidate
    return None


def _gains(plane: Plane, slope: float) -> Array:
    """For each period, the matrix that takes Z to V."""
    rho, r, sigma = float(plane.rho), float(plane.r), np.array(plane.sigma, dtype=float)
    A = np.diag(np.sqrt(sigma))[sigma > 0]
    zeta = np.exp(2j * np.pi / _PERIODS)[:, None, None]
    stiffness = r * (1 + rho / (zeta - 1))
    of_h = reflection(slope) * (zeta if plane.algorithm == 1 else 1)
    of_M1 = np.diag(np.array(plane.mu, dtype=float)) * (zeta - 1)
    X = np.linalg.solve(of_h + of_M1 + stiffness * zeta * (A.T @ A), stiffness * A.T)
    return cast(Array, A @ X + rho * (zeta * (A @ X) - np.eye(len(A))) / (zeta - 1))


def _imaginary(matrices: Array) -> Array:
    return cast(Array, (matrices - matrices.conj().swapaxes(-1, -2)) / 2j)


def _between(first: Array, second: Array) -> Array:
    """A vector on which the two forms agree, on the way from one's maximiser to the other's."""
    start, end = (np.linalg.eigh(form)[1][:, -1] for form in (first, second))
    end = end * np.exp(1j * np.angle(np.vdot(end, start)))
    for _ in range(_HALVINGS):
        middle = (start + end) / 2
        if np.vdot(middle, (first - second) @ middle).real > 0:
            start = middle
        else:
            end = middle
    return start


def goes_round(rotation: Rotation) -> bool:
    """Whether the z-step provably picks each next point, and x moves. In ball arithmetic."""
    from flint import acb, acb_mat, arb, fmpq

    def ball(number: Fraction) -> Any:
        return arb(fmpq(number.numerator, number.denominator))

    plane, period = rotation.plane, rotation.period
    if period < 2 or not plane.well_posed:
        return False
    rho, r = ball(plane.rho), ball(plane.r)
    roots = [ball(sigma).sqrt() for sigma in plane.sigma]
    Z = [acb(rotation.Z[0]), acb(rotation.Z[1] if plane.sigma[1] else 0)]
    zeta = acb(arb(fmpq(2, period))).exp_pi_i()
    # The dual step makes Y = ρr(ζAX − Z)/(ζ − 1), and with that the x-step is linear in X.
    stiffness = r * (1 + rho / (zeta - 1))
    Q = reflection(rotation.slope)
    system = acb_mat([[ball(q) for q in row] for row in Q]) * (zeta if plane.algorithm == 1 else 1)
    for i in range(2):
        system[i, i] += ball(plane.mu[i]) * (zeta - 1) + stiffness * zeta * ball(plane.sigma[i])
    X = system.solve(acb_mat([[stiffness * roots[i] * Z[i]] for i in range(2)]), nonstop=True)
    AX = [roots[i] * X[i, 0] for i in range(2)]
    V = [AX[i] + rho * (zeta * AX[i] - Z[i]) / (zeta - 1) for i in range(2)]
    product = Z[0].conjugate() * V[0] + Z[1].conjugate() * V[1]
    moves = abs(X[0, 0]) + abs(X[1, 0]) > 0
    return bool(moves and abs(product.arg()) < arb.pi() / period)
