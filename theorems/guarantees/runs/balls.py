"""Matrices of exact rationals and of balls. A comparison of balls is true only if it is certain."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias, cast

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from theorems.guarantees.runs import spectra
from theorems.guarantees.runs.enclosures import Enclosure, above
from theorems.numerics import Array

Ball: TypeAlias = Any  # an arb
Matrix: TypeAlias = Any  # an fmpq_mat or an arb_mat

BITS = 128
_TURN = threading.RLock()  # the precision belongs to the whole process


class Gap(Exception):
    """A step of the proof that does not go through. The message says which."""


@contextmanager
def rigorous() -> Iterator[None]:
    with _TURN, ctx.workprec(BITS):
        yield


def rational(value: Fraction | float) -> Any:
    return value if isinstance(value, fmpq) else fmpq(*value.as_integer_ratio())


def ball(value: Fraction | float) -> Ball:
    return arb(rational(value))


def readings(number: float) -> Ball:
    """A ball that holds the float, and the decimal that it prints as."""
    return arb(number).union(arb(repr(number)))


def exact(array: Array) -> Matrix:
    """From fractions or floats. A vector becomes a column."""
    array = array.reshape(len(array), -1)
    return fmpq_mat(
        len(array), array.shape[1], [rational(entry) for entry in array.ravel().tolist()]
    )


def balls(array: Array) -> Matrix:
    """From floats, or from balls."""
    array = array.reshape(len(array), -1)
    return arb_mat(len(array), array.shape[1], array.ravel().tolist())


def coarse(guess: Array) -> Array:
    """Each row on a grid of its own. Products of balls are slow where the exponents spread."""
    grid = np.ldexp(2.0**-54, np.frexp(abs(guess).max(axis=1, keepdims=True))[1])
    return cast(Array, np.rint(guess / grid) * grid)


def entries(M: Matrix) -> Array:
    return np.fromiter(M.entries(), object, M.nrows() * M.ncols()).reshape(M.nrows(), M.ncols())


def floats(M: Matrix | Enclosure) -> Array:
    return M.dense.middle if isinstance(M, Enclosure) else entries(arb_mat(M)).astype(float)


def enclose(numbers: Matrix | Array) -> Enclosure:
    """From a matrix, or from an array of floats, fractions or balls. A float stays exact."""
    if not isinstance(numbers, np.ndarray):
        numbers = entries(numbers)
    if numbers.dtype != object:
        return Enclosure.of(numbers)
    middle, radius = np.zeros((2, numbers.size))
    for i, number in enumerate(numbers.flat):
        if isinstance(number, float):
            middle[i] = number
            continue
        held = number if isinstance(number, arb) else ball(number)
        middle[i] = nearest = float(held)
        error = held - nearest
        if not error.is_zero():
            radius[i] = above(float(error.abs_upper()))
    return Enclosure(middle.reshape(numbers.shape), radius.reshape(numbers.shape))


def balls_around(enclosed: Enclosure) -> Array:
    pairs = zip(enclosed.middle.ravel().tolist(), enclosed.radius.ravel().tolist(), strict=True)
    return np.array([arb(*pair) for pair in pairs], dtype=object).reshape(enclosed.shape)


def diagonal(values: Sequence[Any], kind: Any = fmpq_mat) -> Matrix:
    M = kind(len(values), len(values))
    for i, value in enumerate(values):
        M[i, i] = value
    return M


def is_diagonal(M: Matrix) -> bool:
    return bool(diagonal([M[i, i] for i in range(M.nrows())]) == M)


def length(vector: Iterable[Ball]) -> Ball:
    """The Euclidean norm, which stays a number where the balls hold 0."""
    vector = list(vector)
    low, high = (
        sum((end(v) * end(v) for v in vector), arb(0)).sqrt()
        for end in (arb.abs_lower, arb.abs_upper)
    )
    return low.union(high)


def least_eigenvalue(G: Matrix | Enclosure) -> Ball:
    """A lower bound for each symmetric matrix in G: G = λ·Id + LLᵀ + rest, for any λ and L."""
    if isinstance(G, Enclosure):
        return arb(spectra.least_eigenvalue(G))
    guess = floats(G)
    if not np.isfinite(guess).all():
        raise Gap("a matrix overflows")
    values, vectors = np.linalg.eigh(guess)
    L, least = balls(coarse(vectors * np.sqrt(values - values[0]))), arb(values[0])
    rest = G - L * L.transpose() - diagonal([least] * len(values), arb_mat)
    return least - frobenius(rest.entries())


def norm(M: Matrix | Enclosure) -> Ball:
    """An upper bound on the spectral norm of each matrix in M."""
    if isinstance(M, Enclosure):
        return arb(spectra.norm(M))
    middle = balls(coarse(np.nan_to_num(floats(M))))
    square = (-least_eigenvalue(-(middle.transpose() * middle))).abs_upper()
    return (square.sqrt() + frobenius((M - middle).entries())).upper()


def frobenius(values: Iterable[Ball]) -> Ball:
    """An upper bound on the norm, several times quicker than `length`."""
    row = arb_mat([list(values)])
    return (row * row.transpose())[0, 0].abs_upper().sqrt().upper()


def kernel(rows: Matrix | Array) -> tuple[Array, list[int]]:
    """The kernel of a rational matrix: a basis in columns, and the rows where that is Id."""
    if isinstance(rows, np.ndarray):
        rows = fmpq_mat(len(rows), rows.shape[1], rows.ravel().tolist())
    (reduced, rank), size = rows.rref(), rows.ncols()
    pivots: list[int] = []
    free = []
    for j in range(size):
        if len(pivots) < rank and reduced[len(pivots), j] != 0:
            pivots.append(j)
        else:
            free.append(j)
    basis = np.full((size, len(free)), fmpq(0))
    basis[free, range(len(free))] = fmpq(1)
    for i, pivot in enumerate(pivots):
        basis[pivot] = [-reduced[i, j] for j in free]
    return basis, free
