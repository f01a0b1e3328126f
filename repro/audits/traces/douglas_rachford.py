"""The one sequence of Douglas–Rachford, from which x, z and u all follow.

With the step τ and the relaxation η it is s′ = s + η(prox₂(2·prox₁(s) − s) − prox₁(s)). That is
ADMM for A = Id with r = 1/τ and α = η, in one order or the other.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repro.audits.traces.fitting import short_numbers
from repro.audits.traces.method import Dual, Method
from repro.audits.traces.problem import Problem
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


def _fitted(problem: Problem, s: Array, order: str) -> Method | None:
    """r by a search in one dimension, and α by regression."""
    from scipy.optimize import least_squares

    moves = np.diff(s, axis=0)

    def direction(r: float) -> Array:
        first = _prox(problem, s[:-1], r, of_g=order == "xz")
        return _prox(problem, 2 * first - s[:-1], r, of_g=order != "xz") - first

    def left(r: float) -> float:
        return regress(moves, [direction(r)])[1]

    def residuals(logarithm: Array) -> Array:
        column = direction(float(np.exp(logarithm[0])))
        found = moves - regress(moves, [column])[0][0] * column
        return np.nan_to_num(found.ravel() / np.linalg.norm(moves), nan=1)

    grid = (problem.L or 1) * np.geomspace(1e-3, 1e2, 11)
    lefts = [left(r) for r in grid]
    if not min(lefts) < 0.5:
        return None
    start = np.log(grid[np.argmin(lefts)])
    bounds = start - 3, start + 3
    found = least_squares(residuals, start, bounds=bounds, xtol=1e-15, gtol=1e-15, max_nfev=15)
    r = float(np.exp(found.x[0]))
    bar = 3 * left(r) + 1e-13
    if not bar < 1e-2:
        return None
    r = next((short for short in short_numbers(r) if left(short) <= bar), r)
    alpha = float(regress(moves, [direction(r)])[0][0])
    alpha = next((short for short in short_numbers(alpha) if abs(short - alpha) <= 3 * bar), alpha)
    return replace(Method(order, 1, (r,), alpha), dual=Dual.SCALED)
