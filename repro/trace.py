"""The iterates of a run."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from theorems.arithmetic import FLOAT64, Arithmetic, Array
from theorems.rounding import Precision

if TYPE_CHECKING:
    from repro.regime import Regime


@dataclass(frozen=True, eq=False)
class Trace:
    """Row k of x, z and y is iterate k, and row 0 is the start."""

    x: Array = field(repr=False)
    z: Array = field(repr=False)
    y: Array = field(repr=False)
    arithmetic: Arithmetic = FLOAT64
    regime: Regime | None = None
    stopped: str | None = None  # why the run ended early, if it did
    precision: Precision = field(default_factory=Precision)

    @property
    def iterations(self) -> int:
        return len(self.x) - 1
