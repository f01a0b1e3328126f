"""The paper's lemmas on real sequences, apart from any run of the algorithm."""

from theorems.sequences.recurrence import Recurrence
from theorems.sequences.terms import power, sequence

__all__ = ["Recurrence", "power", "sequence"]
