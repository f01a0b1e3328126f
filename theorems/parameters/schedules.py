"""Parameters that change from step to step.

A guarantee speaks of all steps, and only finitely many values of r or of a metric are known. So
the later ones are always assumed. These tests refuse that assumption where the known values
speak against it.
"""

from collections.abc import Sequence
from itertools import pairwise

from theorems.numerics import Number
from theorems.parameters.setting import Metric, Setting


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
    if stayed <= 1:
        return "r has not settled, as it still changes at the end of the run"
    return f"r has not settled, as it changed {stayed:,} steps before the end of {steps:,}"


def still_grows(M: Metric) -> bool:
    """Whether a metric that is a function of k shows no sign of an upper bound."""
    return bool(M.caveats) and _still_rises([form.extremes.norm.value for form in M.period])


def still_falls(M: Metric) -> bool:
    """Whether a metric that is a function of k shows no sign of a positive lower bound."""
    if not M.caveats:
        return False
    least = [form.extremes.least.value for form in M.period]
    return min(least) > 0 and _still_rises([1 / value for value in least])


def _still_rises(values: Sequence[Number]) -> bool:
    """Whether they set a record in their last quarter, and rise fast or are not slowing down."""
    n = len(values)
    first, second, third, fourth = (max(values[: n * i // 4 + 1]) for i in (1, 2, 3, 4))
    if fourth == third:
        return False
    if 4 * fourth > 5 * second:
        return True
    steady = all(a <= b for a, b in pairwise(values[n // 2 :]))
    return steady and bool(fourth - second >= second - first)
