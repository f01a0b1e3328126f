"""Witnesses that have no fixed point, or only unstable ones."""

from __future__ import annotations

import math
from decimal import ROUND_FLOOR
from fractions import Fraction

from repro.admissible import rounded
from repro.problems.penalties import Box, FiniteSet, QuadraticPenalty, Zero
from repro.witnesses.classes import Scalar, Witness, roots_within, spectral_radius

_LEAST_GROWTH = 1e-4  # a slower escape would not show in a short run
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
    if not (member.within.wide and member.within.algorithm == 2 and 2 * member.mu <= member.q):
        return None
    regime = member.regime(Zero(), _ZERO, _ZERO, 200, kernel=1)
    if not member.mu:
        proof = "M1 vanishes on the kernel of A, so that the first x-step has no minimiser"
        return Witness("undefined_step", proof, regime)
    factor = float(1 - member.q / member.mu)
    proof = f"with h quadratic, each step multiplies x on the kernel of A by {factor:.6g}"
    return Witness("linear", proof, regime)


def unstable_point(member: Scalar) -> Witness | None:
    """With g the indicator of {0}, or w·z²/2 for some w > |q|, every KKT point has Ax = 0."""
    c = member.within
    for w in (None, *(-member.q * weight for weight in _WEIGHTS if member.q < 0)):
        slope = _ZERO if w is None else member.r / (member.r + w)
        if not (growth := _growth(*member.linearised(slope))):
            continue
        g = Box(0, 0) if w is None else QuadraticPenalty(w * c.L / c.a**2)
        steps, factor = 100 * math.ceil(min(0.1 / math.log(growth), 200)), f"{float(growth):.10g}"
        if member.q > 0:
            # The start (0, 1) is no eigenvector, since x moves, so it has a part along each.
            proof = (
                "with h quadratic and z held at 0, the iteration is linear, and the run "
                f"grows like {factor}ᵏ or faster"
            )
            return Witness("linear", proof, member.regime(g, _ZERO, _ONE, steps))
        proof = (
            f"with h a cosine, {'each' if c.wide else 'the only'} KKT point repels, by a factor "
            f"of at least {factor} a step, so the run converges from almost no start"
        )
        return Witness("repelling", proof, member.regime(g, _ONE / 100, _ONE / 50, steps))
    return None


def _growth(trace: Fraction, determinant: Fraction) -> Fraction | None:
    """A number above 1 that the spectral radius certainly reaches."""
    excess = spectral_radius(trace, determinant) - 1
    if excess < _LEAST_GROWTH:
        return None
    growth = 1 + rounded(excess * 0.999, 2, ROUND_FLOOR)
    return None if roots_within(growth, trace, determinant) else growth
