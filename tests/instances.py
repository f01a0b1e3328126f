"""Small regimes that several test files share."""

import numpy as np

import repro

WIDE = [[1, 0, 2], [0, 1, 1]]
SQUARE = [[2, 1, 0], [0, 1, -1], [1, 0, 3]]
B = [[1, 2, 0], [0, 1, -1], [1, 0, 1], [2, -1, 1]]
b = [1, -2, 3, 1]
PENALTIES = [
    repro.Zero(),
    repro.L0(1),
    repro.L1(1),
    repro.QuadraticPenalty(2, 1),
    repro.MCP(1, 3),
    repro.SCAD(1, 3),
    repro.Lp(1, "1/2"),
    repro.Lp(1, "2/3"),
    repro.Log(1, "0.5"),
    repro.CappedL1(1, 1),
    repro.Box(-1, 1),
    repro.FiniteSet([-1, 0, 2]),
    repro.Table([-1, 0, 2], [1, 0, -1]),
    repro.Sparsity(1),
    repro.Sphere(2),
]


def small(**changes):
    """MCP regression in three unknowns, at the least r that Assumption 2 admits."""
    keys = {
        "A": WIDE,
        "h": repro.LeastSquares(B, b),
        "g": repro.MCP(1, 3),
        "iterations": 40,
        "x0": [1, -1, 2],
    }
    return repro.Regime(**keys | changes)


def scalar(**keys):
    """A = 1, h = x²/2 and g the indicator of {0}."""
    plain = {"A": [[1]], "h": repro.Quadratic([[1]]), "g": repro.Box(0, 0), "iterations": 10}
    return repro.Regime(**plain | keys)


def edited(trace, name, k, change):
    """A copy of the trace with `change` added to the first entry of one iterate."""
    arrays = {key: np.array(getattr(trace, key)) for key in "xzy"}
    arrays[name][k, 0] += change
    return repro.Trace(**arrays, arithmetic=trace.arithmetic)


def violated(report):
    return [o.id for o in report.claims if o.verdict == "violated" and not o.claim.printed]
