"""Columns of a matrix that are exactly combinations of the others.

Floats guess the combinations, and rationals decide. That is how a proof gets past a singular
matrix: redundant equations, directions in which the objective is constant, and a singular Q.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from theorems.guarantees.runs.balls import kernel, rational
from theorems.guarantees.runs.enclosures import Floats, is_sparse
from theorems.guarantees.runs.maps import Map, Nonzeros
from theorems.guarantees.runs.spectra import DENSE_ORDER, factored, is_narrow
from theorems.numerics import Array

_DAMPING = 1e-13  # of the diagonal, so that a singular matrix can be factored
_DENOMINATOR = 1000  # the largest in a combination that is guessed
_PRODUCTS = 5e6  # of rationals, to check all the guesses
_ENTRIES = 1e6  # of a matrix that is eliminated in rationals
_WORK = 1e10  # rank³ · other columns · bits of an entry, for that elimination


class Dependence(NamedTuple):
    """Each column that is not `kept` is a combination of those that are."""

    kept: Array  # their numbers
    vectors: list[Nonzeros]  # Mv = 0; for each other column in turn, where it is 1


def dependence(M: Map, G: Floats) -> Dependence | None:
    """None if none is seen. G is semidefinite, and has about the kernel of M. It is not trusted."""
    with suppress(np.linalg.LinAlgError, RuntimeError):  # SciPy's word for a singular matrix
        is_kept = _guess_of_kept(G)
        if is_kept is not None and not is_kept.all():
            return _by_guessing(M, G, is_kept) or _by_elimination(M, int(is_kept.sum()))
    return None


def _guess_of_kept(G: Floats) -> Array | None:
    """The pivot of a dependent column is only as large as the damping, and grows with it."""
    is_kept = np.asarray(G.diagonal() > 0)
    G = G[is_kept][:, is_kept]
    if not is_kept.any():
        return is_kept
    if not (is_sparse(G) and is_narrow(G)):
        if G.shape[0] > DENSE_ORDER:
            return None
        G = G.toarray() if is_sparse(G) else G
    is_kept[is_kept] = _pivots(G, 10 * _DAMPING) < 3 * _pivots(G, _DAMPING)
    return is_kept


def _pivots(G: Floats, damping: float) -> Array:
    from scipy.sparse import diags_array

    damped = G + diags_array(damping * G.diagonal())
    if is_sparse(damped):
        factors = factored(damped)
        return np.asarray(factors.U.diagonal()[factors.perm_c])
    return np.linalg.cholesky(damped).diagonal() ** 2


def _by_guessing(M: Map, G: Floats, is_kept: Array) -> Dependence | None:
    """For combinations with simple coefficients, as in a network or in indicator variables."""
    vectors, products = [], 0.0
    height = M.near.middle.size / M.shape[1]  # stored entries in a column
    for v in _simple_vectors(G, is_kept):
        products += len(v) * height + (len(v) > 1) * len(is_kept) / 10
        if products > _PRODUCTS or M.exact_times(v):
            return None
        vectors.append(v)
    return Dependence(np.flatnonzero(is_kept), vectors)


def _simple_vectors(G: Floats, is_kept: Array) -> Iterator[Nonzeros]:
    from scipy.linalg import lu_factor, lu_solve

    kept, diagonal = np.flatnonzero(is_kept), G.diagonal()
    block, others = G[kept][:, kept], G[:, kept]
    factors: Any = None
    if len(kept):
        factors = factored(block) if is_sparse(G) else lu_factor(block)

    @cache
    def simple(number: float) -> Any:
        return rational(Fraction(number).limit_denominator(_DENOMINATOR))

    for j in np.flatnonzero(~is_kept).tolist():
        if factors is None or not diagonal[j] > 0:
            yield {j: fmpq(1)}
            continue
        row = others[[j]].toarray()[0] if is_sparse(G) else others[j]
        shares = factors.solve(row) if is_sparse(G) else lu_solve(factors, row)
        shares = np.nan_to_num(shares).round(9)
        used = np.flatnonzero(abs(shares) > 0.5 / _DENOMINATOR)
        pairs = zip(kept[used].tolist(), shares[used].tolist(), strict=True)
        yield {i: -simple(share) for i, share in pairs} | {j: fmpq(1)}


def _by_elimination(M: Map, rank: int) -> Dependence | None:
    """The rank is a guess, which only foretells the cost."""
    height, n = M.shape
    if height * n > _ENTRIES:
        return None
    sample = M.exact_times({j: fmpq(1) for j in range(0, n, max(n // 10, 1))})
    bits = max((entry.height_bits() for entry in sample.values()), default=1)
    if rank**3 * (n - rank) * bits > _WORK:
        return None
    entries = fmpq_mat(height, n)
    for j in range(n):
        for i, entry in M.exact_times({j: fmpq(1)}).items():
            entries[i, j] = entry
    basis, others = kernel(entries)
    vectors = [{i: entry for i, entry in enumerate(v) if entry} for v in basis.T.tolist()]
    return Dependence(np.setdiff1d(np.arange(n), others), vectors) if others else None
