"""Exact matrices, kept as formulas in the problem's data until their entries are needed.

A map multiplies columns of three kinds. Rationals are exact. Balls have 128 bits, and are slow.
Enclosures have 53 bits, run on the BLAS, and leave a sparse matrix sparse.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from theorems.guarantees.runs.balls import (
    Matrix,
    balls,
    balls_around,
    diagonal,
    enclose,
    exact,
    floats,
    rational,
)
from theorems.guarantees.runs.enclosures import Enclosure, is_sparse
from theorems.numerics import Array

Columns: TypeAlias = Any  # an fmpq_mat, an arb_mat or an Enclosure
Nonzeros: TypeAlias = dict[int, Any]  # a sparse vector: a rational for each of some places

SMALL = 50  # rows and columns up to which it is quickest to multiply a formula out


class Map(ABC):
    """A matrix of exact numbers. Where it was made of balls, it stands for any matrix in them."""

    shape: tuple[int, int]

    @property
    @abstractmethod
    def T(self) -> Map: ...

    @property
    @abstractmethod
    def near(self) -> Enclosure:
        """Its entries in floats."""

    @property
    @abstractmethod
    def entries(self) -> Matrix:
        """Its entries in rationals, or else in balls."""

    @abstractmethod
    def exact_times(self, v: Nonzeros) -> Nonzeros:
        """The nonzero entries of the product. It reads only the columns that v needs."""

    @cached_property
    def as_balls(self) -> Matrix:
        return arb_mat(self.entries)

    def _by_formula(self, column: Matrix) -> Matrix:
        """The product with one column of balls, for which no two matrices are multiplied."""
        return self.as_balls * column

    def times(self, V: Columns) -> Columns:
        if isinstance(V, Enclosure):
            return self.near @ V
        return self._by_formula(V) if self._is_long_column(V) else self.entries * V

    def solve(self, V: Columns) -> Columns:
        """`ZeroDivisionError` unless the matrix is seen to be regular."""
        if isinstance(V, Enclosure):
            return self._inverse @ V
        if self._is_long_column(V):
            with suppress(ZeroDivisionError):  # the residual of a guess needs only a few digits
                guess = balls(self._inverse.middle @ floats(V))
                return guess + balls(balls_around(self._inverse @ enclose(V - self.times(guess))))
        return type(V)(self.entries).solve(V)

    def _is_long_column(self, V: Columns) -> bool:
        return isinstance(V, arb_mat) and V.ncols() == 1 and max(self.shape) > SMALL

    @cached_property
    def _inverse(self) -> Enclosure:
        return self.near.inverse()

    @property
    def is_zero(self) -> bool:
        if max(self.shape) > SMALL and (abs(self.near.middle) > self.near.radius).sum():
            return False
        return bool(self.entries == fmpq_mat(*self.shape))

    def __add__(self, other: Map) -> Map:
        if isinstance(self, Scalar) and isinstance(other, Scalar):
            return Scalar(self.value + other.value, self.shape[0])
        if _is_scalar(self, 0) or _is_scalar(other, 0):
            return other if _is_scalar(self, 0) else self
        return _Sum(self, other)

    def __neg__(self) -> Map:
        return self.scaled(-1)

    def __sub__(self, other: Map) -> Map:
        return self + -other

    def __matmul__(self, other: Map) -> Map:
        if isinstance(self, Scalar) and isinstance(other, Scalar):
            return Scalar(self.value * other.value, self.shape[0])
        if _is_scalar(self, 1) or _is_scalar(other, 1):
            return other if _is_scalar(self, 1) else self
        return _Product(self, other)

    def scaled(self, factor: Any) -> Map:
        return Scalar(factor, self.shape[0]) @ self


def _is_scalar(M: Map, value: int) -> bool:
    return isinstance(M, Scalar) and M.value == value


def _collected(pairs: Iterable[tuple[int, Any]]) -> Nonzeros:
    """Numbers at the same place add up."""
    sums: Nonzeros = defaultdict(fmpq)
    for place, number in pairs:
        sums[place] += number
    return {place: number for place, number in sums.items() if number}


class Scalar(Map):
    """A rational multiple of the identity."""

    def __init__(self, value: Any, size: int) -> None:
        self.value = value if isinstance(value, fmpq) else rational(value)
        self.shape = size, size

    @property
    def T(self) -> Map:
        return self

    @cached_property
    def factor(self) -> Enclosure:
        return enclose(np.array([self.value], dtype=object))[0]

    @cached_property
    def near(self) -> Enclosure:
        places = np.arange(self.shape[0])
        return sparse(self.factor.reshape(1)[0 * places], (places, places), self.shape)

    @cached_property
    def entries(self) -> Matrix:
        return diagonal([self.value] * self.shape[0])

    def exact_times(self, v: Nonzeros) -> Nonzeros:
        return _collected((i, self.value * entry) for i, entry in v.items())

    def _by_formula(self, column: Matrix) -> Matrix:
        return self.value * column

    def times(self, V: Columns) -> Columns:
        if self.value == 1:
            return V
        return V * self.factor if isinstance(V, Enclosure) else self._by_formula(V)

    def solve(self, V: Columns) -> Columns:
        return Scalar(1 / self.value, self.shape[0]).times(V)

    @property
    def is_zero(self) -> bool:
        return bool(self.value == 0)


class Stored(Map):
    """A matrix that is given by its entries.

    Parameters
    ----------
    numbers
        Returns the entries: floats, fractions or balls. It is called only if they are needed.
    shape
        The numbers of rows and columns.
    places
        The row and the column of each number, if the matrix is sparse. No place occurs twice.
    enclosed
        The numbers in floats, if these are at hand.
    """

    def __init__(
        self,
        numbers: Callable[[], Array],
        shape: tuple[int, int],
        places: tuple[Array, Array] | None = None,
        enclosed: Enclosure | None = None,
    ) -> None:
        self.numbers, self.shape, self.places = cache(numbers), shape, places
        self._enclosed = enclosed

    @classmethod
    def of(cls, array: Array) -> Stored:
        """A vector becomes a column. A large matrix that is mostly 0 is kept sparse."""
        array = array.reshape(len(array), -1)
        if min(array.shape) > SMALL:
            places = np.nonzero(~(array == 0))  # a ball that holds 0 is neither 0 nor unequal to it
            if 10 * len(places[0]) < array.size:
                return cls(lambda: array[places], array.shape, (places[0], places[1]))
        return cls(lambda: array, array.shape)

    @property
    def T(self) -> Map:
        return _Transposed(self)

    @cached_property
    def near(self) -> Enclosure:
        enclosed = enclose(self.numbers()) if self._enclosed is None else self._enclosed
        if self.places is None:
            return enclosed.reshape(*self.shape)
        return sparse(enclosed, self.places, self.shape)

    @cached_property
    def entries(self) -> Matrix:
        numbers = self.numbers()
        of_balls = numbers.dtype == object and any(isinstance(each, arb) for each in numbers.flat)
        if self.places is None:
            return (balls if of_balls else exact)(numbers.reshape(self.shape))
        M = (arb_mat if of_balls else fmpq_mat)(*self.shape)
        for i, j, number in zip(*(each.tolist() for each in (*self.places, numbers)), strict=True):
            M[i, j] = number if of_balls else rational(number)
        return M

    @cached_property
    def as_balls(self) -> Matrix:
        if self.places is None and self.numbers().dtype != object:
            return balls(self.numbers().reshape(self.shape))
        return arb_mat(self.entries)

    def exact_times(self, v: Nonzeros, transposed: bool = False) -> Nonzeros:
        numbers = self.numbers().ravel()
        return _collected(
            (i, rational(number) * factor)
            for j, factor in v.items()
            for i, number in self._line(numbers, j, transposed)
            if number
        )

    def _line(self, numbers: Array, j: int, is_row: bool) -> Iterable[tuple[int, Any]]:
        """The places and the numbers of row j, or of column j."""
        if self.places is None:
            matrix = numbers.reshape(self.shape)
            return enumerate((matrix[j] if is_row else matrix[:, j]).tolist())
        order, ordered = self._sorted_places[0 if is_row else 1]
        own = order[ordered.searchsorted(j) : ordered.searchsorted(j, "right")]
        across = self.places[1 if is_row else 0]
        return zip(across[own].tolist(), numbers[own].tolist(), strict=True)

    @cached_property
    def _sorted_places(self) -> list[tuple[Array, Array]]:
        return [(np.argsort(each), np.sort(each).astype(np.int64)) for each in self.places or ()]


class _Transposed(Map):
    def __init__(self, stored: Stored | _Stack) -> None:
        self.stored, self.shape = stored, (stored.shape[1], stored.shape[0])

    @property
    def T(self) -> Map:
        return self.stored

    @property
    def near(self) -> Enclosure:
        return self.stored.near.T

    @cached_property
    def entries(self) -> Matrix:
        return self.stored.entries.transpose()

    def exact_times(self, v: Nonzeros) -> Nonzeros:
        return self.stored.exact_times(v, transposed=True)

    def _by_formula(self, column: Matrix) -> Matrix:
        return (column.transpose() * self.stored.as_balls).transpose()


class _Sum(Map):
    def __init__(self, first: Map, second: Map) -> None:
        self.first, self.second, self.shape = first, second, first.shape

    @property
    def T(self) -> Map:
        return self.first.T + self.second.T

    @cached_property
    def near(self) -> Enclosure:
        return self.first.near + self.second.near

    @cached_property
    def entries(self) -> Matrix:
        return self.first.entries + self.second.entries

    def exact_times(self, v: Nonzeros) -> Nonzeros:
        return _collected([*self.first.exact_times(v).items(), *self.second.exact_times(v).items()])

    def _by_formula(self, column: Matrix) -> Matrix:
        return self.first.times(column) + self.second.times(column)


class _Product(Map):
    def __init__(self, left: Map, right: Map) -> None:
        self.shape = left.shape[0], right.shape[1]
        self.left, self.right = (right, left) if isinstance(right, Scalar) else (left, right)

    @property
    def T(self) -> Map:
        if isinstance(self.left, Scalar):
            return self.right.T.scaled(self.left.value)
        return self.right.T @ self.left.T

    @cached_property
    def near(self) -> Enclosure:
        product: Enclosure = self.left.times(self.right.near)
        return product

    @cached_property
    def entries(self) -> Matrix:
        left = self.left.value if isinstance(self.left, Scalar) else self.left.entries
        return left * self.right.entries

    def exact_times(self, v: Nonzeros) -> Nonzeros:
        return self.left.exact_times(self.right.exact_times(v))

    def _by_formula(self, column: Matrix) -> Matrix:
        return self.left.times(self.right.times(column))

    @property
    def is_zero(self) -> bool:
        return _is_scalar(self.left, 0) or super().is_zero


class _Stack(Map):
    def __init__(self, blocks: Sequence[Map]) -> None:
        self.blocks, self.shape = blocks, (sum(M.shape[0] for M in blocks), blocks[0].shape[1])

    @cached_property
    def T(self) -> Map:
        return _Transposed(self)

    @cached_property
    def near(self) -> Enclosure:
        from scipy.sparse import csr_array, vstack

        parts = [M.near for M in self.blocks]
        if not any(is_sparse(part.middle) for part in parts):
            return Enclosure.joined(parts)
        middle = vstack([csr_array(part.middle) for part in parts], "csr")
        return Enclosure(middle, vstack([csr_array(part.radius) for part in parts], "csr"))

    @cached_property
    def entries(self) -> Matrix:
        return fmpq_mat([row for M in self.blocks for row in M.entries.tolist()])

    def exact_times(self, v: Nonzeros, transposed: bool = False) -> Nonzeros:
        pairs: list[tuple[int, Any]] = []
        first = 0
        for M in self.blocks:
            if transposed:
                own = {i - first: entry for i, entry in v.items() if 0 <= i - first < M.shape[0]}
                pairs += M.T.exact_times(own).items()
            else:
                pairs += [(first + i, entry) for i, entry in M.exact_times(v).items()]
            first += M.shape[0]
        return _collected(pairs)


class Differences(Stored):
    """xᵢ₊₁ − xᵢ along each axis of a grid, on which an entry has so many `parts`."""

    def __init__(self, grid: tuple[int, ...], periodic: bool, parts: int) -> None:
        self.sides, self.periodic, self.parts = [p for p in grid if p > 1], periodic, parts
        index = np.arange(np.prod(self.sides) * parts).reshape(*self.sides, parts)
        tails, heads = [], []
        for axis, side in enumerate(self.sides):
            starts = np.arange(side if periodic else side - 1)
            tails.append(index.take(starts, axis).ravel())
            heads.append(index.take((starts + 1) % side, axis).ravel())
        rows = np.arange(sum(map(len, tails)))
        places = np.concatenate([rows, rows]), np.concatenate([*tails, *heads])
        super().__init__(lambda: np.repeat([-1.0, 1.0], len(rows)), (len(rows), index.size), places)


def sparse(values: Enclosure, places: tuple[Array, Array], shape: tuple[int, int]) -> Enclosure:
    from scipy.sparse import csr_array

    middle, radius = (csr_array((v, places), shape=shape) for v in (values.middle, values.radius))
    radius.eliminate_zeros()
    return Enclosure(middle, radius)


def diagonal_map(values: Array) -> Map:
    """From floats, fractions or balls."""
    if not isinstance(values[0], arb) and (values == values[0]).all():
        return Scalar(values[0], len(values))
    places = np.arange(len(values))
    return Stored(lambda: values, (len(values), len(values)), (places, places))


def stacked(blocks: Sequence[Map]) -> Map:
    """One above the other."""
    return blocks[0] if len(blocks) == 1 else _Stack(blocks)


def symmetric_part(M: Map) -> Map:
    return (M + M.T).scaled(fmpq(1, 2))


def selection(rows: Array, size: int) -> Map:
    """The matrix that picks these entries of a vector of that size."""
    if len(rows) == size and (rows == np.arange(size)).all():
        return Scalar(1, size)
    return Stored(lambda: np.ones(len(rows)), (len(rows), size), (np.arange(len(rows)), rows))
