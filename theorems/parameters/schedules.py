"""Parameters that change from step to step.

A guarantee speaks of all steps, and only finitely many values of r or of a metric are known. So
the later ones are always assumed. These tests refuse that assumption where the known values
speak against it.
"""

from itertools import pairwise

import numpy as np

from theorems.numerics import FLOAT64, Array
from theorems.parameters.setting import Form, Metric, Setting

_LARGEST_DENSE = (
    400  # of a larger metric that is not diagonal, only the extreme eigenvalues are read
)
_ROUNDING = 1e-12


def unsettled_r(s: Setting, steps: int) -> str | None:
    """Why r cannot be taken to stay at its last value after so many steps, or None if it can.

    It must have stayed for the last half of the steps. A quarter will do, if that is more than
    twice as long as any pause between two earlier changes.
    """
    values = (*s.earlier, s.r)
    changes = [k for k in range(1, len(values)) if values[k] != values[k - 1]]
    if not changes:
        return None
    stayed = steps - changes[-1]
    longest_pause = max((later - earlier for earlier, later in pairwise(changes)), default=0)
    if 2 * stayed >= steps or (4 * stayed >= steps and stayed > 2 * longest_pause):
        return None
    if stayed <= 0:
        return f"r has not settled, as it is set to change after the {steps:,} steps of the run"
    if stayed == 1:
        return "r has not settled, as it still changes at the end of the run"
    return f"r has not settled, as it changed {stayed:,} steps before the end of {steps:,}"


def still_grows(M: Metric) -> bool:
    """Whether a metric that is a function of k shows no sign of an upper bound."""
    return bool(M.caveats) and _still_rises(_eigenvalues(M))


def still_falls(M: Metric) -> bool:
    """Whether a metric that is a function of k shows no sign of a positive lower bound."""
    if not M.caveats:
        return False
    eigenvalues = _eigenvalues(M)
    return _still_rises(1 / eigenvalues[:, eigenvalues.min(axis=0) > 0])


def _eigenvalues(M: Metric) -> Array:
    """A row for each step, since a trend in one direction can hide behind another direction."""
    diagonals = {form: form.diagonal for form in M.members if form.diagonal is not None}
    if len(diagonals) == len(M.members):
        rows = {form: FLOAT64.array(np.atleast_1d(each)) for form, each in diagonals.items()}
    elif M.members[0].n <= _LARGEST_DENSE:
        rows = {form: _spectrum(form) for form in M.members}
    else:
        ends = {form: form.extremes for form in M.members}
        rows = {form: np.array([float(e.least), float(e.greatest)]) for form, e in ends.items()}
    width = max(map(len, rows.values()))
    return np.array([np.broadcast_to(rows[form], width) for form in M.period])


def _spectrum(form: Form) -> Array:
    values = np.linalg.eigvalsh(FLOAT64.array(form.dense()))
    return np.where(values > _ROUNDING * values[-1], values, 0)


def _still_rises(values: Array) -> bool:
    """Whether a column sets a record in its last quarter, and rises fast or is not slowing down."""
    n = len(values)
    first, second, third, fourth = (values[: n * i // 4 + 1].max(axis=0) for i in (1, 2, 3, 4))
    fast = 4 * fourth > 5 * second
    steady = (np.diff(values[n // 2 :], axis=0) >= 0).all(axis=0)
    keeps_pace = fourth - second >= second - first
    return bool(((fourth > third * (1 + _ROUNDING)) & (fast | (steady & keeps_pace))).any())
