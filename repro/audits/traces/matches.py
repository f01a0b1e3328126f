"""A method, checked on every step of a trace."""

from dataclasses import dataclass
from functools import cached_property

from repro.audits.traces.inexact import LARGEST_TOLERANCE, is_inner, relative_residual
from repro.audits.traces.method import UPDATES, Dual, Method
from repro.audits.traces.replay import Replay
from repro.audits.traces.views import View
from repro.problems.data import rounded
from theorems.numerics import Array


@dataclass(frozen=True, eq=False)
class Match:
    view: View
    method: Method

    @cached_property
    def replay(self) -> Replay:
        return Replay(self.view, self.method)

    @cached_property
    def fits(self) -> dict[str, Array]:
        """For each update and each step, whether it holds to rounding."""
        return {update: self.replay.fits(update) for update in UPDATES}

    @cached_property
    def level(self) -> float:
        """The largest relative residual of the x-step."""
        return relative_residual(self.replay) if self.view.x is not None else 0

    @cached_property
    def inner_tolerance(self) -> float | None:
        """A round tolerance of the x-step that explains its residual, if one is needed."""
        if self.fits["x"].all() or not self.level <= LARGEST_TOLERANCE * 1.05:
            return None
        if not is_inner(self.replay):
            return None
        return min(LARGEST_TOLERANCE, float(rounded(self.level, 1)))

    def holds(self, update: str) -> bool:
        """On every step. The x-step may be inexact."""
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
