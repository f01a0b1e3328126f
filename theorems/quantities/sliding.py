"""A window for long vectors. It moves by one step, and computes each row of a quantity once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from theorems.numerics import Array, Index, Quantity, Series, Span
from theorems.quantities.premises import Premises
from theorems.quantities.window import Iterates, Window


class Sliding(Window):
    """`iterates` is the newest one alone."""

    def __init__(
        self, premises: Premises, rows: list[Iterates], norms: list[Array], last: int
    ) -> None:
        super().__init__(premises, rows[-1], last)
        self.index, self._rows = Index(last + 1 - len(rows), last), rows
        vars(self)["_norms"] = list(np.hstack(norms))
        self.known: dict[tuple[Quantity[Any], int], Any] = {}
        # How often each is read at each age: here, and in the window before.
        self.reads: Counter[tuple[Quantity[Any], int]] = Counter()
        self.expected = self.reads.copy()

    def rows(self, which: int, k: Index) -> Array:
        found = [self._rows[j - self.index.first][which] for j in k.values]
        return found[0] if len(found) == 1 else np.concatenate(found)

    def series(self, quantity: Quantity[Any]) -> Series[Any]:
        return _OnDemand(None, quantity.domain(self.index), self, quantity)

    def at(self, quantity: Quantity[Any], k: Index) -> Any:
        if len(k) > 1:
            return quantity.formula(self, k)
        if (quantity, k.first) not in self.known:
            self.known[quantity, k.first] = quantity.formula(self, k)
        age = self.index.last - k.first
        self.reads[quantity, age] += 1
        done = self.reads[quantity, age] == self.expected[quantity, age]
        if done and not self._is_read_later(quantity, age):  # a wrong guess costs only time
            return self.known.pop((quantity, k.first))
        return self.known[quantity, k.first]

    def _is_read_later(self, quantity: Quantity[Any], age: int) -> bool:
        return any(self.expected[quantity, older] for older in range(age + 1, len(self._rows)))

    def succeed(self, earlier: Span) -> None:
        """Keep what this window will read, if it reads as that one did."""
        assert isinstance(earlier, Sliding)
        known, earlier.known, self.expected = earlier.known, {}, earlier.reads
        last = earlier.index.last
        self.known = {(q, k): v for (q, k), v in known.items() if self._is_read_later(q, last - k)}


@dataclass(frozen=True)
class _OnDemand(Series[Any]):
    window: Sliding
    quantity: Quantity[Any]

    def __getitem__(self, k: Index | int) -> Any:
        if isinstance(k, int):
            return self[Index(k, k)][0]
        if k.first < self.index.first or k.last > self.index.last:
            raise IndexError(f"{k} is outside {self.index}")
        return self.window.at(self.quantity, k)


def sliding(premises: Premises, blocks: Iterable[Iterates], overlap: int) -> Iterator[Window]:
    rows: list[Iterates] = []
    norms: list[Array] = []
    norm = premises.constants.setting.arithmetic.norm
    each = (
        Iterates(*(v[i : i + 1] for v in block)) for block in blocks for i in range(len(block.x))
    )
    for k, row in enumerate(each):
        rows, norms = [*rows[-overlap:], row], [*norms[-overlap:], np.array(list(map(norm, row)))]
        yield Sliding(premises, rows, norms, k)
