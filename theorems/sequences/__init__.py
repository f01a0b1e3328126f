"""The paper's lemmas on real sequences, apart from any run of the algorithm."""

from theorems.sequences.recurrence import Recurrence
from theorems.sequences.sums import Contraction, telescoped
from theorems.sequences.terms import power, sequence

__all__ = ["Contraction", "Recurrence", "power", "sequence", "telescoped"]
