"""Lemmas 2 and 3: two conditions under which a nonnegative sequence is summable."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from theorems.numerics import Bounded, Index, Relation, Series, Undefined
from theorems.sequences.terms import tails

Components: TypeAlias = Sequence[Series[Bounded]]  # of a sequence of vectors


def telescoped(b: Series[Bounded], xi: Series[Bounded], k: Index) -> tuple[Relation, Relation]:
    r"""The two conclusions of Lemma 2, for sequences with b[k + 1] + ξ[k] ≤ b[k].

    .. math:: \sum_{j=k_0}^{k} \xi_j \le b_{k_0} - b_{k+1}, \qquad b_{k+1} \le b_k.

    Parameters
    ----------
    b, xi : Series
        The sequences, from `sequence`. ξ is nonnegative.
    k : Index
        The range of k. It begins at k₀.

    Returns
    -------
    tuple of Relation
        The two inequalities, for `theorems.verdicts.judge`.

    Examples
    --------
    >>> from theorems.numerics import Index
    >>> from theorems.sequences import sequence, telescoped
    >>> from theorems.verdicts import judge
    >>> b, xi, k = sequence([8, 4, 2, 1]), sequence([3, 1, 0.5]), Index(0, 2)
    >>> print(judge(telescoped(b, xi, k), k).verdict)
    holds
    """
    return xi[k].cumsum() <= b[k.first] - b[k + 1], (b[k + 1] <= b[k]).about(b[k])


@dataclass(frozen=True)
class Contraction:
    r"""Lemma 3: a sequence of nonnegative vectors aᵏ is summable if it satisfies (9),

    .. math::

        \langle \mathbb 1, a^{k+1}\rangle \le \langle c_0, a^k\rangle
        + \langle c_1, a^{k-1}\rangle + \langle c_2, a^{k-2}\rangle + \delta_k,

    for a summable δ.

    Parameters
    ----------
    c0, c1, c2 : sequence of Bounded
        The weights, with an entry for each component of a. c1 and c2 are nonnegative, and
        c0 + c1 + c2 < 1.

    Examples
    --------
    >>> from theorems.numerics import Index
    >>> from theorems.sequences import Contraction, sequence
    >>> from theorems.verdicts import judge
    >>> weights = sequence([0.6, 0, 0])
    >>> lemma3 = Contraction([weights[0]], [weights[1]], [weights[2]])
    >>> a, delta, k = sequence([16, 8, 4, 2, 1]), sequence([0] * 4), Index(2, 3)
    >>> print(judge([lemma3.eq9([a], delta, k)], k).verdict)
    holds
    """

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
        """The hypothesis (9).

        Parameters
        ----------
        a : sequence of Series
            One sequence for each component.
        delta : Series
            The sequence δ.
        k : Index
            The range of k.
        """
        lhs, rhs = 0 * delta[k], delta[k]
        for aj, c0, c1, c2 in zip(a, self.c0, self.c1, self.c2, strict=True):
            lhs, rhs = lhs + aj[k + 1], rhs + c0 * aj[k] + c1 * aj[k - 1] + c2 * aj[k - 2]
        return lhs <= rhs

    def eq10(self, a: Components, delta_bar: Bounded, K: Index) -> tuple[Relation, ...]:
        """The conclusion (10), which bounds the sum of each component from K on.

        Parameters
        ----------
        a : sequence of Series
            One sequence for each component.
        delta_bar : Bounded
            A bound on the sum of δ.
        K : Index
            The range of the first index of the sum. The sum ends at K.last + 2, so (9) must hold
            that far. Shorter sums are no larger.
        """
        total = delta_bar
        for aj, c0, c1 in zip(a, self.c0, self.c1, strict=True):
            total = total + (1 - c0 - c1) * aj[K] + (1 - c0) * aj[K + 1] + aj[K + 2]
        sums = (tails(ai[Index(K.first, K.last + 2)])[:-2] for ai in a)
        return tuple(sum_ <= total / m for sum_, m in zip(sums, self.margins, strict=True))
