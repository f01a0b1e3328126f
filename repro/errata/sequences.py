"""Two steps in the proof of Lemma 15(iii), whose statement is true."""

from collections.abc import Iterable
from fractions import Fraction

from repro.errata.evidence import (
    Check,
    Erratum,
    Example,
    Kind,
    Role,
    compare,
    contrast,
    given,
    proved,
    row,
)
from theorems.numerics import EXACT, Bounded, Index, Series
from theorems.sequences import Recurrence, power, sequence

THETA = Fraction(3, 4)


def admitted(recurrence: Recurrence, values: Iterable[Fraction]) -> tuple[Series[Bounded], Check]:
    """The sequence, continued by zeros, and whether Lemma 15 speaks of it.

    From the first zero on, (71) holds by itself. So these finitely many checks cover every k.
    """
    e = sequence([*values, Fraction(0)], EXACT)
    k, falling = Index(recurrence.k0, e.index.last), Index(1, e.index.last)
    holds = proved(recurrence.eq71(e, k), e[falling] <= e[falling - 1])
    return e, given("e falls to 0, and satisfies (71) for every k ≥ k0", holds)


def parameters(recurrence: Recurrence) -> str:
    r = recurrence
    return f"θ = {r.theta}, C_e = {r.C_e}, l0 = {r.l0} and k0 = {r.k0}"


def _eq74() -> Example:
    recurrence, k = Recurrence(THETA, 6), Index(1, 1)
    e, hypothesis = admitted(recurrence, (Fraction(100, 16**k) for k in range(11)))
    rise, zeta = recurrence.rise(e, k)[0], [power(e[i], -2 * THETA) for i in (0, 1)]
    checks = [
        hypothesis,
        given("ζ(e[1]) > 2·ζ(e[0]), the case of (74)", (zeta[1] - 2 * zeta[0]).lower > 0),
        *contrast("(74) at k = 1", *(recurrence.C2_prime(e, p) <= rise for p in (True, False))),
    ]
    return Example(f"e[k] = 100/16ᵏ up to k = 10, then 0; {parameters(recurrence)}.", checks)


EQ_74 = Erratum(
    "lemma15.eq74",
    Kind.PROOF,
    "Lemma 15(iii), (74)",
    printed="C2′ has the factor e[0]^(2θ − 1).",
    right="The factor is e[0]^(1 − 2θ), and C′ of (75) changes with it.",
    why="The factor stands for a lower bound on e[k−l0]^(1 − 2θ), where e[k−l0] ≤ e[0] and the "
    "exponent is negative.",
    examples=(_eq74,),
)


def _eq77() -> Example:
    recurrence = Recurrence(THETA, 2, k0=100)
    values = (Fraction(1, max(1, k - 98) ** 2) for k in range(111))
    e, hypothesis = admitted(recurrence, values)
    k0, k = recurrence.k0, Index(102, 102)  # the proof speaks of k ≥ k0 + 2·l0
    eq77 = k0 * recurrence.C_prime(e) / recurrence.l0 <= power(e[k0], 1 - 2 * THETA)
    checks = [hypothesis, compare(Role.PRINTED, "(77)", eq77)]
    for name, bound in (("(78)", recurrence.eq78), ("Remark 5", recurrence.remark5)):
        forms = (row(e[k] <= bound(e, k, printed), 0) for printed in (True, False))
        checks += contrast(f"{name} at k = {k.first}", *forms)
    checks += [compare(Role.FACT, f"(76) at k = {k.first}", row(e[k] <= recurrence.eq76(e, k), 0))]
    setup = "e[k] = 1 for k < 100, 1/(k − 98)² up to k = 110, then 0"
    return Example(f"{setup}; {parameters(recurrence)}. As e[0] = 1, (74) plays no part.", checks)


EQ_77 = Erratum(
    "lemma15.eq77",
    Kind.PROOF,
    "Lemma 15(iii), (77), (78) and Remark 5",
    printed="(77) bounds e[k0]^(1 − 2θ) below by k0·C′/l0, which gives (78) and Remark 5 their "
    "constants.",
    right="(76) is an explicit rate as it stands. It gives (78) and Remark 5 with C′/(k0 + 1) "
    "in place of C′.",
    why="(77) sums (75) over indices before k0, where nothing is assumed. In its place, "
    "k − k0 − l0 + 1 ≥ (k − l0 + 1)/(k0 + 1) for k ≥ k0 + l0.",
    examples=(_eq77,),
)
