"""What the arrays show whatever the method: a run that diverges, or has come to rest."""

import numpy as np

from repro.audits.traces.problem import norms
from repro.audits.traces.views import View

_EXPLOSION = 1e6
_FEWEST = 12  # steps from which a course can be told


def diverges(view: View) -> bool:
    if view.stopped:
        return True
    if view.steps < _FEWEST:
        return False
    rows = view.x if view.x is not None else view.arrays["z"]
    early, middle, late = (part.max() for part in np.array_split(norms(rows), 3))
    return bool(late > _EXPLOSION * early > 0 and late > 100 * middle)


def may_hide_a_scaling(view: View) -> bool:
    """Whether the x-step may have its own r for each entry and step, for all that the run shows.

    The z-step of a constraint and the step of a scaled dual are the same with any such r.
    """
    return view.problem.is_constraint and not (is_at_rest(view) or diverges(view))


def is_braked(view: View) -> bool:
    """Whether its last clear step still goes straight downhill, and is only very short.

    A growing r stops a right method so. A wrong one nears its own limit from any side.
    """
    problem = view.problem
    if not (problem.is_identity and problem.L):
        return False
    rows = view.Ax if view.z is None else view.z
    moves = np.diff(rows, axis=0)
    clear = np.flatnonzero(norms(moves) > 1e4 * view.noise * norms(rows[-1]) + view.floor)
    if not len(clear):
        return False
    z, move = rows[clear[-1]], moves[clear[-1]]
    gradient = problem.gradient(z if problem.offset is None else z + problem.offset)
    step = min(0.01 / problem.L, float(norms(move) / norms(gradient)))  # so that no entry jumps
    downhill = problem.g.prox(z - step * gradient, step) - z
    has_many = np.count_nonzero(abs(downhill) > abs(downhill).max() / 100) >= 3
    return bool(has_many and move @ downhill > 0.99 * norms(move) * norms(downhill))


def moves_of(view: View) -> dict[str, int]:
    """For each array, the number of steps after the first in which it clearly moves."""
    counts = {}
    for name, rows in view.arrays.items():
        rounding = 30 * view.noise * norms(rows[2:]) + 2 * view.floor
        counts[name] = int((norms(np.diff(rows[1:], axis=0)) > rounding).sum())
    return counts


def may_wait_for_the_dual(view: View) -> bool:
    """x and z may stand still on a kink for long, while a dual that is hidden moves on."""
    return view.dual is None and max(moves_of(view).values()) < min(_FEWEST, view.steps) / 3


def is_at_rest(view: View) -> bool:
    """Whether the steps of every array have died away, and are not just slow."""
    if view.steps < _FEWEST or may_wait_for_the_dual(view):
        return False
    for rows in view.arrays.values():
        steps = norms(np.diff(rows, axis=0))
        _, second, _, last = (part.max() for part in np.array_split(steps, 4))
        is_still = last <= 100 * view.noise * norms(rows[-1]) + view.floor
        # One array may stand still on a kink while those that are hidden move on.
        if len(view.arrays) == 1 and (steps > 0).sum() < _FEWEST / 2:
            return False
        if not (is_still or (last <= second / 30 and last <= steps.max() / 1e4)):
            return False
    return True
