"""What is known of one run's future: that it converges, that it cycles, or neither."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.problems.data import rounded
from repro.regimes.regime import Regime
from theorems.numerics import Array

if TYPE_CHECKING:
    from theorems.guarantees.runs.proof import Hints, Proved

_EXIT_CODES = {"converges": 0, "cycles": 1, "undecided": 4}
_MINIMUM = {
    True: "The limit is a strict local minimiser of g(Ax) + h(x).",
    False: "The limit is not a strict local minimiser of g(Ax) + h(x).",
    None: "Whether the limit is a strict local minimiser is not decided.",
}


@dataclass(frozen=True, eq=False)
class Proof:
    """`outcome` is "converges", "cycles" or "undecided". What does not apply to it is None."""

    outcome: str
    regime: Regime = field(repr=False)
    step: int | None = None  # the iterate from which the exact iteration starts
    x: Array | None = field(default=None, repr=False)  # the limit's x is within `radius` of it
    radius: float | None = None
    factor: float | None = None
    local_minimum: bool | None = None
    period: int | None = None
    reason: str = ""  # for which it is undecided
    more_steps: bool | None = None  # whether they would help, if that is known
    start: Mapping[str, Array] = field(default_factory=dict, repr=False)  # in fractions
    hints: Hints | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, proved: Proved, regime: Regime, step: int, start: Mapping[str, Array], hints: Hints
    ) -> Proof:
        """Its numbers are rounded outwards."""
        given: dict[str, Any] = {"start": start, "hints": hints}
        if proved.period > 1:
            return cls("cycles", regime, step, period=proved.period, **given)
        x = np.array(proved.x, dtype=float)
        x[abs(x) < float(proved.distance(x)) / 1000] = 0
        radius = float(rounded(max(float(proved.distance(x)) * 1.01, 1e-300), 2))
        factor = float(1 - rounded(float(1 - proved.factor) * 0.999 - 4e-16, 4, ROUND_FLOOR))
        proved.confirm(1, x, radius, factor, proved.local_minimum)
        return cls(
            "converges",
            regime,
            step,
            regime.as_given(x),
            radius,
            factor,
            proved.local_minimum,
            **given,
        )

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self.outcome]

    @property
    def statement(self) -> list[str]:
        if self.outcome == "undecided":
            return []
        start = (
            f"Start at the point that the proof stores as iterate {self.step}, and run "
            f"{self.regime.method} with r = {float(self.regime.r):.12g} in exact arithmetic."
        )
        if self.outcome == "cycles":
            end = (
                f"The iterates reach or tend to a cycle of period {self.period}, and do not "
                "converge."
            )
            return [start, "Each subproblem has one minimiser.", end]
        return [
            start,
            "Each subproblem has one minimiser, and x, z and y converge to a KKT point.",
            f"Its x is within {self.radius!r} of the stated x, in the Euclidean norm.",
            f"After k steps the error is at most a constant times {self.factor!r}^k.",
            _MINIMUM[self.local_minimum],
        ]

    @property
    def message(self) -> str:
        if self.outcome == "undecided":
            return self.reason
        what = "converges" if self.period is None else f"cycles, with period {self.period}"
        return f"From iterate {self.step:,} on, the exact iteration {what}."

    @property
    def claims(self) -> dict[str, Any]:
        if self.outcome == "undecided":
            return {"outcome": self.outcome, "more_steps": self.more_steps}
        own = {"period": self.period}
        if self.x is not None:
            own = {key: getattr(self, key) for key in ("radius", "factor", "local_minimum")}
            pairs = self.x.view(float).reshape(-1, 2) if self.regime.is_complex else self.x
            own = {"x": pairs.tolist()} | own
        return {"outcome": self.outcome, "step": self.step, **own, "statement": self.statement}

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "message": self.message} | self.claims
