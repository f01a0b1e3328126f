"""What an audit found."""

import math
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any

import numpy as np

from repro.errors import suggestion
from repro.guarantees.paper import DESCENT
from repro.guarantees.subject import Cover
from repro.regimes.arrival import Arrival, arrival
from repro.regimes.proof import Proof
from repro.regimes.regime import Regime
from repro.reports.selection import as_id
from theorems.coverage import Outcome
from theorems.numerics import Arithmetic, Array, Number, as_float
from theorems.parameters import Assumptions, Constants
from theorems.quantities import Run

FORMAT = 1


class Status(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    UNCOVERED = "uncovered"
    INCONCLUSIVE = "inconclusive"

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self]


_EXIT_CODES = {Status.PASS: 0, Status.FAIL: 1, Status.UNCOVERED: 3, Status.INCONCLUSIVE: 4}


@dataclass(frozen=True)
class Solution:
    """The last iterate. The two numbers are None if no step was taken, or y is not known."""

    x: Array
    objective: Number | None
    kkt_residual: Number | None


@dataclass(frozen=True)
class Note:
    """What the audit adds to its conclusion, such as a guarantee, a diagnosis or a witness."""

    key: str  # in the JSON report, where `data` stands beside the text as `message`
    title: str
    text: str
    data: dict[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False)
class ReportData:
    status: Status
    conclusion: str
    regime: Regime
    claims: list[Outcome] = field(repr=False)
    solution: Solution = field(repr=False)
    rate: dict[str, Any] = field(repr=False)
    run: Run = field(repr=False)  # every measured series, for plots
    stopped: str | None = None
    notes: tuple[Note, ...] = field(default=(), repr=False)
    arrival: Arrival = field(default=arrival(None, None, None), repr=False)
    cover: Cover | None = field(default=None, repr=False)  # the guarantee that decided
    proof: Proof | None = field(default=None, repr=False)  # if one was asked for

    @property
    def deciding(self) -> tuple[str, ...]:
        """The claims of descent."""
        return self.cover.deciding if self.cover else DESCENT

    @property
    def exit_code(self) -> int:
        return self.status.exit_code

    @property
    def arithmetic(self) -> Arithmetic:
        return self.run.setting.arithmetic

    @property
    def iterations(self) -> int:
        return self.run.index.last

    @property
    def assumptions(self) -> Assumptions:
        return self.run.premises.assumptions

    @property
    def constants(self) -> dict[str, float | None]:
        return constants_json(self.run.constants)

    def __getitem__(self, id: str) -> Outcome:
        outcomes = {outcome.id: outcome for outcome in self.claims}
        key = id if id in outcomes else as_id(id)
        if key in outcomes:
            return outcomes[key]
        if parts := [each for each in outcomes if each.startswith(f"{key}.")]:
            raise KeyError(f"{id} has parts; name one of {', '.join(parts)}")
        remedy = suggestion(key, outcomes, "report.claims has them all")
        raise KeyError(f"{id} is no claim of this report; {remedy}")

    def note(self, key: str) -> Note | None:
        """The note with this key, or None.

        Parameters
        ----------
        key : str
            Its key in the JSON report, such as ``"diagnosis"``.
        """
        return next((note for note in self.notes if note.key == key), None)

    def to_json(self, steps: bool = False) -> dict[str, Any]:
        """The report as strict JSON data, in which whatever is not a finite number is None.

        Parameters
        ----------
        steps : bool, default False
            Whether to include the figures of every step for each claim.
        """
        solution: dict[str, Any] = {
            "x": _numbers(self.solution.x, self.regime.is_complex),
            "objective": json_number(self.solution.objective),
            "kkt_residual": json_number(self.solution.kkt_residual),
        }
        if self.solution.x.dtype == object:
            solution["x_digits"] = list(map(_in_full, self.solution.x))
        return {
            "format": FORMAT,
            "status": self.status.value,
            "conclusion": self.conclusion,
            "name": self.regime.name,
            "algorithm": self.regime.algorithm,
            "order": self.regime.order,
            "alpha": float(self.regime.alpha),
            "arithmetic": self.arithmetic.name,
            "iterations": self.iterations,
            "stopped": self.stopped,
            "arrival": self.arrival.to_json(),
            "assumptions": assumptions_json(self.assumptions, self.run.premises.convex),
            "existence": self.regime.existence.to_json(),
            "constants": self.constants,
            "claims": [_outcome_json(outcome, steps) for outcome in self.claims],
            "solution": solution,
            "rate": self.rate,
            **{note.key: {"message": note.text} | note.data for note in self.notes},
        }


def _in_full(value: Number) -> str:
    """`str` refuses an integer of more than 4,300 digits, and `Decimal` does not."""
    if not isinstance(value, Fraction):
        return str(value)
    p, q = (f"{Decimal(part):f}" for part in value.as_integer_ratio())
    return p if q == "1" else f"{p}/{q}"


def json_number(value: Number | None) -> float | None:
    return None if value is None or not math.isfinite(as_float(value)) else as_float(value)


def _numbers(values: Array, is_complex: bool = False) -> list[Any]:
    """A complex number is written as [re, im]."""
    if is_complex:
        return [_numbers(v if values.ndim > 1 else np.array([v.real, v.imag])) for v in values]
    if values.dtype == float and np.isfinite(values).all():
        return list(values.tolist())
    return [json_number(value) for value in values.tolist()]


def constants_json(constants: Constants) -> dict[str, float | None]:
    return {
        name: json_number(None if c is None else c.value) for name, c in constants.table().items()
    }


def assumptions_json(paper: Assumptions, convex: Assumptions | None = None) -> dict[str, Any]:
    def parts(each: Assumptions) -> list[dict[str, Any]]:
        return [asdict(part) | {"margin": json_number(part.margin)} for part in each.parts]

    return {
        "assumption1": paper.assumption1,
        "assumption2": paper.assumption2,
        "parts": parts(paper),
        "convex": convex and {"holds": convex.hold_except(), "parts": parts(convex)},
    }


def _outcome_json(outcome: Outcome, steps: bool) -> dict[str, Any]:
    data: dict[str, Any] = {
        "id": outcome.id,
        "covered": outcome.covered,
        "verdict": outcome.verdict.value,
        "first_violation": outcome.first_violation,
        "steps": outcome.steps,
        "resolved": outcome.resolved,
        "message": outcome.message,
        "missing": list(outcome.missing),
        "caveats": list(outcome.caveats),
    }
    if steps and outcome.relation is not None and outcome.k is not None:
        data["k"] = list(outcome.k.values)
        data["lhs"] = _numbers(outcome.relation.lhs.value)
        data["rhs"] = _numbers(outcome.relation.rhs.value)
        data["error"] = _numbers(outcome.relation.lhs.error + outcome.relation.rhs.error)
    return data
