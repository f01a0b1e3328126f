"""A second opinion: at higher precision for our own runs, and from `outside` for others'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from repro.errors import InputError
from repro.regime import Regime
from repro.solver.admm import Solver, solve
from repro.trace import Trace
from theorems.arithmetic import EXACT, multiprecision
from theorems.outcomes import Outcome, check_claims
from theorems.run import Run
from theorems.verdicts import Verdict

_WORK = 4000  # steps times entries of x that a second opinion may cost


def settle(
    regime: Regime, trace: Trace | None, run: Run, outcomes: dict[str, Outcome]
) -> dict[str, Outcome]:
    """Confirm each violation, or withdraw it. Without a rerun, the error bound decides."""
    arithmetic = run.setting.arithmetic
    suspects = {
        id: outcome.first_violation
        for id, outcome in outcomes.items()
        if outcome.first_violation is not None and outcome.first_violation * regime.n <= _WORK
    }
    if not suspects or arithmetic is EXACT or not regime.refinable:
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
    if trace.regime is None or trace.y is None or trace.arithmetic is EXACT:
        return False
    ours, rows = solve(short, digits=trace.arithmetic.digits), short.iterations + 1
    pairs = (ours.x, trace.x), (ours.z, trace.z), (ours.y, trace.y)
    return all(np.array_equal(mine, theirs[:rows]) for mine, theirs in pairs)
