"""Run nonconvex proximal ADMM, and audit the run against the theory.

regime = repro.load("diabetes")
report = repro.audit(regime, repro.solve(regime))
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from repro.auditing import audit as audit
    from repro.errors import InputError as InputError
    from repro.files.regimes import load as load
    from repro.regime import Regime as Regime
    from repro.report import Report as Report
    from repro.solver.admm import solve as solve
    from repro.trace import Trace as Trace

# Imported on first use, so that the command line starts without NumPy.
_PUBLIC = {
    "auditing": "audit",
    "errors": "InputError",
    "files.regimes": "load",
    "files.traces": "load_trace save_trace",
    "interruption": "Interrupted",
    "outside.recording": "Recorder assert_conforms",
    "problems.custom": "CustomLoss CustomPenalty",
    "problems.functions": "Loss Penalty",
    "problems.losses": "Cauchy Cosine LeastSquares Logistic Power Quadratic",
    "problems.metrics": "Cycle Splitting",
    "problems.penalties": "Box CappedL1 FiniteSet L0 L1 Log Lp MCP QuadraticPenalty SCAD "
    "Sparsity Sphere Table Zero",
    "regime": "Regime",
    "report": "Report",
    "solver.admm": "iterates solve",
    "trace": "Trace",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'repro' has no attribute {name!r}")
    return getattr(import_module(f"repro.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
