"""The numbers of a method: fitted on the first steps of a trace, and then made short."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from repro.audits.traces.method import Method, is_penalty
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import Replay
from repro.audits.traces.views import View
from theorems.numerics import Array

_STEPS = 5  # that are fitted at first, or more where an iterate has few entries
_ROUNDS = 12
_NUDGE = 1e-7
_EXACT = 1e-14


def opening(view: View) -> int:
    """How many steps are fitted at first. While z stands still, many forms look alike."""
    steps = max(_STEPS, 16 // min(view.problem.m, view.problem.n))
    if view.x is not None and view.z is not None:
        steps += view.first_move_of_z
    return min(view.steps, steps)


class Fit:
    """Least squares on the opening of a trace.

    `trust` gives the weight of each update that takes part. With `any_constant`, the x-step may be
    off by one vector.
    """

    def __init__(
        self,
        view: View,
        trust: Mapping[str, float],
        steps: int,
        any_constant: bool = False,
    ) -> None:
        self.view, self.trust, self.any_constant = view, trust, any_constant
        self.steps = min(steps, view.steps)
        problem = view.problem
        self.lengths = view.lengths[: self.steps, None]
        self.noise = view.noise + view.floor / float(self.lengths[0, 0] if self.steps else 1)
        # The size of ∇h does not depend on r, so no r is favoured. Without it, r sets the scale.
        self.forces: Array | None = None
        if view.x is not None and problem.L:
            sizes = norms(view.gradients(self.steps + 1)) + problem.force_at_zero
            sizes = sizes + problem.L * norms(view.x[: self.steps + 1])
            self.forces = np.maximum.accumulate(sizes)[1:, None] + view.floor

    def residuals(self, method: Method) -> Array:
        replay = Replay(self.view, method, self.steps)
        parts = [np.zeros(1)]
        for update, weight in self.trust.items():
            residual, scale = replay.residual(update), self.lengths
            if update == "x":
                if self.forces is None:
                    scale = self.lengths * replay.r[:-1, None] * self.view.problem.norm_A
                else:
                    scale = self.forces
                if self.any_constant:
                    residual = residual - residual.mean(axis=0)
            elif update == "y" and self.view.extrapolation is not None and method.mu > 0:
                # In the units of the dual array, or else a large r would shrink every error.
                scale = scale * method.mu / (method.r[0] * self.view.problem.norm_A**2)
            parts.append(residual * (weight / scale))
        return np.concatenate(parts, axis=None)

    def misfit(self, method: Method) -> float:
        return _length(self.residuals(method))

    def is_exact(self, misfit: float) -> bool:
        return misfit <= 100 * self.noise

    def best(self, method: Method, free: Sequence[str]) -> tuple[Method, float]:
        """The free numbers by Gauss–Newton, and the misfit that they leave."""
        here = self.residuals(method)
        misfit = _length(here)
        best, least, idle = method, misfit, 0
        if not free or least == math.inf or least <= self.noise / 10:
            return best, least
        values = np.array([method.number(name) for name in free])
        is_scale = np.array([is_penalty(name) for name in free])

        def at(values: Array) -> Method:
            return method.with_numbers(dict(zip(free, values.tolist(), strict=True)))

        for _ in range(_ROUNDS):
            current = at(values)
            units = np.array([_unit(current, name) for name in free])
            moved = [self.residuals(at(values + nudge)) for nudge in np.diag(units * _NUDGE)]
            slopes = (np.array(moved) - here).T / _NUDGE
            if not np.isfinite(slopes).all():
                break
            # A number that the residuals do not depend on stays as it is.
            slopes[:, norms(slopes.T) < 1e-7 * max(self.trust.values())] = 0
            change = -np.linalg.lstsq(slopes, here, 1e-7)[0]
            if "x" in self.trust:
                of_r = np.clip(change, -0.9, 1e3)
            else:  # the other two updates are linear in 1/r
                of_r = 1 / np.clip(1 - change, 0.03, 1e3) - 1
            values = values + units * np.where(is_scale, of_r, change)
            here = self.residuals(at(values))
            last, misfit = misfit, _length(here)
            idle = 0 if misfit < 0.7 * least else idle + 1
            if misfit < least:
                best, least = at(values), misfit
            if idle > 1 or misfit == math.inf or least <= self.noise / 10:
                break
            if idle and (self.is_exact(least) or abs(misfit / last - 1) < 0.03):
                break
        return best, least

    def rescaled(self, method: Method) -> Method:
        """With the multiple of r that fits best, sought from far off."""
        trials = [method, *map(method.at_r, self.view.problem.likely_r)]
        return self.best(min(trials, key=self.misfit), ["r"])[0]

    def simplest(
        self, method: Method, free: Sequence[str], usual: Mapping[str, Iterable[float]]
    ) -> Method:
        """Each free number at a `usual` value, or else short, as long as the fit stays as good."""
        least = self.misfit(method)
        bar = 3 * least + self.noise
        free = list(free)
        for name in [name for name in usual if name in free]:
            others = [other for other in free if other != name]
            for value in dict.fromkeys(usual[name]):
                trial = method.with_numbers({name: value})
                misfit = self.misfit(trial)
                if bar < misfit < 1e4 * bar or (bar < misfit and not is_penalty(name)):
                    trial, misfit = self.best(trial, others)
                if misfit <= bar:
                    method, free = trial, others
                    break
        for name in reversed(free.copy()):
            for value in short_numbers(method.number(name)):
                trial = method.with_numbers({name: value})
                # A longer number may be near by chance, and its error would add up over the steps.
                if self.misfit(trial) <= (bar if digits_of(value) <= 3 else 1.1 * least + _EXACT):
                    free.remove(name)
                    method = self.best(trial, free)[0]
                    break
        return method


def _unit(method: Method, name: str) -> float:
    """The size of a telling change of that number."""
    value = abs(method.number(name))
    if is_penalty(name):
        return value
    return max(value, method.r[0] if name in ("mu", "mu2") else 1)


def _length(residuals: Array) -> float:
    length = math.sqrt(residuals @ residuals)
    return length if length < math.inf else math.inf


def short_numbers(value: float) -> Iterator[float]:
    """Near it, shortest first. A library may take 1/r for its parameter."""
    if not 0 < abs(value) < math.inf:
        return
    for digits in range(1, 10):
        direct, inverse = float(f"{value:.{digits}g}"), 1 / float(f"{1 / value:.{digits}g}")
        for short in dict.fromkeys((direct, inverse)):
            if abs(short / value - 1) < 0.01:
                yield short


def digits_of(value: float) -> int:
    """How many significant digits it has, or its inverse, if that has fewer."""
    written = (f"{each:.8e}".partition("e")[0].rstrip("0") for each in (value, 1 / value))
    return min(sum(map(str.isdigit, text)) for text in written)
