"""A method, checked on every step of a trace."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repro.audits.traces.inexact import LARGEST_TOLERANCE, is_inner, relative_residual
from repro.audits.traces.method import LEAST, UPDATES, Dual, Method, Metric
from repro.audits.traces.replay import Replay
from repro.audits.traces.views import View
from repro.problems.data import rounded
from theorems.numerics import Array

HEAD = 60  # steps on which a method is tried before all of a long trace


@dataclass(frozen=True, eq=False)
class Match:
    view: View
    method: Method

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.view, self.method)

    @cached_property
    def _refuted(self) -> Match | None:
        """Its first steps, if they show that it is neither right nor wrong in just one update."""
        if self.view.steps <= 2 * HEAD:
            return None
        head = Match(self.view.head(HEAD), self.method)
        failing = [update for update in head.failing if (~head.fits[update]).sum() > 2]
        if "x" in failing and head.level <= 10 * LARGEST_TOLERANCE:  # it may only be inexact
            failing.remove("x")
        return head if len(failing) >= min(2, len(self.view.arrays)) else None

    @cached_property
    def fits(self) -> dict[str, Array]:
        """For each update and each step, whether it holds to rounding."""
        if self._refuted is not None:  # each update is taken to go on as it began
            later = self.view.steps - HEAD
            early = self._refuted.fits
            return {u: np.append(early[u], np.full(later, early[u].all())) for u in UPDATES}
        return {update: self.replay.fits(update) for update in UPDATES}

    @cached_property
    def level(self) -> float:
        """The largest relative residual of the x-step."""
        if self._refuted is not None:
            return self._refuted.level
        return relative_residual(self.replay) if self.view.x is not None else 0

    @cached_property
    def inner_tolerance(self) -> float | None:
        """A round tolerance of the x-step that explains its residual, if one is needed."""
        if self.fits["x"].all() or not self.level <= LARGEST_TOLERANCE * 1.05:
            return None
        if self._is_explicit or not is_inner((self._refuted or self).replay):
            return None
        return min(LARGEST_TOLERANCE, float(rounded(self.level, 1)))

    @property
    def _is_explicit(self) -> bool:
        """Whether the x-step is a gradient step, which has no inner solve."""
        return self.method.algorithm == 2 and self.method.metric is Metric.SPLITTING

    @property
    def _leaves_x_open(self) -> bool:
        """Whether x′ has all but dropped out of the x-step, which then fits almost any run."""
        problem, method = self.view.problem, self.method
        if method.metric is not Metric.SPLITTING or (method.algorithm == 1 and problem.L):
            return False
        return bool(method.mu < LEAST * method.r[0] * problem.norm_A**2)

    def holds(self, update: str) -> bool:
        """On every step. The x-step may be inexact."""
        if update == "x" and self._leaves_x_open:
            return False
        if self.fits[update].all():
            return True
        if update != "x":
            return False
        return self.level <= self.view.precision.inner or self.inner_tolerance is not None

    @cached_property
    def failing(self) -> list[str]:
        return [update for update in UPDATES if not self.holds(update)]

    @property
    def is_right(self) -> bool:
        method = self.method
        is_ours = method.is_valid and not any(method.departures.values())
        return is_ours and method.dual is not Dual.UNRESCALED and not self.failing

    def first_failure(self, updates: list[str]) -> int:
        """The number of steps before one of these updates fails."""
        failures = [int(self.fits[u].argmin()) for u in updates if not self.fits[u].all()]
        return min(failures, default=self.view.steps)
