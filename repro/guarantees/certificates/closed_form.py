"""The certificate for a square A and M1 = 0, which needs no search and is sharp.

In units of L let t = rλ, s = |1 − ρ| and T = ρ/(1 − s)². It exists if t(t − 1) > 2T, and for
Algorithm 1 with a convex h if t(t + 1) > 2T. docs/guarantees.md has the proof.
"""

from decimal import ROUND_FLOOR
from fractions import Fraction

from repro.problems.data import rounded
from theorems.guarantees.certificate import Certificate, Parameters
from theorems.guarantees.sharp import closed_form_rounded, threshold_terms
from theorems.numerics import as_fraction, multiprecision


def has_closed_form(p: Parameters) -> bool:
    return not p.mu1 and p.sigma_min == p.lambda_min


def least_r_in_closed_form(p: Parameters, digits: int) -> Fraction:
    """The least r of so many digits that has a certificate."""
    _, T, sign = threshold_terms(p)
    precise = multiprecision(60)
    t = (as_fraction(precise.sqrt(precise.number(1 + 8 * T))) - sign) / 2
    return rounded(t * p.L / p.lambda_min * (1 + Fraction(1, 10**40)), digits)


def closed_form(p: Parameters) -> Certificate | None:
    """Not yet verified. None if r is not above the threshold."""
    return closed_form_rounded(p, lambda number, name: rounded(number, 2, ROUND_FLOOR))
