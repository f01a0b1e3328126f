"""Which bounds every solution of linear equations meets with no room, as floats see it.

One linear program finds them all. Scale the problem by any τ ≥ 1,
give each bound a slack of at most 1, and maximise the sum of the slacks. A bound that has room
anywhere then has the slack 1.
"""

from typing import NamedTuple

import numpy as np

from theorems.guarantees.runs.enclosures import Floats
from theorems.numerics import Array

_ENTRIES = 300_000  # of the equations, above which the program is not tried
_SECONDS = 20
_INFEASIBLE = 2  # SciPy's status


class Face(NamedTuple):
    at_low: Array
    at_high: Array
    point: Array | None  # a solution that has room at every other bound; None if there is none


def face_of(C: Floats, target: Array, low: Array, high: Array) -> Face | None:
    """Of the v with Cv = target and low ≤ v ≤ high. C is sparse. None if it is not found."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    if C.size > _ENTRIES:
        return None
    size, has_low, has_high = len(low), np.isfinite(low), np.isfinite(high)
    identity = eye_array(size, format="csr")
    signs = vstack([-identity[has_low], identity[has_high]])
    ends = np.concatenate([-low[has_low], high[has_high]])
    count = len(ends)
    # The unknowns are v, τ and the slacks.
    bounds: Floats = hstack([signs, csr_array(-ends[:, None]), eye_array(count)])
    equations: Floats = hstack([C, csr_array(-target[:, None]), csr_array((len(target), count))])
    result = linprog(
        np.concatenate([np.zeros(size + 1), -np.ones(count)]),
        bounds,
        np.zeros(count),
        equations,
        np.zeros(len(target)),
        [(None, None)] * size + [(1, None)] + [(0, 1)] * count,
        options={"time_limit": _SECONDS},
    )
    if result.status == _INFEASIBLE:
        return Face(has_low, has_high, None)
    if not result.success or result.x is None:
        return None
    v, tau, slacks = np.split(result.x, [size, size + 1])
    at_low, at_high = has_low.copy(), has_high.copy()
    at_low[has_low], at_high[has_high] = np.split(slacks < 0.5, [has_low.sum()])
    return Face(at_low, at_high, v / tau)
