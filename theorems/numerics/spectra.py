"""Extreme eigenvalues and singular values of explicit matrices, each with its error."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from theorems.numerics.arithmetic import (
    EXACT,
    FLOAT64,
    Arithmetic,
    Array,
    Number,
    as_fraction,
    multiprecision,
)
from theorems.numerics.bounded import Bounded, maximum

_ENCLOSURE_DIGITS = 80
_DIRECT = 12  # rows, up to which all eigenvalues are found with all the digits
_APART = 1e-6  # float64 tells eigenvalues apart that differ by this share of the largest entry
_CHEAP_SVD = 10**4  # entries


@dataclass(frozen=True)
class Extremes:
    """λ_min and λ_max of a symmetric operator."""

    least: Bounded
    greatest: Bounded
    caveats: tuple[str, ...] = ()  # what they rest on, where they were not computed
    # An estimate errs outwards. Vectors are known whose Rayleigh quotients lie this far inside.
    inside: tuple[Number, Number] = (0, 0)
    converged: bool = True  # if not, each end may lie anywhere between the two

    @property
    def norm(self) -> Bounded:
        return maximum(abs(self.least), abs(self.greatest))

    @property
    def attained(self) -> Extremes:
        """λ_min is at most its `least`, and λ_max at least its `greatest`: these can refute."""
        low, high = self.inside
        return Extremes(self.least + low, self.greatest - high) if low or high else self

    def widened(self, error: Number) -> Extremes:
        return replace(self, least=self.least.widened(error), greatest=self.greatest.widened(error))

    def affine(self, shift: Bounded, factor: Number) -> Extremes:
        """Of shift·Id + factor times the operator."""
        ends = shift + self.least * factor, shift + self.greatest * factor
        low, high = (gap * abs(factor) for gap in self.inside)
        if factor > 0:
            return Extremes(*ends, self.caveats, (low, high), self.converged)
        return Extremes(*ends[::-1], self.caveats, (high, low), self.converged)


@dataclass(frozen=True)
class Spectrum:
    """All that the theory uses of A. A bound on the safe side may stand for each value."""

    lambda_min: Bounded  # λ_min(AA*)
    sigma_min: Bounded  # λ_min(A*A)
    norm_squared: Bounded  # ‖A‖²
    gram: Extremes  # of the smaller of AA* and A*A. The larger one is singular.

    @classmethod
    def of(cls, gram: Extremes, shape: tuple[int, int]) -> Spectrum:
        m, n = shape
        zero = Bounded.of(0, gram.least.arithmetic)
        least = gram.least if gram.least.lower > 0 else zero.widened(abs(gram.least).upper)
        return cls(least if m <= n else zero, least if n <= m else zero, gram.greatest, gram)

    @property
    def caveats(self) -> tuple[str, ...]:
        return self.gram.caveats

    @property
    def surjective(self) -> bool:
        return bool(self.lambda_min.lower > 0)

    @property
    def injective(self) -> bool:
        return bool(self.sigma_min.lower > 0)


def extremes(matrix: Array, arithmetic: Arithmetic) -> Extremes:
    """Of a symmetric matrix, or of a diagonal given as a vector."""
    if matrix.ndim == 1 or np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
        diagonal = matrix if matrix.ndim == 1 else matrix.diagonal()
        least, greatest = (Bounded.of(d, arithmetic) for d in (diagonal.min(), diagonal.max()))
        return Extremes(least, greatest)
    if arithmetic.is_exact:
        return Extremes(_enclose_least(matrix, arithmetic), -_enclose_least(-matrix, arithmetic))
    if arithmetic.digits and len(matrix) > _DIRECT:
        least, greatest = (side * _greatest(matrix * side, arithmetic) for side in (-1, 1))
    else:
        values = arithmetic.eigenvalues(matrix)
        least, greatest = min(values), max(values)
    error = max(abs(least), abs(greatest)) * arithmetic.accumulated(matrix.size)
    return Extremes(Bounded(least, error, arithmetic), Bounded(greatest, error, arithmetic))


def _greatest(matrix: Array, arithmetic: Arithmetic) -> Number:
    """λ_max. Its invariant subspace is found in float64, and refined by Newton's method."""
    size = abs(matrix).max()
    values, vectors = np.linalg.eigh(FLOAT64.array(matrix / size))
    gaps = np.flatnonzero(np.diff(values) > _APART * len(values))
    cut = gaps[-1] + 1 if len(gaps) else 0
    if 2 * cut > len(values):
        X, rest = arithmetic.array(vectors[:, cut:].T), vectors[:, :cut]
        times = arithmetic.multiplier(matrix)
        for _ in range(3 + (arithmetic.digits or 0) // 4):
            X = X + (X - (X @ X.T) @ X) / 2  # back to orthonormal rows
            image = times(X)
            small = image @ X.T
            residual = (image - small @ X) / size
            scale = abs(residual).max()
            if scale <= arithmetic.accumulated(matrix.size) / 4:
                return cast(Number, max(arithmetic.eigenvalues((small + small.T) / 2)))
            step = FLOAT64.array(residual / scale) @ rest / (values[cut:, None] - values[:cut])
            X = X + arithmetic.array(step @ rest.T) * scale
    return cast(Number, max(arithmetic.eigenvalues(matrix)))


def spectrum(A: Array, product: Array, arithmetic: Arithmetic) -> Spectrum:
    """Of a dense matrix. `product` is the smaller of AA* and A*A."""
    gram = extremes(product, arithmetic)
    wanted = 1e-3 if A.size > _CHEAP_SVD else 1e-11  # the relative error of the least eigenvalue
    if arithmetic is FLOAT64 and gram.least.error > wanted * gram.least.value:
        # The Gram matrix squares the condition number; singular values lose half as many digits.
        values = np.linalg.svd(A, compute_uv=False)
        error = values[0] * arithmetic.accumulated(A.size)
        least, greatest = (Bounded(values[i], error, arithmetic) for i in (-1, 0))
        gram = Extremes(least**2, greatest**2)
    else:
        gram = gram.widened(gram.greatest.value * arithmetic.accumulated(max(A.shape)))
    return Spectrum.of(gram, A.shape)


def semidefinite_rank(matrix: Array) -> int | None:
    """The rank of a symmetric rational matrix, or None if it is not positive semidefinite.

    Exact: Gaussian elimination, where a zero pivot must have a zero row.
    """
    rest, rank = EXACT.array(matrix), 0
    while len(rest):
        pivot, row, rest = rest[0, 0], rest[0, 1:], rest[1:, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return None
        if pivot > 0:
            rest, rank = rest - np.outer(row, row / pivot), rank + 1
    return rank


def _enclose_least(matrix: Array, exact: Arithmetic) -> Bounded:
    """λ_min of a rational matrix: exact if it is a simple fraction, else a proved enclosure."""
    matrix = EXACT.array(matrix)
    guide = multiprecision(_ENCLOSURE_DIGITS + 20)
    guess = extremes(guide.array(matrix), guide)
    value, size = as_fraction(guess.least.value), abs(matrix).max()
    identity = np.eye(len(matrix), dtype=object)

    simple = (value / size).limit_denominator(10 ** (_ENCLOSURE_DIGITS // 2)) * size
    if semidefinite_rank(matrix - simple * identity) not in (None, len(matrix)):
        return Bounded.of(simple, exact)
    width = size / 10**_ENCLOSURE_DIGITS
    below, above = (semidefinite_rank(matrix - (value + w) * identity) for w in (-width, width))
    if below is None or above is not None:
        raise ArithmeticError("an eigenvalue is not where mpmath placed it")
    return Bounded(exact.number(value), exact.number(width), exact)
