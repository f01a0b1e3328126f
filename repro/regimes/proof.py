"""What is known of one run's future: that it converges, that it cycles, or neither."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING, Any

import numpy as np

from repro.problems.data import rounded
from repro.regimes.proof_setting import is_own_start, method_sentence, problem_sentence
from repro.regimes.regime import Regime
from theorems.numerics import Array

if TYPE_CHECKING:
    from theorems.guarantees.runs.convexity.duality import Dual
    from theorems.guarantees.runs.convexity.proof import Bounds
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


def _upwards(bound: float) -> float:
    """To two digits, which bound it both as a float and as printed."""
    return bound if bound in (0, math.inf) else float(rounded(bound * 1.01, 2))


def _in_json(bound: float | None) -> float | None:
    return None if bound == math.inf else bound


@dataclass(frozen=True, eq=False)
class Proof:
    r"""What was proved of the exact iteration. `prove` and `load_proof` return one.

    A proof by contraction starts at a stored iterate, encloses the limit and bounds the rate. A
    proof by convexity holds from any start, and bounds
    :math:`\text{objective}(x) - \text{minimum}`. What does not apply is None.

    Attributes
    ----------
    outcome : str
        "converges", "cycles" or "undecided".
    by : str
        "contraction" or "convexity".
    regime : Regime
        The problem and the method, with constant parameters.
    step : int
        The iterate of the run that the proof was made from. It is only a label, unless a
        contraction starts at 0.
    x : ndarray
        The stated point. Each bound holds whether it is read as floats or as printed.
    radius : float
        The limit's x is within this distance of `x`. Infinity if no bound is proved.
    factor : float
        After k steps the error is at most a constant times factorᵏ. 1 if no rate is proved.
    gap : float
        The objective at `x` is at most this far above the minimum. Infinity if no bound is proved.
    feasible_within : float
        0, unless `x` meets an equality, or an inequality that it lies on, only to rounding. Then
        `gap` is that of a feasible point within this distance of `x`.
    local_minimum : bool
        Whether the limit is a strict local minimiser; None if that was not decided.
    period : int
        The length of the cycle.
    reason : str
        Why it is undecided.
    more_steps : bool
        Whether a longer run would help; None if that is not known.
    start : mapping
        The x, z and y at which a contraction starts, in exact fractions.
    hints, dual
        What the verifier needs to repeat the contraction, and the bound on the gap.
    remarks : tuple of str
        What a reader should know besides the `statement`.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [3])
    >>> proof = repro.prove(repro.Regime(A="identity", h=h, g=repro.L0(1), r=4))
    >>> proof.outcome, proof.by, proof.x, proof.local_minimum, proof.gap
    ('converges', 'contraction', array([3.]), True, inf)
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
    gap: float = math.inf
    feasible_within: float = field(default=0.0, repr=False)
    dual: Dual | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, proved: Proved, regime: Regime, step: int, start: Mapping[str, Array], hints: Hints
    ) -> Proof:
        """A proof by contraction, with its numbers rounded outwards.

        Parameters
        ----------
        proved
            What the verifier concluded.
        regime, step, start, hints
            The attributes of these names.
        """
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

    @classmethod
    def by_convexity(cls, regime: Regime, step: int, x: Array, dual: Dual, bounds: Bounds) -> Proof:
        """A proof by convexity, with its numbers rounded outwards.

        Parameters
        ----------
        regime, step, x, dual
            The attributes of these names.
        bounds
            What the verifier concluded.
        """
        radius = _upwards(bounds.radius)
        is_unique = True if radius < math.inf else None
        proof = cls("converges", regime, step, regime.as_given(x), radius, 1.0, is_unique)
        return proof.with_gap(dual, bounds)

    def with_gap(self, dual: Dual, bounds: Bounds) -> Proof:
        """The same proof, with a bound on the gap of its x.

        Parameters
        ----------
        dual
            The dual point.
        bounds
            What the verifier concluded from it.
        """
        gap, shift = _upwards(bounds.gap), _upwards(bounds.shift)
        return replace(self, gap=gap, feasible_within=shift, dual=dual)

    @property
    def by(self) -> str | None:
        """The kind of proof; None if it is undecided."""
        if self.outcome == "undecided":
            return None
        return "convexity" if self.hints is None else "contraction"

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self.outcome]

    @property
    def statement(self) -> list[str]:
        """The problem, the method, the start, and what follows for them."""
        if self.outcome == "undecided":
            return []
        if self.by == "convexity":
            start = (
                f"Start anywhere. The label of the stated x is iterate {self.step}, but that a run "
                "leads there is no part of the proof."
            )
        elif self.step == 0 and is_own_start(self.regime, self.start):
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
        found = ["Each subproblem has one minimiser, and x, z and y converge to a KKT point."]
        if self.radius != math.inf:
            found.append(f"Its x is within {self.radius!r} of the stated x, in the Euclidean norm.")
        if self.by == "contraction":
            found.append(f"After k steps the error is at most a constant times {self.factor!r}^k.")
            objective = "g(Ax)" if self.regime.offset is None else "g(Ax − offset)"
            found.append(_MINIMUM[self.local_minimum].replace("g(Ax)", objective))
        if self.gap == math.inf:
            return found
        article = "the only" if self.local_minimum else "a"
        found.append(f"As g and h are convex, the limit is {article} global minimiser.")
        point = "The stated x is feasible, and its"
        if self.feasible_within:
            point = (
                "The stated x meets the constraints only to rounding. Within "
                f"{self.feasible_within!r} of it lies a feasible point, whose"
            )
        return [*found, f"{point} objective is at most {self.gap!r} above the minimum."]

    @property
    def message(self) -> str:
        if self.outcome == "undecided":
            return self.reason
        what = "converges" if self.period is None else f"cycles, with period {self.period}"
        sentence = f"From iterate {self.step:,} on, the exact iteration {what}."
        if self.by == "convexity":
            sentence = "By convexity, the exact iteration converges from any start."
        return " ".join([sentence, *self.remarks])

    @property
    def summary(self) -> str:
        """The message and the conclusions, with the x that they speak of."""
        if self.x is None:
            return " ".join([self.message, *self.conclusions])
        return " ".join([self.message, *self.conclusions, f"The stated x is {self.printed_x}."])

    @property
    def printed_x(self) -> str:
        """Its first entries with all their digits, as the radius holds for no fewer."""
        values = np.zeros(0) if self.x is None else self.x
        shown = [
            f"{v.real!r}{v.imag:+}i" if isinstance(v, complex) else repr(v)
            for v in values[:_PRINTED_ENTRIES].tolist()
        ]
        if len(values) > len(shown):
            shown.append(f"… {len(values) - len(shown):,} more, which --json prints")
        return ", ".join(shown)

    @property
    def claims(self) -> dict[str, Any]:
        if self.outcome == "undecided":
            return {"outcome": self.outcome, "more_steps": self.more_steps}
        own: dict[str, Any] = {"period": self.period}
        if self.x is not None:
            pairs = self.x.view(float).reshape(-1, 2) if self.regime.is_complex else self.x
            own = {
                "x": pairs.tolist(),
                "radius": _in_json(self.radius),
                "factor": self.factor if self.by == "contraction" else None,
                "local_minimum": self.local_minimum,
                "gap": _in_json(self.gap),
                "feasible_within": self.feasible_within,
            }
        about = {"outcome": self.outcome, "by": self.by, "step": self.step}
        return about | own | {"statement": self.statement}

    def to_json(self) -> dict[str, Any]:
        """What `padmm prove --json` prints. A bound that is not proved is None."""
        return {"format": 1, "message": self.message} | self.claims
