"""The certificates for a square A and M1 = 0 whose V has the shape of the paper's F.

In units of L, let t = rλ, s = |1 − ρ|, and V = L_r + a‖w‖² + c‖d‖². For such a V the paper's proofs
of bounded iterates, convergence and rates go through, as docs/guarantees.md shows.
"""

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


def weights(certificate: Certificate) -> Weights | None:
    """None for a certificate of another shape."""
    p, form = certificate.parameters, np.array(certificate.form)
    if p.mu1 or not p.sigma_min or certificate.history != 1 or any(certificate.slacks):
        return None
    a, c, t = form[0, 0], form[1, 1], p.r * p.lambda_min / p.L
    if (form != np.diag([a, c, 0])).any() or tuple(map(tuple, certificate.dual)) != dual_form(p, a):
        return None
    # Algorithm 2 used ∇h − e, and ‖∇h − e‖²/t ≤ ‖∇h‖²/room + 2c‖e‖².
    room: Fraction = t if p.algorithm == 1 else t - 1 / (2 * c) if c > 0 else c
    return Weights(a / (2 * p.L), c * p.L, 1 / room) if room > 1 and min(a, c) >= 0 else None
