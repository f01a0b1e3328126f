"""A user's own h and g, from functions of one vector."""

from repro.problems.custom.callables import Custom
from repro.problems.custom.loss import CustomLoss
from repro.problems.custom.penalty import CustomPenalty

__all__ = ["Custom", "CustomLoss", "CustomPenalty"]
