"""The catalogue of penalties g, by the `kind` that names each in a regime file."""

from repro.problems.functions import Penalty
from repro.problems.penalties.concave import Log, Lp
from repro.problems.penalties.convex import L1, QuadraticPenalty, Zero
from repro.problems.penalties.counting import L0, Sparsity
from repro.problems.penalties.plateaus import MCP, SCAD, CappedL1
from repro.problems.penalties.sets import Ball, Box, FiniteSet, Sphere
from repro.problems.penalties.sums import Sum
from repro.problems.penalties.table import Table

PENALTIES: dict[str, type[Penalty]] = {
    penalty.kind: penalty
    for family in (
        (Zero, L0, L1, QuadraticPenalty, MCP, SCAD, Lp, Log, CappedL1),
        (Box, FiniteSet, Table, Sparsity, Sphere, Ball),
    )
    for penalty in list[type[Penalty]](family)
}

__all__ = [
    "L0",
    "L1",
    "MCP",
    "PENALTIES",
    "SCAD",
    "Ball",
    "Box",
    "CappedL1",
    "FiniteSet",
    "Log",
    "Lp",
    "QuadraticPenalty",
    "Sparsity",
    "Sphere",
    "Sum",
    "Table",
    "Zero",
]
