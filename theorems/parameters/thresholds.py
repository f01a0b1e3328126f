"""The least r that Assumption 1 or 2 admits."""

import math
from collections.abc import Callable
from dataclasses import replace

from theorems.numerics import Undefined
from theorems.parameters.assumptions import metric_condition, penalty_condition, positive
from theorems.parameters.constants import METRIC_WEIGHTS, Constants
from theorems.parameters.recipes import FullSplitting

_LARGEST = 1e150


def least_r(at: Callable[[float], Constants], assumption: int, most: float | None = None) -> float:
    """An admissible r within rounding of the least, or `Undefined` with the reason for none.

    `at(r)` gives the constants in float64. The margin of (15) grows with r, unless M1 is the full
    splitting t·Id − rA*A: then it is concave in r, and M1 ⪰ 0 needs r ≤ `most`.
    """
    c = at(most or 1.0)
    if not c.setting.h.smooth:
        raise Undefined("h is not smooth")

    def margin(r: float) -> float:
        constants = _with_r(c, r) if most is None else at(r)
        return float(metric_condition(constants, assumption).slack.lower)

    low = float(penalty_condition(c).lhs.upper) * (1 + 1e-15)
    if not positive(c.L):
        raise Undefined("L is 0; any L > 0 is valid for this h, so declare one")
    if most is None:
        high = low
        while margin(high) < 0:
            high *= 16
            if high > _LARGEST or metric_condition(at(high), assumption).slack.error > c.L.value:
                if c.setting.A.spectrum.injective and high <= _LARGEST:
                    continue
                raise Undefined("M1 is too small on the kernel of A, where it must exceed L/2")
    else:
        high = _peak(margin, low, most)
        if low > most or margin(high) < 0:
            raise Undefined(_why_no_splitting(c, assumption))
    if margin(low) >= 0:
        return low
    return _sign_change(margin, low, high)


def _with_r(c: Constants, r: float) -> Constants:
    """For an M1 that does not depend on r. Then C_M and C_M′ need not be computed again."""
    setting = replace(c.setting, r=c.setting.arithmetic.number(r))
    return Constants(setting).replace(C_M=c.C_M, C_M_prime=c.C_M_prime)


def _sign_change(margin: Callable[[float], float], low: float, high: float) -> float:
    """By bisection down to adjacent floats, given margin(low) < 0 ≤ margin(high)."""
    while True:
        middle = math.sqrt(low) * math.sqrt(high)
        if not low < middle < high:
            return high
        if margin(middle) < 0:
            low = middle
        else:
            high = middle


def _why_no_splitting(c: Constants, assumption: int) -> str:
    """Either t is too small for the least r, or no t will do: see `FullSplitting`."""
    if not c.setting.A.spectrum.injective:
        return "no t makes the full splitting admissible, as A has a kernel"
    splitting = FullSplitting(c, assumption)
    try:
        t = splitting.least_r * c.setting.A.spectrum.norm_squared
    except Undefined as reason:
        at_1 = FullSplitting(c.replace(rho=1, T0=1 / c.lambda_min), assumption)
        helps = "; at ρ = 1 it would be" if positive(at_1.kappa_limit - at_1.kappa) else ""
        return f"no t makes the full splitting admissible, as {reason}{helps}"
    if len(c.setting.M1.members) > 1:
        return "the full splitting is not admissible with this sequence of t"
    return f"the full splitting needs t ≥ {float(t.upper) * 1.000005:.6g}"


def _peak(concave: Callable[[float], float], low: float, high: float) -> float:
    """A point where the function is nonnegative if there is one, by ternary search."""
    while concave(high) < 0 and high - low > 1e-13 * high:
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if concave(left) < concave(right) else (low, right)
    return high


def best_multiple(algorithm: int, assumption: int = 2) -> float:
    """μ/L for the M1 = μ·Id that admits the least r when A has a kernel.

    There r ≥ T0·(aμ² + b(L + μ)²)/(2μ − L), and this is the minimiser.
    """
    a, b = METRIC_WEIGHTS[assumption][algorithm]
    return (1 + math.sqrt((a + 9 * b) / (a + b))) / 2
