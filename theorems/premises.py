"""All that is given before a trace is read."""

from __future__ import annotations

from dataclasses import dataclass

from theorems.assumptions import Assumptions
from theorems.constants import Constants
from theorems.rounding import Precision


@dataclass(frozen=True)
class Premises:
    constants: Constants  # and through them the setting
    assumptions: Assumptions
    precision: Precision
