"""An r for each step, from z alone.

With x hidden, no update is linear in r. So the loop is run beside the trace, and wherever the last
r no longer gives the next z, a search in one dimension finds one that does.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

import numpy as np

from repro.audits.traces.fitting import Fit, short_numbers
from repro.audits.traces.matches import Match
from repro.audits.traces.method import Method, Metric
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import x_solver
from repro.audits.traces.seeds import stated
from repro.audits.traces.views import View
from theorems.numerics import Array

_SPARE = 3  # entries of z that move when r changes, beyond the one that fixes each new r


def following_z(view: View) -> Iterator[Match]:
    """The textbook loop with x first, from the regime's start, with a changing r."""
    problem = view.problem
    if list(view.arrays) != ["z"] or not problem.has_an_exact_x_step or view.steps < 4:
        return
    form = replace(stated(view), order="xz", algorithm=1, metric=Metric.ZERO, mu=0)
    moved = np.diff(view.arrays["z"], axis=0).any(axis=1)
    fit = Fit(view, {"z": 1}, min(int(moved.argmax()) + 1, 10))
    for alpha, free in ((form.alpha, ["r0"]), (1.6, ["r0", "alpha"])):
        first, misfit = fit.best(fit.rescaled(replace(form, r=form.r[:1], alpha=alpha)), free)
        if fit.is_exact(misfit) and first.is_valid:
            first = fit.simplest(first, free, {})
            if schedule := _Loop(view, first).schedule():
                yield Match(view, replace(first, r=schedule))


class _Loop:
    def __init__(self, view: View, method: Method) -> None:
        self.view, self.method, self.z = view, method, view.arrays["z"]
        regime = view.problem.regime
        self.x, self.y = regime.x0.floats, regime.y0.floats
        self.solver = lru_cache(2)(lambda r: x_solver(view.problem, method, r))

    def schedule(self) -> tuple[float, ...]:
        """Empty if some step fits no r, or if no change of r is borne out."""
        r, ratio, spare = self.method.r[0], 1.0, 0
        found = []
        for k in range(self.view.steps):
            size = norms(self.z[k + 1]) + norms(self.x) * self.view.problem.norm_A
            size += norms(self.y) / r + self.view.floor / self.view.noise
            new = _next_r(partial(self._error, k), r, ratio, float(4 * self.view.noise * size))
            if new is None:
                return ()
            if new != r:
                ratio = new / r
                spare += int(np.count_nonzero(self.z[k + 1] - self.z[k])) - 1
            r = new
            found.append(r)
            self.x, self.y, _ = self._step(k, r)
        return tuple(found) if spare >= _SPARE else ()

    def _error(self, k: int, r: float) -> Array:
        return self._step(k, r)[2]

    def _step(self, k: int, r: float) -> tuple[Array, Array, Array]:
        """The next x and y, and the error in the next z."""
        problem, method, old, u = self.view.problem, self.method, self.z[k], self.y / r
        target = old - u if problem.offset is None else old - u + problem.offset
        x = self.solver(r)(self.x, problem.A.adjoint(r * target))
        relaxed = method.alpha * problem.image(x) + (1 - method.alpha) * old
        z = problem.z_steps((relaxed + u)[None], old[None], np.array([r]), first=k)[0]
        return x, self.y + method.rho * r * (relaxed - self.z[k + 1]), z - self.z[k + 1]


def _next_r(
    error: Callable[[float], Array], r: float, ratio: float, allowed: float
) -> float | None:
    """The last r, or its last change again, or else the nearest that leaves what is `allowed`."""
    misfits = {}
    for value in dict.fromkeys((r, r * ratio, r / ratio, r * 2, r / 2, r * 10, r / 10)):
        misfits[value] = np.nan_to_num(norms(error(value)), nan=np.inf)
        if misfits[value] <= allowed:
            return value
    for start in sorted(misfits, key=misfits.__getitem__)[:3]:
        best = _root(error, start)
        if norms(error(best)) <= allowed:
            shorter = chain((r * each for each in short_numbers(best / r)), short_numbers(best))
            return next((value for value in shorter if norms(error(value)) <= allowed), best)
    return None


def _root(error: Callable[[float], Array], r: float) -> float:
    """By Gauss–Newton in 1/r."""
    for _ in range(8):
        here = error(r)
        slope = (error(r / (1 + 1e-6)) - here) / 1e-6
        if not slope @ slope > 0:
            break
        r /= max(1 - float(here @ slope / (slope @ slope)), 0.1)
    return r
