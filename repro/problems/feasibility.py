"""Whether the range of A meets a box, with a margin that rounding cannot explain."""

import numpy as np

from repro.problems.operators import Operator
from theorems.numerics import Array

_LARGEST = 10**6  # entries of A
_MARGIN = 1e-6


def meets_box(A: Operator, lower: Array, upper: Array) -> bool:
    """A linear program finds the point, and has no say in whether it lies inside."""
    from scipy.optimize import linprog

    m, n = A.shape
    if m * n > _LARGEST:
        return False
    matrix, pinned = A.apply(np.eye(n)).T, lower == upper
    sides = np.vstack([matrix[~pinned], -matrix[~pinned]])
    bounds = np.concatenate([upper[~pinned], -lower[~pinned]])
    sides, bounds = sides[np.isfinite(bounds)], bounds[np.isfinite(bounds)]
    scale = abs(np.concatenate([bounds, lower[pinned]])).max()
    found = linprog(
        np.append(np.zeros(n), -1),
        np.column_stack([sides, np.ones(len(sides))]),
        bounds / scale,
        np.column_stack([matrix[pinned], np.zeros(pinned.sum())]),
        lower[pinned] / scale,
        [(None, None)] * n + [(None, 1)],
    )
    if found.x is None:
        return False
    x, norm = found.x[:n] * scale, float(A.spectrum.norm_squared) ** 0.5
    move = _MARGIN * (scale + norm * np.linalg.norm(x))
    if pinned.any():  # independent equations can be met exactly, by a move of about their residual
        least = np.linalg.svd(matrix[pinned], compute_uv=False)[-1]
        if pinned.sum() > n or least < _MARGIN * norm:
            return False
        move += np.linalg.norm(matrix[pinned] @ x - lower[pinned]) * norm / least
    return bool((sides @ x + move < bounds).all())
