"""Positive definite systems, factored once."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from repro.problems.forms import Form
from repro.problems.operators import Difference, Gram, is_sparse
from repro.problems.operators.matrices import tridiagonal
from theorems.numerics import FLOAT64, Array, Undefined

_LARGE = 64  # below this size the way of solving makes no difference in time
_CONDITION = 4
_FILLING = 1000  # rows, below which even full factors are cheap


def factor(H: Form) -> Callable[[Array], Array]:
    """The map b ↦ H⁻¹b. `Undefined` if H is not positive definite."""
    if len(H.terms) == 1:
        [(term, weight)] = H.terms.items()
        A = term.factor.undeclared if isinstance(term, Gram) else None
        solve = A.solver(H.shift, weight) if isinstance(A, Difference) else None
        if solve:
            return solve
    if (diagonal := H.diagonal) is not None:
        if not np.all(diagonal > 0):
            raise Undefined("the matrix is not positive definite")
        return lambda b: b / diagonal
    if H.explicit is None:
        return lambda b: _conjugate_gradients(H, b)
    if is_sparse(H.explicit):
        return _tridiagonal(H.explicit) or _iterative(H, H.explicit.tocsr()) or _sparse(H.explicit)
    if H.arithmetic is FLOAT64 and H.n >= _LARGE and _condition(H) <= _CONDITION:
        return _inverse(H.explicit)
    return H.arithmetic.solver(H.explicit)


def _condition(H: Form) -> float:
    """A bound by Weyl's inequality, from the extremes of its terms."""
    ends = [Form(H.n, FLOAT64, 0, {term: c}).extremes for term, c in H.terms.items()]
    least = H.shift + sum(known.least.lower for known in ends)
    return (
        float((H.shift + sum(known.greatest.upper for known in ends)) / least)
        if least > 0
        else math.inf
    )


def _inverse(matrix: Any) -> Callable[[Array], Array]:
    """One product beats two triangular solves, but its residual grows with the condition number."""
    from scipy.linalg.blas import dsymv
    from scipy.linalg.lapack import dpotrf, dpotri

    inverse = dpotri(dpotrf(matrix)[0])[0]
    return lambda b: dsymv(1.0, inverse, b)


def _tridiagonal(matrix: Any) -> Callable[[Array], Array] | None:
    """None for any other matrix."""
    diagonal, beside = matrix.diagonal(), matrix.diagonal(1)
    if matrix.count_nonzero() > np.count_nonzero(diagonal) + 2 * np.count_nonzero(beside):
        return None
    return tridiagonal(diagonal, beside)


def _iterative(H: Form, matrix: Any) -> Callable[[Array], Array] | None:
    """Conjugate gradients, where the factors would fill in until they cost more."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if H.n < _FILLING:
        return None
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    banded = matrix[order][:, order]
    counts = np.diff(banded.indptr)
    if not counts.all():
        return None
    widths = np.arange(H.n) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    # The envelope bounds the fill. A mesh has a narrow one, and a better ordering does far better.
    if widths.mean() < max(H.n**0.75 / 4, 10 * counts.mean()):
        return None
    # An ill-conditioned system needs so many products that even full factors are cheaper.
    work = 20 * math.sqrt(_condition(H)) * matrix.nnz
    return partial(_conjugate_gradients, H) if work < 20 * widths.sum() else None


def _sparse(matrix: Any) -> Callable[[Array], Array]:
    from scipy.sparse.linalg import splu

    try:  # with diagonal pivots, U's diagonal is that of LDLᵀ
        lu = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    except RuntimeError:
        raise Undefined("the matrix is singular") from None
    floor = matrix.diagonal() * FLOAT64.accumulated(matrix.shape[0])
    if (lu.perm_r != lu.perm_c).any() or not (lu.U.diagonal()[lu.perm_c] > floor).all():
        raise Undefined("the matrix is not positive definite")
    return lu.solve


def _conjugate_gradients(H: Form, b: Array) -> Array:
    """To working precision: restarted on the true residual for as long as that halves it."""
    from scipy.sparse.linalg import LinearOperator, cg

    operator = LinearOperator((H.n, H.n), matvec=H.apply, dtype=np.float64)
    x, residual, size = np.zeros_like(b), b, np.linalg.norm(b)
    while size > FLOAT64.unit * np.linalg.norm(b):
        # Scaled, as SciPy's iteration breaks down on residuals near underflow.
        better = x + size * cg(operator, residual / size, rtol=1e-9, maxiter=20 * H.n + 100)[0]
        residual = b - H.apply(better)
        if not np.linalg.norm(residual) < size / 2:
            if not size < 1e-6 * np.linalg.norm(b):
                raise Undefined("conjugate gradients do not converge on its linear system")
            break
        x, size = better, np.linalg.norm(residual)
    return x
