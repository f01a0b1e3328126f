"""Extreme eigenvalues of a symmetric operator that is sparse, or known only by its action.

LAPACK finds them wherever the operator fits in memory as a matrix. Beyond that, Lanczos' method
gives estimates. ARPACK does not serve there: where the ends of the spectrum are crowded, as for
differences, it returns nothing, and a guarantee needs a bound all the same.
"""

import math
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from theorems.numerics import FLOAT64, Array, Bounded, Extremes, extremes

SMALL = 400  # up to this size, LAPACK on all the entries is as quick as any iteration
DENSE = 3000  # up to this size, it settles what the iteration leaves open
MARGIN = 1e-6  # relative; each end of an estimate moves outwards by this, too
ESTIMATE = "an estimate of eigenvalues"
ADJOINT = "the adjoint given for a matrix-free operator"

_STARTS = 2  # independent runs of Lanczos' method
_RISK = 1e-3  # that one random start hides an eigenvalue. All must do so, for it to be missed.
_TOLERANCE = 1e-7  # relative to the eigenvalue
_RESOLUTION = 1e-9  # relative to the norm, for an eigenvalue near zero
_CHECK_EVERY = 20  # steps
_SALT = 0x5EC7_2A11_D0C5


class _End(NamedTuple):
    """The greatest eigenvalue of an operator, or of its negative, lies between these two."""

    attained: float
    bound: float
    converged: bool


def random_for(apply: Callable[[Array], Array], n: int) -> np.random.Generator:
    """A generator that is seeded by the operator itself.

    The same operator always gets the same vectors, yet no data can have been built from them, as
    they may have been from any fixed seed.
    """
    image = apply(np.random.default_rng(_SALT).standard_normal(n))
    mantissas, _ = np.frexp(abs(image))
    return np.random.default_rng([_SALT, zlib.crc32(mantissas.astype(np.float32).tobytes())])


def estimate_extremes(apply: Callable[[Array], Array], n: int, sparse: Any) -> Extremes:
    """λ_min and λ_max: computed if that is cheap, and else estimates that err outwards.

    Parameters
    ----------
    apply
        The action of the operator on a vector.
    n
        The length of that vector.
    sparse
        The entries of the operator, or None if they are unknown.
    """
    if sparse is not None and sparse.count_nonzero() == np.count_nonzero(sparse.diagonal()):
        return extremes(sparse.diagonal(), FLOAT64)
    if n > SMALL:
        random = random_for(apply, n)
        runs = [_lanczos(apply, random.standard_normal(n)) for _ in range(_STARTS)]
        low, high = (_outermost(ends) for ends in zip(*runs, strict=True))
        if sparse is not None:
            low, high = _within_discs(low, -sparse), _within_discs(high, sparse)
        if n > DENSE or (low.converged and high.converged):
            return _estimate(low, high, (ESTIMATE, ADJOINT) if sparse is None else (ESTIMATE,))

    matrix = np.array([apply(unit) for unit in np.eye(n)]) if sparse is None else sparse.toarray()
    found = extremes((matrix + matrix.T) / 2, FLOAT64)
    found = found.widened(found.norm.value * FLOAT64.accumulated(n))
    if sparse is not None:
        return found
    # Nothing is known of the rounding in a user's code, so this remains an estimate.
    low = _End(-found.least.upper, -found.least.lower, converged=True)
    high = _End(found.greatest.lower, found.greatest.upper, converged=True)
    return _estimate(low, high, (ESTIMATE, ADJOINT))


def _estimate(low: _End, high: _End, caveats: tuple[str, ...]) -> Extremes:
    """`low` is the upper end of the negative of the operator."""
    below, above = (end.bound + MARGIN * abs(end.bound) for end in (low, high))
    return Extremes(
        Bounded.of(-below, FLOAT64),
        Bounded.of(above, FLOAT64),
        caveats,
        inside=(below - low.attained, above - high.attained),
        converged=low.converged and high.converged,
    )


def _outermost(ends: tuple[_End, ...]) -> _End:
    return _End(
        max(end.attained for end in ends),
        max(end.bound for end in ends),
        all(end.converged for end in ends),
    )


def _within_discs(end: _End, sparse: Array) -> _End:
    """Gershgorin's discs are a proof, and sometimes the tighter bound."""
    centres, row_sums = sparse.diagonal(), abs(sparse).sum(1)
    rounding = row_sums.max() * FLOAT64.accumulated(len(centres))
    rim = (centres - abs(centres) + row_sums).max()
    return _End(end.attained, min(end.bound, rim + rounding), end.converged or rim <= rounding)


def _lanczos(apply: Callable[[Array], Array], start: Array) -> tuple[_End, _End]:
    """The upper ends of the negative of the operator and of the operator, from a random start.

    A breakdown ends the run, and proves nothing: each end is judged by `_upper_end` alone.
    """
    n = len(start)
    vector, previous = start / np.linalg.norm(start), np.zeros(n)
    alphas: list[float] = []
    betas, size = [0.0], 0.0
    ends: dict[int, _End] = {}
    open_sides = [-1, 1]
    last_step = max(300, min(5 * n, 5000, 10**9 // n))
    while open_sides:
        following = apply(vector) - betas[-1] * previous
        alphas.append(following @ vector)
        following -= alphas[-1] * vector
        betas.append(float(np.linalg.norm(following)))
        size = max(size, abs(alphas[-1]), betas[-1])
        rounding = FLOAT64.accumulated(n) * size
        must_stop = len(alphas) == last_step or betas[-1] <= rounding
        if must_stop or len(alphas) % _CHECK_EVERY == 0:
            for side in tuple(open_sides):
                ritz, reach = _upper_end(side * np.array(alphas), betas[1:], n, size)
                wanted = _TOLERANCE * abs(ritz)
                attained = ritz - size * FLOAT64.accumulated(n * n)
                converged = reach <= max(wanted, _RESOLUTION * size)
                ends[side] = _End(attained, ritz + reach + rounding, converged)
                if must_stop or reach <= max(wanted, rounding):
                    open_sides.remove(side)
        if open_sides:
            vector, previous = following / betas[-1], vector
    return ends[-1], ends[1]


def _upper_end(alphas: Array, betas: list[float], n: int, size: float) -> tuple[float, float]:
    """The greatest Ritz value θ, and how far above it an eigenvalue may still hide.

    A small residual shows that some eigenvalue is near θ, and not that none lies above. But the
    Ritz vector is a polynomial in the operator, applied to the start, and that polynomial grows
    beyond θ. So an eigenvalue θ + δ, whose eigenvector has the share w of the start, makes the
    residual at least δ·w/s, where s is the share of the Ritz vector. A random start has
    w ≥ risk/√n, except with that risk.

    The bound of Kuczyński and Woźniakowski (SIAM J. Matrix Anal. Appl. 13, 1992) needs no residual,
    and is the better one before convergence.
    """
    from scipy.linalg import eigh_tridiagonal

    steps, scale = len(alphas), size or 1.0
    values, vectors = eigh_tridiagonal(
        alphas / scale, np.array(betas[:-1]) / scale, select="i", select_range=(steps - 1,) * 2
    )
    residual, share = betas[-1] * abs(vectors[-1, 0]), abs(vectors[0, 0])
    least_share = _RISK / math.sqrt(n)
    by_residual = residual * max(1, share / least_share)
    width = 6 * size  # of the spectrum, at most
    by_steps = width * (math.log(2 / least_share) / (2 * steps)) ** 2
    return float(values[0] * scale), float(min(by_residual, max(residual, by_steps)))
