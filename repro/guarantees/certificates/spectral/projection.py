"""Approximate solutions of AA*·u = b, from which a claim encloses a projection onto the kernel."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from repro.problems.operators import Operator, is_sparse
from theorems.numerics import FLOAT64, Array

_TOLERANCE = 1e-13  # of conjugate gradients, relative to the right side


class GramSolver:
    """Solves for each row, in float64. A poor answer widens the enclosure, and does no harm."""

    def __init__(self, A: Operator) -> None:
        self.A = A.undeclared.over(FLOAT64)

    def __call__(self, rows: Array) -> Array:
        return self._solve(rows)

    def __getstate__(self) -> dict[str, Operator]:
        return {"A": self.A}  # factors cannot be pickled

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        entries = self.A.explicit
        if entries is None:
            return self._conjugate_gradients
        if is_sparse(entries):
            from scipy.sparse.linalg import splu

            try:
                factors = splu((entries @ entries.T).tocsc(), "MMD_AT_PLUS_A")
            except RuntimeError:  # singular in float64
                return self._conjugate_gradients
            return lambda rows: factors.solve(rows.T).T
        from scipy.linalg import cho_solve

        triangle = np.linalg.qr(entries.T, mode="r")  # AA* = RᵀR, without squaring the condition
        return lambda rows: cho_solve((triangle, False), rows.T, check_finite=False).T

    def _conjugate_gradients(self, rows: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator, cg

        m = self.A.shape[0]
        gram = LinearOperator((m, m), lambda u: self.A.apply(self.A.adjoint(u)), dtype=np.float64)
        return np.array([cg(gram, b, rtol=_TOLERANCE, maxiter=2 * m + 20)[0] for b in rows])
