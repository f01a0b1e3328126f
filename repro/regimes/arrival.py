"""Did the run arrive? That is another question than whether the theory held on it."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from theorems.numerics import Bounded, as_float
from theorems.quantities import has_settled, has_stalled

_EXPLOSION = 10**6  # a residual that has grown this much, and still grows, is taken to diverge


class Kind(StrEnum):
    REACHED = "reached"  # its tolerance or, without one, the rounding level
    MISSED = "missed"  # its tolerance, while the residual still fell
    UNFINISHED = "unfinished"  # the same, for a run that has no tolerance
    STALLED = "stalled"
    DIVERGED = "diverged"
    STOPPED = "stopped"  # by a step that has no solution, by Ctrl-C or for lack of memory
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Arrival:
    """What the trace shows, which is never a limit."""

    kind: Kind
    message: str

    def to_json(self) -> dict[str, str]:
        return {"kind": self.kind.value, "message": self.message}


def arrival(
    residuals: tuple[Bounded, Bounded] | None, tolerance: Fraction | None, stopped: str | None
) -> Arrival:
    """From the KKT residuals and ‖∇h‖ at evenly spaced steps, if they are known."""
    if stopped:
        kind = Kind.DIVERGED if "diverged" in stopped else Kind.STOPPED
        start = "The run stopped: " if stopped.startswith("step") else ""
        return Arrival(kind, f"{start}{stopped if start else stopped[0].upper() + stopped[1:]}.")
    if residuals is None:
        return Arrival(Kind.UNKNOWN, "Whether the run arrived is not known.")
    kkt, last = residuals[0].value, residuals[0].value[-1]
    shown = f"{as_float(last):.2g}"
    if tolerance is not None and last <= residuals[0].arithmetic.number(tolerance):
        return Arrival(Kind.REACHED, f"The run reached its tolerance, {float(tolerance):g}.")
    missed = "" if tolerance is None else f"missed its tolerance, {float(tolerance):g}"
    also = missed and f", and {missed}"
    if has_settled(*residuals):
        if missed:
            return Arrival(Kind.MISSED, f"The run {missed}: it is at the rounding level, {shown}.")
        return Arrival(Kind.REACHED, f"The run reached the rounding level: KKT residual {shown}.")
    if has_stalled(*residuals):
        if not kkt[-len(kkt) // 4 :].max() <= kkt[: len(kkt) // 4].max() * _EXPLOSION:
            return Arrival(Kind.DIVERGED, f"The run diverges{also}: KKT residual {shown}.")
        return Arrival(Kind.STALLED, f"The run stalled{also}: the KKT residual stays at {shown}.")
    if missed:
        return Arrival(Kind.MISSED, f"The run {missed}: the KKT residual is {shown}.")
    return Arrival(Kind.UNFINISHED, f"The run has no tolerance, and ends at KKT residual {shown}.")
