"""Lemmas 2 and 3, on the sequences that the proofs of Theorems 7 and 14 give them."""

from typing import NamedTuple

from theorems.claim import claim, steps
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D
from theorems.hypotheses import ASSUMPTION_1
from theorems.numerics import Bounded, Index, Series, TooShort, maximum, once
from theorems.quantities import Run
from theorems.sequences import Contraction, telescoped
from theorems.sequences.terms import leading, tails
from theorems.verdicts import Finding, judge


@claim(
    "lemma2",
    "Lemma 2",
    "The steps that (50) takes from F sum to no more than F has fallen",
    r"\sum_{j=1}^k \xi_j \le b_1 - b_{k+1}, \quad b_{k+1} \le b_k, \quad b_k = F_k, \quad"
    r" \xi_k = \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2 + \tfrac12\|\Delta z^{k+1}\|^2_{M_2^k}",
    needs=(ASSUMPTION_1,),  # by (49), it bounds F below
    first=1,
).on_run
def lemma2(s: Run) -> Finding:
    k = steps(s, 1)
    xi = s.constants.repaired.gain * s.dx[k + 1] ** 2 + s.dz2_M2[k + 1] / 2
    finding = judge(telescoped(s.F, Series(xi, k), k), k)
    caution = "no finite trace proves that the series converges"
    return finding.of_a_limit(f"{finding.message}; {caution}")


class Theorem14(NamedTuple):
    """The arguments of Lemma 3 in (69), where a is ‖Δx‖."""

    weights: Contraction
    delta: Series[Bounded]
    delta_bar: Series[Bounded]  # for the sums that start at each K


@once
def theorem14_sequences(s: Run) -> Theorem14:
    """With β = 4·C11, as far as the trace resolves them.

    φ is unknown, but (67) and (68) give Δ(k, k + 1) ≥ (F[k] − F[k + 1])/‖Dᵏ‖ for every φ, and
    that is all that (69) uses. So this quotient stands for Δ.
    """
    c, k = s.constants, Index(3, s.index.last - 1)
    if len(k) < 2:
        raise TooShort("it needs at least 5 steps")
    fall, D = s.F[k] - s.F[k + 1], norm_D.of(s)[k]
    count = leading((abs(fall.value) > 2 * fall.error) & (D.value > 2 * D.error), fall, k)
    if count < 2:
        raise TooShort(f"F is constant to rounding at k = {3 + count}")
    k, beta = Index(3, 2 + count), 4 * c.C11
    paid = (beta / (4 * c.repaired.gain) * fall[:count].shortened() / D[:count]).shortened()

    def reserve(k: Index) -> Bounded:  # the terms of δ that telescope
        return (c.C12 * s.Atdy[k - 1] + c.C13 * s.Atdy[k - 2]) / beta

    delta, delta_bar = paid + reserve(k) - reserve(k + 1), tails(paid) + reserve(k)
    share = [c.C11 / beta]
    return Theorem14(
        Contraction(share, share, share),
        Series(delta, k),
        Series(maximum(delta_bar, 0 * delta_bar), k - 2),
    )


@claim(
    "lemma3",
    "Lemma 3, (10)",
    "The path of x from any k on is bounded by three steps and the rest of δ, as in Theorem 14",
    r"\sum_{j \ge k} a^j \le \frac{(1 - c_0 - c_1) a^k + (1 - c_0) a^{k+1} + a^{k+2} + \bar\delta}"
    r"{1 - c_0 - c_1 - c_2}, \quad a^k = \|\Delta x^k\|",
    needs=(ASSUMPTION_1,),
    first=2,
).on_run
def lemma3(s: Run) -> Finding:
    weights, _, delta_bar = theorem14_sequences(s)
    K = Index(2, delta_bar.index.last)
    return judge(weights.eq10([s.dx], delta_bar[K], K), K)
