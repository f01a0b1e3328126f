"""The catalogue of penalties g. `PENALTIES` has each by the `kind` that names it in a regime file.

To add one, put a file with its class in this folder.
"""

import pkgutil
from importlib import import_module

from repro.problems.functions import KINDS
from repro.problems.penalties.affine import Affine
from repro.problems.penalties.concave import Log, Lp
from repro.problems.penalties.convex import L1, Hinge, HuberPenalty, Linear, QuadraticPenalty, Zero
from repro.problems.penalties.counting import L0, Sparsity
from repro.problems.penalties.logdet import LogDet
from repro.problems.penalties.plateaus import MCP, SCAD, CappedL1
from repro.problems.penalties.sets import Ball, Box, FiniteSet, Sphere
from repro.problems.penalties.simplex import Simplex
from repro.problems.penalties.sums import Sum
from repro.problems.penalties.table import Table

PENALTIES = KINDS

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = [
    "L0",
    "L1",
    "MCP",
    "PENALTIES",
    "SCAD",
    "Affine",
    "Ball",
    "Box",
    "CappedL1",
    "FiniteSet",
    "Hinge",
    "HuberPenalty",
    "Linear",
    "Log",
    "LogDet",
    "Lp",
    "QuadraticPenalty",
    "Simplex",
    "Sparsity",
    "Sphere",
    "Sum",
    "Table",
    "Zero",
]
