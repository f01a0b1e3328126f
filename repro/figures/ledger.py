"""A rate that was measured, beside the one that theory gives: an entry of rates.json."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from repro.problems.data import rounded

FORMAT = 1
_DIGITS = 12  # those beyond depend on the machine


class NotBorneOut(Exception):
    """A measurement does not show what its figure says."""


def require(condition: object, failure: str) -> None:
    """Raise `NotBorneOut`, with the message `failure`, unless `condition` is true."""
    if not condition:
        raise NotBorneOut(failure)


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
        return {key: float(f"{v:.{_DIGITS}g}") if isinstance(v, float) else v for key, v in fields}

    def __str__(self) -> str:
        run = f"{self.instance}, Algorithm {self.algorithm}, ρ = {self.rho:g}"
        target = f"{'below' if self.beaten else 'at'} {self.predicted} ± {self.tolerance:g}"
        found = f"the {self.kind} of {self.quantity} is {self.measured}"
        return f"{self.claim}: {found}, not {target} ({run})"


def check(entries: Iterable[Entry]) -> None:
    """Raise `NotBorneOut` if one of the measured rates is outside its tolerance."""
    missed = [str(entry) for entry in entries if not entry.borne_out]
    require(not missed, "; ".join(missed))


def worst(entries: Iterable[Entry]) -> str:
    """The largest miss of an attained rate, rounded up: absolute for a factor, % for a slope."""
    attained = [(e, e.measured) for e in entries if e.measured is not None and not e.beaten]
    if all(e.kind == "slope" for e, _ in attained):
        miss = max(abs(measured / e.predicted - 1) for e, measured in attained)
        return f"{float(rounded(100 * miss, 1)):g}%"
    miss = max(abs(measured - e.predicted) for e, measured in attained)
    return f"{float(rounded(max(miss, 10.0**-_DIGITS), 1)):.0e}".replace("e-0", "e-")


def document(entries: list[Entry]) -> dict[str, Any]:
    def listed(beaten: bool) -> list[dict[str, Any]]:
        chosen = (entry.to_json() for entry in entries if entry.beaten == beaten)
        return [{key: v for key, v in entry.items() if key != "beaten"} for entry in chosen]

    return {"format": FORMAT, "rates": listed(False), "beaten": listed(True)}
