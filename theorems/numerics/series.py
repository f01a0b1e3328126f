"""Sequences indexed as in the paper, so that `F[k + 1] <= F[k]` speaks of every k at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from theorems.numerics.arithmetic import Undefined

S = TypeVar("S", bound="Span")
T = TypeVar("T")


class TooShort(Undefined):
    """The trace ends before a quantity begins."""


@dataclass(frozen=True)
class Index:
    """Every k from `first` to `last`."""

    first: int
    last: int

    def __add__(self, shift: int) -> Index:
        return Index(self.first + shift, self.last + shift)

    def __sub__(self, shift: int) -> Index:
        return self + -shift

    def __len__(self) -> int:
        return max(0, self.last - self.first + 1)

    @property
    def values(self) -> range:
        return range(self.first, self.last + 1)


@dataclass(frozen=True)
class Series(Generic[T]):
    """`terms` has one entry for each k in `index`."""

    terms: T
    index: Index

    def __getitem__(self, k: Index | int) -> T:
        first, last = (k.first, k.last) if isinstance(k, Index) else (k, k)
        if first < self.index.first or last > self.index.last:
            raise IndexError(f"{k} is outside {self.index}")
        start, stop = first - self.index.first, last - self.index.first + 1
        terms: Any = self.terms
        selected: T = terms[start:stop] if isinstance(k, Index) else terms[start]
        return selected


class Span:
    """Consecutive iterates. Each quantity is computed once for all of them."""

    def __init__(self, index: Index) -> None:
        self.index = index
        self._series: dict[Quantity[Any], Series[Any]] = {}
        self._stale: dict[Quantity[Any], Series[Any]] = {}

    def succeed(self, earlier: Span) -> None:
        """Free each of its quantities only as ours is computed, so that the memory is reused."""
        self._stale = dict(earlier._series)
        earlier.forget()

    def series(self, quantity: Quantity[T]) -> Series[T]:
        if quantity not in self._series:
            self._stale.pop(quantity, None)
            self._series[quantity] = self._compute(quantity)
        return self._series[quantity]

    def forget(self) -> None:
        """Free the memory now, without waiting for the garbage collector."""
        self._series.clear()
        self._stale.clear()

    def _compute(self, quantity: Quantity[T]) -> Series[T]:
        k = quantity.domain(self.index)
        if not k:
            raise TooShort(f"it needs at least {quantity.reach} steps")
        return Series(quantity.formula(self, k), k)


@dataclass(frozen=True, eq=False)
class Quantity(Generic[T]):
    """A formula in k that reads the iterates from k − `first` to k + `ahead`.

    In a class it is an attribute, `span.name[k]`. Anywhere else, write `name.of(span)[k]`.
    """

    formula: Callable[[Any, Index], T]
    first: int
    ahead: int = 0

    @property
    def reach(self) -> int:
        return self.first + self.ahead

    def domain(self, iterates: Index) -> Index:
        return Index(iterates.first + self.first, iterates.last - self.ahead)

    def of(self, span: Span) -> Series[T]:
        return span.series(self)

    def __get__(self, span: Span, owner: type) -> Series[T]:
        return self if span is None else span.series(self)


def quantity(*, first: int) -> Callable[[Callable[[Any, Index], T]], Quantity[T]]:
    """Define a quantity for k ≥ `first`."""
    return lambda formula: Quantity(formula, first)


def once(function: Callable[[S], T]) -> Callable[[S], T]:
    """A function of a run or a window, which keeps its result as it keeps its quantities."""
    kept = Quantity(lambda span, k: function(span), first=0)
    return lambda span: Span.series(span, kept).terms
