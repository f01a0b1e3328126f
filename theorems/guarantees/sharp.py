"""The certificates for a square A and M1 = 0 whose V has the shape of the paper's F.

In units of L, let t = rλ, s = |1 − ρ|, and V = L_r + a‖w‖² + c‖d‖². For such a V the paper's proofs
of bounded iterates, convergence and rates go through, as docs/guarantees.md shows.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from theorems.guarantees.certificate import Certificate, Matrix, Parameters


class Weights(NamedTuple):
    """V = L_r + 2·T1·‖A*Δy‖² + C1·‖Δx‖², as in Section 3, and V ≥ g + h − share·‖∇h‖²/(2L)."""

    T1: Fraction
    C1: Fraction
    share: Fraction


def dual_form(p: Parameters, a: Fraction) -> Matrix:
    """‖A*y + (1 − ρ)w/ρ‖²/(2t) + a‖w‖². Its first term is the gradient that the x-step used."""
    kappa, t = (1 - p.rho) / p.rho, p.r * p.lambda_min / p.L
    return (1 / (2 * t), kappa / (2 * t)), (kappa / (2 * t), kappa**2 / (2 * t) + a)


def threshold_terms(p: Parameters) -> tuple[Fraction, Fraction, int]:
    """s, T and the sign in the threshold t(t ± 1) > 2T."""
    s = abs(1 - p.rho)
    return s, p.rho / (1 - s) ** 2, 1 if p.convex and p.algorithm == 1 else -1


def closed_form_rounded(
    p: Parameters, round_down: Callable[[Fraction, str], Fraction]
) -> Certificate | None:
    """None unless r is above the threshold. `round_down` shortens a named positive number."""
    s, T, sign = threshold_terms(p)
    t = p.r * p.lambda_min / p.L
    room = min((t + sign) / 2 - T / t, t)
    if room <= 0:
        return None
    room = round_down(room, "room")
    epsilon = round_down(room / (2 * p.rho * T + 2), "ε")
    # ‖w′‖² ≤ s‖w‖² + ρ²‖e‖²/(1 − s), taken b times, pays for the dual step and for ε.
    b = (1 / (p.rho * t) + epsilon) / (1 - s)
    a, c, zero = s * b, Fraction(0), Fraction(0)
    if p.algorithm == 1:
        descent, bound = {"h(k+1,k)": t - room if sign > 0 else t - room - 1}, {}
    else:  # the e is that of the step before, and ‖e‖ ≤ ‖d‖
        c = b * p.rho**2 / (1 - s)
        descent = bound = {"h(k,k-1)": 2 * c}
    form = (a, zero, zero), (zero, c, zero), (zero, zero, zero)
    return Certificate(p, 1, epsilon, form, (zero,), dual_form(p, a), descent, bound)


def weights(certificate: Certificate) -> Weights | None:
    """None for a certificate of another shape."""
    p, form = certificate.parameters, np.array(certificate.form)
    if p.mu1 or not p.sigma_min or certificate.history != 1 or any(certificate.slacks):
        return None
    a, c, t = form[0, 0], form[1, 1], p.r * p.lambda_min / p.L
    if (form != np.diag([a, c, 0])).any() or tuple(map(tuple, certificate.dual)) != dual_form(p, a):
        return None
    # Algorithm 2 used ∇h − e, and ‖∇h − e‖²/t ≤ ‖∇h‖²/room + 2c‖e‖².
    room: Fraction = t
    if p.algorithm == 2:
        if c <= 0:
            return None
        room = t - 1 / (2 * c)
    return Weights(a / (2 * p.L), c * p.L, 1 / room) if room > 1 and min(a, c) >= 0 else None
