"""The rate of convergence that a trace shows."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from theorems.run import Run


@dataclass(frozen=True)
class Rate:
    """Errors are half-widths. A field that does not belong to the kind is None."""

    kind: str  # linear, sublinear, finite or undetermined
    message: str
    theta: float | None = None
    theta_error: float | None = None
    factor: float | None = None  # linear: ‖xᵏ − x̂‖ ~ factorᵏ
    factor_error: float | None = None
    exponent: float | None = None  # sublinear: ‖xᵏ − x̂‖ ~ k^exponent, which is negative
    exponent_error: float | None = None
    first: int | None = None  # the steps that were fitted
    last: int | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def estimate_rate(run: Run) -> Rate:
    return Rate("undetermined", "")
