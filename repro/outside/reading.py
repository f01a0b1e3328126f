"""A given trace, made ready for the claims."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repro.errors import InputError
from repro.regime import Regime
from repro.solver.admm import choose_arithmetic
from repro.trace import Trace
from theorems.arithmetic import EXACT, as_fraction
from theorems.premises import Premises
from theorems.window import Iterates


def read_trace(
    regime: Regime, trace: Trace, digits: int | None, exact: bool
) -> tuple[Regime, Premises, Iterator[Iterates]]:
    regime = _fitted(regime, trace)
    own, precision = trace.arithmetic, trace.precision
    if digits is None and not exact:
        digits, exact = own.digits, own is EXACT
    arithmetic = choose_arithmetic(regime, digits, exact)
    iterates = Iterates(*map(np.asarray, (trace.x, trace.z, trace.y)))
    if arithmetic is not own or iterates.x.dtype != arithmetic.dtype:
        iterates = Iterates(*map(arithmetic.array, iterates))
        solver = max(precision.solver, as_fraction(own.unit))
        precision = replace(precision, solver=solver, absolute=precision.absolute or own.tiny)
    return regime, regime.premises(arithmetic, precision), iter([iterates])


def _fitted(regime: Regime, trace: Trace) -> Regime:
    """The regime with the length of the trace, once their shapes agree."""
    for key, size in (("x", regime.n), ("z", regime.m), ("y", regime.m)):
        shape, wanted = np.shape(getattr(trace, key)), (len(trace.x), size)
        if shape != wanted or not len(trace.x):
            raise InputError(key, f"the trace has shape {shape}, but this regime needs {wanted}")
    if trace.iterations <= regime.iterations:
        return regime
    return regime.replace(iterations=trace.iterations)
