"""Bounds on the eigenvalues of sums of squares, for which a sparse matrix stays sparse."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb, fmpq

from theorems.guarantees.runs import spectra
from theorems.guarantees.runs.balls import Ball, enclose
from theorems.guarantees.runs.convexity.dependence import dependence
from theorems.guarantees.runs.enclosures import Enclosure, Floats, above, is_sparse
from theorems.guarantees.runs.maps import Differences, Map, Scalar, selection, stacked
from theorems.guarantees.runs.spectra import DENSE_ORDER, factored, is_narrow
from theorems.numerics import Array

EXACT_ORDER = 150  # the largest matrix whose characteristic polynomial is computed
_SHARP_ORDER = 500  # above it, a quick positive bound is taken as it is


def least_eigenvalue(factors: Sequence[Map], forms: Sequence[Map] = ()) -> float:
    """A lower bound ≥ 0 for Σ KᵀK + Σ M, over the factors K and the semidefinite forms M.

    With no factors, a positive bound holds for any symmetric forms.
    """
    if not factors and not forms:
        return 0.0
    n = (*factors, *forms)[0].shape[1]
    diagonal = np.broadcast_to(_diagonal_part(factors), n)
    quick = max(_by_diagonal(diagonal, forms), _by_differences(factors))
    if (quick > 0 and n > _SHARP_ORDER) or (not forms and sum(K.shape[0] for K in factors) < n):
        return quick
    G = _sum_of_squares(factors, forms)
    return max(quick, _by_few_columns(diagonal, factors) if G is None else _least(G))


def _sum_of_squares(factors: Sequence[Map], forms: Sequence[Map]) -> Enclosure | None:
    """None if it would be large and dense."""
    maps = (*factors, *forms)
    if maps[0].shape[1] > DENSE_ORDER and not all(is_sparse(M.near.middle) for M in maps):
        return None
    first, *rest = [K.near.T @ K.near for K in factors] + [M.near for M in forms]
    return sum(rest, first)


class Definite(NamedTuple):
    """Some of the rows of a semidefinite matrix, and the same columns."""

    kept: Array  # their numbers
    least: float  # a lower bound on the eigenvalues of that part; 0 if none is seen
    misfit: int | None = None  # a column that is dependent, but not so in the row beside it


def definite_part(factors: Sequence[Map], forms: Sequence[Map], beside: Map) -> Definite:
    """Of G = Σ KᵀK + Σ M, without columns that are exactly combinations of the kept ones.

    The same combinations must hold in the row `beside`. So if p solves the kept equations of
    Gp = besideᵀ + Gq, for any q, then it solves them all.
    """
    n = beside.shape[1]
    whole = Definite(np.arange(n), least_eigenvalue(factors, forms))
    if whole.least > 0:
        return whole
    factors = factors or [Scalar(0, n)]
    G = _sum_of_squares(factors, forms)
    found = None if G is None else dependence(stacked([*factors, *forms]), G.middle)
    if G is None or found is None:
        return whole
    for j, v in zip(np.setdiff1d(whole.kept, found.kept).tolist(), found.vectors, strict=True):
        if beside.exact_times(v):
            return whole._replace(misfit=j)
    return Definite(found.kept, max(0.0, _least_of_part(G, found.kept)))


def _least_of_part(G: Enclosure, kept: Array) -> float:
    return _least(G[kept][:, kept]) if len(kept) else 1.0  # any bound holds for no eigenvalues


def _diagonal_part(factors: Sequence[Map]) -> Floats:
    """d, such that Σ KᵀK ⪰ diag(d), from the rows that have one entry."""
    total = Enclosure.of(0.0)
    for K in (each.near for each in factors):
        if is_sparse(K.middle):
            rows = K[np.flatnonzero((K.magnitude != 0).sum(axis=1) == 1)]
            total = total + _discs(rows.T @ rows)
    return np.maximum(total.lower, 0)


def _by_diagonal(diagonal: Array, forms: Sequence[Map]) -> float:
    """From the diagonal part, and from Gershgorin's discs."""
    with_forms = sum((Enclosure.of(_discs(M.near)) for M in forms), Enclosure.of(diagonal))
    return max(0.0, float(diagonal.min()), float(with_forms.lower.min()))


def _by_few_columns(diagonal: Array, factors: Sequence[Map]) -> float:
    """For a diagonal part that misses a few columns, such as an intercept, and a B that sees them.

    Write x = v + w, with v in those columns. The diagonal part bounds w, and the least singular
    value σ of those columns of B gives σ‖v‖ ≤ ‖Bx‖ + ‖B‖‖w‖.
    """
    missed = np.flatnonzero(~(diagonal > 0))
    if not 0 < len(missed) <= min(_SHARP_ORDER, len(diagonal) - 1):
        return 0.0
    reach, bounds = 1 / arb(float(diagonal[diagonal > 0].min())).sqrt(), [0.0]
    for B in (each.near for each in factors):
        few = B[:, missed]
        bounds.append(_from_two_parts(reach, B, spectra.least_eigenvalue(few.T @ few)))
    return max(bounds)


def _from_two_parts(reach: Ball, B: Enclosure, seen: float) -> float:
    """A bound for x = v + w, if ‖w‖ ≤ reach where the form is 1, and ‖Bv‖² ≥ seen·‖v‖²."""
    if not seen > 0:
        return 0.0
    stretch = reach + (1 + B.rough_norm() * reach) / arb(seen).sqrt()
    return float(enclose(np.array([1 / stretch**2])).lower[0])


def _discs(G: Enclosure) -> Floats:
    """d, such that G − diag(d) is diagonally dominant."""
    own = Enclosure(G.middle.diagonal(), G.radius.diagonal())
    sizes = Enclosure.of(G.magnitude)
    beside = sizes @ np.ones(G.shape[0]) - sizes.middle.diagonal()
    return np.where(sizes.middle.sum(axis=1) == 0, 0.0, (own - beside).lower)


def _by_differences(factors: Sequence[Map]) -> float:
    """For differences D, which see all but the mean of x, and a B that sees the mean.

    Write x = μe + w, with e constant and ‖e‖ = 1. On a grid whose longest side is p we have
    ‖w‖ ≤ (p/2)‖Dx‖, as 2·sin(π/2p) ≥ 2/p. And |μ|‖Be‖ ≤ ‖Bx‖ + ‖B‖‖w‖.
    """
    D = next((K for K in factors if isinstance(K, Differences) and K.parts == 1), None)
    if D is None:
        return 0.0
    n, half, bounds = D.shape[1], arb(max(D.sides)) / 2, [0.0]
    for B in factors:
        image = B.near @ np.ones(n)
        seen = float(((image * image).sum() / n).lower)  # at most ‖Be‖²
        bounds.append(_from_two_parts(half, B.near, seen))
    return max(bounds)


def _least(G: Enclosure) -> float:
    """For a symmetric matrix: G = λ·Id + CCᵀ + rest, for any λ and C."""
    n = G.shape[0]
    if is_sparse(G.middle) and n > _SHARP_ORDER and is_narrow(G.middle):
        from scipy.sparse import eye_array

        try:
            least, C = _sparse_cholesky(G.middle)
        except RuntimeError:  # it is singular
            return -np.inf
        rest = G - eye_array(n, format="csr") * least - C @ C.T
        return float((Enclosure.of(least) - rest.rough_norm()).lower)
    return spectra.least_eigenvalue(G) if n <= DENSE_ORDER else -np.inf


def _sparse_cholesky(G: Floats) -> tuple[float, Enclosure]:
    """Guesses of λ and C. Inverse iteration estimates the least eigenvalue, and λ is half of it."""
    from scipy.sparse import eye_array

    solve, v = factored(G).solve, np.random.default_rng(0).standard_normal(G.shape[0])
    for _ in range(20):
        v = solve(v / np.linalg.norm(v))
    least = float(0.5 / np.linalg.norm(v))
    lu = factored(G - least * eye_array(G.shape[0]))
    C = (type(G)(lu.L) * np.sqrt(abs(lu.U.diagonal()))).tocsr()[lu.perm_r]
    return least, Enclosure.of(C)


def norm_squared(K: Map) -> Ball:
    """An upper bound on ‖K‖²."""
    if isinstance(K, Scalar):
        return arb(K.value**2)
    if isinstance(K, Differences):
        angles = (fmpq(p // 2, p) if K.periodic else fmpq(p - 1, 2 * p) for p in K.sides)
        return sum((4 * arb.sin_pi_fmpq(angle) ** 2 for angle in angles), arb(0))
    M = K.near if K.shape[0] >= K.shape[1] else K.near.T
    rough = float(above(M.rough_norm() ** 2))
    if M.shape[1] > DENSE_ORDER:
        return arb(rough)
    return arb(min(rough, -spectra.least_eigenvalue(-(M.T @ M))))


def is_semidefinite(M: Map) -> bool:
    """Whether xᵀMx ≥ 0 is seen to hold for all x."""
    if isinstance(M, Scalar):
        return bool(M.value >= 0)
    twice = M.near + M.near.T
    used = np.flatnonzero(twice.magnitude.sum(axis=1) != 0)
    if (_discs(twice) >= 0).all():
        return True
    G = twice[used][:, used]
    if _least(G) >= 0:
        return True
    found = dependence(M + M.T, twice.middle)
    if found and _least_of_part(twice, found.kept) >= 0:  # x is a kernel vector plus a kept one
        return True
    if len(used) > EXACT_ORDER or M.shape[0] > 10 * EXACT_ORDER:
        return False
    values = np.linalg.eigvalsh(np.nan_to_num(G.dense.middle))
    if values[0] < -1e-10 * abs(values).max():
        return False
    # det(t·Id + M) has no root t > 0 if none of its coefficients is negative.
    picked = selection(used, M.shape[0])
    return all(c >= 0 for c in (-(picked @ (M + M.T) @ picked.T)).entries.charpoly().coeffs())
