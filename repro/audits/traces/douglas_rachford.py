"""The one sequence of Douglas–Rachford, from which x, z and u all follow.

With the step τ and the relaxation η it is s′ = s + η(prox₂(2·prox₁(s) − s) − prox₁(s)). That is
ADMM for A = Id with r = 1/τ and α = η, in one order or the other.
"""

from collections.abc import Iterator

import numpy as np

from repro.audits.traces.fitting import short_numbers
from repro.audits.traces.method import Dual, Method
from repro.audits.traces.problem import Problem, norms
from repro.audits.traces.replay import x_solver
from repro.audits.traces.seeds import regress
from repro.audits.traces.views import View
from theorems.numerics import Array

_STEPS = 4


def douglas_rachford(view: View) -> Iterator[tuple[View, Method]]:
    """Each array as that sequence, if its first steps fit one."""
    if not view.problem.is_identity or view.problem.offset is not None or view.steps < 3:
        return
    for name, s in reversed(view.arrays.items()):
        s = s[1:] if name in view.supplied else s
        for order in ("xz", "zx"):
            method = _fitted(view.problem, s[: _STEPS + 1], order)
            if method is None:
                continue
            first = _prox(view.problem, s, method.r[0], of_g=order == "xz")
            second = np.concatenate([first[:1], first[:-1] + np.diff(s, axis=0) / method.alpha])
            if order == "xz":
                x, z, u = second, first, s - first
            else:
                x, z, u = first, second, first - s
            remark = f"the array {name} is the sequence of Douglas–Rachford, and gave x, z and u"
            yield view.reread(remark, x=x, z=z, dual=u, r=None, supplied=""), method


def _prox(problem: Problem, s: Array, r: float, of_g: bool) -> Array:
    if of_g:
        return problem.z_steps(s, s, np.full(len(s), r))
    solve = x_solver(problem, Method("xz", 1, (r,)), r)
    return np.array([solve(row, r * row) for row in s])


def resting_points(problem: Problem, s: Array) -> Iterator[Array]:
    """The x that belongs to one vector, if that is where such a sequence came to rest."""
    if not problem.is_identity or problem.offset is not None:
        return
    for order in ("xz", "zx"):
        r = _nearest_r(problem, np.array([s, s]), order)
        if r is not None:
            yield _prox(problem, s[None], r, of_g=order == "xz")[0]


def _direction(problem: Problem, s: Array, order: str, r: float) -> Array:
    """The steps from each row but the last, for η = 1."""
    first = _prox(problem, s[:-1], r, of_g=order == "xz")
    return _prox(problem, 2 * first - s[:-1], r, of_g=order != "xz") - first


def _nearest_r(problem: Problem, s: Array, order: str) -> float | None:
    """By a search in one dimension, with η by regression."""
    from scipy.optimize import least_squares

    moves, grid = np.diff(s, axis=0), problem.likely_r
    size = np.linalg.norm(moves) or np.linalg.norm(s)

    def errors(logarithm: Array) -> Array:
        direction = _direction(problem, s, order, float(np.exp(logarithm[0])))
        eta = np.clip(regress(moves, [direction])[0][0], 0.2, 2.5)
        return np.asarray(np.nan_to_num((moves - eta * direction).ravel() / size, nan=1))

    on_grid = np.array([errors(np.log([r])) for r in grid])
    lengths = norms(on_grid)
    starts = [np.log(grid[lengths.argmin()])] if lengths.min() < 0.5 else []
    # Near a solution the error is large at every r of the grid, but turns about at the right one.
    turns = np.nan_to_num(np.vecdot(on_grid[1:], on_grid[:-1]) / (lengths[1:] * lengths[:-1]))
    starts += [np.log(grid[k] * grid[k + 1]) / 2 for k in turns.argsort()[:2] if turns[k] < 0.3]
    for start in starts:
        bounds = start - 3, start + 3
        found = least_squares(errors, start, bounds=bounds, xtol=1e-15, gtol=1e-15, max_nfev=15)
        if norms(found.fun) < 3e-3:
            return float(np.exp(found.x[0]))
    return None


def _fitted(problem: Problem, s: Array, order: str) -> Method | None:
    """With the shortest r and α that fit as well as any."""
    nearest = _nearest_r(problem, s, order)
    if nearest is None:
        return None

    def estimate(r: float) -> tuple[Array, float]:
        return regress(np.diff(s, axis=0), [_direction(problem, s, order, r)])

    bar = 3 * estimate(nearest)[1] + 1e-13
    if not bar < 1e-2:
        return None
    r = next((short for short in short_numbers(nearest) if estimate(short)[1] <= bar), nearest)
    alpha = float(estimate(r)[0][0])
    alpha = next((short for short in short_numbers(alpha) if abs(short - alpha) <= 3 * bar), alpha)
    return Method(order, 1, (r,), alpha, dual=Dual.SCALED)
