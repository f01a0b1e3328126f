"""What is known of one run's future: that it converges, that it cycles, or neither."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.problems.data import rounded
from repro.regimes.proof_setting import is_own_start, method_sentence, problem_sentence
from repro.regimes.regime import Regime
from theorems.numerics import Array

if TYPE_CHECKING:
    from theorems.guarantees.runs.proof import Hints, Proved

_EXIT_CODES = {"converges": 0, "cycles": 1, "undecided": 4}
_PRINTED_ENTRIES = 20
_MINIMUM = {
    True: "The limit is a strict local minimiser of g(Ax) + h(x).",
    False: "The limit is not a strict local minimiser of g(Ax) + h(x).",
    None: "Whether the limit is a strict local minimiser is not decided.",
}


def radius_around(proved: Proved, x: Array) -> float:
    """A radius of two digits within which x, as floats and as printed, has the limit."""
    return float(rounded(max(float(proved.distance(x)) * 1.01, 1e-300), 2))


@dataclass(frozen=True, eq=False)
class Proof:
    """What was proved of the exact iteration from one point. What does not apply is None.

    Attributes
    ----------
    outcome : str
        "converges", "cycles" or "undecided".
    regime : Regime
        The problem and the method, with constant parameters.
    step : int
        The iterate of the run at which `start` was taken. A file can check it only if it is 0.
    x, radius
        The limit's x is within `radius` of `x`, whether they are read as floats or as printed.
    factor : float
        After k steps the error is at most a constant times factorᵏ.
    local_minimum : bool
        Whether the limit is a strict local minimiser; None if that was not decided.
    period : int
        The length of the cycle.
    reason, more_steps
        Why it is undecided, and whether a longer run would help, if that is known.
    start : mapping
        x, z and y in exact fractions.
    hints : Hints
        What the verifier needs to repeat the proof.
    remarks : tuple of str
        What a reader should know besides the statement.
    """

    outcome: str
    regime: Regime = field(repr=False)
    step: int | None = None
    x: Array | None = field(default=None, repr=False)
    radius: float | None = None
    factor: float | None = None
    local_minimum: bool | None = None
    period: int | None = None
    reason: str = ""
    more_steps: bool | None = None
    start: Mapping[str, Array] = field(default_factory=dict, repr=False)
    hints: Hints | None = field(default=None, repr=False)
    remarks: tuple[str, ...] = field(default=(), repr=False)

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
        radius = radius_around(proved, x)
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
        """The problem, the method, the start, and what follows for them."""
        if self.outcome == "undecided":
            return []
        if self.step == 0 and is_own_start(self.regime, self.start):
            start = "Start at the x0, z0 and y0 that the proof stores."
        else:
            start = (
                f"Start at the point that the proof stores. Its label is iterate {self.step}, but "
                "that a run from x0 leads there is no part of the proof."
            )
        setting = problem_sentence(self.regime), method_sentence(self.regime), start
        return [*setting, *self.conclusions]

    @property
    def conclusions(self) -> list[str]:
        """The end of the statement. These words are part of every format of the proof file."""
        if self.outcome == "undecided":
            return []
        if self.outcome == "cycles":
            end = (
                f"The iterates reach or tend to a cycle of period {self.period}, and do not "
                "converge."
            )
            return ["Each subproblem has one minimiser.", end]
        return [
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
        return " ".join(
            [f"From iterate {self.step:,} on, the exact iteration {what}.", *self.remarks]
        )

    @property
    def summary(self) -> str:
        """The message and the conclusions, with the x that they speak of."""
        if self.x is None:
            return " ".join([self.message, *self.conclusions])
        return " ".join([self.message, *self.conclusions, f"The stated x is {self.printed_x}."])

    @property
    def printed_x(self) -> str:
        """Its first entries with all their digits, as the radius holds for no fewer."""
        values = [] if self.x is None else self.x.tolist()
        shown = [
            f"{v.real!r}{v.imag:+}i" if isinstance(v, complex) else repr(v)
            for v in values[:_PRINTED_ENTRIES]
        ]
        if len(values) > len(shown):
            shown.append(f"… {len(values) - len(shown):,} more, which --json prints")
        return ", ".join(shown)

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
