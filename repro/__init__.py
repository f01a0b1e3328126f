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
    "repro.auditing": "audit",
    "repro.certificates.files": "load_certificate save_certificate",
    "repro.certificates.regimes": "certify least_certificate",
    "repro.errata": "replay_errata",
    "repro.errors": "InputError",
    "repro.files.regime_writer": "save_regime",
    "repro.files.regimes": "load",
    "repro.files.traces": "load_trace save_trace",
    "repro.hunting.search": "hunt",
    "repro.interruption": "Interrupted",
    "repro.outside.recording": "Recorder assert_conforms",
    "repro.problems.custom": "CustomLoss CustomPenalty",
    "repro.problems.functions": "Loss Penalty",
    "repro.problems.losses": "Cauchy Cosine LeastSquares Logistic Power Quadratic",
    "repro.problems.metrics": "Cycle Splitting",
    "repro.problems.penalties": "Box CappedL1 FiniteSet L0 L1 Log Lp MCP QuadraticPenalty SCAD "
    "Sparsity Sphere Table Zero",
    "repro.regime": "Regime",
    "repro.report": "Report",
    "repro.solver.admm": "iterates solve",
    "repro.sweeps.sweeping": "sweep",
    "repro.trace": "Trace",
    "theorems.arithmetic": "Undefined",
    "theorems.lojasiewicz": "Limit",
}
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'repro' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
