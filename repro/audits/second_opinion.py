"""The second opinion on a violation, or on a claim that was drowned in rounding.

Another solver's trace is read again as if it were rounded, or made with a stored inverse. A run of
ours is repeated with more digits.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from repro.audits.traces.reading import Reading, roundings
from repro.errors import InputError
from repro.regimes.precision import describe
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.admm import Solver, solve
from theorems.coverage import STEPS, UPDATES, Outcome, check_claims
from theorems.numerics import FLOAT64, as_float, logarithms, multiprecision
from theorems.quantities import Precision, Run
from theorems.verdicts import Verdict

Checked: TypeAlias = tuple[Run, dict[str, Outcome]]

_COARSEST = 3e-2  # the largest relative residual that a condition number may excuse


def at_other_precisions(
    reading: Reading, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> Checked:
    failed = [id for id in UPDATES if outcomes[id].verdict is Verdict.VIOLATED]
    if "step.z" in failed and reading.precision.exact_z:  # a stated tolerance may be the z-step's
        reading = replace(reading, precision=replace(reading.precision, exact_z=False))
        return at_other_precisions(
            reading, trace, *_recheck(reading, run, reading.precision, outcomes)
        )
    if failed == ["step.x"]:
        again = _if_inverted(reading, run, outcomes)
        if again:
            run, outcomes = again
            failed = []
    if failed in (["step.x"], ["step.z"]):
        again = _if_projected_by_an_inverse(reading, run, outcomes, failed[0])
        if again:
            run, outcomes = again
            failed = []
    if failed:
        return run, _if_rounded(reading, trace, run, outcomes)
    return run, _sharpened(reading, run, outcomes) if run.premises.precision.lossy else outcomes


def _if_projected_by_an_inverse(
    reading: Reading, run: Run, outcomes: dict[str, Outcome], id: str
) -> Checked | None:
    """A projection on Bx = b by a stored inverse of BB* squares the condition number of B."""
    s, precision = run.setting, reading.precision
    condition = as_float((s.h if id == "step.x" else s.g).prox_rounding.factor) ** 2
    unit = max(as_float(s.arithmetic.unit), float(precision.solver))
    if condition == 1 or not unit or precision.inner:
        return None
    inner = min(FLOAT64.accumulated(max(s.A.shape), unit) * condition, _COARSEST)
    coarse = replace(precision, inner=inner, exact_z=id == "step.x")
    again, found = _recheck(reading, run, coarse, outcomes)
    if found[id].verdict is Verdict.VIOLATED:
        return None
    note = f"it allows for a stored inverse of a matrix with the condition number {condition:.2g}"
    found[id] = replace(found[id], message=f"{found[id].message}; {note}")
    return again, found


def _if_inverted(reading: Reading, run: Run, outcomes: dict[str, Outcome]) -> Checked | None:
    """A product with a stored inverse leaves a residual that grows with the condition number."""
    s, precision, step = reading.regime.over(), reading.precision, outcomes["step.x"].relation
    quadratic = reading.regime.h.quadratic
    if step is None or (s.algorithm == 1 and quadratic is None) or precision.inner:
        return None
    penalties = {min((s.r, *s.earlier)), max((s.r, *s.earlier))}
    systems = [M1 + s.gram * r for M1 in s.M1.members[:2] for r in penalties]
    ends = [(H + quadratic[0] if quadratic and s.algorithm == 1 else H).extremes for H in systems]
    arithmetic = run.setting.arithmetic
    unit = max(as_float(arithmetic.unit), float(precision.solver))
    gamma = FLOAT64.accumulated(max(s.A.shape), unit)
    with np.errstate(all="ignore"):
        condition = max(end.greatest.value / abs(end.least.value) for end in ends)
        excess = np.exp(logarithms(step.lhs.value) - logarithms(step.lhs.error)).max()
    most = min(gamma * (condition - 1), _COARSEST)
    if not unit or not (excess - 1) * max(gamma, float(precision.stored)) <= most:
        return None
    for inner in sorted({most, min(most, 8 * excess * max(gamma, float(precision.stored)))}):
        again, found = _recheck(
            reading, run, replace(precision, inner=inner, exact_z=True), outcomes
        )
        if found["step.x"].verdict is not Verdict.VIOLATED:
            break
    else:
        return None
    note = f"it allows for a stored inverse of a matrix with the condition number {condition:.2g}"
    found["step.x"] = replace(found["step.x"], message=f"{found['step.x'].message}; {note}")
    return again, found


def _sharpened(reading: Reading, run: Run, outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """An inequality that the allowance for residuals drowned may be seen to hold without it."""
    drowned = [
        id
        for id, outcome in outcomes.items()
        if outcome.verdict is Verdict.INCONCLUSIVE and outcome.k and id not in STEPS
    ]
    if not drowned:
        return outcomes
    sharp = replace(reading.precision, residuals=False, inner=0)
    again = _recheck(reading, run, sharp, drowned)[1]
    for id in drowned:
        first, second = outcomes[id], again[id]
        # The first look found no violation. So the steps before the second one's count.
        if second.k and second.least_slack is not None and second.first_violation != second.k.first:
            count = second.resolved if second.first_violation is None else 1
            message = f"no violation in {first.steps} steps, {count} of them resolved"
            if second.verdict is not Verdict.INCONCLUSIVE and _opens_resolved(second):
                seen = replace(first, verdict=Verdict.HOLDS, message=message, resolved=count)
                outcomes = outcomes | {id: second if second.verdict is Verdict.HOLDS else seen}
    return outcomes


def _opens_resolved(outcome: Outcome) -> bool:
    relation = outcome.relation
    return outcome.verdict is Verdict.HOLDS or (
        relation is not None and bool(relation.slack.lower[0] > 0)
    )


def _if_rounded(
    reading: Reading, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """A few short numbers may be exact or rounded. If the verdict turns on it, there is none."""
    if trace.precision is not None or trace.regime is not None or trace.arithmetic is not FLOAT64:
        return outcomes
    for coarse in roundings(reading, least=2):
        again = _recheck(reading, run, coarse, UPDATES)[1]
        if not any(again[id].verdict is Verdict.VIOLATED for id in UPDATES):
            break
    else:
        return outcomes

    def doubted(outcome: Outcome) -> Outcome:
        message = (
            f"it fails at k = {outcome.first_violation} if the numbers are exact, and not if they "
            f"are rounded to {describe(coarse)}; say which with --precision"
        )
        return replace(outcome, verdict=Verdict.INCONCLUSIVE, message=message, first_violation=None)

    failed = (id for id in UPDATES if outcomes[id].verdict is Verdict.VIOLATED)
    return _recheck(reading, run, coarse, outcomes)[1] | {
        id: doubted(outcomes[id]) for id in failed
    }


def _recheck(reading: Reading, run: Run, precision: Precision, ids: Iterable[str]) -> Checked:
    reading = replace(reading.until(run.index.last), precision=precision)
    again = Run(replace(run.premises, precision=reading.errors()), [reading.iterates])
    return again, check_claims(again, ids)


_WORK = 4000  # steps times entries of x that a second opinion may cost


def with_more_digits(
    regime: Regime, trace: Trace | None, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """Confirm each violation, or withdraw it. Without a rerun, the error bound decides."""
    arithmetic = run.setting.arithmetic
    suspects = {
        id: outcome.first_violation
        for id, outcome in outcomes.items()
        if outcome.first_violation is not None and outcome.first_violation * regime.n <= _WORK
    }
    if not suspects or arithmetic.is_exact or not regime.refinable:
        return outcomes
    short = regime.lasting(min(max(suspects.values()) + 3, run.index.last), tolerance=None)
    if trace is not None and not _is_own(short, trace):
        return outcomes
    solver = Solver(short, multiprecision(2 * (arithmetic.digits or 20)))
    try:
        premises = replace(solver.premises, limit=run.premises.limit)
        again = check_claims(Run(premises, solver), suspects)
    except InputError:  # a user's z-step that works only in float64
        return outcomes

    def settled(first: Outcome, second: Outcome) -> Outcome:
        if second.verdict is Verdict.VIOLATED:
            return replace(first, message=f"{first.message}; confirmed with {solver.arithmetic}")
        message = (
            f"a suspected violation at k = {first.first_violation} is absent with "
            f"{solver.arithmetic}; audit with more digits to settle the remaining steps"
        )
        return replace(first, verdict=Verdict.INCONCLUSIVE, message=message, first_violation=None)

    return outcomes | {id: settled(outcomes[id], again[id]) for id in suspects}


def _is_own(short: Regime, trace: Trace) -> bool:
    """Whether our solver gives these very iterates. A label could outlive an edit of the trace."""
    if trace.regime is None or trace.y is None or trace.z is None or trace.arithmetic.is_exact:
        return False
    ours, rows = solve(short, digits=trace.arithmetic.digits), short.iterations + 1
    pairs = (ours.x, trace.x), (ours.z, trace.z), (ours.y, trace.y)
    return all(np.array_equal(mine, theirs[:rows]) for mine, theirs in pairs)
