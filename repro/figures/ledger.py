"""A rate that was measured, beside the one that theory gives: an entry of rates.json."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

FORMAT = 1


class MissedRate(Exception):
    """A measurement that does not bear out its prediction."""


@dataclass(frozen=True)
class Entry:
    claim: str
    quantity: str  # F, x, y or z
    algorithm: int
    rho: float
    theta: float
    predicted: float
    measured: float | None  # None if the limit is reached in finitely many steps
    kind: str  # factor or slope; for both, less is faster
    tolerance: float  # on |measured − predicted|
    instance: str
    r: float
    beaten: bool = False  # whether `predicted` is a bound that the run does better than

    @property
    def borne_out(self) -> bool:
        if self.measured is None:
            return self.beaten
        if self.beaten:
            return self.measured < self.predicted - self.tolerance
        return abs(self.measured - self.predicted) <= self.tolerance

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self).items()
        return {key: float(f"{v:.13g}") if isinstance(v, float) else v for key, v in fields}

    def __str__(self) -> str:
        run = f"{self.instance}, Algorithm {self.algorithm}, ρ = {self.rho:g}"
        target = f"{'below' if self.beaten else 'at'} {self.predicted} ± {self.tolerance:g}"
        return f"{self.claim}: the {self.kind} of {self.quantity} is {self.measured}, not {target} ({run})"


def check(entries: Iterable[Entry]) -> None:
    if missed := [str(entry) for entry in entries if not entry.borne_out]:
        raise MissedRate("; ".join(missed))


def worst(entries: Iterable[Entry]) -> float:
    """The largest miss of an attained rate: absolute for a factor, and relative for a slope."""
    return max(
        abs(e.measured - e.predicted) / (abs(e.predicted) if e.kind == "slope" else 1)
        for e in entries
        if e.measured is not None and not e.beaten
    )


def document(entries: list[Entry]) -> dict[str, Any]:
    def listed(beaten: bool) -> list[dict[str, Any]]:
        chosen = (entry.to_json() for entry in entries if entry.beaten == beaten)
        return [{key: v for key, v in entry.items() if key != "beaten"} for entry in chosen]

    return {"format": FORMAT, "rates": listed(False), "beaten": listed(True)}
