"""Extreme eigenvalues of a symmetric operator that is sparse, or known only by its action."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from theorems.arithmetic import FLOAT64, Array
from theorems.bounded import Bounded
from theorems.spectrum import Extremes, extremes

SMALL = 200  # up to this size, one product for each dimension beats any iteration
MARGIN = 1e-6  # relative; each end moves outwards by this and by its residual
_TOLERANCE = 1e-9
_CAVEAT = ("an estimate of eigenvalues",)


def estimate_extremes(apply: Callable[[Array], Array], n: int, sparse: Array | None) -> Extremes:
    """Computed if the operator is small and its entries are known; else safe-side estimates."""
    if n <= SMALL:
        matrix = apply(np.eye(n))
        found = extremes((matrix + matrix.T) / 2, FLOAT64)
        rounding = found.norm.value * FLOAT64.accumulated(n)
        found = Extremes(found.least.widened(rounding), found.greatest.widened(rounding))
        if sparse is not None:
            return found
        least, greatest = found.least.lower, found.greatest.upper
    else:
        least, greatest = (_converged(apply, n, sparse, side) for side in (-1, 1))
    return Extremes(
        Bounded.of(least - MARGIN * abs(least), FLOAT64),
        Bounded.of(greatest + MARGIN * abs(greatest), FLOAT64),
        _CAVEAT,
    )


def _converged(apply: Callable[[Array], Array], n: int, sparse: Array | None, side: int) -> float:
    """An outer estimate of λ_max (side = 1) or λ_min (side = −1), by the Lanczos iteration.

    A Ritz value always lies inside the spectrum, so its residual is added. If it has not
    converged by the last step, the residual is large and the estimate is coarse, not wrong.
    """
    from scipy.linalg import eigh_tridiagonal

    vector = np.random.default_rng(0).standard_normal(n)
    vector, previous = vector / np.linalg.norm(vector), np.zeros(n)
    alphas: list[float] = []
    betas = [0.0]
    steps = max(300, min(5 * n, 5000, 10**9 // n))
    for step in range(1, steps + 1):
        following = side * apply(vector) - betas[-1] * previous
        alphas.append(following @ vector)
        following -= alphas[-1] * vector
        betas.append(float(np.linalg.norm(following)))
        floor = FLOAT64.accumulated(n) * max(map(abs, alphas))
        if step % 20 == 0 or step == steps or betas[-1] <= floor:
            values, vectors = eigh_tridiagonal(
                alphas, betas[1:-1], select="i", select_range=(step - 1, step - 1)
            )
            residual = betas[-1] * abs(vectors[-1, 0])
            if residual <= max(_TOLERANCE * abs(values[0]), floor):
                break
        vector, previous = following / betas[-1], vector
    estimate = float(values[0] + residual + floor)
    if sparse is not None:  # Gershgorin's discs are a proof, and sometimes the tighter bound
        centres = sparse.diagonal()
        estimate = min(estimate, (side * centres - abs(centres) + abs(sparse).sum(1)).max() + floor)
    return side * estimate
