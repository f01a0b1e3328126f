"""Whether ½xᵀQx + cᵀx is convex, bounded below and coercive, where rounding cannot tell.

If Q is singular, floats cannot give the sign of its least eigenvalue. Each test here works on the
exact entries instead. It returns None if it does not apply, or would take too long.

A curvature that is positive only by rounding counts for convexity, and for nothing else. It would
put the minimiser near 1e16, which no run reaches. Digits beyond those of a float are meant.
"""

import heapq
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from repro.problems.data import Data
from repro.problems.operators import Dense, Operator, Sparse
from theorems.guarantees.systems import fraction_matrix
from theorems.numerics import FLOAT64, Array

_DENSE = 1200  # rows, up to which Q is written out in fractions
_RANKED = 600  # and up to which its rank is found
_WITNESSES = 16  # eigenvectors that are tried as directions of negative curvature
_BUDGET = 2 * 10**6  # operations of an elimination on short fractions: a few seconds
_SHORT = 256  # bits
_FAINT = 1e-13  # of its diagonal entry: a smaller pivot or slack may be due to rounding


class Shape(NamedTuple):
    """What is established of ½xᵀQx + cᵀx."""

    convex: bool  # Q ⪰ 0
    bounded_below: bool  # and c is in the range of Q
    coercive: bool  # Q ≻ 0


INDEFINITE = Shape(convex=False, bounded_below=False, coercive=False)
DEFINITE = Shape(convex=True, bounded_below=True, coercive=True)


def exact_shape(Q: Operator, c: Array) -> Shape | None:
    """The shape of ½xᵀQx + cᵀx, or None if no test decides it.

    Parameters
    ----------
    Q
        A symmetric operator, in float64.
    c
        A vector of fractions.
    """
    if not isinstance(Q, Dense | Sparse):
        return None
    entries, c = _Entries(Q), _rationals(c)
    for test in (_by_dominance, _by_eigenvectors, _by_elimination):
        shape = test(entries, c)
        if shape == DEFINITE and entries.are_floats and _is_singular_to_rounding(Q):
            return Shape(convex=True, bounded_below=not c.any(), coercive=False)
        if shape is not None:
            return shape
    return None


def _is_singular_to_rounding(Q: Operator) -> bool:
    rounding = 2 * Q.extremes.norm.value * FLOAT64.accumulated(Q.shape[0] ** 2)
    return bool(Q.extremes.attained.least.value <= rounding)


def _rationals(numbers: Array) -> Array:
    from gmpy2 import mpq

    return cast(Array, np.frompyfunc(mpq, 1, 1)(numbers))


def _is_a_float(number: Fraction) -> bool:
    """Whether it is the value of a float, or the decimal that one prints as."""
    nearest = float(number)
    return number in (Fraction(nearest), Fraction(repr(nearest)))


class _Entries:
    """The stored entries of Q. The tests take each for half of itself and half of its mirror."""

    def __init__(self, Q: Dense | Sparse) -> None:
        self.n = Q.shape[0]
        if isinstance(Q, Sparse):
            self.rows, self.columns, data = Q.rows, Q.columns, Q.parameters["values"]
        else:
            self.rows, self.columns = np.nonzero(Q.entries)
            data = Q.parameters["entries"]
            source = None if data.source is None else data.source[self.rows, self.columns]
            data = Data(data.floats[self.rows, self.columns], source)
        self._data: Data = data
        self.floats = data.floats
        self.are_floats = data.source is None or all(map(_is_a_float, data.fractions))
        self.faint = abs(Q.explicit.diagonal()) * (_FAINT if self.are_floats else 0)

    @cached_property
    def exact(self) -> Array:
        if self._data.source is not None:
            return _rationals(self._data.fractions)
        distinct, positions = np.unique(self.floats, return_inverse=True)
        return _rationals(distinct)[positions]

    def slack(self, values: Array) -> Array:
        """Twice the excess of each diagonal entry over the sizes of the rest of its row."""
        terms = np.where(self.rows == self.columns, values, -abs(values))
        slack = np.zeros(self.n, dtype=values.dtype)
        np.add.at(slack, self.rows, terms)
        np.add.at(slack, self.columns, terms)
        return slack

    def doubled(self, values: Array) -> Array:
        """Q + Qᵀ as a dense matrix."""
        matrix = np.zeros((self.n, self.n), dtype=values.dtype)
        matrix[self.rows, self.columns] = values
        return matrix + matrix.T


def _by_dominance(Q: _Entries, c: Array) -> Shape | None:
    """For a diagonally dominant Q, such as the Laplacian of any graph.

    Then xᵀQx is a sum of squares: (xᵢ ± xⱼ)² for each entry off the diagonal, and xᵢ² for each row
    with slack. So the kernel has one vector of signs for each connected part of the graph that has
    no slack, and whose signs agree.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if Q.slack(Q.floats).min() < -1e-9 * abs(Q.floats).max():
        return None
    slack = Q.slack(Q.exact)
    if (slack < 0).any():
        return None

    # Node i stands for xᵢ and node n + i for −xᵢ. An edge joins two that are equal in the kernel.
    n, is_edge = Q.n, (Q.rows != Q.columns) & (Q.floats != 0)
    i, j, opposite = Q.rows[is_edge], Q.columns[is_edge], Q.floats[is_edge] > 0
    with_slack = np.flatnonzero(slack > Q.faint)
    tails = np.concatenate([i, i + n, with_slack])
    heads = np.concatenate(
        [np.where(opposite, j + n, j), np.where(opposite, j, j + n), with_slack + n]
    )
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(2 * n, 2 * n))
    count, labels = connected_components(graph, directed=False)
    products = np.zeros(count, dtype=object)  # of c with each vector of the kernel
    np.add.at(products, labels, np.concatenate([c, -c]))
    has_kernel = (labels[:n] != labels[n:]).any()
    return Shape(convex=True, bounded_below=not products.any(), coercive=not has_kernel)


def _by_eigenvectors(Q: _Entries, c: Array) -> Shape | None:
    """For a Q of moderate size, guided by its eigenvalues in float64.

    It is indefinite if one of their vectors has vᵀQv < 0 exactly. It is semidefinite if its exact
    rank is the number of eigenvalues that are positive beyond rounding.
    """
    if Q.n > _DENSE:
        return None
    values, vectors = np.linalg.eigh(Q.doubled(Q.floats))
    positive = np.count_nonzero(values > abs(values).max() * FLOAT64.accumulated(Q.n**2))
    matrix = Q.doubled(Q.exact)
    exact = fraction_matrix(matrix)
    doubtful = vectors.T[: min(Q.n - positive, _WITNESSES)]
    for vector in _rationals(doubtful):
        v = fraction_matrix(vector[:, None])
        if (v.transpose() * exact * v)[0, 0] < 0:
            return INDEFINITE
    if Q.n > _RANKED or exact.rank() != positive:
        return None
    in_range = not c.any() or fraction_matrix(np.vstack([matrix, c])).rank() == positive
    return Shape(convex=True, bounded_below=bool(in_range), coercive=bool(positive == Q.n))


def _by_elimination(Q: _Entries, c: Array) -> Shape | None:
    """Gaussian elimination in fractions, the shortest row first. A zero pivot needs a zero row."""
    if len(Q.floats) > _BUDGET:
        return None
    rows: dict[int, dict[int, Any]] = {i: {} for i in range(Q.n)}
    for i, j, value in zip(Q.rows.tolist(), Q.columns.tolist(), Q.exact, strict=True):
        rows[i][j] = rows[i].get(j, 0) + value
        rows[j][i] = rows[j].get(i, 0) + value
    c, queue = c.copy(), sorted((len(row), i) for i, row in rows.items())
    work, in_range, definite = 0.0, True, True
    while queue:
        length, k = heapq.heappop(queue)
        if k not in rows or length != len(rows[k]):
            continue  # the row has changed since it was queued
        pivot = rows[k].pop(k, 0)
        for i in rows[k]:
            del rows[i][k]
        row = rows.pop(k)
        if pivot < 0 or (pivot == 0 and any(row.values())):
            return INDEFINITE
        if pivot <= Q.faint[k]:
            definite, in_range = False, in_range and c[k] == 0
        if pivot > 0:
            bits = max(number.denominator.bit_length() for number in (pivot, c[k]))
            work += len(row) ** 2 * (1 + bits / _SHORT)
            if work > _BUDGET:
                return None
            for i, entry in row.items():
                factor = entry / pivot
                c[i] -= factor * c[k]
                for j, other in row.items():
                    rows[i][j] = rows[i].get(j, 0) - factor * other
        for i in row:
            heapq.heappush(queue, (len(rows[i]), i))
    return Shape(convex=True, bounded_below=bool(in_range), coercive=definite)
