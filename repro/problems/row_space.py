"""Independent rows of a matrix, and the systems that a projection on their kernel solves."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.estimates import estimate_extremes
from repro.problems.operators import is_sparse
from theorems.numerics import FLOAT64, Array

_MOST_DENSE = 2 * 10**6  # entries, up to which a sparse matrix is factored as a dense one
_MOST_PIVOTED = 5000  # rows of a larger one, up to which dependent ones are looked for
_DEPENDENT = 1e-11  # the squared distance from the span of other rows, where BB* must tell it
CANNOT_TELL = (
    "has rows that are dependent, or nearly so, and is too large for them to be sorted out. "
    "Drop them, or state Bx = b as a term with A = B, offset = b and a box from 0 to 0"
)


class RowSpace:
    """Rows of a matrix that are independent, and span all its rows to within rounding.

    Parameters
    ----------
    matrix
        Dense or sparse, in float64.

    Attributes
    ----------
    rows
        Their indices.
    scales
        For every row, a power of 2 that brings its length near 1. The scaled `rows` make up N.
    condition
        The condition number of N.
    """

    def __init__(self, matrix: Any) -> None:
        if is_sparse(matrix) and np.prod(matrix.shape) <= _MOST_DENSE:
            matrix = matrix.toarray()
        largest = abs(matrix).max(axis=1)
        largest = largest.toarray().ravel() if is_sparse(largest) else largest
        self.scales = _reciprocal(largest)  # first, so that the squares do not underflow
        self.scales *= _reciprocal(np.sqrt(((matrix * self.scales[:, None]) ** 2).sum(axis=1)))
        scaled = matrix * self.scales[:, None]
        if is_sparse(scaled):
            self._select_by_products(scaled.tocsr())
        else:
            self._select_by_rotations(scaled)

    def _select_by_rotations(self, scaled: Array) -> None:
        from scipy.linalg import qr

        R, order = qr(scaled.T, mode="r", pivoting=True)
        rank = np.count_nonzero(abs(R.diagonal()) > 4 * FLOAT64.accumulated(scaled.size))
        self.rows, self._R, self._gram = order[:rank], R[:rank, :rank], None
        self.condition = float(np.linalg.cond(self._R)) if rank else 1.0

    def _select_by_products(self, scaled: Any) -> None:
        from scipy.linalg.lapack import dpstrf

        gram, self.rows = (scaled @ scaled.T).tocsr(), np.arange(scaled.shape[0])
        if len(self.rows) <= _MOST_PIVOTED:
            _, order, rank, _ = dpstrf(gram.toarray(), tol=_DEPENDENT)
            self.rows = np.sort(order[:rank] - 1)
        self._gram = gram[self.rows][:, self.rows]
        size = len(self.rows)
        greatest = estimate_extremes(lambda v: self._gram @ v, size, self._gram).greatest.value
        v = np.random.default_rng(0).standard_normal(size)
        for _ in range(20):  # inverse iteration
            v = self.solve(v / np.linalg.norm(v))
        self.condition = float(np.sqrt(greatest * np.linalg.norm(v)))
        if not self.condition**2 * _DEPENDENT < 100:
            raise InputError("B", CANNOT_TELL)

    def solve(self, rows: Array) -> Array:
        """(NN*)⁻¹ times a vector, or times each row of an array."""
        return self._solver(rows.T).T

    @cached_property
    def _solver(self) -> Callable[[Array], Array]:
        from scipy.linalg import cho_solve
        from scipy.sparse.linalg import splu

        if self._gram is None:
            return lambda b: cho_solve((self._R, False), b, check_finite=False)
        try:
            return splu(self._gram.tocsc(), "MMD_AT_PLUS_A", 0).solve
        except RuntimeError:
            raise InputError("B", CANNOT_TELL) from None

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solver"}


def _reciprocal(sizes: Array) -> Array:
    """The power of 2 that brings each size between 1/2 and 1, and 1 for the size 0."""
    return cast(Array, np.ldexp(1.0, -np.frexp(sizes)[1].clip(-1000, 1000)))
