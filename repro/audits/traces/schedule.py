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
        return sum(weights[name] * rows for name, rows in terms.items() if weights.get(name))

    # y, or u if the solver's array gives that whatever r is.
    r, schedule = method.r[0], []
    kept = first.u[0] if keeps_u else first.u[0] * r
    pending: list[_Condition] = []
    for k in range(view.steps):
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
        r = _next_r(r, conditions)
        schedule.append(r)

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
    schedule.append(_next_r(r, pending))
    while len(schedule) > 1 and schedule[-1] == schedule[-2]:
        schedule.pop()
    return replace(method, r=tuple(schedule))


def _next_r(r: float, conditions: list[_Condition]) -> float:
    """The last r if it still fits. Otherwise the shortest that does, or a short multiple of r."""
    if not conditions:
        return r
    base = np.concatenate([each.base / each.allowed for each in conditions])
    slope = np.concatenate([each.slope / each.allowed for each in conditions])

    def misfit(value: float) -> float:
        return float(norms(base + value * slope))

    if not misfit(r) > 1:
        return r
    best = -float(base @ slope / (slope @ slope))
    if not 0 < best < np.inf or misfit(best) > misfit(r) / 2:
        return r
    if misfit(best) > 1:
        return best
    ratios = [r * ratio for ratio in short_numbers(best / r)]
    near = chain(ratios[:2], short_numbers(best), ratios[2:])
    return next((value for value in near if misfit(value) <= 2 * misfit(best) + 0.1), best)
