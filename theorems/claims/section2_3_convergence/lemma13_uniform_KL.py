"""Lemma 13: one desingularising function serves all along the end of the run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from theorems.claim import claim
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D3
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CLASSICAL, KL, PROXIMAL
from theorems.numerics import once
from theorems.quantities import Approach, Run, approach_of
from theorems.verdicts import Finding, Verdict

under_KL = partial(claim, needs=(ASSUMPTION_1, BOUNDED, KL), first=1)


def with_classical(paper: claim) -> Callable[[Callable[[Run], Finding]], None]:
    """Registers a statement that C1 = 0 spoils, and its repair for classical ADMM.

    One formula in the constants `repaired` serves both: they are the paper's where C1 > 0.
    """

    def register(evaluate: Callable[[Run], Finding]) -> None:
        replace(paper, cases=(*paper.cases, PROXIMAL)).on_run(evaluate)
        title = "The same for classical ADMM, whose C1 is 0, from the repaired descent"
        cases = *paper.cases, CLASSICAL
        replace(paper, id=f"{paper.id}.classical", title=title, cases=cases).on_run(evaluate)

    return register


@once
def section3(s: Run) -> Approach:
    return approach_of(s, s.F3, norm_D3.of(s))


@under_KL(
    "lemma13",
    "Lemma 13, (67), (70)",
    "One φ desingularises F all along the end of the run",
    r"|F_k - F_*|^\theta \le C_L\|D^k\|, \quad \varphi(s) = \tfrac{C_L}{1-\theta}s^{1-\theta}",
).on_run
def lemma13(s: Run) -> Finding:
    a = section3(s)
    finding = a.report(a.eq70, local=True)
    if finding.verdict is Verdict.VIOLATED and a.limit and a.limit.declared:
        return finding.noting("so those are wrong, or the limit is")
    return finding.of_a_limit()  # the lemma speaks of a whole neighbourhood
