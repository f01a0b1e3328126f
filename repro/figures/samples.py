"""Quantities at chosen steps of a trace, which is too long or too precise to measure whole."""

from typing import cast

import numpy as np

from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from theorems.numerics import Arithmetic, Array
from theorems.quantities import Iterates, Run

_SAMPLES = 300


def spread(last: int, log: bool = False) -> Array:
    """Steps from 1 to `last`, evenly spaced on a linear or a logarithmic axis."""
    return np.unique((np.geomspace if log else np.linspace)(1, last, _SAMPLES).round().astype(int))


def steps_to(trace: Trace, k: Array) -> tuple[Iterates, Iterates]:
    """The iterates k − 1, and the iterates k."""
    before, at = (Iterates(trace.x[i], trace.z[i], trace.y[i]) for i in (k - 1, k))
    return before, at


def _interleaved(regime: Regime, arithmetic: Arithmetic, before: Iterates, at: Iterates) -> Run:
    """A run whose odd steps go from each row of `before` to the same row of `at`."""
    pairs = (np.stack(v, axis=1).reshape(-1, v[0].shape[1]) for v in zip(before, at, strict=True))
    return Run(regime.premises(arithmetic), [Iterates(*pairs)])


def lyapunov(regime: Regime, arithmetic: Arithmetic, before: Iterates, at: Iterates) -> Array:
    """F_r for each row: that of Section 3, or (47) as in Remark 6 if Assumption 2 fails."""
    run = _interleaved(regime, arithmetic, before, at)
    return cast(Array, (run.F3 if regime.assumptions.assumption2 else run.F).terms.value[::2])


def residuals(regime: Regime, trace: Trace, k: Array) -> Array:
    """The KKT residual at the steps k."""
    kkt: Array = _interleaved(regime, trace.arithmetic, *steps_to(trace, k)).kkt.terms.value[::2]
    return kkt
