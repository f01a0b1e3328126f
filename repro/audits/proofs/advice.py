"""What would make the x-step, or Q, convex. Each value is checked before it is offered."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from repro.guarantees.certificates.statement import exact_text
from repro.problems.data import rounded
from repro.problems.metrics import Splitting
from repro.regimes.exact import exact_map
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import floats, rational
from theorems.guarantees.runs.convexity.forms import least_eigenvalue
from theorems.guarantees.runs.maps import Scalar, symmetric_part
from theorems.guarantees.runs.step import Problem
from theorems.numerics import Array

_ROOM = 1e-11  # against the size of the Hessian; less may be rounding


def remedy_for_x_step(problem: Problem, regime: Regime) -> str | None:
    """The least r that serves, to three digits. If none does, what must be added to M1."""
    H = floats(problem.x_step_hessian.near)
    if not np.isfinite(H).all():
        return None
    is_splitting = isinstance(regime.M1[0], Splitting)  # then r cancels in the Hessian
    more = None if is_splitting else _least_multiple(H, floats((problem.A.T @ problem.A).near))
    if more is not None:
        r = rounded(regime.r + Fraction(more), 3)
        if replace(problem, r=rational(r)).has_convex_x_step:
            return f"r = {exact_text(r)} or more would make it so"
    values = np.linalg.eigvalsh(H)
    shift = rounded(max(-values[0], 0) + (_ROOM * abs(values).max() or 1), 3)
    if not replace(problem, M1=problem.M1 + Scalar(shift, len(H))).has_convex_x_step:
        return None
    change = "adding any positive multiple of Id to M1"
    if values[0] < -_ROOM * abs(values).max():
        change = f"adding {exact_text(shift)}·Id to M1"
    if is_splitting:
        change = f"raising t by {exact_text(shift)}"
    return f"r does not mend that, but {change} does"


def remedy_for_Q(regime: Regime) -> str | None:
    """For a problem that would be convex, were it not for the rounding in a singular Q."""
    if not regime.g.convex or "Q" not in regime.h.parameters or regime.float_only:
        return None
    Q = symmetric_part(exact_map(regime.h.parameters["Q"]))
    shift = rounded(_ROOM * Q.near.rough_norm(), 1)
    if not least_eigenvalue([], [Q + Scalar(shift / 2, regime.n)]) > 0:  # the sum is rounded too
        return None
    return f"it is so up to rounding, and adding {exact_text(shift)}·Id to Q would make h convex"


def _least_multiple(H: Array, G: Array) -> float | None:
    """About the least s for which H + sG is definite, by bisection. G is semidefinite."""
    size, growth = abs(H).max(), abs(G).max()
    if not growth:
        return None

    def is_definite(s: float) -> bool:
        try:
            np.linalg.cholesky(H + s * G - _ROOM * (size + s * growth) * np.eye(len(H)))
        except np.linalg.LinAlgError:
            return False
        return True

    unit = (size or 1) / growth
    high = next((unit * s for s in (1, 1e2, 1e4, 1e6, 1e8) if is_definite(unit * s)), None)
    if high is None:
        return None
    low = high * 1e-9
    while high > 1.0001 * low:
        middle = np.sqrt(low * high)
        low, high = (low, middle) if is_definite(middle) else (middle, high)
    return float(high)
