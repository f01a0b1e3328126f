"""Every h and g of the catalogue, bounded below, and sized so that their features are met."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.problems.data import rounded
from repro.problems.draws import T
from repro.problems.functions import Loss, Penalty
from repro.problems.losses import LOSSES
from repro.problems.penalties import PENALTIES
from repro.strategies.matrices import spectrum, with_eigenvalues, with_singular_values
from repro.strategies.numbers import ONE, between, vector
from repro.strategies.options import Kinds, chosen, pick


def losses(
    size: int, *, kinds: Kinds = None, curvature: Fraction = ONE, length: Fraction = ONE
) -> st.SearchStrategy[Loss]:
    """Smooth functions h from the catalogue that are bounded below.

    Parameters
    ----------
    size : int
        The number of entries of x.
    kinds : str or list of str, optional
        Their kinds, as a regime file names them. All by default.
    curvature : Fraction, default 1
        The Lipschitz constant L of ∇h is near this. For "power" it is always 1.
    length : Fraction, default 1
        The minimisers are about this far from 0.

    Examples
    --------
    >>> from repro import strategies
    >>> [h] = strategies.sample(strategies.losses(3, kinds="logistic"), 1)
    >>> h.kind, h.dimension
    ('logistic', 3)
    """
    return _losses(chosen("kinds", kinds, LOSSES), size, curvature, length)


@st.composite
def _losses(
    draw: st.DrawFn, kinds: Sequence[str], n: int, curvature: Fraction, length: Fraction
) -> Loss:
    kind = pick(draw, kinds)
    keys: dict[str, Any]
    match kind:
        case "quadratic":  # bounded below: Q ⪰ 0, and c is in its range
            Q = with_eigenvalues(draw, spectrum(draw, n, curvature, singular=True))
            keys = {"Q": Q, "c": (np.array(Q) @ vector(draw, n, length)).tolist()}
        case "power":
            keys = {"p": pick(draw, [2, 3, 4, 6, 10, Fraction(5, 2)])}
        case "cosine":
            keys = {"weight": curvature * pick(draw, [1, -1])}
        case _:  # a regression, with fewer, as many or more rows than unknowns
            rows = pick(draw, [n, n + 1, max(1, n - 1)])
            norm = rounded(math.sqrt(curvature), 2)
            values = spectrum(draw, min(rows, n), norm, singular=True)
            b = vector(draw, rows, norm * length)
            labels = [-1 if entry < 0 else 1 for entry in b]
            B = with_singular_values(draw, values, rows, n)
            keys = {"B": B, "b": labels if kind == "logistic" else b}
            keys |= {"delta": norm * length} if kind == "huber" else {}
    return LOSSES[kind](**keys)


def penalties(
    size: int, *, kinds: Kinds = None, curvature: Fraction = ONE, length: Fraction = ONE
) -> st.SearchStrategy[Penalty]:
    """Functions g from the catalogue, sized so that a run meets their kinks.

    Parameters
    ----------
    size : int
        The number of entries of z.
    kinds : str or list of str, optional
        Their kinds, as a regime file names them. All by default.
    curvature : Fraction, default 1
        The slope of g changes by about ``curvature * length`` over that length.
    length : Fraction, default 1
        Its kinks and corners are about this far from 0.

    Examples
    --------
    >>> from repro import strategies
    >>> {g.kind for g in strategies.sample(strategies.penalties(2, kinds="scad"), 3)}
    {'scad'}
    """
    return _penalties(chosen_penalties("kinds", kinds), size, curvature, length)


def chosen_penalties(key: str, kinds: Kinds) -> list[str]:
    """By default, each kind of padmm's own that is bounded below and fits any size."""
    if kinds is not None:
        return list(chosen(key, kinds, PENALTIES))
    ours = (g for g in PENALTIES.values() if g.__module__.startswith("repro."))
    usual = sorted(g.kind for g in ours if g.drawn_by_default and g.kind != "zero")
    return ["zero", *usual]  # a failing example shrinks towards the first


class _Draws:
    def __init__(self, draw: st.DrawFn, size: int, curvature: Fraction, length: Fraction) -> None:
        self._draw, self.size, self.curvature, self.length = draw, size, curvature, length
        self.slope, self.ratio = curvature * length, draw(between(-1, 1))

    def vector(self, size: int, scale: Fraction) -> list[Fraction]:
        return vector(self._draw, size, scale)

    def integer(self, least: int, most: int) -> int:
        return self._draw(st.integers(least, most))

    def pick(self, options: Sequence[T]) -> T:
        return pick(self._draw, options)


@st.composite
def _penalties(
    draw: st.DrawFn, kinds: Sequence[str], m: int, curvature: Fraction, length: Fraction
) -> Penalty:
    kind: type[Penalty] = PENALTIES[pick(draw, kinds)]
    return kind(**kind.example(_Draws(draw, m, curvature, length)))
