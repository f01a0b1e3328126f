"""An r for each step, for a solver that changes it."""

from collections.abc import Collection
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from repro.audits.traces.fitting import short_numbers
from repro.audits.traces.method import AX, MOVE, NEW_AX, NEW_Z, Dual, Method, Metric, U, Weights, Z
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import Replay
from repro.audits.traces.views import View
from theorems.numerics import Array

_PATIENCE = 24  # steps without a change of r, after which the later ones are checked at once
_MISSES = 8  # steps that no r fits, after which the search ends
_FAR_OFF = 100  # times what is allowed


class _Condition(NamedTuple):
    """An update says that base + r·slope is 0, to within `allowed`."""

    base: Array
    slope: Array
    allowed: float


def with_schedule(view: View, method: Method, trusted: Collection[str], inner: float = 0) -> Method:
    """r changes only where the last value no longer fits the `trusted` updates.

    The x-step and the dual step are linear in r, so each step gives it in closed form. The x-step
    may leave the relative residual `inner`.
    """
    if view.x is None or (view.z is None and method.order == "zx"):
        return method
    problem, kind = view.problem, method.dual
    # Only what does not depend on r is taken from this.
    known = Replay(view, method) if view.z is not None else Replay(replace(view, z=view.Ax), method)
    Ax, z = known.Ax, known.z.copy()
    first = Replay(view, method, 1)
    z[0] = first.z[0]
    own = known.gradient + method.mu * known.force(MOVE)
    if method.metric is Metric.GIVEN:
        own = own + problem.setting.M1.apply(known.force(MOVE), 0)
    data = norms(own) + problem.force_at_zero + (problem.L + method.mu) * norms(known.x[1:])
    sizes = norms(known.x) * problem.norm_A + view.floor / view.noise
    dual = None if view.dual is None else view.dual * float(method.sign)
    of_x, of_z, of_y = (method.right_weights(update) for update in "xzy")
    uses_x = "x" in trusted and problem.is_smooth
    uses_y = "y" in trusted and dual is not None and kind is not Dual.UNRESCALED
    keeps_u = kind is Dual.UNRESCALED or (kind is Dual.SCALED and dual is not None)

    def combined(weights: Weights, k: int) -> Array:
        terms = {NEW_AX: Ax[k + 1], AX: Ax[k], NEW_Z: z[k + 1], Z: z[k]}
        used = (weights[name] * rows for name, rows in terms.items() if weights.get(name))
        return sum(used, np.zeros(problem.m))

    # y, or u if the solver's array gives that whatever r is.
    r = method.r[0]
    schedule: list[float] = []
    kept = first.u[0] if keeps_u else first.u[0] * r
    pending: list[_Condition] = []
    k, misses, patience, last_change = 0, 0, _PATIENCE, 0
    while k < view.steps and misses < _MISSES:
        if view.z is not None and k - last_change >= patience:
            # While r rests, all the steps are checked at once.
            replay = Replay(view, replace(method, r=(*schedule, r)))
            k, patience, pending = _next_doubt(replay, trusted, inner, k), 2 * patience, []
            schedule += [r] * (k - len(schedule))
            kept, last_change = replay.u[k] * (1 if keeps_u else r), k
            continue
        length = max(sizes[k], sizes[k + 1]) + norms(z[k]) + norms(kept) / (1 if keeps_u else r)
        noise = view.noise * (1 if dual is not None and view.z is not None else (k + 1) ** 0.5)
        conditions, pending = pending, []
        if uses_x:
            gap = combined(of_x, k)
            allowed = (noise + inner) * (data[k] + length * r * problem.norm_A)
            if keeps_u:
                conditions.append(_Condition(own[k], problem.A.adjoint(gap + kept), allowed))
            else:
                base = own[k] + problem.A.adjoint(kept)
                conditions.append(_Condition(base, problem.A.adjoint(gap), allowed))
        if uses_y and dual is not None and view.z is not None and not keeps_u:
            move = combined(of_y, k)
            if kind is Dual.PLAIN:
                conditions.append(_Condition(kept - dual[k + 1], move, noise * length * r))
            else:
                conditions.append(_Condition(kept, move - dual[k + 1], noise * length * r))
        previous, (r, misfit) = r, _next_r(r, conditions)
        schedule.append(r)
        misses += misfit > _FAR_OFF
        if r != previous:
            last_change = k

        u = kept if keeps_u else kept / r
        if view.z is None:
            v = combined(of_z, k) + u
            z[k + 1] = problem.z_steps(v[None], z[k][None], np.array([r]), method.mu2, k)[0]
        new_u = of_y[U] * u + combined(of_y, k)
        if dual is None:
            kept = new_u if keeps_u else new_u * r
        else:
            kept = dual[k + 1] * (r if kind is Dual.SCALED_LATE else 1)
            if uses_y and keeps_u:
                pending = [_Condition(-r * new_u, kept, noise * length * r)]
        k += 1
    schedule.append(_next_r(r, pending)[0])
    while len(schedule) > 1 and schedule[-1] == schedule[-2]:
        schedule.pop()
    return replace(method, r=tuple(schedule))


def _next_doubt(replay: Replay, trusted: Collection[str], inner: float, first: int) -> int:
    """The first step from `first` on that does not fit, or else the number of steps."""
    fits = np.ones(replay.steps, bool)
    for update in trusted:
        allowed = replay.allowance(update) / 4 + (update == "x") * inner * replay.size("x")
        fits &= norms(replay.residual(update)) <= allowed
    doubts = np.flatnonzero(~fits[first:])
    return first + int(doubts[0]) if len(doubts) else replay.steps


def _next_r(r: float, conditions: list[_Condition]) -> tuple[float, float]:
    """The last r if it still fits. Otherwise the shortest that does, or a short multiple of r.

    With it comes its misfit, which is at most 1 if it fits.
    """
    if not conditions:
        return r, 0
    base = np.concatenate([each.base / each.allowed for each in conditions])
    slope = np.concatenate([each.slope / each.allowed for each in conditions])

    def misfit(value: float) -> float:
        return float(norms(base + value * slope))

    before = misfit(r)
    if not before > 1:
        return r, before
    best = -float(base @ slope / (slope @ slope))
    least = misfit(best)
    if not 0 < best < np.inf or least > before / 2:
        return r, before
    if least > 1:
        return best, least
    ratios = [r * ratio for ratio in short_numbers(best / r)]
    near = chain(ratios[:2], short_numbers(best), ratios[2:])
    return next((value for value in near if misfit(value) <= 2 * least + 0.1), best), least
