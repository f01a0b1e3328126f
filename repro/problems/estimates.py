"""Extreme eigenvalues of a symmetric operator that is sparse, or known only by its action."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from theorems.numerics import FLOAT64, Array, Bounded, Extremes, extremes

SMALL = 200  # up to this size, one product for each dimension beats any iteration
DENSE = 3000  # up to this size, the same settles what the iteration leaves open
MARGIN = 1e-6  # relative; each end moves outwards by this and by its residual
_TOLERANCE = 1e-9
_RISK = 1e-6  # that the random start hides an eigenvalue from an iteration that has not converged
_CAVEAT = ("an estimate of eigenvalues",)


class _End(NamedTuple):
    attained: float
    estimate: float
    converged: bool = True


def estimate_extremes(apply: Callable[[Array], Array], n: int, sparse: Array | None) -> Extremes:
    """Computed if the entries are known and that is cheap; else estimates that err outwards."""
    if sparse is not None and sparse.count_nonzero() == np.count_nonzero(sparse.diagonal()):
        return extremes(sparse.diagonal(), FLOAT64)
    ends = [_lanczos(apply, n, sparse, side) for side in (-1, 1)] if n > SMALL else []
    if n <= SMALL or (n <= DENSE and not all(end.converged for end in ends)):
        matrix = apply(np.eye(n))
        found = extremes((matrix + matrix.T) / 2, FLOAT64)
        found = found.widened(found.norm.value * FLOAT64.accumulated(n))
        if sparse is not None:
            return found
        a, b = found.least, found.greatest
        ends = [_End(a.upper, a.lower), _End(b.lower, b.upper)]
    (low, least, _), (high, greatest, _) = ends
    least, greatest = least - MARGIN * abs(least), greatest + MARGIN * abs(greatest)
    return Extremes(
        Bounded.of(least, FLOAT64),
        Bounded.of(greatest, FLOAT64),
        _CAVEAT,
        (low - least, greatest - high),
        all(end.converged for end in ends),
    )


def _lanczos(apply: Callable[[Array], Array], n: int, sparse: Array | None, side: int) -> _End:
    """λ_max (side = 1) or λ_min (side = −1).

    A Ritz value lies inside the spectrum, so the estimate adds its residual. Without convergence
    it adds the bound of Kuczyński and Woźniakowski (SIAM J. Matrix Anal. Appl. 13, 1992).
    """
    from scipy.linalg import eigh_tridiagonal

    vector = np.random.default_rng(0).standard_normal(n)
    vector, previous = vector / np.linalg.norm(vector), np.zeros(n)
    alphas: list[float] = []
    betas, size = [0.0], 0.0
    steps = max(300, min(5 * n, 5000, 10**9 // n))
    for step in range(1, steps + 1):
        following = side * apply(vector) - betas[-1] * previous
        alphas.append(following @ vector)
        following -= alphas[-1] * vector
        betas.append(float(np.linalg.norm(following)))
        size = max(size, abs(alphas[-1]), betas[-1])
        floor = FLOAT64.accumulated(n) * size
        if step % 20 == 0 or step == steps or betas[-1] <= floor:
            (ritz,), vectors = eigh_tridiagonal(
                alphas, betas[1:-1], select="i", select_range=(step - 1, step - 1)
            )
            residual = betas[-1] * abs(vectors[-1, 0])
            if converged := bool(residual <= max(_TOLERANCE * abs(ritz), floor)):
                break
        vector, previous = following / betas[-1], vector
    if not converged:  # the spectrum is at most about 6·size wide
        residual = max(residual, 6 * size * (math.log(2 * n**0.5 / _RISK) / (2 * step)) ** 2)
    estimate = float(ritz + residual + floor)
    if sparse is not None:  # Gershgorin's discs are a proof, and sometimes the tighter bound
        centres = sparse.diagonal()
        disc = (side * centres - abs(centres) + abs(sparse).sum(1)).max()
        estimate, converged = min(estimate, disc + floor), converged or disc <= floor
    return _End(side * (ritz - size * FLOAT64.accumulated(n * n)), side * estimate, converged)
