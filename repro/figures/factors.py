"""The linear factor of one problem against r: guaranteed by the paper, proved, and measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from repro.audits.proving import prove
from repro.figures.convergence import guaranteed_factor
from repro.figures.ledger import require
from repro.figures.linearisation import FixedPoint
from repro.regimes.regime import Regime
from repro.reports import style
from repro.solver.admm import solve
from theorems.numerics.logs import logarithms

_DIGITS, _DEPTH = 50, 1e-40  # deep enough that the slowest mode alone is left


@dataclass(frozen=True)
class Factors:
    """Of the iterates. The paper's is None outside Assumption 1."""

    r: float
    guaranteed: float | None
    proved: float
    measured: float

    @classmethod
    def of(cls, regime: Regime) -> Factors:
        r, proof = float(regime.r), prove(regime)
        require(proof.outcome == "converges", f"r = {r:g}: {proof.message}")
        assert proof.factor is not None
        steps = math.ceil(math.log(_DEPTH) / math.log(proof.factor))
        trace = solve(regime.replace(iterations=steps, tolerance=None), digits=_DIGITS)
        k = np.arange(trace.iterations // 2, trace.iterations)
        lengths = trace.arithmetic.norm(trace.x[k + 1] - trace.x[k])
        measured = math.exp(np.polyfit(k, logarithms(lengths), 1)[0])
        require(1 - proof.factor < 1.01 * (1 - measured), f"r = {r:g} is slower than was proved")
        if not regime.assumptions.assumption1:
            return cls(r, None, proof.factor, measured)
        paper = math.sqrt(guaranteed_factor(FixedPoint.refined(regime, _DIGITS)))
        return cls(r, paper, proof.factor, measured)

    @property
    def sharpness(self) -> float:
        return (1 - self.proved) / (1 - self.measured)


@style.publication()
def factors_against_r(runs: Sequence[Factors], least_r: float) -> Figure:
    figure, [axes] = style.panels("The linear factor $q$ of the iterates", height=3.4)
    r = [run.r for run in runs]
    axes.loglog(r, [1 - run.measured for run in runs], "o", label="measured")
    axes.loglog(r, [1 - run.proved for run in runs], label="proved for this run", **style.THEORY)
    gaps = [(run.r, 1 - run.guaranteed) for run in runs if run.guaranteed]
    axes.loglog(*zip(*gaps, strict=True), "s-", label="guaranteed by the paper")
    axes.axvline(least_r, color=style.GREY, linewidth=0.6)
    style.tag(axes, "Assumption 1 begins", least_r, 1e-4, offset=(-4, 0), color="0.35")
    axes.set(xlabel="$r$", ylabel="$1 - q$ (higher is faster)")
    axes.legend(loc="lower left")
    return figure
