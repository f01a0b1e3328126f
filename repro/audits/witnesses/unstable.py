"""Witnesses that have no fixed point, or only unstable ones."""

import math
from dataclasses import replace
from fractions import Fraction

from repro.audits.witnesses.classes import Scalar, Witness, roots_within, spectral_radius
from repro.problems.penalties import Box, FiniteSet, QuadraticPenalty, Zero

_ZERO, _ONE = Fraction(0), Fraction(1)
_WEIGHTS = Fraction(2), Fraction(11, 10), Fraction(1001, 1000)  # w/|q|


def no_fixed_point(member: Scalar) -> Witness | None:
    """With h = x²/2 and z in {−1, 1}, a limit has x = z and y = −z.

    The z-step then projects x + y/r = (1 − 1/r)z, which for r < 1 is nearer to −z.
    """
    if member.q != 1 or member.r >= 1:
        return None
    a = member.within.a
    proof = (
        "with h quadratic and z restricted to two values, the iteration has no fixed point, "
        "so no run converges"
    )
    return Witness("no_fixed_point", proof, member.regime(FiniteSet([-a, a]), _ONE, -_ONE, 500))


def unstable_kernel(member: Scalar) -> Witness | None:
    """On the kernel of A, Algorithm 2 is gradient descent with the step 1/μ."""
    mu = member.mu_on_kernel
    if not (member.within.wide and member.within.algorithm == 2 and 2 * mu <= member.q):
        return None
    regime = member.regime(Zero(), _ZERO, _ZERO, 200, kernel=1)
    if not mu:
        proof = "M1 vanishes on the kernel of A, so that the first x-step has no minimiser"
        return Witness("undefined_step", proof, regime)
    factor = float(1 - member.q / mu)
    proof = f"with h quadratic, each step multiplies x on the kernel of A by {factor:.6g}"
    return Witness("linear", proof, regime)


def unstable_multiplier(member: Scalar) -> Witness | None:
    """With h quadratic and z held at 0, the iteration is a 2 × 2 matrix without the eigenvalue 1.

    The start (0, 1) is no eigenvector, since x moves, so it has a part along the dominant one.
    """
    frozen = member.linearised(_ZERO)
    if member.q < 0 or roots_within(_ONE, *frozen):
        return None
    growth = spectral_radius(*frozen)
    proof = (
        "with h quadratic and z held at 0, the iteration is linear, and has an eigenvalue of "
        f"modulus {growth:.6g}, so the run never settles"
    )
    return Witness("linear", proof, member.regime(Box(0, 0), _ZERO, _ONE, _steps(growth)))


def repelling_point(member: Scalar) -> Witness | None:
    """With h a cosine and g = w·z²/2 for some w > |q|, a limit has x = y = 0.

    If both eigenvalues there exceed 1 in modulus, a run can converge only by landing on it. A step
    that does is the linear one, but in Algorithm 2 with a secant slope of h′ for q. The
    determinant is affine in that slope: if it is positive at q and at −q, no other point lands.
    """
    c = member.within
    for w in (-member.q * weight for weight in _WEIGHTS if member.q < 0):
        slope = member.r / (member.r + w)
        trace, determinant = member.linearised(slope)
        if determinant <= 1 or not roots_within(_ONE, trace / determinant, 1 / determinant):
            continue
        if c.algorithm == 2 and replace(member, q=-member.q).linearised(slope)[1] <= 0:
            continue
        proof = (
            "with h a cosine and g quadratic, every KKT point has Ax = y = 0, which repels, "
            "so no run that starts elsewhere converges"
        )
        g, steps = QuadraticPenalty(w * c.L / c.a**2), _steps(math.sqrt(determinant))
        return Witness("repelling", proof, member.regime(g, _ONE / 100, _ONE / 50, steps))
    return None


def _steps(growth: float) -> int:
    """Enough to grow by e¹⁰, within reason."""
    return 100 * math.ceil(0.1 / max(math.log(growth), 0.001))
