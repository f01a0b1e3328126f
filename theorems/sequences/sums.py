"""Lemmas 2 and 3: two conditions under which a nonnegative sequence is summable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from theorems.numerics import Bounded, Index, Relation, Series, Undefined
from theorems.sequences.terms import tails

Components: TypeAlias = Sequence[Series[Bounded]]  # of a sequence of vectors


def telescoped(b: Series[Bounded], xi: Series[Bounded], k: Index) -> tuple[Relation, Relation]:
    """Lemma 2, where b[k + 1] + ξ[k] ≤ b[k]: ξ sums to no more than b has fallen, and b falls."""
    return xi[k].cumsum() <= b[k.first] - b[k + 1], (b[k + 1] <= b[k]).about(b[k])


@dataclass(frozen=True)
class Contraction:
    """The weights of Lemma 3, each with an entry for every component of a."""

    c0: Sequence[Bounded]
    c1: Sequence[Bounded]
    c2: Sequence[Bounded]

    def __post_init__(self) -> None:
        if any(c.upper < 0 for c in (*self.c1, *self.c2)):
            raise Undefined("c1 and c2 must be nonnegative")
        if not all(margin.lower > 0 for margin in self.margins):
            raise Undefined("c0 + c1 + c2 must be below 1")

    @property
    def margins(self) -> list[Bounded]:
        return [1 - c0 - c1 - c2 for c0, c1, c2 in zip(self.c0, self.c1, self.c2, strict=True)]

    def eq9(self, a: Components, delta: Series[Bounded], k: Index) -> Relation:
        lhs, rhs = 0 * delta[k], delta[k]
        for aj, c0, c1, c2 in zip(a, self.c0, self.c1, self.c2, strict=True):
            lhs, rhs = lhs + aj[k + 1], rhs + c0 * aj[k] + c1 * aj[k - 1] + c2 * aj[k - 2]
        return lhs <= rhs

    def eq10(self, a: Components, delta_bar: Bounded, K: Index) -> tuple[Relation, ...]:
        """For each component, and each first index K of the sum.

        The sum ends at K.last + 2, so (9) must hold that far. Shorter sums are no larger.
        """
        total = delta_bar
        for aj, c0, c1 in zip(a, self.c0, self.c1, strict=True):
            total = total + (1 - c0 - c1) * aj[K] + (1 - c0) * aj[K + 1] + aj[K + 2]
        sums = (tails(ai[Index(K.first, K.last + 2)])[:-2] for ai in a)
        return tuple(sum_ <= total / m for sum_, m in zip(sums, self.margins, strict=True))
