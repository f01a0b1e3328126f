"""Readings in which two updates are right, so that the third is the one to look at."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from repro.audits.traces.equations import departing
from repro.audits.traces.fitting import Fit, opening, short_numbers
from repro.audits.traces.inexact import LARGEST_TOLERANCE, relative_residual
from repro.audits.traces.matches import Match
from repro.audits.traces.method import AX, NEW_AX, NEW_Z, STEP, UPDATES, Dual, Method, Metric, U, Z
from repro.audits.traces.recognition import following_the_dual, promising, refined
from repro.audits.traces.replay import CONSTANT, Replay
from repro.audits.traces.seeds import PROMISING, Seed, forms, regress, searched, stated
from repro.audits.traces.views import View


def suspects(view: View, found: list[Seed]) -> Iterator[tuple[str, Match]]:
    """Each with the update that departs. If its array is hidden, the match has the departures."""
    if view.steps < 2:
        return
    near = promising(view, found)
    if view.x is None:
        yield from _with_another_threshold(view, [seed.method for seed in near])
        return
    if view.z is None:
        yield from _without_z(view, [seed.method for seed in near])
        if view.dual is not None:
            yield from _agreeing(view, "x", _seeds_without(view, "x"))
    else:
        yield from _agreeing(view, "z", near if view.is_linear else _seeds_without(view, "z"))
        yield from _agreeing(view, "x", _seeds_without_x(view))
        yield from (("x", match) for match in following_the_dual(view) if match.failing == ["x"])
    if view.dual is None:
        plain = [seed for seed in near if seed.method.metric is Metric.ZERO]
        starts = _distinct([seed.method for seed in plain[:2] + near[:1]]) if view.z is None else []
        yield from _without_dual(view, starts + _fitting_the_first_step(view, found))
    elif view.z is not None:
        near = promising(view, found, with_dual_step=False)
        unrelaxed = [seed._replace(method=replace(seed.method, alpha=1)) for seed in near]
        if not (view.is_linear and view.problem.L):  # then the dual step misled the seeds
            unrelaxed += _seeds_without(view, "y")
        yield from _agreeing(view, "y", unrelaxed)


def with_two_wrong(view: View, found: list[Seed]) -> Iterator[Match]:
    """Readings in which the first update is right, and the second and the dual step are not."""
    if len(view.arrays) < 3 or view.steps < 3:
        return
    plain = Replay(view, Method("xz", 1, (1.0,)), opening(view))
    columns = [plain.term(name) for name in (U, NEW_Z, NEW_AX, AX, Z)]
    (_, of_z, of_Ax, _, _), left = regress(plain.u[1:], columns)
    if left > 1e4 * view.noise or not of_z:
        return
    fit = Fit(view, {"x": 1}, opening(view))
    for seed in promising(view, found, with_dual_step=False):
        if seed.method.order != "xz":
            continue
        free = ["r0", "mu"] if seed.method.mu else ["r0"]
        method = fit.simplest(fit.best(replace(seed.method, rho=1), free)[0], free, {})
        for alpha in dict.fromkeys((1, float(f"{-of_Ax / of_z:.9g}"))):
            match = Match(view, replace(method, alpha=alpha))
            if match.method.is_valid and match.failing == ["z", "y"]:
                yield match


def _seeds_without(view: View, suspect: str) -> list[Seed]:
    return searched(view, [update for update in UPDATES if update != suspect])[:4]


def _distinct(methods: list[Method]) -> list[Method]:
    return list({repr(method): method for method in methods}.values())


def _agreeing(view: View, suspect: str, starts: list[Seed]) -> Iterator[tuple[str, Match]]:
    trusted = [update for update in UPDATES if update != suspect]
    seen = set()
    for start in starts:
        for match in refined(view, start.method, trusted, may_change=not start.is_steady):
            if match.method.is_valid and match.failing == [suspect]:
                if repr(match.method) not in seen:
                    seen.add(repr(match.method))
                    yield suspect, match
                break


def _seeds_without_x(view: View) -> list[Seed]:
    """For a wrong x-step: the scale of the dual from its step, and r from the z-step."""
    given, problem = stated(view), view.problem
    plain = Replay(view, Method("xz", 1, (1.0,)), opening(view))
    values = [given.r[0]]
    kinds, is_steady = [(given.dual, given.sign)], True
    if view.dual is not None:
        columns = [plain.term(name) for name in (NEW_Z, NEW_AX, AX, Z, U)]
        factor = -regress(plain.u[1:2], [column[:1] for column in columns[:2]])[0][0]
        coefficients, left = regress(plain.u[1:], columns)
        is_steady = left <= 1e4 * view.noise
        if min(left, regress(plain.u[2:3], [c[1:2] for c in columns])[1]) > PROMISING:
            return []
        factor = -coefficients[0] if left < PROMISING and coefficients[0] else factor
        factor = factor or regress(plain.u[1:2], [columns[1][:1]])[0][0]
        values.append(_nearest_short(abs(factor)) or 1)
        kinds = [(kind, 1 if factor >= 0 else -1) for kind in (Dual.SCALED, Dual.PLAIN)]
    fit, found = Fit(view, {"z": 1, "y": 1}, opening(view)), []
    for order, (kind, sign) in product(("xz", "zx"), kinds):
        form = Method(order, 1, (1.0,), dual=kind, sign=sign)
        if not problem.has_an_exact_x_step:
            form = replace(form, metric=given.metric, mu=given.mu)
        on_grid = [replace(form, r=(r,), alpha=a) for r in problem.likely_r[::2] for a in (1, 1.6)]
        nearest = min(on_grid, key=fit.misfit)
        starts = [replace(nearest, r=(r,)) for r in dict.fromkeys(values)]
        first, misfit = fit.best(min([*starts, nearest], key=fit.misfit), ["r0", "alpha"])
        if misfit <= PROMISING or not is_steady or view.dual is None:
            found.append(first)
    return [Seed(method, 0, 0, is_steady) for method in _distinct(found)]


def _nearest_short(value: float) -> float:
    return next((s for s in short_numbers(value) if abs(s / value - 1) < 1e-10), float(value))


def in_each_form(match: Match) -> Iterator[Match]:
    """The z-step and the dual step say nothing of the algorithm and the metric."""
    for form in forms(match.view):
        if form.order == match.method.order:
            # A regression finds the metric. A prox of h allows none, and takes the regime's.
            mu = 0 if match.view.problem.is_smooth else stated(match.view).mu
            changes = replace(match.method, algorithm=form.algorithm, metric=form.metric, mu=mu)
            yield Match(match.view, changes)


def at_other_r(match: Match, update: str, obeyed: Method) -> Iterator[Match]:
    """If the other two updates leave r open, any weight of this one may be the right one."""
    weights, method, view = obeyed.weights(update), match.method, match.view
    if update == "x":
        factors = [abs(weights.get(name, 0)) for name in (NEW_AX, AX, NEW_Z, Z, U)]
    else:
        factors = [1 / weights[STEP]] if weights.get(STEP) else []
    for factor in dict.fromkeys(float(f"{factor:.11g}") for factor in factors):
        if factor > 1e-9 and factor != 1:
            r = tuple(_nearest_short(each * factor) for each in method.r)
            other = Match(match.view, replace(method, r=r, mu=method.mu * factor))
            early = Replay(view, other.method, opening(view))
            may_fit = update == "x" or relative_residual(early) <= 2 * LARGEST_TOLERANCE
            if may_fit and other.failing == [update]:
                yield other


def _fitting(view: View, start: Method, more: list[str]) -> Iterator[Match]:
    """The first reading from this start that fits every step."""
    for match in refined(view, start, UPDATES, more, may_change=start.dual is Dual.UNRESCALED):
        if not match.failing:
            yield match
            return


def _with_another_threshold(view: View, near: list[Method]) -> Iterator[tuple[str, Match]]:
    """A threshold may be far off, so the likely slips are tried before the fit."""
    fit = Fit(view, dict.fromkeys(UPDATES, 1), opening(view))

    def nearest(methods: list[Method]) -> Method:
        trials = (
            departing(method, "z", {STEP: factor - 1})
            for method in methods
            for factor in (1, method.r[0], method.r[0] ** 2, 0.5, 2, 0.1, 10)
        )
        return min(trials, key=fit.misfit)

    starts = [each for start in near[:4] for each in (nearest([start]), start)]
    if view.extrapolation is None and view.problem.has_an_exact_x_step:
        plain = replace(stated(view), order="xz", algorithm=1, metric=Metric.ZERO, mu=0)
        starts.append(nearest([replace(plain, r=(r,)) for r in view.problem.likely_r]))
    for start in _distinct(starts):
        for match in _fitting(view, start, ["z:step"]):
            yield "z", match
            return


def _without_z(view: View, near: list[Method]) -> Iterator[tuple[str, Match]]:
    """A wrong threshold shows in the next x-step, and wrong data as one vector in all of them."""
    yield from _with_another_threshold(view, near)
    for order, alpha in product(("xz", "zx"), (1, 1.6)):
        plain = next((m for m in near if m.order == order and m.metric is Metric.ZERO), None)
        if plain is None:
            continue
        for match in refined(view, replace(plain, alpha=alpha), UPDATES, any_constant=True):
            residual, allowed = match.replay.residual("x"), match.replay.allowance("x")
            is_constant = (np.linalg.norm(residual - residual[0], axis=1) <= 2 * allowed).all()
            if is_constant and match.failing == ["x"] and view.steps > 5:
                yield "x", Match(view, departing(match.method, "x", {CONSTANT: 1}))
                return


def _fitting_the_first_step(view: View, found: list[Seed]) -> list[Method]:
    """No dual step has acted yet, so this much is right whatever that step does."""
    fit, starts = Fit(view, {"x": 1, "z": 1}, 1), []
    for form in forms(view):
        has_mu = form.metric in (Metric.MULTIPLE, Metric.SPLITTING)
        for seed in found:
            if (seed.method.order, seed.method.algorithm) != (form.order, form.algorithm):
                continue
            if seed.method.metric is form.metric:
                free = ["r0", "alpha", "mu"] if has_mu else ["r0", "alpha"]
                method, misfit = fit.best(replace(seed.method, alpha=1), free)
                if misfit <= LARGEST_TOLERANCE:
                    starts.append(method)
                break
    return starts


def _without_dual(view: View, near: list[Method]) -> Iterator[tuple[str, Match]]:
    """A wrong dual step shows in the other two, once u is rebuilt with the wrong weights.

    Several sets of weights may give the same x. So those with few changes are tried first.
    """
    fit = Fit(view, dict.fromkeys(UPDATES, 1), opening(view))
    free = [f"y:{name}" for name in (U, AX, Z, NEW_AX, NEW_Z)]
    stale = [{NEW_AX: -1.0, AX: 1.0}, {NEW_Z: 1.0, Z: -1.0}]
    older = [departing(replace(start, alpha=1), "y", each) for start in near for each in stale]
    trials: list[tuple[Method, list[str]]] = [(m, []) for m in sorted(older, key=fit.misfit)[:2]]
    for start in near[:4]:
        unrelaxed = {NEW_AX: -0.6, Z: 0.6} if start.order == "xz" else {AX: -0.6, NEW_Z: 0.6}
        relaxed = departing(replace(start, alpha=1.6), "y", unrelaxed)
        trials += [(each, free) for each in sorted((start, relaxed), key=fit.misfit)]
        trials.append((replace(start, dual=Dual.UNRESCALED), []))
    if near and view.problem.has_an_exact_x_step:
        textbook = Method("xz", 1, near[0].r, dual=Dual.UNRESCALED)
        trials.append((textbook, []))
    for trial, more in trials:
        for match in _fitting(view, trial, more):
            yield "y", match
            return
