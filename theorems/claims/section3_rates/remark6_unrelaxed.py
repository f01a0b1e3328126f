"""Remark 6: for ρ = 1 the rates need only Assumption 1, with the F of (47)."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from theorems.claim import claim, steps
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D, norm_D3
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import with_classical
from theorems.claims.section3_rates.lemma17_recurrence_of_F import constants
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CLASSICAL, LOJASIEWICZ, PROXIMAL, RHO_1
from theorems.numerics import Bounded, Index, Series, once
from theorems.quantities import Approach, Run, approach
from theorems.sequences import power
from theorems.verdicts import Finding, Verdict, jointly, judge

descent = partial(claim, place="Remark 6", needs=(ASSUMPTION_1,), first=1, cases=(RHO_1,))
recurrence = partial(descent, needs=(ASSUMPTION_1, BOUNDED, LOJASIEWICZ), first=3)

_DESCENT = (
    r"F_{k+1} + %(gain)s\|\Delta x^{k+1}\|^2 \le F_k,"
    r" \quad %(gain)s\frac{\|D^{k+1}\|^2}{3C_{11}^2} \le F_{k-2} - F_{k+1},"
    r" \quad F_k = L_r^k + %(weight)s\|\Delta x^k\|^2"
)


def _descent(
    s: Run, F: Series[Bounded], D: Series[Bounded], gain: Bounded, C11: Bounded
) -> Finding:
    k = steps(s, 1)
    each = judge([(F[k + 1] + gain * s.dx[k + 1] ** 2 <= F[k]).about(s.Lr[k])], k)
    if not (k := Index(3, k.last)):
        return each
    three = judge([gain / (3 * C11**2) * D[k + 1] ** 2 <= F[k - 2] - F[k + 1]], k)
    return jointly(each, three) if three.verdict is Verdict.VIOLATED else each


@descent(
    "remark6",
    title="For ρ = 1, F falls by a multiple of the squared subgradient, with C1/2 in F",
    formula=_DESCENT % {"gain": r"\tfrac{C_1}{4}", "weight": r"\tfrac{C_1}{2}"},
).on_run
def remark6(s: Run) -> Finding:
    c = s.constants
    vacuous = "as C1 = 0, it says only that F falls" if c.classical else None
    return _descent(s, s.F, norm_D.of(s), c.gain, c.C11).noting(vacuous)


@descent(
    "remark6.printed",
    title="As printed, with C1 in F and the printed C11",
    formula=_DESCENT % {"gain": r"\tfrac{C_1}{4}", "weight": "C_1"},
).on_run
def remark6_printed(s: Run) -> Finding:
    return _descent(s, s.F3, norm_D3.of(s), s.constants.gain, s.constants.C11_printed)


@descent(
    "remark6.classical",
    title="For classical ADMM, whose C1 is 0, with L in place of C1/4",
    formula=_DESCENT % {"gain": "L", "weight": r"\tfrac{C_1}{2}"},
    cases=(RHO_1, CLASSICAL),
).on_run
def remark6_classical(s: Run) -> Finding:
    return _descent(s, s.F, norm_D.of(s), s.constants.repaired.gain, s.constants.C11)


@once
def section2(s: Run) -> Approach:
    return approach(s, s.F, norm_D.of(s), s.premises.limit)


def _recurrence(a: Approach, C23: Bounded, exponent: Fraction) -> Finding:
    k, F = a.since(3) - 1, a.run.F
    relation = C23 * power(a.E[k + 1], exponent) <= F[k - 2] - F[k + 1]
    return a.report(judge([relation], k), local=True)


@with_classical(
    recurrence(
        "remark6.rate",
        title="Three steps take a power of E = F − F_* from E, with the exponent 2θ",
        formula=r"C_{23} E_{k+1}^{2\theta} \le E_{k-2} - E_{k+1}",
    )
)
def remark6_rate(s: Run) -> Finding:
    a = section2(s).trusted()
    return _recurrence(a, constants(a).C23, 2 * a.theta)


@recurrence(
    "remark6.rate.printed",
    title="As printed, with the exponent 1 and the printed C11",
    formula=r"C_{23} E_{k+1} \le E_{k-2} - E_{k+1}",
    cases=(RHO_1, PROXIMAL),
).on_run
def remark6_rate_printed(s: Run) -> Finding:
    a = section2(s).trusted()
    finding = _recurrence(a, constants(a).C23_printed, Fraction(1))
    if a.theta > Fraction(1, 2) and finding.verdict in (Verdict.HOLDS, Verdict.CONSISTENT):
        why = "it forces a linear rate, so with θ > 1/2 expect it to fail beyond this trace"
        return replace(finding, verdict=Verdict.INCONCLUSIVE).noting(why)
    return finding
