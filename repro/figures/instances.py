"""The problems of the figures. Unless r is given, it is the least that Assumption 2 admits."""

from typing import Any

from repro.guarantees.paper import automatic_r
from repro.problems.losses import Cosine, LeastSquares, Power, Quadratic
from repro.problems.penalties import L0, L1, MCP, FiniteSet, Lp, QuadraticPenalty, Zero
from repro.regimes.regime import Regime


def _regime(plain: dict[str, Any], **changes: Any) -> Regime:
    return Regime(**plain | changes)


def under_assumption_1(regime: Regime) -> Regime:
    """At the least r that Assumption 1 admits, rounded up to four digits."""
    return regime.replace(r=automatic_r(regime, 1))


def mcp_regression(**method: Any) -> Regime:
    """The limit of z has an entry on each piece of the MCP: the kink, the slope and the plateau."""
    B = [["1", "0.1", "0"], ["0", "0.9", "0.1"], ["0.1", "0", "0.9"]]
    A = [["1", "0.1", "0"], ["-0.1", "1", "0"], ["0", "0.1", "1"]]
    problem = {"A": A, "h": LeastSquares(B, ["0.3", "2.2", "6"]), "g": MCP(1, 5), "M1": "0.5"}
    run = {"iterations": 50_000, "tolerance": 1e-11}
    return _regime(problem | run, name="MCP regression", **method)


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


def absolute_value(**method: Any) -> Regime:
    """Minimise |x|. The objective has θ = 0, and the run stops after finitely many steps."""
    problem = {"A": [[1]], "h": Quadratic([[0]]), "L": 1, "g": L1(1), "x0": [1], "iterations": 20}
    return _regime(problem, name="absolute value", **method)


def lattice(**method: Any) -> Regime:
    """cos x₁ + cos x₂ on the lattice {−2, 0, 2}²."""
    problem = {"A": "identity", "h": Cosine(1), "g": FiniteSet([-2, 0, 2]), "x0": ["0.7", "1.2"]}
    return _regime(problem | {"iterations": 7}, name="lattice", **method)


def coercive_g(**method: Any) -> Regime:
    """Case B-I: h is periodic, and g(z) = Σ √|zᵢ| grows slowly."""
    problem = {"A": [[1, "0.3"], ["-0.3", 1]], "h": Cosine(1), "g": Lp(1, "1/2"), "x0": [5, "-1.6"]}
    return _regime(problem | {"iterations": 300}, name="B-I", **method)


def coercive_h(**method: Any) -> Regime:
    """Case B-II: A has a kernel, and g = ‖·‖₀ is bounded."""
    h = LeastSquares([[1, "0.4"], [0, "0.6"]], [2, 1])
    problem = {"A": [[1, -1]], "h": h, "g": L0(1), "x0": [-2, -2], "iterations": 300}
    return _regime(problem, name="B-II", **method)
