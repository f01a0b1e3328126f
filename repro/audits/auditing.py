"""The audit: regime → trace → quantities → claims → report."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from repro.audits.conclusion import TRY_PROVE, Origin, conclude, guarantee
from repro.audits.gmp_checks import checked_run
from repro.audits.reordering import keeping, reordered
from repro.audits.second_opinion import at_other_precisions, with_more_digits
from repro.audits.traces import detection, diagnosis
from repro.audits.traces.answer import last_answer
from repro.audits.traces.detection import Detection
from repro.audits.traces.reading import Reading, read_trace
from repro.audits.traces.resolution import resolution
from repro.audits.witnesses.explanation import explain_class
from repro.errors import InputError, limits, refuse_name
from repro.errors.interruption import DeferredInterrupt, Interrupted
from repro.guarantees.paper import DESCENT
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.reports.data import Note
from repro.reports.report import Report
from repro.solver.admm import Progress, Solver, choose_arithmetic
from theorems.coverage import UPDATES, Outcome, check_claims
from theorems.guarantees.certificate import REPLACED
from theorems.parameters import Limit
from theorems.parameters.schedules import unsettled_r
from theorems.quantities import Iterates, Premises, Run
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
    detect: bool = False,
    prove: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Check the theory on a run: which guarantee covers it, and whether each claim held.

    Parameters
    ----------
    regime : Regime
        The problem and the method.
    trace : Trace, optional
        The iterates, from `solve` or from another solver. By default the regime is run, and its
        iterates are checked as they come and not stored.
    digits : int, optional
        Compute with so many decimal digits. By default a trace is read in its own arithmetic, and a
        new run is in float64.
    exact : bool, default False
        Compute in exact rationals.
    claims : iterable of str, optional
        The ids of the claims to check, all by default. Those that decide the status are always
        checked.
    limit : Limit, optional
        The limit of the run and its Łojasiewicz constants, if you know them.
    explain : bool, default True
        Whether to search for the cause of a failure, or for a problem on which these parameters
        fail.
    detect : bool, default False
        Audit the trace under the method and the conventions that fit it best, and not those of
        the regime.
    prove : bool, default False
        Add a proof that this run converges, or the reason why there is none. The status stays as
        it is.
    progress : callable, optional
        Called now and then with the number of steps done, and the number to do.

    Returns
    -------
    Report

    Raises
    ------
    Interrupted
        On Ctrl-C, with the report of the steps so far.

    Examples
    --------
    A true run passes. The same run with one entry of y changed does not.

    >>> import repro
    >>> regime = repro.load("wide").replace(iterations=20)
    >>> trace = repro.solve(regime)
    >>> print(repro.audit(regime, trace).status)
    pass
    >>> y = trace.y.copy()
    >>> y[10, 0] += 0.001
    >>> report = repro.audit(regime, repro.Trace(trace.x, trace.z, y), explain=False)
    >>> print(report.status, report["step.y"].first_violation)
    fail 9
    """
    refuse_name(regime)
    found = None
    claims = None if claims is None else tuple(claims)
    if trace is not None:
        regime = _with_its_certified_r(regime, _as_trace(trace))
    if detect:
        found = detection.detect(regime, _as_trace(trace))
        regime, trace = found.restated.regime, found.restated.trace
    source = _source(regime, trace, digits, exact, progress)
    if detect:
        source = replace(source, origin=Origin.OTHER_SOLVER_AND_ITS_R)
    with source.interrupt:
        report = _check(source, claims, limit, explain)
        if trace is None and not source.interrupt.asked:
            report = _within_its_steps(report, digits, exact, claims, limit)
        if found is not None:
            report = diagnosis.judged(report, found)
        notes = _notes(report, source, found, explain and not source.interrupt.asked)
    report = replace(report, notes=tuple(notes))
    if source.interrupt.asked:
        raise Interrupted(report)
    return _with_proof(report) if prove else report


def _with_its_certified_r(regime: Regime, trace: Trace) -> Regime:
    """The release that made a trace may have found another r for "certified"."""
    if not regime.seeks_certified_r or trace.regime is None or trace.regime.earlier_r:
        return regime
    if trace.regime.r != regime.r:
        with suppress(InputError):
            if (as_run := regime.replace(r=trace.regime.r)).covered:
                return as_run
    return regime


def _within_its_steps(
    report: Report,
    digits: int | None,
    exact: bool,
    claims: Iterable[str] | None,
    limit: Limit | None,
) -> Report:
    """A changing r must settle in the steps that were taken, if a tolerance made them fewer."""
    regime, steps = report.regime, report.iterations
    if report.stopped or not (regime.earlier_r and unsettled_r(regime.over(), steps)):
        return report
    if steps == regime.iterations:
        return report
    return _check(_source(regime.lasting(steps), None, digits, exact, None), claims, limit)


def _with_proof(report: Report) -> Report:
    from repro.audits.proofs.search import proof_of

    try:
        proof = proof_of(report)
    except KeyboardInterrupt:
        raise Interrupted(report) from None
    note = Note("proof", "Proof", proof.summary, proof.claims)
    conclusion = report.conclusion.replace(f" {TRY_PROVE}", "")
    return replace(report, conclusion=conclusion, notes=(*report.notes, note), proof=proof)


def _as_trace(trace: Any) -> Trace:
    if not isinstance(trace, Trace):
        raise InputError("trace", "must be a Trace: see repro.Trace and repro.load_trace")
    return trace


@dataclass(frozen=True)
class _Source:
    """Where the iterates come from: our solver, or the reading of a trace."""

    regime: Regime
    premises: Premises
    blocks: Iterator[Iterates]
    interrupt: DeferredInterrupt
    stopped: Callable[[], str | None]
    reading: Reading | None = None
    origin: Origin = Origin.OUR_SOLVER


def _source(
    regime: Regime, trace: Trace | None, digits: int | None, exact: bool, progress: Progress | None
) -> _Source:
    if trace is None:
        arithmetic = choose_arithmetic(regime, digits, exact)
        room = limits.most_audited_steps(arithmetic.digits)
        full = f"the run was cut after {room:,} steps, for lack of memory"
        solver = Solver(regime, arithmetic, progress, room, full)
        return _Source(
            regime, solver.premises, iter(solver), solver.interrupt, lambda: solver.stopped
        )
    interrupt, read = DeferredInterrupt(), read_trace(regime, _as_trace(trace), digits, exact)
    premises = read.regime.premises(read.arithmetic, read.errors())
    stopped = read.stopped or trace.stopped
    origin = Origin.OUR_SOLVER
    if trace.regime is None:
        origin = Origin.OTHER_SOLVER if read.trace.r is None else Origin.OTHER_SOLVER_AND_ITS_R
    blocks = read.blocks(interrupt)
    return _Source(read.regime, premises, blocks, interrupt, lambda: stopped, read, origin)


def _check(
    source: _Source, claims: Iterable[str] | None, limit: Limit | None, explain: bool = False
) -> Report:
    regime, reading, interrupt = source.regime, source.reading, source.interrupt
    premises = source.premises if limit is None else replace(source.premises, limit=limit)
    deciding = [id for cover in regime.covers for id in cover.deciding] or list(DESCENT)
    ids = None if claims is None else (*deciding, *claims)
    twin = (
        regime.z_first
        if regime.z_first and regime.z_first.assumptions.hold_except(*REPLACED)
        else None
    )
    kept: list[Iterates] = []

    def checked(run: Run) -> dict[str, Outcome]:
        return check_claims(run, ids, lambda id: interrupt.is_spent() and id not in deciding)

    blocks = keeping(source.blocks, kept) if twin else source.blocks
    run, outcomes = checked_run(regime, premises, blocks, checked)
    if reading:
        run, outcomes = at_other_precisions(reading, reading.trace, run, outcomes)
    if not interrupt.asked:
        outcomes = with_more_digits(regime, reading.trace if reading else None, run, outcomes)
    right = all(outcomes[id].verdict is not Verdict.VIOLATED for id in UPDATES)
    mapped = reordered(regime, twin, run, kept) if twin and right else None
    if mapped:
        found = checked(mapped)
        if all(found[id].verdict is not Verdict.VIOLATED for id in UPDATES):
            outcomes |= {id: each for id, each in found.items() if not each.claim.any_method}
    stopped = source.stopped()
    if interrupt.asked and not stopped:
        stopped = f"the audit was interrupted after {run.index.last:,} steps"
    return conclude(regime, run, outcomes, stopped, source.origin, explain and not interrupt.asked)


def _notes(report: Report, source: _Source, found: Detection | None, explain: bool) -> list[Note]:
    regime, reading, notes = source.regime, source.reading, []
    failed = any(report[id].verdict is Verdict.VIOLATED for id in UPDATES)
    if reading and found:
        notes += diagnosis.notes(report, reading, found, applied=True)
    elif reading and failed and explain:
        searched = detection.detect(reading.asked, reading.trace)
        notes += diagnosis.notes(report, reading, searched, applied=False)
    elif reading and reading.trace.regime is None and explain:
        notes.append(diagnosis.answer_note(last_answer(reading)))
    notes.append(guarantee(report, source.origin))
    if remarks := [*regime.remarks, *(reading.trace.remarks if reading else ())]:
        notes.append(Note("remarks", "Note", ". ".join(remarks) + ".", {"each": remarks}))
    if not explain:
        return notes
    if reading and (failed or reading.trace.regime is None or report.run.premises.precision.lossy):
        notes.append(resolution(report, reading.trace, reading))
    return notes + explain_class(report)
