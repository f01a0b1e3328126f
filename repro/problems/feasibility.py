"""Whether a convex problem and its dual are feasible.

A linear program finds a point, and has no say in whether it is feasible. That is established by a
margin which rounding cannot explain or, for a point on the boundary, in fractions.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from repro.problems.operators import Operator
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array

LARGEST = 10**6  # entries of the matrix of a linear program
_LARGEST_EXACT = 10**4  # and of one that is solved in fractions
_INDEPENDENT = 1e-6  # the least singular value of equations, each of length 1
_NEAR = 100  # a bound within this factor of those that matter is given to the linear program
_ACTIVE = 1e-9  # relative: a point so near a bound is taken to lie on it
_NUDGE = 1e-6  # relative: the most that it may be moved, to lie on it exactly


class System(NamedTuple):
    """lower ≤ matrix·x ≤ upper."""

    matrix: Array
    lower: Array
    upper: Array


class Slopes(NamedTuple):
    """The gradients of a loss: offset + matrix·w, for each w strictly between the bounds."""

    offset: Array
    matrix: Array
    lower: float = -np.inf
    upper: float = np.inf


def entries_of(A: Operator) -> Array:
    """A as a dense matrix, from the fewest products."""
    m, n = A.shape
    identity = A.arithmetic.array(np.eye(min(m, n)))
    matrix = A.apply(identity).T if n <= m else A.adjoint(identity)
    if A.float_only:  # the rounding in a user's code must not pass for an entry
        noise = abs(matrix).max() * FLOAT64.accumulated(m * n)
        matrix = np.where(abs(matrix) > noise, matrix, 0)
    return matrix


def dual_system(slopes: Slopes, A: Array, lower: Array, upper: Array) -> System:
    """In w and y: the slope of h at w is −A*y, and y lies between `lower` and `upper`."""
    moving = lower < upper  # the other entries of y are zero
    count = slopes.matrix.shape[1]
    low = np.concatenate([np.full(count, slopes.lower), lower[moving]])
    high = np.concatenate([np.full(count, slopes.upper), upper[moving]])
    limited = (low > -np.inf) | (high < np.inf)
    picks = np.eye(len(low), dtype=int)[limited]
    return System(
        np.vstack([np.hstack([slopes.matrix, A[moving].T]), picks]),
        np.concatenate([-slopes.offset, low[limited]]),
        np.concatenate([-slopes.offset, high[limited]]),
    )


def is_feasible(system_in: Callable[[Arithmetic], System], *, on_boundary: bool) -> bool:
    """Whether a system is known to have a solution.

    Parameters
    ----------
    system_in
        The system in a given arithmetic.
    on_boundary
        Whether a solution may touch a bound. The system is then asked for in fractions, too.
    """
    system = system_in(FLOAT64)
    unit_rows = _with_unit_rows(system)
    if unit_rows is None:
        return False
    in_fractions = on_boundary and system.matrix.size <= _LARGEST_EXACT
    for x in _candidates(unit_rows):
        if _is_well_inside(unit_rows, x):
            return True
        if in_fractions and _is_near_a_solution(system, system_in(EXACT), x):
            return True
    return False


def _with_unit_rows(system: System) -> System | None:
    """Without its zero rows, and the others of length 1. None if a zero row is infeasible."""
    matrix, lower, upper = system
    lengths = np.hypot.reduce(abs(matrix), axis=1)
    moves = lengths > 0
    if (lower[~moves] > 0).any() or (upper[~moves] < 0).any():
        return None
    lengths = lengths[moves]
    return System(matrix[moves] / lengths[:, None], lower[moves] / lengths, upper[moves] / lengths)


def _split(system: System) -> tuple[Array, Array, Array, Array]:
    """As sides·x ≤ bounds and equations·x = targets."""
    matrix, lower, upper = system
    pinned = lower == upper
    sides = np.vstack([matrix[~pinned], -matrix[~pinned]])
    bounds = np.concatenate([upper[~pinned], -lower[~pinned]])
    finite = np.isfinite(bounds)
    return sides[finite], bounds[finite], matrix[pinned], lower[pinned]


def _candidates(system: System) -> Iterator[Array]:
    """Points as deep inside as the linear program can find.

    It sees a far bound only once a point has crossed it, so that 1e20 is as good as no bound.
    """
    from scipy.optimize import linprog

    sides, bounds, equations, targets = _split(system)
    n = system.matrix.shape[1]
    scale = max(abs(targets).max(initial=0), -bounds.min(initial=0))  # no solution is shorter
    if scale == 0:
        scale = bounds[bounds > 0].min(initial=1)
    seen = bounds <= _NEAR * scale
    while True:
        found = linprog(  # maximise t ≤ 1, subject to sides·x + t ≤ bounds
            np.append(np.zeros(n), -1),
            np.column_stack([sides[seen], np.ones(np.count_nonzero(seen))]),
            bounds[seen] / scale,
            np.column_stack([equations, np.zeros(len(equations))]),
            targets / scale,
            [(None, None)] * n + [(None, 1)],
        )
        if found.x is None:
            return
        x = found.x[:n] * scale
        yield x
        crossed = ~seen & (sides @ x >= bounds / 2)
        if not crossed.any():
            return
        seen |= bounds <= _NEAR * bounds[crossed].max()


def _is_well_inside(system: System, x: Array) -> bool:
    """Independent equations can be met exactly, by a move of about their residual."""
    sides, bounds, equations, targets = _split(system)
    independence = np.linalg.svd(equations, compute_uv=False).min(initial=1)
    if len(equations) > len(x) or independence < _INDEPENDENT:
        return False
    rounding = 4 * (len(x) + 2) * FLOAT64.unit * np.linalg.norm(x)
    residual = np.linalg.norm(abs(equations @ x - targets) + rounding)
    return bool((sides @ x + rounding + 2 * residual / independence < bounds).all())


def _is_near_a_solution(system: System, exact: System, x: Array) -> bool:
    """Move x in fractions onto the bounds that it touches, and test every bound there."""
    image = system.matrix @ x
    near = _ACTIVE * abs(system.matrix).max(axis=1) * abs(x).max()
    on_lower = (image <= system.lower + near) | (system.lower == system.upper)
    active = on_lower | (image >= system.upper - near)
    point = EXACT.array(x)
    gaps = np.where(on_lower, exact.lower, exact.upper)[active] - exact.matrix[active] @ point
    reduced, rank = fraction_matrix(np.column_stack([exact.matrix[active], gaps])).rref()
    for row in reduced.tolist()[:rank]:
        pivot = next(j for j, entry in enumerate(row) if entry != 0)
        if pivot == len(x):
            return False  # the row says 0 = 1
        point[pivot] += EXACT.number(Fraction(int(row[-1].p), int(row[-1].q)))
    if abs(point - EXACT.array(x)).max() > _NUDGE * abs(x).max():
        return False  # the equations are independent only by rounding
    image = exact.matrix @ point
    return bool(((exact.lower <= image) & (image <= exact.upper)).all())


def fraction_matrix(matrix: Array) -> Any:
    """A matrix of rationals, as FLINT takes it."""
    from flint import fmpq, fmpq_mat

    entries = [fmpq(int(entry.numerator), int(entry.denominator)) for entry in matrix.flat]
    rows, columns = matrix.shape
    return fmpq_mat(rows, columns, entries)
