"""An r that the assumptions admit, by construction."""

import math
from contextlib import suppress
from fractions import Fraction

from repro.guarantees.paper import least_r
from repro.problems.data import rounded
from repro.problems.metrics import Splitting
from repro.regimes.regime import Regime
from theorems.numerics import Undefined, minimum
from theorems.parameters import Constants, metric_condition, penalty_condition


def above_threshold(regime: Regime, assumption: int, excess: Fraction) -> Regime:
    """With r = (1 + excess) times a sufficient r, which is the least if M1 is a multiple of Id.

    By Weyl's inequality, (15) follows from 2·λ_min(M1) + r·λ_min(A*A) ≥ L + C_M/r.
    """
    c = Constants(regime.over())
    least = minimum(*(M.extremes.least for M in c.setting.M1.members))
    a, b = c.setting.A.spectrum.sigma_min.lower, (2 * least - c.L).lower
    C = (c.C_M if assumption == 1 else c.C_M_prime).upper
    root = math.hypot(b, 2 * math.sqrt(max(a, 0) * C))  # of ar² + br = C
    r = 2 * C / (root + b) if b > 0 else (root - b) / (2 * a)
    return regime.replace(r=_short_decimal_above(max(r, penalty_condition(c).lhs.upper), excess))


def fully_split(regime: Regime, assumption: int, excess: Fraction, t_over_r: Fraction) -> Regime:
    """With M1 = t·Id − rA*A. A large r is admissible, as A is well enough conditioned."""
    r = _short_decimal_above(penalty_condition(Constants(regime.over())).lhs.upper, excess)
    while True:
        regime = regime.replace(r=r, M1=Splitting(r * t_over_r))
        if metric_condition(Constants(regime.over()), assumption).slack.lower > 0:
            return regime
        r *= 2


def on_boundary(regime: Regime, assumption: int) -> Regime:
    """With the least r. Where float64 cannot locate it, the admissible r that it has stays."""
    with suppress(Undefined):
        return regime.replace(r=min(regime.r, least_r(regime, assumption)))
    return regime


def _short_decimal_above(r: float, excess: Fraction) -> Fraction:
    return rounded(r * (1 + excess), 2 + max(0, -math.floor(math.log10(excess))))
