"""Section 3.2: the Łojasiewicz exponent sets the rate of F, and through F that of the iterates.

Each statement holds from some k₀ on. The proofs name it: the step from which (70) applies.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from theorems.approach import Approach
from theorems.arithmetic import EXACT, Undefined, multiprecision
from theorems.bounded import Bounded, Relation, maximum
from theorems.claim import claim, once
from theorems.claims.clustering import repair
from theorems.claims.convergence import section3, with_classical
from theorems.constants import Constants
from theorems.hypotheses import ASSUMPTION_2, BOUNDED, LOJASIEWICZ, PROXIMAL
from theorems.run import Run
from theorems.sequences import Recurrence, power
from theorems.series import Index, Series
from theorems.verdicts import Finding, Unsettled, Verdict, jointly, judge

rated = partial(claim, needs=(ASSUMPTION_2, BOUNDED, LOJASIEWICZ), first=2)


def constants(a: Approach) -> Constants:
    return a.run.constants.repaired.replace(C_L=a.C_L)


# Lemma 17

_EQ86 = r"C_{19} E_{k+1}^{2\theta} \le E_{k-1} - E_{k+1}"


def _eq86(s: Run, C19: Callable[[Constants], Bounded]) -> Finding:
    a = section3(s).trusted()
    k = a.since(2) - 1
    relation = C19(constants(a)) * power(a.E[k + 1], 2 * a.theta) <= s.F3[k - 1] - s.F3[k + 1]
    return a.report(judge([relation], k), local=True)


@with_classical(
    rated("lemma17", "Lemma 17, (86)", "Two steps take a power of E = F − F_* from E", _EQ86)
)
def lemma17(s: Run) -> Finding:
    return _eq86(s, lambda c: c.C19)


@rated(
    "lemma17.printed",
    "Lemma 17, (86)",
    "As printed, with the printed C14 and C15 in C19: unproved, with no counterexample known",
    _EQ86,
    cases=(PROXIMAL,),
).on_run
def lemma17_printed(s: Run) -> Finding:
    return _eq86(s, lambda c: c.C19_printed)


# Theorem 18


def _rounded(number: Bounded) -> Bounded:
    """Out of exact arithmetic, where the powers of a root would grow without end."""
    if number.arithmetic is not EXACT:
        return number
    arithmetic = multiprecision(40)
    return Bounded.of(number.value, arithmetic).widened(arithmetic.array(number.error)[()] * 2)


@once
def _envelope(s: Run) -> Series[Bounded]:
    """The bound on E that Lemma 15 draws from (86)."""
    a = section3(s).trusted()
    first = a.since(2).first
    recurrence = Recurrence(a.theta, _rounded(constants(a).C19), 2, first)
    k = a.since(recurrence.first - a.k.first)
    start = Index(a.k.first, first)
    if not (a.E[start].lower > 0).all():
        raise Unsettled(f"F is not visibly above F_* at k = {first}; start farther away")
    return Series(recurrence.bound(Series(_rounded(a.E[start]), start), k), k)


def _rate(s: Run, linear: bool, check: Callable[[Approach], Finding]) -> Finding:
    a = section3(s)
    if linear != (a.theta == Fraction(1, 2)):
        known = "estimated to be " * (a.limit is None)
        raise Undefined(f"θ is {known}{'above ' * linear}1/2, which is the other case")
    return a.report(check(a)).noting(repair(s)).of_a_limit()


def _theorem18(a: Approach) -> Finding:
    bound = _envelope(a.run)
    k = bound.index
    E = _rounded(a.E[k])
    return judge([bound[k] >= E, E >= 0], k)


def _vacuous(s: Run) -> Finding:
    message = "vacuous: no F_r has θ < 1/2, and a run that stops is no evidence of θ = 0"
    return Finding(Verdict.NOT_APPLICABLE, message)


rated(
    "theorem18.i",
    "Theorem 18(i)",
    "With θ = 0, which never occurs, F reaches F_*",
    r"\theta = 0 \Rightarrow F_k = F_* \text{ for large } k",
).on_run(_vacuous)


@rated(
    "theorem18.ii",
    "Theorem 18(ii)",
    "With θ = 1/2, F converges linearly; the part for θ < 1/2 is vacuous",
    r"0 \le F_k - F_* \le \hat C_0 Q^k, \quad Q = (1 + C_{19})^{-1/2}",
    first=3,
).on_run
def theorem18_ii(s: Run) -> Finding:
    return _rate(s, True, _theorem18)


@rated(
    "theorem18.iii",
    "Theorem 18(iii)",
    "With θ > 1/2, F converges like a power of k, with the constant of (76)",
    r"0 \le F_k - F_* \le \hat C_1 (k - 1)^{-\frac{1}{2\theta - 1}}",
    first=5,
).on_run
def theorem18_iii(s: Run) -> Finding:
    return _rate(s, False, _theorem18)


# Lemma 19

_EQ87 = (
    r"\|x^k - \hat x\| \le C_{20} m_k, \quad \|y^k - \hat y\| \le C_{21} m_k,"
    r" \quad \|z^k - \hat z\| \le C_{22} m_{k-1}, \quad m_k = \max\{\sqrt{E_k}, \varphi(E_k)\}"
)


def eq87(
    a: Approach, E: Series[Bounded], C20: Bounded, C21: Bounded, C22: Bounded
) -> tuple[Index, list[Relation]]:
    """(87a) to (87c), for the E of the run or for a bound on it."""
    k, (x, z, y) = a.since(E.index.first + 1 - a.k.first), a.distances
    m = Series(maximum(E.terms.sqrt(), a.phi(E.terms)), E.index)
    lift = _rounded if E.terms.arithmetic is not C20.arithmetic else lambda number: number
    parts = (x[k], C20, m[k]), (y[k], C21, m[k]), (z[k], C22, m[k - 1])
    return k, [lift(distance) <= lift(C) * size for distance, C, size in parts]


def _eq87(a: Approach, E: Series[Bounded], *factors: Bounded) -> Finding:
    k, relations = eq87(a, E, *factors)
    findings = [judge([relation], k) for relation in relations]
    broken = [p for p, f in zip("abc", findings, strict=True) if f.verdict is Verdict.VIOLATED]
    return jointly(*findings).noting(" and ".join(f"in (87{part})" for part in broken))


@with_classical(
    rated(
        "lemma19",
        "Lemma 19, (87)",
        "E bounds the distance to the limit, with Lemma 3's denominators and β restored",
        _EQ87,
    )
)
def lemma19(s: Run) -> Finding:
    a, c = section3(s).trusted(), s.constants.repaired
    return a.report(_eq87(a, Series(a.E[a.k], a.k), c.C20, c.C21, c.C22))


@rated(
    "lemma19.printed",
    "Lemma 19, (87)",
    "As printed, with C20 = 7/√C17 + 1/C17 and C21 = C20/2",
    _EQ87,
    cases=(PROXIMAL,),
).on_run
def lemma19_printed(s: Run) -> Finding:
    a, c = section3(s).trusted(), s.constants
    return a.report(_eq87(a, Series(a.E[a.k], a.k), c.C20_printed, c.C21_printed, c.C22_printed))


# Theorem 20: Lemma 19, with the bound of Theorem 18 for E.


def _theorem20(a: Approach) -> Finding:
    c = a.run.constants.repaired
    return _eq87(a, _envelope(a.run), c.C20, c.C21, c.C22)


rated(
    "theorem20.i",
    "Theorem 20(i)",
    "With θ = 0, which never occurs, the iterates reach their limit",
    r"\theta = 0 \Rightarrow (x^k, z^k, y^k) = (\hat x, \hat z, \hat y) \text{ for large } k",
).on_run(_vacuous)

_THEOREM20 = (
    r"\|x^k - \hat x\| \le \hat C_{%(i)s,1} %(law)s, \quad \|y^k - \hat y\| \le \hat C_{%(i)s,2}"
    r" %(law)s, \quad \|z^k - \hat z\| \le \hat C_{%(i)s,3} %(late)s"
)
_POWER = r"(k - %d)^{-\frac{1 - \theta}{2\theta - 1}}"


@rated(
    "theorem20.ii",
    "Theorem 20(ii)",
    "With θ = 1/2, the iterates converge linearly; the part for θ < 1/2 is vacuous",
    _THEOREM20 % {"i": 0, "law": "Q^{k/2}", "late": "Q^{k/2}"},
    first=4,
).on_run
def theorem20_ii(s: Run) -> Finding:
    return _rate(s, True, _theorem20)


@rated(
    "theorem20.iii",
    "Theorem 20(iii)",
    "With θ > 1/2, the iterates converge like a power of k",
    _THEOREM20 % {"i": 1, "law": _POWER % 1, "late": _POWER % 2},
    first=6,
).on_run
def theorem20_iii(s: Run) -> Finding:
    return _rate(s, False, _theorem20)
