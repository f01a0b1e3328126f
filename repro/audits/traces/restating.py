"""A detection as a regime and a trace, which the step claims then judge."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from repro.audits.traces.matches import Match
from repro.audits.traces.method import Dual, Method, Metric, Start
from repro.audits.traces.replay import Replay
from repro.audits.traces.seeds import stated_metric
from repro.problems.metrics import Splitting
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace

OPTIONS = ("scaled_dual", "opposite_sign", "exchanged", "no_start")


@dataclass(frozen=True)
class Restated:
    regime: Regime
    trace: Trace
    settings: dict[str, Any]  # the keys of the regime's method that differ
    options: dict[str, bool]  # the options of the trace that differ
    remarks: tuple[str, ...]  # what else was done to the arrays


def restate(match: Match, given: Method, trace: Trace, is_right: bool) -> Restated:
    """`given` and `trace` are the method and the trace as the user stated them."""
    view, method, asked = match.view, match.method, match.view.problem.asked
    settings = _settings(method, given, view.problem.norm_A)
    changes = dict(settings)
    if "r" not in settings and view.r is not None:
        changes["r"] = _trimmed(method.r)
    elif "r" not in settings and isinstance(asked.arguments["r"], str):
        changes["r"] = view.problem.regime.r  # "auto" would move with the method
    metric = _metric(method, view.problem.norm_A)
    if isinstance(metric, Splitting) or (metric is not None and not view.problem.is_smooth):
        changes["M1"] = metric
    regime = asked.replace(**changes)
    if metric is not None and stated_metric(regime.M1) != (method.metric, method.mu):
        settings["M1"] = metric  # a default M1 moves with the algorithm
        regime = regime.replace(M1=metric)

    remarks = list(view.remarks)
    if method.relaxed_x:
        remarks.append("the array x is over-relaxed too, as in OSQP, and that was undone")
    if method.dual is Dual.SCALED_LATE:
        remarks.append("u was recorded before it was rescaled for the next r")
    if method.start is not Start.REGIME:
        remarks.append(f"the run starts at {method.start.value}")
        first = Replay(view, method, 1)
        regime = regime.replace(**regime.start_of(z0=first.z[0], y0=first.u[0] * first.r[0]))

    flags = {
        "scaled_dual": view.dual is not None and method.dual is not Dual.PLAIN,
        "opposite_sign": view.dual is not None and method.sign < 0,
        "exchanged": view.trace.exchanged,
        "no_start": view.trace.no_start,
    }
    options = {name: on for name, on in flags.items() if on != getattr(trace, name)}
    if view.remarks or method.relaxed_x or method.dual is Dual.SCALED_LATE:
        new = _in_our_terms(match, trace)
    else:
        keeps_r = trace.r is not None and "r" not in settings
        new = replace(view.trace, **flags, r=trace.r if keeps_r else None)  # type: ignore[arg-type]
    if match.inner_tolerance and is_right and not trace.inner_tolerance:
        new = replace(new, inner_tolerance=match.inner_tolerance)
    return Restated(regime, new, settings, options, tuple(remarks))


def _settings(method: Method, given: Method, norm_A: float) -> dict[str, Any]:
    names = "algorithm", "order", "alpha", "rho"
    found = {n: getattr(method, n) for n in names if getattr(method, n) != getattr(given, n)}
    r = _trimmed(method.r)
    if r != _trimmed(given.r):
        found["r"] = r if len(r) > 1 else r[0]
    metric = _metric(method, norm_A)
    is_too_long = isinstance(metric, Splitting) and metric.allow_too_long and "r" in found
    if (method.metric, method.mu) != (given.metric, given.mu) or is_too_long:
        found["M1"] = metric
    if method.mu2:
        found["M2"] = method.mu2
    return found


def _trimmed(schedule: tuple[float, ...]) -> list[float]:
    r = list(schedule)
    while len(r) > 1 and r[-1] == r[-2]:
        r.pop()
    return r


def _metric(method: Method, norm_A: float) -> Splitting | float | Fraction | None:
    """M1, as a regime takes it."""
    if method.metric is Metric.SPLITTING:
        return Splitting(method.mu, method.mu < max(method.r) * norm_A**2)
    return None if method.metric is Metric.GIVEN else method.mu


def _in_our_terms(match: Match, trace: Trace) -> Trace:
    """Only the arrays that were recorded, so that the audit knows which it has to rebuild."""
    view, replay = match.view, match.replay
    as_given = view.problem.regime.as_given
    return Trace(
        None if view.x is None else as_given(replay.x),
        None if view.z is None else as_given(replay.z),
        None if view.dual is None else as_given(replay.u * replay.r[:, np.newaxis]),
        stopped=view.stopped or trace.stopped,
        precision=replace(view.precision, inner=0, exact_z=False),
        inner_tolerance=trace.inner_tolerance,
        layout="rows",
        ignored=trace.ignored,
        remarks=trace.remarks,
    )
