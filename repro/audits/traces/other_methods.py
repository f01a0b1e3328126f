"""What can be said of a method that is not ours, and of a trace that shows too little."""

from dataclasses import replace

import numpy as np

from repro.audits.traces.first_order import extrapolated_dual_step, proximal_gradient
from repro.audits.traces.inexact import relative_residual
from repro.audits.traces.matches import Match
from repro.audits.traces.method import EARLIER, UPDATES, Method
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import Replay
from repro.audits.traces.seeds import regress
from repro.audits.traces.views import View

_STEPS = 12
_NEEDED = 10  # steps that are worth asking for


def traits(view: View, obeyed: dict[str, Method]) -> list[str]:
    """Signs of inertia, a line search or hidden scaling. `obeyed` has the equations found."""
    if any(name in EARLIER for u, method in obeyed.items() for name in method.departures_of(u)):
        return ["an update looks back two iterates, as with inertia"]
    if view.x is None or view.steps < 4:
        return []
    tolerance = max(1e4 * view.noise, 1e-7)
    if not obeyed and (words := proximal_gradient(view)):
        return [words]
    if "y" not in obeyed and _is_scaled_by_entry(view, tolerance):
        return ["each entry of the dual step has its own r, as with scaling inside the solver"]
    found = [words] if (words := extrapolated_dual_step(view)) else []
    if "x" not in obeyed and view.problem.is_smooth and _changes_by_step(view, tolerance):
        found.append(
            "the weights of the x-step change from step to step, as with a line search or inertia"
        )
    return found


def _is_scaled_by_entry(view: View, tolerance: float) -> bool:
    if view.dual is None:
        return False
    Ax, moves = view.Ax[: 3 * _STEPS], np.diff(view.dual[: 3 * _STEPS], axis=0)
    columns, is_used = [Ax[1:], Ax[:-1]], np.ones(moves.shape, bool)
    if view.z is not None:
        columns += [view.z[1 : len(Ax)], view.z[: len(Ax) - 1]]
    else:  # while an entry of the dual keeps moving, z rests on a kink of g
        columns.append(np.ones(moves.shape))
        is_moving = abs(moves) > 100 * view.noise * abs(view.dual).max()
        is_used = is_moving & np.roll(is_moving, 1, axis=0) & np.roll(is_moving, -1, axis=0)
        is_used[[0, -1]] = False
    factors = []
    for i in np.argsort(-norms(moves.T))[:20]:
        rows = is_used[:, i]
        coefficients, left = regress(moves[rows, i], [column[rows, i] for column in columns])
        if left <= tolerance and rows.sum() > 7:
            factors.append(abs(float(coefficients[: 2 if view.z is None else 1].sum())))
    return len(factors) >= 2 and max(factors) > 1.01 * min(factors)


def _changes_by_step(view: View, tolerance: float) -> bool:
    assert view.x is not None
    problem, x = view.problem, view.x[: _STEPS + 1]
    columns = [np.diff(x, axis=0)[1:], np.diff(x, axis=0)[:-1]]
    for rows in (view.Ax if view.z is not None else None, view.z, view.dual):
        if rows is not None:
            forces = problem.A.adjoint(rows[: len(x)])
            columns += [forces[2:], forces[1:-1], forces[:-2]]
    if problem.n < len(columns) + 2:
        return False
    for gradients in (view.gradients(len(x))[2:], view.gradients(len(x))[1:-1]):
        each = (regress(row, [c[k] for c in columns])[1] for k, row in enumerate(gradients))
        if max(each) <= tolerance < regress(gradients, columns)[1]:
            return True
    return False


def is_too_short(view: View, unknowns: int = 3) -> bool:
    """Whether so many numbers could be fitted to almost any such trace."""
    equations = sum(np.count_nonzero(np.diff(rows, axis=0)) for rows in view.arrays.values())
    return view.steps < 2 or int(equations) < unknowns + 3


def left_open(match: Match) -> list[str]:
    """The numbers and the choices that could be otherwise, for all that the trace shows."""
    view, method = match.view, match.method
    steps = min(view.steps, 4 * _STEPS)
    others = {
        "r": replace(method, r=tuple(1.3 * r for r in method.r)),
        "α": replace(method, alpha=0.8 * method.alpha),
        "the threshold": method.with_numbers({"z:step": 0.3}),
    }
    if view.problem.is_constraint:
        del others["the threshold"]  # an indicator has none

    def fits(other: Method, steps: int) -> bool:
        replay = Replay(view, other, steps)
        if match.fits["x"].all():
            return all(replay.fits(update).all() for update in UPDATES)
        is_as_near = relative_residual(replay) <= 2 * match.level
        return is_as_near and all(replay.fits(update).all() for update in "zy")

    return [
        name for name, other in others.items() if fits(other, steps) and fits(other, view.steps)
    ]


def what_to_record(view: View) -> str:
    """A sentence, or nothing if the trace is as full as can be."""
    wishes = []
    if view.steps < _NEEDED:
        wishes.append(f"at least {_NEEDED} steps")
    names = {"x": "x", "z": "z", "y": "the dual"}
    if missing := [words for name, words in names.items() if name not in view.arrays]:
        wishes.append(" and ".join(missing))
    moves = max(norms(np.diff(rows, axis=0)).max(initial=0) for rows in view.arrays.values())
    if moves <= 1e3 * view.noise * view.lengths.max(initial=0):
        wishes.append("a run that starts far from the solution")
    elif view.z is not None and not np.diff(view.z[1:], axis=0).any() and view.steps > 1:
        wishes.append("a run in which z moves, as with a smaller weight of g")
    return f"To see more, record {', and '.join(wishes)}." if wishes else ""
