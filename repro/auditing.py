"""The audit: regime → trace → quantities → claims → report."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace

from repro import limits
from repro.conclusion import conclude, guarantee
from repro.interruption import Interrupted
from repro.outside.diagnosis import explain_trace
from repro.outside.reading import read_trace
from repro.regime import Regime
from repro.report import Report, Solution
from repro.settling import settle
from repro.solver.admm import Progress, Solver, choose_arithmetic
from repro.trace import Trace
from repro.witnesses import explain_class
from theorems.lojasiewicz import Limit
from theorems.outcomes import check_claims, deciding
from theorems.run import Run
from theorems.tendencies import rate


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
    solver = None
    if trace is None:
        arithmetic = choose_arithmetic(regime, digits, exact)
        room = limits.most_audited_steps(arithmetic.digits)
        full = f"the run was cut after {room:,} steps, for lack of memory"
        solver = Solver(regime, arithmetic, progress, room, full)
        premises, blocks = solver.premises, iter(solver)
    else:
        regime, premises, blocks = read_trace(regime, trace, digits, exact)
    premises = premises if limit is None else replace(premises, limit=limit)
    with solver.interruptible() if solver else nullcontext():
        run = Run(premises, blocks)
    stopped = solver.stopped if solver else trace.stopped if trace else None

    ids = None if claims is None else (*deciding(premises), *claims)
    outcomes = settle(regime, trace, run, check_claims(run, ids))
    status, conclusion = conclude(premises, outcomes, stopped)
    found, law = list(outcomes.values()), rate(run).to_json()
    report = Report(status, conclusion, regime, found, _solution(run), law, run, stopped)
    notes = guarantee(report)
    if explain and trace is not None:
        notes += explain_trace(report, trace)
    if explain:
        notes += explain_class(report)
    report = replace(report, notes=tuple(notes))
    if solver and solver.interrupted:
        raise Interrupted(report)
    return report


def _solution(run: Run) -> Solution:
    last, x = run.index.last, run.window.iterates.x[-1].copy()
    if last == 0:
        return Solution(x, None, None)
    return Solution(x, run.objective[last].value, run.kkt[last].value)
