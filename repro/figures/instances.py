"""The problems of the figures. Unless r is given, it is the least that Assumption 2 admits."""

from __future__ import annotations

from typing import Any

from repro.admissible import least_r, rounded
from repro.problems.losses import Cosine, LeastSquares, Power, Quadratic
from repro.problems.penalties import MCP, QuadraticPenalty, Zero
from repro.regime import Regime


def _regime(plain: dict[str, Any], **changes: Any) -> Regime:
    return Regime(**plain | changes)


def under_assumption_1(regime: Regime) -> Regime:
    """At the least r that Assumption 1 admits, rounded up to four digits."""
    return regime.replace(r=rounded(least_r(regime, 1), 4))


def mcp_regression(**method: Any) -> Regime:
    """At its limit, z has an entry at the kink of the MCP, on its concave part and on its plateau."""
    B = [["1", "0.1", "0"], ["0", "0.9", "0.1"], ["0.1", "0", "0.9"]]
    A = [["1", "0.1", "0"], ["-0.1", "1", "0"], ["0", "0.1", "1"]]
    problem = {"A": A, "h": LeastSquares(B, ["0.3", "2.2", "6"]), "g": MCP(1, 5), "M1": "0.5"}
    return _regime(problem, name="MCP regression", iterations=50_000, tolerance=1e-11, **method)


def spiral(**method: Any) -> Regime:
    """A stiff g and a large M1 give the iteration a dominant pair of complex eigenvalues."""
    problem = {"A": [[1]], "h": Quadratic([["0.1"]], [-1]), "L": 1, "g": QuadraticPenalty(30)}
    return _regime(problem | {"rho": "0.5", "M1": 2, "iterations": 100}, name="spiral", **method)


def power(p: int, **method: Any) -> Regime:
    """|x|^p/(p(p − 1)) near 0, with θ = 1 − 1/p."""
    problem = {"A": [[1]], "h": Power(p), "g": Zero(), "x0": [1]}
    return _regime(problem, name=f"power {p}", **method)


def wide_power(p: int, **method: Any) -> Regime:
    """The kink of the MCP holds Ax at 0, and x creeps to 0 along the kernel of A."""
    problem = {"A": [[1, -1, 0], [0, 1, 2]], "h": Power(p), "g": MCP(1, 3), "x0": [2, 1, -1]}
    return _regime(problem, name=f"power {p}, MCP, wide A", **method)


def flat_cosine(**method: Any) -> Regime:
    """cos x + x²/2 = 1 + x⁴/24 − …, so θ = 3/4, although neither h nor g is flat."""
    problem = {"A": [[1]], "h": Cosine(1), "g": QuadraticPenalty(1), "x0": [2]}
    return _regime(problem, name="cosine and square", **method)
