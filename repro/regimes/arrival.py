"""Did the run arrive? That is another question than whether the theory held on it."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from theorems.numerics import as_float
from theorems.quantities import Course

_EXPLOSION = 10**6  # a residual that has grown this much, and still grows, is taken to diverge


class Kind(StrEnum):
    REACHED = "reached"  # its tolerance or, without one, the rounding level
    MISSED = "missed"  # its tolerance, and has not stalled
    UNFINISHED = "unfinished"  # the same, for a run that has no tolerance
    STALLED = "stalled"  # at rest, in a cycle or adrift, away from a KKT point
    DIVERGED = "diverged"
    STOPPED = "stopped"  # by a step that has no solution, by Ctrl-C or for lack of memory
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Arrival:
    """What the recorded steps show. It does not say what the run would do later."""

    kind: Kind
    message: str

    def to_json(self) -> dict[str, str]:
        return {"kind": self.kind.value, "message": self.message}


def arrival(
    course: Course | None,
    tolerance: Fraction | None,
    stopped: str | None,
    *,
    promised: bool = False,
    inner: float = 0,
) -> Arrival:
    """Say how a run ended.

    Parameters
    ----------
    course
        Its residuals and steps, or None if they are not known.
    tolerance
        The KKT residual that it was to reach, if any.
    stopped
        Why it was cut short, if it was.
    promised
        Whether a guarantee says that the residual tends to zero. A run that still moves is then
        slow, however flat its residual.
    inner
        The relative accuracy of its inner solves, or 0 if they are exact.
    """
    if stopped:
        return _cut_short(stopped)
    if course is None:
        return Arrival(Kind.UNKNOWN, "Whether the run arrived is not known.")
    last = course.kkt.value[-1]
    if tolerance is not None and last <= course.kkt.arithmetic.number(tolerance):
        return Arrival(Kind.REACHED, f"The run reached its tolerance, {float(tolerance):g}.")

    shown = f"{as_float(last):.2g}"
    if tolerance is None:
        short, missed, also = Kind.UNFINISHED, "", ""
    else:
        missed = f"missed its tolerance, {float(tolerance):g}"
        short, also = Kind.MISSED, f", and {missed}"

    if course.has_settled and inner:
        reason = f"Inner solves to a relative {inner:.2g} can leave that much."
        return Arrival(short, f"The run ends at KKT residual {shown}{also}. {reason}")
    if course.has_settled and missed:
        return Arrival(short, f"The run {missed}: it is at the rounding level, {shown}.")
    if course.has_settled:
        return Arrival(Kind.REACHED, f"The run reached the rounding level: KKT residual {shown}.")
    if not course.is_flat and missed:
        return Arrival(short, f"The run {missed}: the KKT residual is {shown}.")
    if not course.is_flat:
        return Arrival(short, f"The run has no tolerance, and ends at KKT residual {shown}.")

    if _has_grown(course, _EXPLOSION):
        return Arrival(Kind.DIVERGED, f"The run diverges{also}: KKT residual {shown}.")
    if course.is_stuck:
        evidence = f"its steps have vanished, but the KKT residual stays at {shown}"
        return Arrival(Kind.STALLED, f"The run stalled{also}: {evidence}.")
    if promised or course.gains_ground:
        evidence = f"the KKT residual is {shown} and hardly falls, but the iterates still move"
        floor = f" Inner solves to a relative {inner:.2g} may keep it there." if inner else ""
        return Arrival(short, f"The run is slow and unfinished{also}: {evidence}.{floor}")
    if _has_grown(course, 2):
        return Arrival(
            Kind.STALLED, f"The run moves away{also}: the KKT residual grows to {shown}."
        )
    return Arrival(Kind.STALLED, f"The run stalled{also}: the KKT residual stays at {shown}.")


def _cut_short(reason: str) -> Arrival:
    kind = Kind.DIVERGED if "diverged" in reason else Kind.STOPPED
    if reason.startswith("step"):
        return Arrival(kind, f"The run stopped: {reason}.")
    return Arrival(kind, f"{reason[0].upper()}{reason[1:]}.")


def _has_grown(course: Course, factor: int) -> bool:
    """From the first quarter of the run to the last."""
    kkt, quarter = course.kkt.value, len(course.kkt) // 4
    return not kkt[-quarter:].max() <= kkt[:quarter].max() * factor
