"""A second look at a trace that is rounded, or that may be."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from repro.outside.precision import describe
from repro.outside.reading import Reading
from repro.trace import Trace
from theorems.arithmetic import FLOAT64, as_float
from theorems.outcomes import STEPS, UPDATES, Outcome, check_claims
from theorems.rates import logarithms
from theorems.rounding import Precision
from theorems.run import Run
from theorems.verdicts import Verdict

Checked: TypeAlias = tuple[Run, dict[str, Outcome]]

_COARSEST = 3e-2  # the largest relative residual that a condition number may excuse


def reconsider(reading: Reading, trace: Trace, run: Run, outcomes: dict[str, Outcome]) -> Checked:
    failed = [id for id in UPDATES if outcomes[id].verdict is Verdict.VIOLATED]
    if failed == ["step.x"] and (again := _if_inverted(reading, run, outcomes)):
        (run, outcomes), failed = again, []
    if failed:
        return run, _if_rounded(reading, trace, run, outcomes)
    return run, _sharpened(reading, run, outcomes) if run.premises.precision.lossy else outcomes


def _if_inverted(reading: Reading, run: Run, outcomes: dict[str, Outcome]) -> Checked | None:
    """A product with a stored inverse leaves a residual that grows with the condition number."""
    s, precision, step = reading.regime.over(), run.premises.precision, outcomes["step.x"].relation
    quadratic = reading.regime.h.quadratic
    if step is None or (s.algorithm == 1 and quadratic is None) or precision.inner:
        return None
    systems = [M1 + s.gram * s.r for M1 in s.M1.members]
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
        again, found = _again(reading, run, replace(precision, inner=inner), outcomes)
        if found["step.x"].verdict is not Verdict.VIOLATED:
            break
    else:
        return None
    note = f"it allows for a stored inverse of a matrix with the condition number {condition:.2g}"
    found["step.x"] = replace(found["step.x"], message=f"{found['step.x'].message}; {note}")
    return again, found | {id: outcomes[id] for id in ("step.z", "step.y")}


def _sharpened(reading: Reading, run: Run, outcomes: dict[str, Outcome]) -> dict[str, Outcome]:
    """An inequality that the allowance for residuals drowned may be seen to hold without it."""
    drowned = [
        id
        for id, outcome in outcomes.items()
        if outcome.verdict is Verdict.INCONCLUSIVE and outcome.k and id not in STEPS
    ]
    if not drowned:
        return outcomes
    again = _again(reading, run, replace(run.premises.precision, residuals=False), drowned)[1]
    return outcomes | {id: again[id] for id in drowned if again[id].verdict is Verdict.HOLDS}


def _if_rounded(
    reading: Reading, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """A few short numbers may be exact or rounded. If the verdict turns on it, there is none."""
    if trace.precision is not None or trace.regime is not None or trace.arithmetic is not FLOAT64:
        return outcomes
    for coarse in reading.trial.roundings(least=2):
        again = _again(reading, run, coarse, UPDATES)[1]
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
    return _again(reading, run, coarse, outcomes)[1] | {id: doubted(outcomes[id]) for id in failed}


def _again(reading: Reading, run: Run, precision: Precision, ids: Iterable[str]) -> Checked:
    trial = reading.trial.until(run.index.last).with_precision(precision)
    again = Run(replace(run.premises, precision=trial.premises.precision), [trial.iterates])
    return again, check_claims(again, ids)
