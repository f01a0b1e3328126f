"""A certificate for a class of regimes, and the least r that has one."""

import math
from collections.abc import Callable
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from functools import lru_cache, partial
from typing import TypeAlias

from repro.guarantees.certificates.closed_form import (
    closed_form,
    has_closed_form,
    least_r_in_closed_form,
)
from repro.guarantees.certificates.program import Program
from repro.problems.data import rounded
from theorems.guarantees.certificate import HISTORIES, Certificate, Parameters, flaw

Family: TypeAlias = Callable[[Fraction], Parameters]  # the class at each r

_DIGITS = 4  # of a threshold
_program = lru_cache(64)(Program)


@lru_cache(2**14)
def find(parameters: Parameters) -> Certificate | None:
    """Verified exactly, and with the shortest history that will do."""
    if has_closed_form(parameters):
        written = closed_form(parameters)
        return written if written and flaw(written) is None else None
    found = (_program(parameters, history).certificate() for history in HISTORIES)
    return next(filter(None, found), None)


def least(at: Family, most: float | None = None) -> Certificate | None:
    """The certificate with the least r of four digits. A full splitting needs r ≤ `most`."""
    p, best = at(Fraction(most or 1)), None
    if most is None and has_closed_form(p):
        return find(at(least_r_in_closed_form(p, _DIGITS)))
    if most is None:
        start = (p.L + p.mu1) / (p.lambda_min * (2 - p.rho))
        trials = [rounded(start * 2**power, _DIGITS) for power in (2, 4, 8, 16, 32)]
    else:  # M1 changes with r, so that a larger r may be worse
        trials = [rounded(most * 0.8**i, _DIGITS, ROUND_FLOOR) for i in range(16)]
    for history in HISTORIES:
        high = next((r for r in trials if _margin(at(r), history) > 0), None)
        if high is not None:
            best = lowest(partial(_margin_at, at, history), high, 0.5 if history > 1 else 1.5)
            trials = [rounded(best * Fraction(999, 1000), _DIGITS)]  # for more history to beat
    if best is None:
        return None
    # So near the threshold, a solution may not survive rounding.
    steps = (rounded(best * (1 + Fraction(n, 1000)), _DIGITS) for n in (0, 1, 10, 100))
    return next(filter(None, (find(at(r)) for r in steps if most is None or r <= most)), None)


@lru_cache(2**14)
def _margin(parameters: Parameters, history: int) -> float:
    return _program(parameters, history).margin


def _margin_at(at: Family, history: int, r: Fraction) -> float:
    return _margin(at(r), history)


def lowest(margin: Callable[[Fraction], float], high: Fraction, width: float) -> Fraction:
    """Where the margin changes sign, below an r at which it is positive.

    `width` is a guess of how far below that is, in the logarithm of r.
    """
    from scipy.optimize import brentq

    def of_logarithm(log_r: float) -> float:
        return margin(rounded(math.exp(log_r), 8, ROUND_HALF_EVEN))

    top = math.log(high)
    while of_logarithm(top - width) > 0:
        top, width = top - width, 2 * width
    if of_logarithm(top) <= 0:  # `high` was within rounding of the threshold
        return high
    root = brentq(of_logarithm, top - width, top, xtol=2e-5, disp=False)
    return min(high, rounded(math.exp(root + 2e-5), _DIGITS))
