"""From a first estimate to a method that fits every step."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from repro.audits.traces.fitting import Fit, opening
from repro.audits.traces.inexact import LARGEST_TOLERANCE
from repro.audits.traces.matches import Match
from repro.audits.traces.method import AX, NEW_AX, NEW_Z, UPDATES, Dual, Method, Metric, Z
from repro.audits.traces.replay import Replay
from repro.audits.traces.schedule import with_schedule
from repro.audits.traces.seeds import PROMISING, Seed, regress, seeds, starts, stated
from repro.audits.traces.views import View

_LONGEST = 60  # steps that are fitted, if the opening leaves a number open
_INEXACT = 1e-3  # the weight of an inexact x-step beside the other updates


def promising(view: View, found: list[Seed], with_dual_step: bool = True) -> list[Seed]:
    """The few that are worth refining."""
    if not view.is_linear:
        near = [seed for seed in found if seed.left < PROMISING]
        # A form with a metric has one more number, so it comes nearer on a grid than a plain one.
        plain = [seed for seed in near if seed.method.metric is Metric.ZERO][:4]
        return near[:4] + [seed for seed in plain if seed not in near[:4]]
    least = max(found[0].left, 1e3 * view.noise)
    near = [seed for seed in found if seed.left <= min(PROMISING, 100 * least)]
    if with_dual_step:
        near = [seed for seed in near if seed.dual_left <= PROMISING]
    near = near[: 10 if least < 1e-4 else 3]  # many fit to rounding if the opening is degenerate
    if not view.remarks and (min(view.problem.m, view.problem.n) <= 6 or view.dual is None):
        # One step has too few entries to show a form, so a changing r hides it.
        plain = [seed for seed in found if seed.method.metric is Metric.ZERO and not seed.is_steady]
        near += [seed for seed in plain if seed.method.algorithm == 1 and seed not in near]
    return near


def candidates(view: View, found: list[Seed] | None = None) -> Iterator[Match]:
    """Right methods that fit the opening, the most innocent reading of each seed first."""
    found = seeds(view) if found is None else found
    chosen = promising(view, found)
    fit = Fit(view, dict.fromkeys(UPDATES, 1), opening(view))
    is_a_guess = len(view.arrays) == 3 and bool(view.remarks)
    for seed in chosen[:3] if is_a_guess else chosen:
        if not seed.is_final or fit.misfit(seed.method) <= 1e-4:
            yield from refined(view, seed.method, UPDATES, may_change=not seed.is_steady)
    if view.x is not None and view.z is not None:
        plain = [seed for seed in found if seed.method.metric is Metric.ZERO][:2]
        for start, seed in product(starts(view)[1:], chosen[:2] or plain):
            yield from refined(view, replace(seed.method, start=start), UPDATES, may_change=False)


def with_relaxed_x(view: View) -> Iterator[Match]:
    """The same for a solver that keeps αx′ + (1 − α)x, as OSQP does."""
    if view.x is None or not view.problem.is_smooth:
        return
    scale = (view.problem.L or 1) / (view.problem.norm_A**2 or 1)
    seed = Method("xz", 1, (scale,), alpha=1.6, relaxed_x=True)
    if view.dual is None or view.z is None:
        seed, misfit = Fit(view, {"x": 1}, 1).best(seed, ["r0", "alpha"])
        if misfit <= 10 * LARGEST_TOLERANCE and abs(seed.alpha - 1) > 0.01:
            yield from refined(view, seed, UPDATES, may_change=False)
        return
    # In these terms the dual step is Ax′ − z′ + (α − 1)(Ax − z).
    plain = Replay(view, Method("xz", 1, (1.0,)), opening(view))
    gaps = plain.Ax - plain.z
    (factor, extra), left = regress(np.diff(plain.u, axis=0), [gaps[1:], gaps[:-1]])
    alpha = 1 + extra / factor if factor else 1
    if left <= LARGEST_TOLERANCE and 0.01 < abs(alpha - 1) < 1:
        seed = replace(seed, alpha=float(alpha), sign=1 if factor > 0 else -1)
        for each in (replace(seed, r=(abs(float(factor)),)), replace(seed, dual=Dual.SCALED)):
            yield from refined(view, each, UPDATES, may_change=False)


def following_the_dual(view: View) -> Iterator[Match]:
    """With the changes of r that the dual step shows by itself, whatever the x-step does."""
    if len(view.arrays) < 3:
        return
    given, steps = stated(view), opening(view)
    if view.problem.has_an_exact_x_step and given.metric is not Metric.GIVEN:
        given = replace(given, metric=Metric.ZERO, mu=0)
    plain = Replay(view, Method("xz", 1, (1.0,)), 3 * steps)
    for order in ("xz", "zx"):
        alpha, sign = _relaxation_and_sign(plain, order)
        for kind in (Dual.SCALED, Dual.SCALED_LATE, Dual.PLAIN):
            method = replace(given, order=order, alpha=alpha, dual=kind, sign=sign)
            if view.r is None:
                method = with_schedule(view, replace(method, r=given.r[:1]), ["y"])
            if not (method.r_changes and Replay(view, method).fits("y").all()):
                continue
            if view.r is not None or kind is Dual.PLAIN:
                yield Match(view, method)
                continue
            # A scaled dual shows only ratios. The first x-step may fix r, or else the z-step.
            for fit in (Fit(view, {"x": 1}, 1), Fit(view, {"z": 1}, 3 * steps)):
                first = fit.simplest(fit.rescaled(method), ["r"], {})
                yield Match(view, with_schedule(view, replace(first, r=first.r[:1]), ["y"]))


def _relaxation_and_sign(plain: Replay, order: str) -> tuple[float, int]:
    """From single dual steps, as each may have its own r."""
    gap = plain.term(NEW_AX) - plain.term(NEW_Z)
    old_gap = plain.term(NEW_AX) - plain.term(Z)
    if order == "zx":
        old_gap = plain.term(AX) - plain.term(NEW_Z)
    for columns in ([gap], [gap, old_gap]):
        fitted = [
            regress(plain.u[k + 1], [plain.u[k], *(column[k] for column in columns)])
            for k in range(plain.steps)
        ]
        if all(left <= 1e4 * plain.view.noise for _, left in fitted if left < np.inf):
            break
    _, factor, *extra = fitted[plain.steps // 2][0].tolist()
    alpha = 1 + sum(extra) / factor if factor else 1
    return float(f"{alpha:.6g}"), -1 if factor < 0 else 1


def refined(
    view: View,
    seed: Method,
    trusted: Collection[str],
    more: Collection[str] = (),
    any_constant: bool = False,
    may_change: bool = True,
) -> Iterator[Match]:
    """Fitted to the `trusted` updates: with one r first, and only then with one that changes.

    `more` names further free numbers, such as departures. Without `may_change`, r is taken to be
    constant in the opening.
    """
    trust = dict.fromkeys(trusted, 1.0)
    fit = Fit(view, trust, opening(view), any_constant)
    if view.r is not None and len(set(view.r)) > 1:
        for kind in _timings(seed):
            method = _settled(fit, replace(seed, r=view.r, dual=kind), more, fixed_r=True)
            if method is not None:
                yield Match(view, method)

    steady = _settled(fit, seed, more)
    if steady is not None:
        match = Match(view, steady)
        yield match
        reach = match.first_failure([update for update in trusted if not match.holds(update)])
        if fit.steps <= reach < min(view.steps, _LONGEST):
            longer = _settled(Fit(view, trust, reach + 5, any_constant), steady, more)
            if longer is not None:
                yield Match(view, longer)
        if match.first_failure(list(trusted)) >= 1 or match.level < 10 * LARGEST_TOLERANCE:
            yield from _scheduled(view, steady, trusted)
        if reach >= fit.steps:
            return
    if not may_change or view.x is None or any_constant or seed.metric is Metric.SPLITTING:
        return
    if view.z is None and seed.order == "zx":
        return
    fit = Fit(view, trust, min(fit.steps, 3 if view.problem.n > 4 else 5))
    for kind in _timings(seed):
        changing = _settled(fit, replace(seed, r=seed.r[:1] * (fit.steps + 1), dual=kind), more)
        if changing is None and not view.remarks and "y" not in trusted:
            changing = _settled(Fit(view, trust, 1), replace(seed, dual=kind), more)
        if changing is not None:
            yield from _scheduled(view, changing, trusted, [kind])


def _timings(method: Method) -> list[Dual]:
    """A scaled dual may be recorded before or after it is rescaled."""
    return [Dual.SCALED, Dual.SCALED_LATE] if method.dual is Dual.SCALED else [method.dual]


def _scheduled(
    view: View, method: Method, trusted: Collection[str], kinds: list[Dual] | None = None
) -> Iterator[Match]:
    if len(view.arrays) == 1 and not _has_two_directions(view):
        return  # one number for each step is fitted by some r
    is_exact = Replay(view, method, 1).fits("x").all()
    tolerances = [0.0] if is_exact or view.z is None or "x" not in trusted else []
    if view.z is not None and "x" in trusted and (view.dual is not None or not is_exact):
        tolerances.append(LARGEST_TOLERANCE)
    for inner, kind in product(tolerances, kinds or _timings(method)):
        changing = with_schedule(view, replace(method, dual=kind), trusted, inner)
        if changing.r_changes:
            yield Match(view, changing)


def _has_two_directions(view: View) -> bool:
    (rows,) = view.arrays.values()
    singular = np.linalg.svd(np.diff(rows[:_LONGEST], axis=0), compute_uv=False)
    return len(singular) > 1 and bool(singular[1] > max(1e-4, 1e3 * view.noise) * singular[0])


def _settled(fit: Fit, seed: Method, more: Collection[str], fixed_r: bool = False) -> Method | None:
    """The simplest numbers that fit the opening, or None if none come near."""
    view, given = fit.view, stated(fit.view)
    penalties = [] if fixed_r else [f"r{k}" for k in range(len(seed.r))]
    free = [*penalties, *more]
    if view.extrapolation is None:
        free.append("alpha")
    if seed.metric in (Metric.MULTIPLE, Metric.SPLITTING):
        free.append("mu")
    if "y" not in fit.trust:
        seed = replace(seed, rho=given.rho)
    method, misfit = fit.best(seed, free)
    fits_rho = "y" in fit.trust and view.extrapolation is None and not more
    if fits_rho and seed.rho != given.rho:
        free.append("rho")
    elif fits_rho and not fit.is_exact(misfit) and (len(view.arrays) > 1 or misfit < 0.1):
        free.append("rho")
        method, misfit = fit.best(method, free)
    if not misfit <= 0.02:
        return None
    if not fit.is_exact(misfit) and "x" in fit.trust and len(view.arrays) > 1:
        # An inexact x-step leaves the numbers to the other updates, as far as they fix them.
        fit = Fit(view, dict(fit.trust) | {"x": _INEXACT}, fit.steps, fit.any_constant)
        method, misfit = fit.best(method, free)
        if misfit > 0.02 * _INEXACT + 100 * fit.noise:
            return None
    usual = {name: [0.0] for name in more}
    usual |= {"rho": [given.rho, 1], "alpha": [given.alpha, 1], "r0": [given.r[0]]}
    if seed.metric is given.metric:
        usual["mu"] = [given.mu]
    if view.r is not None and not fixed_r and abs(method.r[0] / view.r[0] - 1) < 0.01:
        # A recorded r is not for the fit to correct.
        free.remove("r0")
        method = fit.best(method.with_numbers({"r0": view.r[0]}), free)[0]
    return fit.simplest(method, free, usual)
