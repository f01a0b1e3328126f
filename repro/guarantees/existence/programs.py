"""Linear programs that look for a solution of a system. `theorems` confirms what they find."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from repro.guarantees.existence.solvers import Constraints, minimisers
from theorems.guarantees.systems import (
    System,
    alternative,
    has_exact_solution,
    has_margin,
    is_nearly_solved,
)
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array

MOST_ENTRIES = 10**6  # of the matrix of a linear program, after it has been reduced
_NEAR = 100  # a bound within this factor of those that matter is given to the linear program
_FAR = 1e12  # a bound so many times beyond those is left out of a proof of infeasibility
_UNEVEN = 1e6  # entries that differ by more are also tried in other units
_ACTIVE = 1e-9  # relative: a point so near a bound is taken to lie on it
_NOISE = 1e-13  # relative: an entry so small is taken to be 0
_DEPENDENT = 1e-11  # relative: a singular value so small comes from rounding
_MOST_DENSE = 10**6  # entries of a least-squares problem that is solved densely


class Question(NamedTuple):
    """A system, in any arithmetic. Its entries stand in the same order in each."""

    system_in: Callable[[Arithmetic], System]
    is_exact: bool  # whether it can be had in fractions


class Found(NamedTuple):
    """A point in floats, near which the system has a solution, or else one within its rounding."""

    point: Array
    is_exact: bool


def best(attempts: Iterable[Found | None]) -> Found | None:
    """The first that is exact, or else the first. No more are made than that needs."""
    first = None
    for found in attempts:
        if found is not None and found.is_exact:
            return found
        first = first or found
    return first


def solvable(question: Question) -> Found | None:
    """A solution of the equations that are not plainly met."""
    system = question.system_in(FLOAT64)
    is_cone = not system.target.any() and (system.lower <= 0).all() and (system.upper >= 0).all()
    rows, columns = _needed(_as_cone(system) if is_cone else system)

    def reduced_in(arithmetic: Arithmetic) -> System:
        whole = question.system_in(arithmetic)
        return _part(_as_cone(whole) if is_cone else whole, rows, columns)

    if not rows.any():
        return Found(np.zeros(0), is_exact=True)
    return solution(Question(cache(reduced_in), question.is_exact))


def refutation(question: Question, *, closed: bool) -> Found | None:
    """The multipliers λ of the equations that show that there is no solution: see `alternative`."""
    system = question.system_in(FLOAT64)
    far = _FAR * _least_size(system)
    no_lower, no_upper = system.lower < -far, system.upper > far

    def alternative_in(arithmetic: Arithmetic) -> System:
        exact = question.system_in(arithmetic)
        lower = np.where(no_lower, -np.inf, exact.lower)
        upper = np.where(no_upper, np.inf, exact.upper)
        return alternative(replace(exact, lower=lower, upper=upper), closed=closed)

    found = solution(Question(cache(alternative_in), question.is_exact))
    return None if found is None else found._replace(point=found.point[: len(system.target)])


def solution(question: Question) -> Found | None:
    system = question.system_in(FLOAT64)
    if len(system.values) > MOST_ENTRIES:
        return None
    scalings = [_by_largest_entries]
    sizes = abs(np.append(system.values, system.target))
    if sizes.max(initial=0) > _UNEVEN * sizes[sizes > 0].min(initial=np.inf):
        scalings.append(_by_all_entries)
    return best(found for scaling in scalings for found in _in_units(question, *scaling(system)))


def _in_units(question: Question, rows: Array, columns: Array) -> Iterator[Found]:
    """With the rows and columns scaled by about these factors. Powers of 2 round nothing."""
    row_scales, column_scales = 2 ** np.round(np.log2(rows)), 2 ** np.round(np.log2(columns))
    system = _scaled(question.system_in(FLOAT64), row_scales, column_scales)

    @cache
    def in_fractions() -> System:
        scales = EXACT.array(row_scales), EXACT.array(column_scales)
        return _scaled(question.system_in(EXACT), *scales)

    for w in _candidates(system):
        near = _ACTIVE * abs(w).max(initial=0)
        pinned = system.lower == system.upper
        on_lower = pinned | ((w <= system.lower + near) & ~system.strict)
        on_upper = ~on_lower & (w >= system.upper - near) & ~system.strict
        w = np.select([on_lower, on_upper], [system.lower, system.upper], w)
        movable = ~(on_lower | on_upper)
        is_exact = has_margin(system, w, movable)
        if question.is_exact and not is_exact:
            exact = in_fractions()
            point = np.select([on_lower, on_upper], [exact.lower, exact.upper], EXACT.array(w))
            is_exact = has_exact_solution(exact, point, movable)
        if not is_exact:
            w = _polished(system, w, movable)
        if is_exact or is_nearly_solved(system, w, _least_size(system)):
            yield Found(w * column_scales, is_exact)


def _polished(system: System, w: Array, movable: Array) -> Array:
    """w, moved by least squares until each equation holds as well as rounding allows."""
    from scipy.sparse.linalg import lsqr

    M, w = system.matrix, w.copy()
    for _ in range(3):
        is_noise = (abs(w) <= _NOISE * abs(w).max(initial=0)) & ~system.strict
        w = np.clip(np.where(is_noise, 0, w), system.lower, system.upper)
        sizes = abs(M) @ abs(w) + abs(system.target)
        rows, columns = np.flatnonzero(sizes), np.flatnonzero(movable & ~is_noise)
        if not (len(rows) and len(columns)):
            break
        weights = 1 / np.maximum(sizes[rows], sizes.max() / _UNEVEN)
        block = M[rows][:, columns] * weights[:, None]
        gaps = (system.target - M @ w)[rows] * weights
        if len(rows) * len(columns) <= _MOST_DENSE:
            w[columns] += np.linalg.lstsq(block.toarray(), gaps, _DEPENDENT)[0]
        else:
            w[columns] += lsqr(block, gaps, atol=_DEPENDENT, btol=_DEPENDENT, iter_lim=2000)[0]
    return np.clip(w, system.lower, system.upper)


def _as_cone(system: System) -> System:
    """If 0 meets the equations and lies in the bounds, any solution can be shrunk to fit them."""
    lower, upper = np.where(system.lower < 0, -np.inf, 0), np.where(system.upper > 0, np.inf, 0)
    return replace(system, lower=lower, upper=upper)


def _needed(system: System) -> tuple[Array, Array]:
    """The rows and columns left. An equation with a free unknown of its own is met."""
    is_free = (system.lower == -np.inf) & (system.upper == np.inf)
    rows, n = np.ones(len(system.target), bool), len(system.lower)
    while True:
        live = rows[system.rows] & (system.values != 0)
        uses = np.bincount(system.columns[live], minlength=n)
        met = system.rows[live & (is_free & (uses == 1))[system.columns]]
        if not len(met):
            return rows, uses > 0
        rows[met] = False


def _part(system: System, rows: Array, columns: Array) -> System:
    kept = rows[system.rows] & columns[system.columns]
    new_rows, new_columns = np.cumsum(rows) - 1, np.cumsum(columns) - 1
    entries = new_rows[system.rows[kept]], new_columns[system.columns[kept]], system.values[kept]
    bounds = system.lower[columns], system.upper[columns], system.strict[columns]
    return System(*entries, system.target[rows], *bounds)


def _by_largest_entries(system: System) -> tuple[Array, Array]:
    """Factors that bring the largest entry of each row and column near to 1 (Ruiz)."""
    rows, columns = np.ones(len(system.target)), np.ones(len(system.lower))
    for _ in range(12):
        sizes = abs(system.values) * rows[system.rows] * columns[system.columns]
        for scales, places in ((rows, system.rows), (columns, system.columns)):
            largest = np.zeros(len(scales))
            np.maximum.at(largest, places, sizes)
            scales /= np.sqrt(np.where(largest > 0, largest, 1))
    return rows, columns


def _by_all_entries(system: System) -> tuple[Array, Array]:
    """Factors that undo any choice of units, by least squares on logarithms (Curtis and Reid)."""
    from scipy.sparse import csr_array, hstack
    from scipy.sparse.linalg import lsqr

    table = hstack([system.matrix, csr_array(system.target[:, None])], "csr")
    table.eliminate_zeros()
    listed, m = table.tocoo(), len(system.target)
    places = np.tile(np.arange(listed.nnz), 2), np.append(listed.row, m + listed.col)
    incidence = csr_array((np.ones(2 * listed.nnz), places), (listed.nnz, sum(table.shape)))
    factors = np.exp(lsqr(incidence, -np.log(abs(listed.data)))[0])
    return factors[:m], factors[m:-1]


def _scaled(system: System, rows: Array, columns: Array) -> System:
    values = system.values * rows[system.rows] * columns[system.columns]
    bounds = system.lower / columns, system.upper / columns, system.strict
    return System(system.rows, system.columns, values, system.target * rows, *bounds)


def _least_size(system: System) -> float:
    """About how long a solution must be; or, if it may be 0, the nearest bound."""
    needed = np.concatenate([abs(system.target), system.lower, -system.upper]).max(initial=0)
    bounds = abs(np.concatenate([system.lower, system.upper]))
    return float(needed or bounds[bounds > 0].min(initial=1))


def _candidates(system: System) -> Iterator[Array]:
    """A point deep inside all bounds; failing that, one that is inside the strict ones."""
    if not len(system.lower):
        yield np.zeros(0)
        return
    yield from _deepest(system, system.lower < system.upper)
    if system.strict.any():
        yield from _deepest(system, system.strict)


def _deepest(system: System, away: Array) -> Iterator[Array]:
    """Maximise the distance t ≤ 1 of the entries in `away` from their bounds.

    The program sees a far bound only once a point has crossed it, so 1e20 is as good as no bound.
    """
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    n, scale = len(system.lower), _least_size(system)
    sides = vstack([eye_array(n), -eye_array(n)], "csr")
    bounds = np.append(system.upper, -system.lower)
    margins, seen = np.tile(away, 2).astype(float), bounds <= _NEAR * scale
    E = hstack([system.matrix, csr_array((len(system.target), 1))])
    t = np.append(np.zeros(n), 1)
    while True:
        rows = np.flatnonzero(seen)
        G = vstack([hstack([sides[rows], csr_array(margins[rows, None])]), csr_array([t, -t])])
        g = np.append(bounds[rows] / scale, [1, 0])
        crossed = np.zeros_like(seen)
        for point in minimisers(-t, Constraints(E, system.target / scale, G, g)):
            w = point[:n] * scale
            crossed = ~seen & (sides @ w >= bounds / 2)
            if (crossed & (sides @ w > bounds)).any():
                break
            yield w
        if not crossed.any():
            return
        seen |= bounds <= _NEAR * bounds[crossed].max()
