"""How much rounding there is in a user's formula, measured where the run goes.

A textbook formula such as 1 − cos x cancels terms that its value does not show. Along a short
line a smooth function has no fourth differences, so those that are found are rounding (after Moré
and Wild, SIAM J. Sci. Comput. 33, 2011). The line is the ray through the point, which keeps its
zeros and its signs.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import cast

import numpy as np

from theorems.numerics import Arithmetic, Array, Number, is_finite

_NODES = 12
_STRIDE = 251  # from one spacing to the next; no power of 2, which would repeat the roundings
_RUNGS = 140  # enough to climb from the least float64 to 1


def magnitude(f: Callable[[Array], Array], points: Array, arithmetic: Arithmetic) -> Number:
    """The size of a term whose rounding would explain the noise of f near these points."""
    sizes = arithmetic.norm(points)
    usable = np.flatnonzero(is_finite(sizes) & (abs(points).max(axis=-1) > 0))
    noise = [arithmetic.number(0)]
    if len(usable) and arithmetic.unit:
        # Cancellation hides best where the point is small.
        for i in {usable[sizes[usable].argmin()], usable[-1]}:
            with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
                noise.append(_noise(f, points[i], arithmetic))
    return cast(Number, max(noise) / (4 * arithmetic.unit or 1))


def _noise(f: Callable[[Array], Array], x: Array, arithmetic: Arithmetic) -> Number:
    """Rounding stays the same as the line grows. A kink grows with it, and a jump fills it."""
    spacing, before = arithmetic.sqrt(arithmetic.unit) / 7919, 0
    for _ in range(_RUNGS):
        spacing *= _STRIDE
        ends = np.array([f(x), f(x + x * (spacing * _NODES))]).reshape(2, -1)
        if not is_finite(ends).all():
            break
        if (ends[0] == ends[1]).all():
            continue
        values = np.array([f(x + x * (spacing * i)) for i in range(_NODES)]).reshape(_NODES, -1)
        noise = arithmetic.norm(np.diff(values, 4, axis=0)).max()
        extent = arithmetic.norm(ends[1] - ends[0])
        if before and before / 16 <= noise <= before * 16 and extent >= 100 * noise:
            return max(before, noise)
        if spacing > 1 and noise > 16 * before > 0:  # past the point's own scale, and no plateau
            break
        before = noise
    return cast(Number, arithmetic.number(0))
