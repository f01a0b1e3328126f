"""A choice of r and ρ, with what covers its run."""

from dataclasses import dataclass, field
from typing import Any

from repro.audits.proving import prove
from repro.errors import InputError
from repro.regimes.proof import Proof
from repro.regimes.regime import Regime
from repro.studies.sweeps.cells import Cell, Zone

GUARANTEED = Zone.PAPER, Zone.CERTIFIED, Zone.CONVEX


@dataclass(frozen=True, eq=False)
class Choice:
    regime: Regime
    cell: Cell
    proof: Proof | None = field(repr=False)  # None if the problem is too large for one

    @classmethod
    def of(cls, regime: Regime, cell: Cell) -> "Choice":
        try:
            return cls(regime, cell, prove(regime))
        except InputError:
            return cls(regime, cell, None)

    @property
    def outcome(self) -> str:
        """That of the proof, or "covered" where only a guarantee speaks."""
        found = self.proof.outcome if self.proof else "undecided"
        guaranteed = self.cell.zone in GUARANTEED and self.cell.status != "fail"
        return "covered" if found == "undecided" and guaranteed else found

    @property
    def is_safe(self) -> bool:
        return self.outcome in ("converges", "covered")

    def to_json(self) -> dict[str, Any]:
        cell = self.cell
        return {
            "r": cell.r,
            "rho": cell.rho,
            "iterations": cell.iterations or self.regime.iterations,
            "objective": cell.objective,
            "outcome": self.outcome,
            "reached": cell.iterations is not None,
            "kkt_residual": cell.kkt_residual,
            "guarantee": cell.zone.value if cell.zone in GUARANTEED else None,
        }
