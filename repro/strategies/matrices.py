"""Matrices made from their spectrum and exact rotations, so that their rank is known."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.errors import InputError
from repro.problems.metrics import Cycle
from repro.strategies.numbers import ONE, ZERO, between, magnitudes
from repro.strategies.options import Kinds, chosen, pick
from theorems.numerics import Array

Matrix = list[list[Fraction]]

METRICS = ("zero", "scalar", "diagonal", "dense", "cycle")

# Cosines and sines that are terminating decimals.
_ANGLES = [
    (Fraction(cos), Fraction(sin))
    for cos, sin in (("1", "0"), ("0.6", "0.8"), ("0.8", "-0.6"), ("0.28", "0.96"), ("-0.6", "0.8"))
]


_RATIOS = between(-1, 0) | between(-6, 0)
_RATIOS_OR_ZERO = _RATIOS | st.just(ZERO)


def _rotation(draw: st.DrawFn, size: int) -> Array:
    U = np.eye(size, dtype=object)
    for i, j in combinations(range(size), 2):
        cos, sin = pick(draw, _ANGLES)
        U[i], U[j] = U[i] * cos - U[j] * sin, U[i] * sin + U[j] * cos
    return U


def with_singular_values(draw: st.DrawFn, values: Sequence[Fraction], m: int, n: int) -> Matrix:
    U, V = _rotation(draw, m), _rotation(draw, n)
    return list(((U[:, : len(values)] * values) @ V[: len(values)]).tolist())


def with_eigenvalues(draw: st.DrawFn, values: Sequence[Fraction]) -> Matrix:
    U = _rotation(draw, len(values))
    return list(((U * values) @ U.T).tolist())


def spectrum(draw: st.DrawFn, size: int, top: Fraction, *, singular: bool) -> list[Fraction]:
    """`top`, and then values that are near it, down to 10⁻⁶ of it or, if `singular`, zero."""
    return [top, *(top * draw(_RATIOS_OR_ZERO if singular else _RATIOS) for _ in range(size - 1))]


def operators(m: int, n: int, *, decades: int = 4) -> st.SearchStrategy[Matrix]:
    """Surjective matrices A with a condition number up to 10⁶, as lists of rows of fractions.

    Parameters
    ----------
    m, n : int
        The numbers of rows and of columns, with m ≤ n.
    decades : int, default 4
        ‖A‖ ranges from 10^−decades to 10^decades.

    Examples
    --------
    >>> import numpy as np
    >>> from repro import strategies
    >>> [A] = strategies.sample(strategies.operators(2, 3), 1)
    >>> int(np.linalg.matrix_rank(np.array(A, dtype=float)))
    2
    """
    if not 1 <= m <= n:
        raise InputError("m", f"a surjective A needs 1 ≤ m ≤ n, not m = {m} and n = {n}")
    return _operators(m, n, magnitudes(decades=decades))


@st.composite
def _operators(draw: st.DrawFn, m: int, n: int, norms: st.SearchStrategy[Fraction]) -> Matrix:
    return with_singular_values(draw, spectrum(draw, m, draw(norms), singular=False), m, n)


def metrics(
    size: int, *, kinds: Kinds = None, scale: Fraction = ONE, floor: Fraction = ZERO
) -> st.SearchStrategy[Any]:
    """Values for M1 or M2: floor·Id plus a positive semidefinite matrix.

    Parameters
    ----------
    size : int
        The number of rows.
    kinds : str or list of str, optional
        Any of "zero", "scalar", "diagonal", "dense" and "cycle". All by default.
    scale : Fraction, default 1
        The norm of that matrix is 0, or within a factor of 1000 of this.
    floor : Fraction, default 0
        A lower bound on every eigenvalue.

    Examples
    --------
    >>> from repro import strategies
    >>> [diagonal] = strategies.sample(strategies.metrics(3, kinds="diagonal", floor=2), 1)
    >>> len(diagonal), min(diagonal) >= 2
    (3, True)
    """
    return st.composite(metric)(chosen("kinds", kinds, METRICS), size, scale, floor)


def metric(
    draw: st.DrawFn,
    kinds: Sequence[str],
    size: int,
    scale: Fraction,
    floor: Fraction = ZERO,
    members: Sequence[str] = METRICS[:-1],
    most: int = 3,
) -> Any:
    """A cycle's values are of the kinds `members`, and a norm is at most scale·10^most."""
    kind, norm = pick(draw, kinds), scale * draw(between(-3, most))
    if kind == "cycle":
        period = range(pick(draw, [2, 3]))
        return Cycle([metric(draw, members, size, scale, floor, most=most) for _ in period])
    if kind == "zero":
        return floor
    if kind == "scalar" or size == 1:
        return floor + norm
    values = [floor + value for value in spectrum(draw, size, norm, singular=True)]
    return values if kind == "diagonal" else with_eigenvalues(draw, values)
