"""The audit: regime → trace → quantities → claims → report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from repro.conclusion import conclude
from repro.errors import InputError
from repro.regime import Regime
from repro.report import Report, Solution
from repro.settling import settle
from repro.solver.admm import Progress, Solver, choose_arithmetic
from repro.trace import Trace
from theorems.arithmetic import EXACT, as_fraction
from theorems.outcomes import DESCENT, check_claims
from theorems.run import Run
from theorems.window import Iterates


def audit(
    regime: Regime,
    trace: Trace | None = None,
    *,
    digits: int | None = None,
    exact: bool = False,
    claims: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> Report:
    """Check every claim on the trace, or on a run of the regime, which is then not stored.

    A trace is read in its own arithmetic unless another is asked for. `claims` selects ids;
    those that decide the status are always checked.
    """
    ids = None if claims is None else (*DESCENT, *claims)
    if trace is None:
        solver = Solver(regime, choose_arithmetic(regime, digits, exact), progress)
        run = Run(solver.premises, solver)
        stopped = solver.stopped
    else:
        regime = _fitted(regime, trace)
        run, stopped = _read(regime, trace, digits, exact), trace.stopped
    outcomes = check_claims(run, ids)
    outcomes = settle(regime, trace, run, outcomes)
    status, conclusion = conclude(run.premises, outcomes, stopped)
    rate = {"kind": "undetermined", "theta": None}
    found = list(outcomes.values())
    return Report(status, conclusion, regime, found, _solution(run), rate, run, stopped)


def _fitted(regime: Regime, trace: Trace) -> Regime:
    """The regime with the length of the trace, once their shapes agree."""
    for key, size in (("x", regime.n), ("z", regime.m), ("y", regime.m)):
        shape, wanted = np.shape(getattr(trace, key)), (len(trace.x), size)
        if shape != wanted or not len(trace.x):
            raise InputError(key, f"the trace has shape {shape}, but this regime needs {wanted}")
    if trace.iterations <= regime.iterations:
        return regime
    return regime.replace(iterations=trace.iterations)


def _read(regime: Regime, trace: Trace, digits: int | None, exact: bool) -> Run:
    own, precision = trace.arithmetic, trace.precision
    if digits is None and not exact:
        digits, exact = own.digits, own is EXACT
    arithmetic = choose_arithmetic(regime, digits, exact)
    iterates = Iterates(*map(np.asarray, (trace.x, trace.z, trace.y)))
    if arithmetic is not own or iterates.x.dtype != arithmetic.dtype:
        iterates = Iterates(*map(arithmetic.array, iterates))
        solver, absolute = (
            max(precision.solver, as_fraction(own.unit)),
            precision.absolute or own.tiny,
        )
        precision = replace(precision, solver=solver, absolute=absolute)
    return Run(regime.premises(arithmetic, precision), [iterates])


def _solution(run: Run) -> Solution:
    last, x = run.index.last, run.window.iterates.x[-1].copy()
    if last == 0:
        return Solution(x, None, None)
    return Solution(x, run.objective[last].value, run.kkt[last].value)
