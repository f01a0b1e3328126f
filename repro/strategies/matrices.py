"""Matrices made from their spectrum and exact rotations, so that their rank is known."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.errors import InputError
from repro.problems.metrics import Cycle
from repro.strategies.numbers import ZERO, between, magnitudes
from repro.strategies.options import Kinds, chosen
from theorems.arithmetic import Array

Matrix = list[list[Fraction]]

METRICS = ("zero", "scalar", "diagonal", "dense", "cycle")

# Cosines and sines that are terminating decimals.
_ANGLES = [
    (Fraction(cos), Fraction(sin))
    for cos, sin in (("1", "0"), ("0.6", "0.8"), ("0.8", "-0.6"), ("0.28", "0.96"), ("-0.6", "0.8"))
]


def _rotation(draw: st.DrawFn, size: int) -> Array:
    U = np.eye(size, dtype=object)
    for i, j in combinations(range(size), 2):
        cos, sin = draw(st.sampled_from(_ANGLES))
        U[i], U[j] = U[i] * cos - U[j] * sin, U[i] * sin + U[j] * cos
    return U


@st.composite
def with_singular_values(draw: st.DrawFn, values: Sequence[Fraction], m: int, n: int) -> Matrix:
    U, V = _rotation(draw, m), _rotation(draw, n)
    return list(((U[:, : len(values)] * values) @ V[: len(values)]).tolist())


@st.composite
def with_eigenvalues(draw: st.DrawFn, values: Sequence[Fraction]) -> Matrix:
    U = _rotation(draw, len(values))
    return list(((U * values) @ U.T).tolist())


@st.composite
def spectra(draw: st.DrawFn, size: int, top: Fraction, *, singular: bool) -> list[Fraction]:
    """`top`, and then values that are near it, down to 10⁻⁶ of it or, if `singular`, zero."""
    ratios = st.one_of(between(-1, 0), between(-6, 0), *[st.just(ZERO)] * singular)
    return [top, *(top * draw(ratios) for _ in range(size - 1))]


def operators(m: int, n: int, *, decades: int = 4) -> st.SearchStrategy[Matrix]:
    """Surjective m × n matrices with ‖A‖ within 10^±decades, and a condition number up to 10⁶."""
    if not 1 <= m <= n:
        raise InputError("m", f"a surjective A needs 1 ≤ m ≤ n, not m = {m} and n = {n}")
    values = magnitudes(decades=decades).flatmap(lambda top: spectra(m, top, singular=False))
    return values.flatmap(lambda values: with_singular_values(values, m, n))


def metrics(
    size: int,
    *,
    kinds: Kinds = None,
    norms: st.SearchStrategy[Fraction] | None = None,
    floor: Fraction = ZERO,
) -> st.SearchStrategy[Any]:
    """floor·Id plus a positive semidefinite metric, whose norm is zero or drawn from `norms`.

    The members of a "cycle" are of the other `kinds`; on its own, of every kind.
    """
    kinds = chosen("kinds", kinds, METRICS)
    fixed = [kind for kind in kinds if kind != "cycle"] or METRICS[:-1]
    return metrics_among(
        kinds, fixed, size, magnitudes(decades=3) if norms is None else norms, floor
    )


@st.composite
def metrics_among(
    draw: st.DrawFn,
    kinds: Sequence[str],
    members: Sequence[str],
    size: int,
    norms: st.SearchStrategy[Fraction],
    floor: Fraction,
) -> Any:
    kind, norm = draw(st.sampled_from(kinds)), draw(norms)
    if kind == "cycle":
        member = metrics_among(members, (), size, norms, floor)
        return Cycle(draw(st.lists(member, min_size=2, max_size=3)))
    if kind == "zero":
        return floor
    values = [floor + value for value in draw(spectra(size, norm, singular=True))]
    if kind == "scalar" or size == 1:
        return values[0]
    return values if kind == "diagonal" else draw(with_eigenvalues(values))
