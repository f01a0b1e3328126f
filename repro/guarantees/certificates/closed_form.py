"""The certificate for a square A and M1 = 0, which needs no search and is sharp.

In units of L let t = rλ, s = |1 − ρ| and T = ρ/(1 − s)². It exists if t(t − 1) > 2T, and for
Algorithm 1 with a convex h if t(t + 1) > 2T. docs/guarantees.md has the proof.
"""

from decimal import ROUND_FLOOR
from fractions import Fraction

from repro.problems.data import rounded
from theorems.guarantees.certificate import Certificate, Parameters
from theorems.guarantees.sharp import dual_form
from theorems.numerics import as_fraction, multiprecision


def has_closed_form(p: Parameters) -> bool:
    return not p.mu1 and p.sigma_min == p.lambda_min


def _terms(p: Parameters) -> tuple[Fraction, Fraction, int]:
    """s, T and the sign in t(t ± 1)."""
    s = abs(1 - p.rho)
    return s, p.rho / (1 - s) ** 2, 1 if p.convex and p.algorithm == 1 else -1


def least_r_in_closed_form(p: Parameters, digits: int) -> Fraction:
    """The least r of so many digits that has a certificate."""
    (_, T, sign), precise = _terms(p), multiprecision(60)
    t = (as_fraction(precise.sqrt(precise.number(1 + 8 * T))) - sign) / 2
    return rounded(t * p.L / p.lambda_min * (1 + Fraction(1, 10**40)), digits)


def closed_form(p: Parameters) -> Certificate | None:
    """Not yet verified. None if r is not above the threshold."""
    (s, T, sign), t = _terms(p), p.r * p.lambda_min / p.L
    if (room := min((t + sign) / 2 - T / t, t)) <= 0:
        return None
    room = rounded(room, 2, ROUND_FLOOR)
    epsilon = rounded(room / (2 * p.rho * T + 2), 2, ROUND_FLOOR)
    # ‖w′‖² ≤ s‖w‖² + ρ²‖e‖²/(1 − s), taken b times, pays for the dual step and for ε.
    b = (1 / (p.rho * t) + epsilon) / (1 - s)
    a, c, zero = s * b, Fraction(0), Fraction(0)
    if p.algorithm == 1:
        descent, bound = {"h(k+1,k)": t - room - (sign < 0)}, {}
    else:  # the e is that of the step before, and ‖e‖ ≤ ‖d‖
        c = b * p.rho**2 / (1 - s)
        descent = bound = {"h(k,k-1)": 2 * c}
    form = (a, zero, zero), (zero, c, zero), (zero, zero, zero)
    return Certificate(p, 1, epsilon, form, (zero,), dual_form(p, a), descent, bound)
