"""A second look at a trace that is rounded, or that may be."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from repro.outside.precision import describe
from repro.outside.reading import understand
from repro.regime import Regime
from repro.trace import Trace
from theorems.arithmetic import FLOAT64
from theorems.outcomes import STEPS, UPDATES, Outcome, check_claims
from theorems.rounding import Precision
from theorems.run import Run
from theorems.verdicts import Verdict


def reconsider(
    regime: Regime, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    if any(outcomes[id].verdict is Verdict.VIOLATED for id in UPDATES):
        return _if_rounded(regime, trace, run, outcomes)
    return _sharpened(regime, trace, run, outcomes) if run.premises.precision.lossy else outcomes


def _sharpened(
    regime: Regime, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """An inequality that the allowance for residuals drowned may be seen to hold without it."""
    drowned = [
        id
        for id, outcome in outcomes.items()
        if outcome.verdict is Verdict.INCONCLUSIVE and outcome.k and id not in STEPS
    ]
    if not drowned:
        return outcomes
    sharp = replace(run.premises.precision, residuals=False)
    again = _again(regime, trace, run, sharp, drowned)
    return outcomes | {id: again[id] for id in drowned if again[id].verdict is Verdict.HOLDS}


def _if_rounded(
    regime: Regime, trace: Trace, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """A few short numbers may be exact or rounded. If the verdict turns on it, there is none."""
    if trace.precision is not None or trace.regime is not None or trace.arithmetic is not FLOAT64:
        return outcomes
    trial = understand(regime, trace, FLOAT64).trial
    for coarse in trial.roundings(least=2):
        again = _again(regime, trace, run, coarse, UPDATES)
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
    return _again(regime, trace, run, coarse, outcomes) | {
        id: doubted(outcomes[id]) for id in failed
    }


def _again(
    regime: Regime, trace: Trace, run: Run, precision: Precision, ids: Iterable[str]
) -> dict[str, Outcome]:
    trial = understand(regime, trace, run.setting.arithmetic).trial.with_precision(precision)
    premises = replace(run.premises, precision=trial.premises.precision)
    return check_claims(Run(premises, [trial.iterates]), ids)
