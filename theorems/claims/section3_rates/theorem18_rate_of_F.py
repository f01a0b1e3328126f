"""Theorem 18: the Łojasiewicz exponent sets the rate of F."""

from collections.abc import Callable
from fractions import Fraction

from theorems.claims.section2_2_descent.theorem7_vanishing_steps import repair
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3
from theorems.claims.section3_rates.lemma17_recurrence_of_F import constants, rated
from theorems.numerics import Bounded, Index, Series, Undefined, multiprecision, once
from theorems.quantities import Approach, Run
from theorems.sequences import Recurrence
from theorems.verdicts import Finding, Unsettled, Verdict, judge


def rounded(number: Bounded) -> Bounded:
    """Out of exact arithmetic, where the powers of a root would grow without end."""
    if not number.arithmetic.is_exact:
        return number
    arithmetic = multiprecision(40)
    return Bounded.of(number.value, arithmetic).widened(arithmetic.array(number.error)[()] * 2)


@once
def envelope(s: Run) -> Series[Bounded]:
    """The bound on E that Lemma 15 draws from (86)."""
    a = section3(s).trusted()
    first = a.since(2).first
    recurrence = Recurrence(a.theta, rounded(constants(a).C19), 2, first)
    k = a.since(recurrence.first - a.k.first)
    start = Index(a.k.first, first)
    if not (a.E[start].lower > 0).all():
        raise Unsettled(f"F is not visibly above F_* at k = {first}; start farther away")
    return Series(recurrence.bound(Series(rounded(a.E[start]), start), k), k)


def of_its_case(s: Run, linear: bool, check: Callable[[Approach], Finding]) -> Finding:
    a = section3(s)
    if linear != (a.theta == Fraction(1, 2)):
        estimated = "estimated to be " if a.limit is None else ""
        value = "above 1/2" if linear else "1/2"
        raise Undefined(f"θ is {estimated}{value}, which is the other case")
    return a.report(check(a)).noting(repair(s)).of_a_limit()


def _theorem18(a: Approach) -> Finding:
    bound = envelope(a.run)
    k = bound.index
    E = rounded(a.E[k])
    return judge([bound[k] >= E, E >= 0], k)


def vacuous(s: Run) -> Finding:
    message = "vacuous: no F_r has θ < 1/2, and a run that stops is no evidence of θ = 0"
    return Finding(Verdict.NOT_APPLICABLE, message)


rated(
    "theorem18.i",
    "Theorem 18(i)",
    "With θ = 0, which never occurs, F reaches F_*",
    r"\theta = 0 \Rightarrow F_k = F_* \text{ for large } k",
).on_run(vacuous)


@rated(
    "theorem18.ii",
    "Theorem 18(ii)",
    "With θ = 1/2, F converges linearly; the part for θ < 1/2 is vacuous",
    r"0 \le F_k - F_* \le \hat C_0 Q^k, \quad Q = (1 + C_{19})^{-1/2}",
    first=3,
).on_run
def theorem18_ii(s: Run) -> Finding:
    return of_its_case(s, True, _theorem18)


@rated(
    "theorem18.iii",
    "Theorem 18(iii)",
    "With θ > 1/2, F converges like a power of k, with the constant of (76)",
    r"0 \le F_k - F_* \le \hat C_1 (k - 1)^{-\frac{1}{2\theta - 1}}",
    first=5,
).on_run
def theorem18_iii(s: Run) -> Finding:
    return of_its_case(s, False, _theorem18)
