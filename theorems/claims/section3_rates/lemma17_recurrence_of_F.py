"""Lemma 17: the recurrence from which every rate follows.

Each statement of this section holds from some k₀ on. The proofs name it: the step from which (70)
applies.
"""

from collections.abc import Callable
from functools import partial

from theorems.claim import claim
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D3
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3, with_classical
from theorems.hypotheses import ASSUMPTION_2, BOUNDED, LOJASIEWICZ, PROXIMAL
from theorems.notes import Statement, step
from theorems.numerics import Bounded, Index, Relation, Series
from theorems.parameters import Constants
from theorems.quantities import Approach, Run
from theorems.sequences import power
from theorems.verdicts import Finding, judge

rated = partial(claim, needs=(ASSUMPTION_2, BOUNDED, LOJASIEWICZ), first=2)


def constants(a: Approach) -> Constants:
    return a.run.constants.repaired.replace(C_L=a.C_L)


_EQ86 = r"C_{19} E_{k+1}^{2\theta} \le E_{k-1} - E_{k+1}"


def eq86(a: Approach, F: Series[Bounded], C19: Bounded, k: Index) -> Relation:
    return C19 * power(a.E[k + 1], 2 * a.theta) <= F[k - 1] - F[k + 1]


def eq86_for(a: Approach, F: Series[Bounded], C19: Bounded) -> Finding:
    k = a.since(2) - 1
    return judge([eq86(a, F, C19, k)], k)


def _corrected(s: Run, c: Constants, k: Index) -> Relation:
    return eq86(section3(s), s.F3, constants(section3(s)).C19, k)


def _printed(s: Run, c: Constants, k: Index) -> Relation:
    return eq86(section3(s), s.F3, constants(section3(s)).C19_printed, k)


def _near_the_limit(s: Run, formula: Callable[[Run, Constants, Index], Relation]) -> Finding:
    a = section3(s).trusted()
    k = a.since(2) - 1
    return a.report(judge([formula(s, s.constants, k)], k), local=True)


def _two_steps_fall(s: Run, c: Constants, k: Index) -> Relation:
    squares = s.dx[k + 1] ** 2 + s.dy[k + 1] ** 2 + s.dy[k] ** 2
    return 2 * c.repaired.C17 * squares <= s.F3[k - 1] - s.F3[k + 1]


def _steps_bound_D(s: Run, c: Constants, k: Index) -> Relation:
    return norm_D3.of(s)[k + 1] <= c.steepest * (s.dx[k + 1] + s.dy[k + 1] + s.dy[k])


_FALLS = ("eq83", "eq83.classical", "M2")
_PROOF = (
    step(_two_steps_fall, (*_FALLS, *(f"{id} at k-1" for id in _FALLS)), first=2),
    step(_steps_bound_D, ("section3.subgradient",), first=2),
    "eq70",
)


@with_classical(
    rated(
        "lemma17",
        "Lemma 17, (86)",
        "Two steps take a power of E = F − F_* from E",
        _EQ86,
        states=(Statement(_corrected, first=2),),
        follows_from=_PROOF,
    )
)
def lemma17(s: Run) -> Finding:
    return _near_the_limit(s, _corrected)


@rated(
    "lemma17.printed",
    "Lemma 17, (86)",
    "As printed, with the printed C14 and C15 in C19: unproved, with no counterexample known",
    _EQ86,
    cases=(PROXIMAL,),
    states=(Statement(_printed, first=2),),
    follows_from=_PROOF,
).on_run
def lemma17_printed(s: Run) -> Finding:
    return _near_the_limit(s, _printed)
