"""Lemma 17: the recurrence from which every rate follows.

Each statement of this section holds from some k₀ on. The proofs name it: the step from which (70)
applies.
"""

from collections.abc import Callable
from functools import partial

from theorems.claim import claim
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3, with_classical
from theorems.hypotheses import ASSUMPTION_2, BOUNDED, LOJASIEWICZ, PROXIMAL
from theorems.numerics import Bounded, Series
from theorems.parameters import Constants
from theorems.quantities import Approach, Run
from theorems.sequences import power
from theorems.verdicts import Finding, judge

rated = partial(claim, needs=(ASSUMPTION_2, BOUNDED, LOJASIEWICZ), first=2)


def constants(a: Approach) -> Constants:
    return a.run.constants.repaired.replace(C_L=a.C_L)


_EQ86 = r"C_{19} E_{k+1}^{2\theta} \le E_{k-1} - E_{k+1}"


def eq86_for(a: Approach, F: Series[Bounded], C19: Bounded) -> Finding:
    k = a.since(2) - 1
    return judge([C19 * power(a.E[k + 1], 2 * a.theta) <= F[k - 1] - F[k + 1]], k)


def _eq86(s: Run, C19: Callable[[Constants], Bounded]) -> Finding:
    a = section3(s).trusted()
    return a.report(eq86_for(a, s.F3, C19(constants(a))), local=True)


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
