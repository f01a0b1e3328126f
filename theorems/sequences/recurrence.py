"""Lemma 15 and Remark 5: how fast a sequence falls under the recurrence (71).

A sequence `e` is nonnegative and decreasing, and its first term plays the part of e₀. Each bound at
k needs (71) only up to k, so it can be checked on a finite sequence. `printed=True` gives the
paper's form of a formula that needs correcting.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import cast

import numpy as np

from theorems.numerics import (
    FLOAT64,
    Arithmetic,
    Array,
    Bounded,
    Index,
    Number,
    Relation,
    Series,
    Undefined,
    maximum,
    minimum,
)
from theorems.sequences.terms import geometric, power

HALF = Fraction(1, 2)


@dataclass(frozen=True, init=False)
class Recurrence:
    r"""Lemma 15: how fast a nonnegative, decreasing sequence falls if it satisfies (71),

    .. math:: e_{k - l_0} - e_k \ge C_e\, e_k^{2\theta} \quad\text{for every } k \ge k_0,

    where 0⁰ = 0. It reaches 0 if θ = 0, falls linearly if θ ≤ 1/2, and otherwise falls like a
    power of k.

    Parameters
    ----------
    theta : Fraction or float
        The exponent θ, with 0 ≤ θ < 1.
    C_e : number or Bounded
        The positive constant.
    l0 : int, default 1
        How many steps the recurrence looks back.
    k0 : int, optional
        The first k for which it holds, l0 by default.

    Examples
    --------
    With θ = 1/2 and C_e = 1, the slowest such sequence halves at each step.

    >>> from theorems.numerics import Index
    >>> from theorems.sequences import Recurrence, sequence
    >>> recurrence = Recurrence(0.5, 1)
    >>> slowest = recurrence.extremal(8, 3)
    >>> slowest
    array([8., 4., 2., 1.])
    >>> recurrence.bound(sequence(slowest), Index(1, 3)).value
    array([16.,  8.,  4.])
    """

    theta: Fraction
    C_e: Bounded | Number
    l0: int
    k0: int

    def __init__(
        self, theta: Fraction | float, C_e: Bounded | Number, l0: int = 1, k0: int | None = None
    ) -> None:
        k0 = l0 if k0 is None else k0
        if not 0 <= theta < 1:
            raise Undefined(f"θ must lie in [0, 1), not {theta}")
        if not (C_e.lower if isinstance(C_e, Bounded) else C_e) > 0:
            raise Undefined(f"C_e must be positive, not {float(C_e):g}")
        if not k0 >= l0 >= 1:
            raise Undefined(f"it needs k0 ≥ l0 ≥ 1, not k0 = {k0} and l0 = {l0}")
        vars(self).update(theta=Fraction(str(theta)), C_e=C_e, l0=l0, k0=k0)

    def eq71(self, e: Series[Bounded], k: Index) -> Relation:
        """The hypothesis (71).

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        """
        return power(e[k], 2 * self.theta) * self.C_e <= e[k - self.l0] - e[k]

    @property
    def first(self) -> int:
        """The least k that `bound` speaks of."""
        return self.k0 + self.l0 if self.theta > HALF else self.k0

    def bound(self, e: Series[Bounded], k: Index) -> Bounded:
        """The explicit bound on e[k] in the case of θ. It reads e up to k0.

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k, from `first` on.
        """
        if self.theta == 0:
            return self.finite(e, k)
        return self.linear(e, k) if self.theta <= HALF else self.eq76(e, k)

    # (i) θ = 0

    def finite(self, e: Series[Bounded], k: Index) -> Bounded:
        """The bound for θ = 0: every l0 steps take C_e away, until nothing is left.

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        """
        rounds = _numbers(e, (_integers(k) - self.k0) // self.l0 + 1)
        left = e[self.k0 - self.l0] - rounds * self.C_e
        return maximum(left, left * 0)

    # (ii) 0 < θ ≤ 1/2

    def _growth(self, e: Series[Bounded]) -> Bounded:
        return power(_e0(e), 2 * self.theta - 1) * self.C_e + 1

    def Q(self, e: Series[Bounded]) -> Bounded:
        """The factor of the linear rate, for 0 < θ ≤ 1/2.

        Parameters
        ----------
        e : Series
            The sequence.
        """
        return power(self._growth(e), Fraction(-1, self.l0))

    def linear(self, e: Series[Bounded], k: Index) -> Bounded:
        """C_e0·Qᵏ, with the Q^(−k0) of C_e0 moved into the power, where it cannot overflow.

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        """
        powers = geometric(self.Q(e), k.last - self.k0 + 1)[k.first - self.k0 :]
        return _e0(e) * self._growth(e) * powers

    # (iii) 1/2 < θ < 1

    @property
    def _gap(self) -> Fraction:
        return 2 * self.theta - 1

    def C2_prime(self, e: Series[Bounded], printed: bool = False) -> Bounded:
        """(74), where ν^(1 − 2θ) = 2^((2θ − 1)/(2θ)).

        Parameters
        ----------
        e : Series
            The sequence.
        printed : bool, default False
            Whether to give the paper's form, which is wrong.
        """
        factor = power(_numbers(e, 2), self._gap / (2 * self.theta)) - 1
        return factor * power(_e0(e), self._gap if printed else -self._gap)

    def C_prime(self, e: Series[Bounded], printed: bool = False) -> Bounded:
        """(73) and (75).

        Parameters
        ----------
        e : Series
            The sequence.
        printed : bool, default False
            Whether to give the paper's form, which is wrong.
        """
        return minimum(_numbers(e, self._gap / 2) * self.C_e, self.C2_prime(e, printed))

    def rise(self, e: Series[Bounded], k: Index) -> Bounded:
        """The left side of (73) to (75).

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        """
        return power(e[k], -self._gap) - power(e[k - self.l0], -self._gap)

    def eq76(self, e: Series[Bounded], k: Index) -> Bounded:
        """(76), solved for e[k].

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        """
        rounds = _numbers(e, _integers(k) - self.k0 - self.l0 + 1) / self.l0
        growth = 1 + rounds * self.C_prime(e) * power(e[self.k0], self._gap)
        return e[self.k0] * power(1 / growth, 1 / self._gap)

    def _decay(self, e: Series[Bounded], steps: Bounded, printed: bool) -> Bounded:
        # (77) is false. In its place, k − k0 − l0 + 1 ≥ (k − l0 + 1)/(k0 + 1) for k ≥ k0 + l0.
        period = self.l0 if printed else self.l0 * (self.k0 + 1)
        return power(period / (self.C_prime(e, printed) * steps), 1 / self._gap)

    def eq78(self, e: Series[Bounded], k: Index, printed: bool = False) -> Bounded:
        """The bound (78), C_e1·(k − l0 + 1)^(−1/(2θ − 1)).

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        printed : bool, default False
            Whether to give the paper's form, which is wrong.
        """
        return self._decay(e, _numbers(e, _integers(k) - self.l0 + 1), printed)

    @property
    def first_of_remark5(self) -> int:
        return max(self.first, 2 * (self.l0 + 1))

    def remark5(self, e: Series[Bounded], k: Index, printed: bool = False) -> Bounded:
        """(78) with k/2 for k − l0 + 1.

        Parameters
        ----------
        e : Series
            The sequence.
        k : Index
            The range of k.
        printed : bool, default False
            Whether to give the paper's form, which is wrong.
        """
        return self._decay(e, _numbers(e, _integers(k)) / 2, printed)

    # The slowest sequence

    def extremal(self, e0: Number, steps: int, arithmetic: Arithmetic = FLOAT64) -> Array:
        """The slowest sequence: constant before k0, and then (71) with equality, up to rounding.

        No sequence that starts at e₀ and satisfies (71) lies above it.

        Parameters
        ----------
        e0 : number
            Its first term.
        steps : int
            The index of its last term.
        arithmetic : Arithmetic, default float64
            The kind of number to compute in.
        """
        C_e = arithmetic.number(self.C_e.value if isinstance(self.C_e, Bounded) else self.C_e)
        e = [arithmetic.number(e0)] * min(self.k0, steps + 1)
        for k in range(self.k0, steps + 1):
            repeated = (k - self.k0) % self.l0
            e.append(e[-1] if repeated else _solve(e[-1], C_e, 2 * self.theta, arithmetic))
        return np.array(e, dtype=arithmetic.dtype)


def _solve(previous: Number, C_e: Number, exponent: Fraction, arithmetic: Arithmetic) -> Number:
    """The e with e + C_e·e^exponent = previous."""
    if exponent == 0:
        return cast(Number, max(previous - C_e, previous * 0))
    if exponent == 1:
        return cast(Number, previous / (1 + C_e))
    p, f = arithmetic.number(exponent), arithmetic.function
    # The log of the left side is convex in log e, so Newton's method falls from above to the root.
    with np.errstate(over="ignore"):
        e = min(previous, f("power", previous / C_e, 1 / p))
    while e > 0:
        pull = C_e * f("power", e, p)
        better = e * f("power", previous / (e + pull), (e + pull) / (e + p * pull))
        if not better < e:
            break
        e = better
    return e


def _e0(e: Series[Bounded]) -> Bounded:
    e0 = e[e.index.first]
    if not e0.lower > 0:
        raise Undefined("the sequence starts at 0")
    return e0


def _integers(k: Index) -> Array:
    return np.arange(k.first, k.last + 1)


def _numbers(e: Series[Bounded], values: Number) -> Bounded:
    return Bounded.of(values, e.terms.arithmetic)
