"""The audit: regime → trace → quantities → claims → report."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from repro.audits.conclusion import conclude, guarantee
from repro.audits.second_opinion import at_other_precisions, with_more_digits
from repro.audits.traces.diagnosis import explain_trace
from repro.audits.traces.reading import read_trace
from repro.audits.witnesses.explanation import explain_class
from repro.errors import limits
from repro.errors.interruption import Interrupted, Patience
from repro.regimes.arrival import arrival
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.reports.data import Note, Solution
from repro.reports.report import Report
from repro.solver.admm import Progress, Solver, choose_arithmetic
from theorems.coverage import Outcome, check_claims, deciding
from theorems.parameters import Limit
from theorems.quantities import Rate, Run, rate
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
            run, outcomes = at_other_precisions(reading, trace, run, outcomes)
        if not patience.asked:
            outcomes = with_more_digits(regime, trace, run, outcomes)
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
