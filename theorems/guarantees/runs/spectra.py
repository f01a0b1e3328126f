"""Bounds on eigenvalues and singular values of enclosures. Floats guess, and residuals decide."""

from typing import Any

import numpy as np

from theorems.guarantees.runs.enclosures import EPSILON, Enclosure, Floats, above

DENSE_ORDER = 4000  # the largest matrix that is factored as a dense one
_BAND_WORK = 2e10  # order·bandwidth² of the largest sparse matrix that is factored


def least_eigenvalue(G: Enclosure) -> float:
    """A lower bound for each symmetric matrix in G: G = λ·Id + LLᵀ + rest, for any λ and L."""
    G = G.dense
    if not np.isfinite(G.magnitude).all():
        return -np.inf
    identity, symmetric = np.eye(len(G.middle)), G.middle / 2 + G.middle.T / 2
    values = np.linalg.eigvalsh(symmetric)
    least = values[0] - 8 * (len(values) + 1) * EPSILON * abs(values).max()
    try:
        L = Enclosure.of(np.linalg.cholesky(symmetric - least * identity))
    except np.linalg.LinAlgError:
        L = Enclosure.of(0 * identity)
    rest = G - least * identity - L @ L.T
    return float((Enclosure.of(least) - rest.rough_norm()).lower)


def norm(M: Enclosure) -> float:
    """An upper bound on the spectral norm of each matrix in M."""
    middle = Enclosure.of(M.middle)
    gram = middle.T @ middle if M.shape[0] >= M.shape[1] else middle @ middle.T
    spread = Enclosure.of(M.radius)
    own = np.sqrt(abs(least_eigenvalue(-gram)))
    return float(above(own + np.minimum(spread.rough_norm(), spread.length())))


def singular_values(M: Enclosure) -> Enclosure:
    """Those of each matrix in M, in falling order.

    Write M = U·diag(s)·Vᵀ + rest. If UᵀU and VᵀV are within ε of Id, the first term has singular
    values within the factors 1 ± ε of s. By Weyl's inequality the rest moves them by its norm.
    """
    U, s, Vt = map(Enclosure.of, np.linalg.svd(np.nan_to_num(M.middle), full_matrices=False))
    identity = np.eye(len(s.middle))
    epsilon = np.maximum((U.T @ U - identity).rough_norm(), (Vt @ Vt.T - identity).rough_norm())
    return s.widened(above(epsilon * s.middle + (M - (U * s) @ Vt).rough_norm()))


def is_narrow(G: Floats) -> bool:
    """Whether a sparse symmetric matrix is cheap to factor."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    place, stored = np.argsort(reverse_cuthill_mckee(G.tocsr())), G.tocoo()
    width = float(abs(place[stored.row] - place[stored.col]).max(initial=0))
    return bool(G.shape[0] * width**2 <= _BAND_WORK)


def factored(G: Floats) -> Any:
    """SciPy's factors of a sparse definite matrix."""
    from scipy.sparse.linalg import splu

    return splu(G.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
