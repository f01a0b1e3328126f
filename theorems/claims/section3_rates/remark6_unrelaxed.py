"""Remark 6: for ρ = 1 the rates need only Assumption 1, with the F of (47)."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from theorems.claim import Claim, claim, steps
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D, norm_D3
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import with_classical
from theorems.claims.section3_rates.lemma17_recurrence_of_F import constants
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CLASSICAL, LOJASIEWICZ, PROXIMAL, RHO_1
from theorems.notes import Statement
from theorems.numerics import Bounded, Index, Relation, Series, once
from theorems.parameters import Constants
from theorems.quantities import Approach, Run, approach_of
from theorems.sequences import power
from theorems.verdicts import Finding, Verdict, jointly, judge

descent = partial(claim, place="Remark 6", needs=(ASSUMPTION_1,), first=1, cases=(RHO_1,))
recurrence = partial(descent, needs=(ASSUMPTION_1, BOUNDED, LOJASIEWICZ), first=3)

_DESCENT = (
    r"F_{k+1} + %(gain)s\|\Delta x^{k+1}\|^2 \le F_k,"
    r" \quad %(gain)s\frac{\|D^{k+1}\|^2}{3C_{11}^2} \le F_{k-2} - F_{k+1},"
    r" \quad F_k = L_r^k + %(weight)s\|\Delta x^k\|^2"
)


class _Terms(NamedTuple):
    """What the three forms of the remark differ in."""

    F: Series[Bounded]
    D: Series[Bounded]
    gain: Bounded
    C11: Bounded


def _descent(id: str, terms: Callable[[Run, Constants], _Terms], **about: Any) -> Claim:
    def one_step(s: Run, c: Constants, k: Index) -> Relation:
        F, _, gain, _ = terms(s, c)
        return (F[k + 1] + gain * s.dx[k + 1] ** 2 <= F[k]).about(s.Lr[k])

    def three_steps(s: Run, c: Constants, k: Index) -> Relation:
        F, D, gain, C11 = terms(s, c)
        return gain / (3 * C11**2) * D[k + 1] ** 2 <= F[k - 2] - F[k + 1]

    states = Statement(one_step, first=1), Statement(three_steps, first=3)

    def evaluate(s: Run) -> Finding:
        c, k = s.constants, steps(s, 1)
        finding = judge([one_step(s, c, k)], k)
        if k := Index(3, k.last):
            three = judge([three_steps(s, c, k)], k)
            if three.verdict is Verdict.VIOLATED:
                finding = jointly(finding, three)
        vacuous = id == "remark6" and c.classical
        return finding.noting("as C1 = 0, it says only that F falls" if vacuous else None)

    return descent(id, states=states, **about).on_run(evaluate)


def _from(eq50: str) -> tuple[str, ...]:
    falls = (f"{id}{at}" for at in ("", " at k-1", " at k-2") for id in (eq50, "M2"))
    return (*falls, "corollary10")


remark6 = _descent(
    "remark6",
    lambda s, c: _Terms(s.F, norm_D.of(s), c.gain, c.C11),
    title="For ρ = 1, F falls by a multiple of the squared subgradient, with C1/2 in F",
    formula=_DESCENT % {"gain": r"\tfrac{C_1}{4}", "weight": r"\tfrac{C_1}{2}"},
    follows_from=_from("theorem7.i"),
)
remark6_printed = _descent(
    "remark6.printed",
    lambda s, c: _Terms(s.F3, norm_D3.of(s), c.gain, c.C11_printed),
    title="As printed, with C1 in F and the printed C11",
    formula=_DESCENT % {"gain": r"\tfrac{C_1}{4}", "weight": "C_1"},
    follows_from=_from("theorem7.i"),
)
remark6_classical = _descent(
    "remark6.classical",
    lambda s, c: _Terms(s.F, norm_D.of(s), c.repaired.gain, c.C11),
    title="For classical ADMM, whose C1 is 0, with L in place of C1/4",
    formula=_DESCENT % {"gain": "L", "weight": r"\tfrac{C_1}{2}"},
    cases=(RHO_1, CLASSICAL),
    follows_from=_from("theorem7.i.classical"),
)


@once
def section2(s: Run) -> Approach:
    return approach_of(s, s.F, norm_D.of(s))


def _rate(s: Run, c: Constants, k: Index) -> Relation:
    a = section2(s)
    return constants(a).C23 * power(a.E[k + 1], 2 * a.theta) <= s.F[k - 2] - s.F[k + 1]


def _rate_as_printed(s: Run, c: Constants, k: Index) -> Relation:
    a = section2(s)
    return constants(a).C23_printed * a.E[k + 1] <= s.F[k - 2] - s.F[k + 1]


def _near_the_limit(s: Run, formula: Callable[[Run, Constants, Index], Relation]) -> Finding:
    a = section2(s).trusted()
    k = a.since(3) - 1
    return a.report(judge([formula(s, s.constants, k)], k), local=True)


@with_classical(
    recurrence(
        "remark6.rate",
        title="Three steps take a power of E = F − F_* from E, with the exponent 2θ",
        formula=r"C_{23} E_{k+1}^{2\theta} \le E_{k-2} - E_{k+1}",
        states=(Statement(_rate, first=3),),
        follows_from=("remark6", "remark6.classical", "eq70.unrelaxed"),
    )
)
def remark6_rate(s: Run) -> Finding:
    return _near_the_limit(s, _rate)


@recurrence(
    "remark6.rate.printed",
    title="As printed, with the exponent 1 and the printed C11",
    formula=r"C_{23} E_{k+1} \le E_{k-2} - E_{k+1}",
    cases=(RHO_1, PROXIMAL),
    states=(Statement(_rate_as_printed, first=3),),
    follows_from=("remark6", "eq70.unrelaxed"),
).on_run
def remark6_rate_printed(s: Run) -> Finding:
    finding = _near_the_limit(s, _rate_as_printed)
    if section2(s).theta > Fraction(1, 2) and finding.verdict in (
        Verdict.HOLDS,
        Verdict.CONSISTENT,
    ):
        why = "it forces a linear rate, so with θ > 1/2 expect it to fail beyond this trace"
        return replace(finding, verdict=Verdict.INCONCLUSIVE).noting(why)
    return finding
