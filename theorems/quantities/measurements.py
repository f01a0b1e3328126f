"""One pass over a trace, which reduces its vectors to a few numbers for each step.

Blocks of steps share each matrix product, and only one block is held at a time, so a run can be
audited as it goes. The claims then read the numbers for the whole run at once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from theorems.numerics import Bounded, Index, Quantity, Relation, Series, Undefined
from theorems.quantities.premises import Premises
from theorems.quantities.sliding import sliding
from theorems.quantities.window import Iterates, Window

T = TypeVar("T")

BLOCK_ENTRIES = 2**17  # numbers in one block of one vector
_SLOW_ENTRIES = 2**12  # the same, with more digits
_LONG = 2**15  # entries of one vector, from which a block would be mostly overlap

MEASUREMENTS: list[Measurement[Any]] = []


@dataclass(frozen=True, eq=False)
class Measurement(Quantity[T]):
    """A quantity of a `Run` whose formula reads a `Window`: a `Bounded`, or relations."""

    any_method: bool = False  # the others serve the paper's claims, and are taken for its method

    def __post_init__(self) -> None:
        MEASUREMENTS.append(self)


def measured(
    *, first: int, any_method: bool = False
) -> Callable[[Callable[[Window, Index], Bounded]], Measurement[Bounded]]:
    """Define a number that is measured for each k ≥ `first`."""
    return lambda formula: Measurement(formula, first, any_method=any_method)


def windows(premises: Premises, blocks: Iterable[Iterates]) -> Iterator[Window]:
    """The trace, cut into windows that overlap by as much as any measurement reaches."""
    overlap = max(measurement.reach for measurement in MEASUREMENTS)
    s = premises.constants.setting
    if max(s.A.shape) >= _LONG and not (premises.precision.lossy or s.h.declared or s.g.declared):
        yield from sliding(premises, blocks, overlap)
        return
    steps = BLOCK_ENTRIES // max(s.A.shape)
    size = overlap + max(2, steps, min(2 * steps, 64))  # each window has a fixed cost
    if s.arithmetic.dtype is object:  # a window is checked whole, so Ctrl-C waits for it
        affordable = _SLOW_ENTRIES // max(s.A.shape) if s.arithmetic.digits else 0
        size = min(size, max(8 * overlap, affordable))
    pending: list[Iterates] = []
    first, rows = 0, 0
    for block in blocks:
        pending.append(block)
        rows += len(block.x)
        while rows > size:  # so the last window is never the overlap alone
            joined = concatenate(pending)
            yield Window(premises, Iterates(*(v[:size] for v in joined)), first)
            pending = [Iterates(*(v[size - overlap :] for v in joined))]
            first, rows = first + size - overlap, len(pending[0].x)
    yield Window(premises, concatenate(pending), first)


def concatenate(blocks: list[Iterates]) -> Iterates:
    if len(blocks) == 1:
        return blocks[0]
    return Iterates(*map(np.concatenate, zip(*blocks, strict=True)))


class Tally:
    """The measurements of the windows seen so far."""

    def __init__(self) -> None:
        self._parts: dict[Quantity[Any], list[Series[Any]]] = {}
        self._undefined: dict[Quantity[Any], str] = {}

    def take(self, measurement: Measurement[Any], window: Window) -> None:
        if not (measurement.any_method or window.setting.is_the_papers):
            self._undefined[measurement] = window.setting.departure
        parts = self._parts.setdefault(measurement, [])
        k = measurement.domain(window.index)
        k = Index(parts[-1].index.last + 1, k.last) if parts else k
        if k and measurement not in self._undefined:
            try:
                parts.append(Series(measurement.formula(window, k), k))
            except Undefined as reason:
                self._undefined[measurement] = str(reason)

    def series(self, measurement: Quantity[T]) -> Series[T]:
        parts = self._parts[measurement]
        if measurement in self._undefined:
            raise Undefined(self._undefined[measurement])
        k = Index(parts[0].index.first, parts[-1].index.last)
        return Series(_join([part.terms for part in parts]), k)


def _join(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], tuple):
        return tuple(_join(list(column)) for column in zip(*parts, strict=True))
    return (Relation if isinstance(parts[0], Relation) else Bounded).joined(parts)
