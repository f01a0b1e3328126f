"""Whether a system of linear equations and bounds has a solution near a given point.

A linear program finds the point, and has no say in the answer. That comes from a margin which
rounding cannot explain or, where equations are redundant, from solving them in fractions. Where
both fail, the point may still solve a system that differs from this one by rounding.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from theorems.numerics import FLOAT64, Array

_MOST_ROWS = 1000  # for which the independence of the equations is computed densely
_MOST_DENSE_ROWS = 500  # that are solved in fractions without regard to their zeros
_CHEAP = 400  # operations: a pivot that costs more ends the sparse elimination, if it may
_BUDGET = 5 * 10**6  # operations of the sparse elimination on short fractions: a few seconds
_SHORT = 256  # bits
_NUDGE = 1e-6  # relative: a longer move means that equations are independent only by rounding
_ROUNDING = 1e-14  # relative: the change of each datum that counts as its rounding
_RANGE = 1e8  # a point so much longer than the data call for may owe its fit to rounding alone


@dataclass(frozen=True)
class System:
    """M·w = target, and lower ≤ w ≤ upper. The bounds of a `strict` entry must not be met.

    M has the `values` at its `rows` and `columns`. All numbers are floats, or all are fractions.
    """

    rows: Array
    columns: Array
    values: Array
    target: Array
    lower: Array
    upper: Array
    strict: Array

    @property
    def matrix(self) -> Any:
        """M in SciPy's sparse form, for floats."""
        from scipy.sparse import csr_array

        shape = len(self.target), len(self.lower)
        return csr_array((self.values, (self.rows, self.columns)), shape=shape)


def has_margin(system: System, w: Array, movable: Array) -> bool:
    """Independent equations can be met exactly, by a move of about their residual.

    Parameters
    ----------
    system
        In floats, each rounded once.
    w
        The point. Each entry that is not `movable` lies on a bound, which is not strict.
    movable
        Whether each entry may move.
    """
    M = system.matrix
    m, n = (len(system.target), len(w))
    if system.strict[~movable].any():
        return False
    rounding = 2 * (m + n + 4) * FLOAT64.unit
    residual = abs(M @ w - system.target) + rounding * (abs(M) @ abs(w) + abs(system.target))

    # An unknown that occurs in one equation alone can take up whatever is left of its residual.
    occurs = system.values != 0
    is_private = movable & (np.bincount(system.columns[occurs], minlength=n) == 1)
    places = np.flatnonzero(occurs & is_private[system.columns])
    places = places[np.argsort(-abs(system.values[places]), kind="stable")]
    easy, first = np.unique(system.rows[places], return_index=True)
    hard = np.setdiff1d(np.arange(m), easy)

    move = np.zeros(n)  # a bound for each entry
    if len(hard):
        free = M[hard][:, np.flatnonzero(movable)]
        least = _least_eigenvalue(free, rounding)
        if least <= 0:
            return False
        move[movable] = 2 * np.linalg.norm(residual[hard]) / np.sqrt(least)
    left = (residual + abs(M) @ move)[easy]
    move[system.columns[places[first]]] += 2 * left / abs(system.values[places[first]])
    move += rounding * abs(w)
    return bool(((system.lower < w - move) & (w + move < system.upper))[movable].all())


def _least_eigenvalue(M: Any, rounding: float) -> float:
    """A lower bound for MM*, where each entry of the sparse M was rounded once."""
    if M.shape[0] <= _MOST_ROWS:
        gram = (M @ M.T).toarray()
        return float(np.linalg.eigvalsh(gram)[0] - 4 * rounding * np.trace(gram))
    from theorems.guarantees.runs.convexity.forms import least_eigenvalue
    from theorems.guarantees.runs.enclosures import Enclosure
    from theorems.guarantees.runs.maps import Stored

    listed = M.T.tocoo()
    places, enclosed = (listed.row, listed.col), Enclosure.rounding_to(listed.data)
    return least_eigenvalue([Stored(lambda: listed.data, listed.shape, places, enclosed)])


def is_nearly_solved(system: System, w: Array, scale: float) -> bool:
    """Whether w is a solution once each datum is changed by its rounding (Oettli and Prager).

    Parameters
    ----------
    system, w
        In floats.
    scale
        About how long a solution must be.
    """
    M, length = system.matrix, abs(w).max(initial=0)
    room = np.where(system.strict, length / _RANGE, 0)
    within = (system.lower + room <= w) & (w <= system.upper - room)
    inside = (system.lower < w) & (w < system.upper)
    if length > _RANGE * scale or not (within & (inside | ~system.strict)).all():
        return False
    sizes = abs(M) @ abs(w) + abs(system.target)
    return bool((abs(M @ w - system.target) <= _ROUNDING * sizes).all())


def has_exact_solution(system: System, w: Array, movable: Array) -> bool:
    """Move w in fractions until it meets every equation, and test every bound there.

    Parameters
    ----------
    system
        In fractions.
    w, movable
        The point in fractions, and whether each of its entries may move.
    """
    from gmpy2 import mpq

    point = [mpq(entry) for entry in w]
    equations: dict[int, dict[int, Any]] = {i: {} for i in range(len(system.target))}
    gaps = [mpq(entry) for entry in system.target]
    for i, j, value in zip(
        system.rows.tolist(), system.columns.tolist(), system.values, strict=True
    ):
        gaps[i] -= mpq(value) * point[j]
        if movable[j] and value:
            equations[i][j] = equations[i].get(j, 0) + mpq(value)
    move = _solved(equations, gaps)
    if move is None or max(map(abs, move.values()), default=0) > _NUDGE * max(
        map(abs, w), default=0
    ):
        return False
    moved = np.array([_fraction(entry + move.get(j, 0)) for j, entry in enumerate(point)])
    inside = (system.lower < moved) & (moved < system.upper)
    within = (system.lower <= moved) & (moved <= system.upper)
    return bool(np.where(system.strict, inside, within).all())


def _fraction(number: Any) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def _solved(equations: dict[int, dict[int, Any]], gaps: list[Any]) -> dict[int, Any] | None:
    """Gaussian elimination, the rarest unknown first. None if there is no solution, or no time."""
    uses: dict[int, set[int]] = defaultdict(set)
    for i, equation in equations.items():
        for j in equation:
            uses[j].add(i)
    queue = sorted((len(rows), j) for j, rows in uses.items())
    pivots, work = [], 0.0
    while queue and any(gaps):
        count, j = heapq.heappop(queue)
        if count != len(uses[j]) or not count:
            continue  # it has changed since it was queued
        i = max(sorted(uses[j]), key=lambda i: (abs(equations[i][j]), -len(equations[i])))
        cost = (count - 1) * len(equations[i])
        if cost > _CHEAP and len(equations) <= _MOST_DENSE_ROWS:
            break
        pivot = equations.pop(i)
        work += cost * (1 + pivot[j].denominator.bit_length() / _SHORT)
        if work > _BUDGET:
            return None
        for other in sorted(uses[j] - {i}):
            factor = equations[other][j] / pivot[j]
            gaps[other] -= factor * gaps[i]
            for k, value in pivot.items():
                equations[other][k] = equations[other].get(k, 0) - factor * value
                uses[k].add(other)
                if not equations[other][k]:
                    del equations[other][k]
                    uses[k].discard(other)
        for k in pivot:
            uses[k].discard(i)
            heapq.heappush(queue, (len(uses[k]), k))
        pivots.append((j, pivot, gaps[i]))
        gaps[i] = 0

    move = _solved_densely(list(equations.values()), [gaps[i] for i in equations])
    if move is not None:
        for j, pivot, gap in reversed(pivots):
            move[j] = (gap - sum(value * move.get(k, 0) for k, value in pivot.items())) / pivot[j]
    return move


def _solved_densely(equations: list[dict[int, Any]], gaps: list[Any]) -> dict[int, Any] | None:
    """Floats choose a few unknowns that span the equations, and FLINT solves for those."""
    from gmpy2 import mpq
    from scipy.linalg import qr

    unknowns = sorted({j for equation in equations for j in equation})
    if not any(gaps):
        return {}
    if not unknowns:
        return None
    floats = np.array([[float(equation.get(j, 0)) for j in unknowns] for equation in equations])
    chosen = [unknowns[j] for j in qr(floats, mode="r", pivoting=True)[1][: len(equations)]]
    table = [
        [*(equation.get(j, 0) for j in chosen), gap]
        for equation, gap in zip(equations, gaps, strict=True)
    ]
    reduced, rank = fraction_matrix(np.array(table, dtype=object)).rref()
    move = {}
    for row in reduced.tolist()[:rank]:
        first = next(j for j, entry in enumerate(row) if entry != 0)
        if first == len(chosen):
            return None  # the row says 0 = 1
        move[chosen[first]] = mpq(int(row[-1].p), int(row[-1].q))
    return move


def fraction_matrix(matrix: Array) -> Any:
    """A matrix of rationals, as FLINT takes it."""
    from flint import fmpq, fmpq_mat

    entries = [fmpq(int(entry.numerator), int(entry.denominator)) for entry in matrix.flat]
    rows, columns = matrix.shape
    return fmpq_mat(rows, columns, entries)


def alternative(system: System, *, closed: bool) -> System:
    """A system that has a solution exactly if this one has none (Farkas; Motzkin).

    Its unknowns are λ, p ≥ 0 for the finite upper bounds, q ≥ 0 for the lower ones, and t ≥ 0:

        Mᵀλ = p − q,   ⟨target, λ⟩ − ⟨upper, p⟩ + ⟨lower, q⟩ = t.

    A solution w of the first system would give t ≤ 0, and t < 0 if a strict bound has weight. So
    t and those weights are made to sum to 1. With `closed`, no bound counts as strict.
    """
    m, n = len(system.target), len(system.lower)
    above, below = np.flatnonzero(system.upper < np.inf), np.flatnonzero(system.lower > -np.inf)
    bounded, one = np.concatenate([above, below]), np.ones(1, system.values.dtype)
    weights, t = m + np.arange(len(bounded)), m + len(bounded)
    strict = weights[:0] if closed else weights[system.strict[bounded]]
    blocks: list[tuple[Any, Any, Array]] = [  # of rows, columns and values
        (system.columns, system.rows, system.values),
        (above, weights[: len(above)], -one),
        (below, weights[len(above) :], one),
        (n, np.arange(m), system.target),
        (n, weights, np.concatenate([-system.upper[above], system.lower[below]])),
        (n, t, -one),
        (n + 1, np.append(strict, t), one),
    ]
    spread = [np.broadcast_arrays(*block) for block in blocks]
    rows, columns, values = map(np.concatenate, zip(*spread, strict=True))
    target = np.append(np.zeros(n + 1, one.dtype), one)
    lower = np.where(np.arange(t + 1) < m, -np.inf, 0)
    return System(rows, columns, values, target, lower, np.full(t + 1, np.inf), lower > 0)
