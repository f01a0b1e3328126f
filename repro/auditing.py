"""The audit: regime → trace → quantities → claims → report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from repro import limits
from repro.arrival import arrival
from repro.conclusion import conclude, guarantee
from repro.interruption import Interrupted, Patience
from repro.outside.diagnosis import explain_trace
from repro.outside.reading import read_trace
from repro.outside.reconsidering import reconsider
from repro.regime import Regime
from repro.report import Note, Report, Solution
from repro.settling import settle
from repro.solver.admm import Progress, Solver, choose_arithmetic
from repro.trace import Trace
from repro.witnesses import explain_class
from theorems.lojasiewicz import Limit
from theorems.outcomes import Outcome, check_claims, deciding
from theorems.rates import Rate
from theorems.run import Run
from theorems.tendencies import rate
from theorems.verdicts import Verdict


def audit(
    regime: Regime,
    trace: Trace | None = None,
    *,
    digits: int | None = None,
    exact: bool = False,
    claims: Iterable[str] | None = None,
    limit: Limit | None = None,
    explain: bool = True,
    progress: Progress | None = None,
) -> Report:
    """Check every claim on the trace, or on a run of the regime, which is then not stored.

    A trace is read in its own arithmetic unless another is asked for. `claims` selects ids;
    those that decide the status are always checked. `limit` is the limit with its Łojasiewicz
    data, if you know them. Without `explain`, no cause or witness is searched for.
    """
    solver = reading = None
    if trace is None:
        arithmetic = choose_arithmetic(regime, digits, exact)
        room = limits.most_audited_steps(arithmetic.digits)
        full = f"the run was cut after {room:,} steps, for lack of memory"
        solver = Solver(regime, arithmetic, progress, room, full)
        patience, premises, blocks = solver.patience, solver.premises, iter(solver)
    else:
        patience, reading = Patience(), read_trace(regime, trace, digits, exact)
        regime, premises, blocks = reading.regime, reading.trial.premises, reading.blocks(patience)
    premises = premises if limit is None else replace(premises, limit=limit)
    ids = None if claims is None else (*deciding(premises), *claims)
    with patience:
        run = Run(premises, blocks)
        outcomes = check_claims(run, ids, patience.is_spent)
        if reading and trace:
            run, outcomes = reconsider(reading, trace, run, outcomes)
        if not patience.asked:
            outcomes = settle(regime, trace, run, outcomes)
        stopped = (
            solver.stopped if solver else reading and trace and (reading.stopped or trace.stopped)
        )
        if patience.asked and not stopped:
            stopped = f"the audit was interrupted after {run.index.last:,} steps"
        report = _report(regime, run, outcomes, stopped or None)
        notes = guarantee(report)
        if remarks := [*regime.remarks, *(trace.remarks if trace else ())]:
            notes.append(Note("remarks", "Note", ". ".join(remarks) + ".", {"each": remarks}))
        if explain and not patience.asked:
            notes += explain_trace(report, trace) if trace else []
            notes += explain_class(report)
    report = replace(report, notes=tuple(notes))
    if patience.asked:
        raise Interrupted(report)
    return report


def _report(regime: Regime, run: Run, outcomes: dict[str, Outcome], stopped: str | None) -> Report:
    last, x = run.index.last, run.window.iterates.x[-1].copy()
    objective, kkt, residuals = None, None, None
    law = Rate("undetermined", "the updates fail, so y may not be the multiplier")
    with np.errstate(all="ignore"):
        if last:
            objective = run.objective[last].value
        if _has_multiplier(run, outcomes):
            law = rate(run)
            if last:
                kkt, residuals = run.kkt[last].value, (run.kkt.terms, run.grad.terms)
        arrived = arrival(residuals, regime.tolerance, stopped)
    status, conclusion = conclude(run, outcomes, arrived)
    found = list(outcomes.values()), Solution(x, objective, kkt), law.to_json()
    return Report(status, conclusion, regime, *found, run, stopped, arrival=arrived)


def _has_multiplier(run: Run, outcomes: dict[str, Outcome]) -> bool:
    """Whether y is the run's own, and not a product of a model or a convention that failed."""
    x_step, y_step = outcomes["step.x"], outcomes["step.y"]
    if x_step.verdict is not Verdict.VIOLATED or y_step.verdict is Verdict.HOLDS:
        return True
    recovers = x_step.relation is not None and x_step.relation.lhs.lower[-1] <= 0
    return bool(recovers) and not run.premises.precision.rebuilt
