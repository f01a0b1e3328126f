"""Whether a metric commutes with A*A, decided exactly.

Scaled to integers, the commutator is zero if it is so modulo coprime numbers whose product exceeds
its entries. Those numbers are small enough for float64 to multiply the matrices without rounding.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from repro.problems.data import Data, joined
from repro.problems.operators import Dense, Diagonal, Difference, Identity, Operator, Sparse, Stack
from theorems.numerics import Array, Undefined

_DENSE = 1000  # so many unknowns are checked in any case, and more if the products are sparse
_MOST_TERMS = 2 * 10**7  # of a sparse product


def commutes(M: Operator, A: Operator) -> bool:
    """Whether M·A*A = A*A·M is established."""
    if isinstance(A, Identity) or isinstance(M, Identity):
        return True
    try:
        metric = _Integers.of(M)
        return metric.is_multiple or _commutator_vanishes(metric, _Integers.of(A))
    except Undefined:
        return False


@dataclass(frozen=True)
class _Integers:
    """A positive multiple of a matrix, with ``values[which]`` at ``rows`` and ``columns``."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    which: Array
    values: Array

    @classmethod
    def of(cls, operator: Operator) -> "_Integers":
        rows, columns, data = _entries(operator)
        kept = data.floats != 0  # what underflows is stored as a float that is not 0
        if operator.shape[1] > _DENSE and kept.sum() > _MOST_TERMS / 10:
            raise Undefined("there are too many entries")
        if data.source is None:
            distinct, which = np.unique(data.floats[kept], return_inverse=True)
            numbers = distinct.tolist()
        else:
            numbers = data.fractions[kept].tolist()
            which = np.arange(len(numbers))
        ratios = [number.as_integer_ratio() for number in numbers]
        scale = math.lcm(*{denominator for _, denominator in ratios})
        values = np.array([p * (scale // q) for p, q in ratios], dtype=object)
        return cls(operator.shape, rows[kept], columns[kept], which, values)

    @property
    def is_multiple(self) -> bool:
        """Of the identity."""
        fills_diagonal = len(self.rows) in (0, self.shape[0]) and (self.rows == self.columns).all()
        return bool(fills_diagonal) and len(set(self.values)) <= 1

    @property
    def largest(self) -> int:
        return max(map(abs, self.values), default=0)

    def modulo(self, modulus: int, dense: bool) -> Any:
        from scipy.sparse import csr_array

        residues = (self.values % modulus).astype(np.float64)[self.which]
        matrix = csr_array((residues, (self.rows, self.columns)), shape=self.shape)
        return matrix.toarray() if dense else matrix


def _entries(operator: Operator) -> tuple[Array, Array, Data]:
    """The rows, the columns and the exact values of the stored entries."""
    if isinstance(operator, Sparse):
        return operator.rows, operator.columns, operator.parameters["values"]
    if isinstance(operator, Identity | Diagonal):
        places = np.arange(operator.shape[0])
        return places, places, operator.parameters.get("entries") or Data(np.ones(len(places)))
    if isinstance(operator, Difference):
        stored = operator.explicit.tocoo()
        return stored.row, stored.col, Data(stored.data.copy())
    if isinstance(operator, Stack):
        rows, columns, values = zip(*map(_entries, operator.blocks), strict=True)
        shifted = [part + place.start for part, place in zip(rows, operator.slices, strict=True)]
        return np.concatenate(shifted), np.concatenate(columns), joined(values)
    if isinstance(operator, Dense):
        row_of, column_of = np.indices(operator.shape).reshape(2, -1)
        return row_of, column_of, operator.parameters["entries"].reshaped(-1)
    raise Undefined("its entries are not known")


def _commutator_vanishes(M: _Integers, A: _Integers) -> bool:
    m, n = A.shape
    dense = max(m, n) <= _DENSE
    for modulus in _moduli(max(m, n), above=2 * m * n * M.largest * A.largest**2):
        metric, factor = M.modulo(modulus, dense), A.modulo(modulus, dense)
        gram = _product(factor.T, factor, modulus)
        if (_product(metric, gram, modulus) != _product(gram, metric, modulus)).sum():
            return False
    return True


def _moduli(terms: int, above: int) -> Iterator[int]:
    """Coprime numbers whose product exceeds `above`. Float64 holds a sum of so many squares."""
    product = 1
    for modulus in range(math.isqrt(2**53 // terms), 1, -1):
        if product > above:
            return
        if math.gcd(modulus, product) == 1:
            product *= modulus
            yield modulus
    raise Undefined("the entries have too many digits")


def _product(left: Any, right: Any, modulus: int) -> Any:
    if isinstance(left, np.ndarray):
        return (left @ right).astype(np.int64) % modulus * 1.0
    if np.diff(right.indptr)[left.tocsr().indices].sum() > _MOST_TERMS:
        raise Undefined("the product has too many terms")
    product = (left @ right).tocsr()
    product.data %= modulus
    return product
