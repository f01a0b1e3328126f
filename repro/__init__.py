"""Run nonconvex proximal ADMM, and audit the run against the theory.

regime = repro.load("diabetes")
report = repro.audit(regime, repro.solve(regime))
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from theorems.moved import MOVED

if TYPE_CHECKING:
    from repro.audits.auditing import audit as audit
    from repro.audits.proving import prove as prove
    from repro.audits.recording import Recorder as Recorder, assert_conforms as assert_conforms
    from repro.derivations import derive as derive
    from repro.errata import replay_errata as replay_errata
    from repro.errors import InputError as InputError
    from repro.errors.interruption import Interrupted as Interrupted
    from repro.files.certificates import (
        load_certificate as load_certificate,
        save_certificate as save_certificate,
    )
    from repro.files.proofs import load_proof as load_proof, save_proof as save_proof
    from repro.files.regime_writer import save_regime as save_regime
    from repro.files.regimes import load as load
    from repro.files.traces import load_trace as load_trace, save_trace as save_trace
    from repro.guarantees.certificates.regimes import (
        certify as certify,
        least_certificate as least_certificate,
    )
    from repro.problems.complex import Complex as Complex
    from repro.problems.custom import CustomLoss as CustomLoss, CustomPenalty as CustomPenalty
    from repro.problems.functions import Loss as Loss, Penalty as Penalty
    from repro.problems.losses import (
        Cauchy as Cauchy,
        Cosine as Cosine,
        Huber as Huber,
        LeastSquares as LeastSquares,
        Logistic as Logistic,
        Power as Power,
        Quadratic as Quadratic,
    )
    from repro.problems.metrics import Cycle as Cycle, Splitting as Splitting
    from repro.problems.operators import Difference as Difference
    from repro.problems.penalties import (
        L0 as L0,
        L1 as L1,
        MCP as MCP,
        SCAD as SCAD,
        Affine as Affine,
        Ball as Ball,
        Box as Box,
        CappedL1 as CappedL1,
        FiniteSet as FiniteSet,
        Hinge as Hinge,
        HuberPenalty as HuberPenalty,
        Linear as Linear,
        Log as Log,
        LogDet as LogDet,
        Lp as Lp,
        QuadraticPenalty as QuadraticPenalty,
        Simplex as Simplex,
        Sparsity as Sparsity,
        Sphere as Sphere,
        Table as Table,
        Zero as Zero,
    )
    from repro.problems.penalties.separable import Even as Even, Separable as Separable
    from repro.problems.pieces import Piece as Piece
    from repro.problems.terms import Term as Term
    from repro.regimes.proof import Proof as Proof
    from repro.regimes.regime import Regime as Regime
    from repro.regimes.trace import Trace as Trace
    from repro.reports.report import Report as Report
    from repro.solver.admm import iterates as iterates, solve as solve
    from repro.studies.hunting.search import hunt as hunt
    from repro.studies.sweeps.sweeping import sweep as sweep
    from repro.studies.tuning.search import tune as tune
    from theorems.numerics.arithmetic import Undefined as Undefined
    from theorems.parameters.limit import Limit as Limit

    __version__: str
else:  # the same names, each imported on first use, so that the command line starts without NumPy

    @cache
    def _homes():
        import ast

        block = next(
            n for n in ast.parse(__loader__.get_source(__name__)).body if type(n) is ast.If
        )
        imports = (line for line in block.body if type(line) is ast.ImportFrom)
        return {name.name: line.module for line in imports for name in line.names}

    def __getattr__(name):
        if name in _homes():
            return getattr(import_module(_homes()[name]), name)
        if name == "__version__":
            return import_module("importlib.metadata").version("padmm")
        if name == "__all__":
            return __dir__()
        if f"repro.{name}" in MOVED:
            return import_module(f"repro.{name}")
        raise AttributeError(f"module 'repro' has no attribute {name!r}")

    def __dir__():
        return sorted(_homes())
