"""Algorithms 1 and 2, which differ only in their x-step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np

from repro import limits
from repro.errors import InputError
from repro.interruption import Interrupted, deferring
from repro.problems.data import whole_number
from repro.regime import Regime
from repro.solver.x_step import x_step
from repro.solver.z_step import z_step
from repro.trace import Trace
from theorems.arithmetic import (
    EXACT,
    FLOAT64,
    Arithmetic,
    Array,
    Irrational,
    Undefined,
    multiprecision,
)
from theorems.measurements import concatenate
from theorems.premises import Premises
from theorems.window import Iterates, Window

Progress: TypeAlias = Callable[[int, int], None]

_DIVERGED = 1e100  # well before squares overflow
_BLOCK_ENTRIES = 2**16
_FACTORS_KEPT = 64


def iterate(regime: Regime, arithmetic: Arithmetic) -> Iterator[tuple[Array, Array, Array]]:
    """(xᵏ, zᵏ, yᵏ) for k = 1, 2, …"""
    s: Any = regime.over(arithmetic)
    A, M1, M2, r, rho_r = s.A, s.M1, s.M2, s.r, s.rho * s.r
    z_update = lru_cache(_FACTORS_KEPT)(lambda metric: z_step(s, metric, regime.z_step))
    x_update = lru_cache(_FACTORS_KEPT)(lambda metric: x_step(s, metric))
    x, z, y = (start.over(arithmetic) for start in (regime.x0, regime.z0, regime.y0))
    Ax = A.apply(x)
    for k in range(regime.iterations):
        z = z_update(M2.at(k))(Ax + y / r, z)  # (12a)
        x = x_update(M1.at(k))(x, A.adjoint(z * r - y))  # (12b), (13b)
        Ax = A.apply(x)
        y = y + (Ax - z) * rho_r  # (12c)
        yield x, z, y


class Solver:
    """A run, as blocks of iterates from the start on. Afterwards `stopped` says why it was cut."""

    def __init__(
        self, regime: Regime, arithmetic: Arithmetic, progress: Progress | None = None
    ) -> None:
        self.regime, self.arithmetic, self.progress = regime, arithmetic, progress
        self.stopped: str | None = None
        self.interrupted = False
        self.done = 0

    def interruptible(self) -> AbstractContextManager[None]:
        """Within it, Ctrl-C ends the run after the current step."""
        return deferring(lambda: setattr(self, "interrupted", True))

    @cached_property
    def premises(self) -> Premises:
        return self.regime.premises(self.arithmetic)

    def __iter__(self) -> Iterator[Iterates]:
        regime, arithmetic = self.regime, self.arithmetic
        block = Iterates(
            *(v.over(arithmetic)[None].copy() for v in (regime.x0, regime.z0, regime.y0))
        )
        yield block
        steps = iterate(regime, arithmetic)
        largest = 1 if arithmetic is not FLOAT64 else max(1, min(256, _BLOCK_ENTRIES // regime.n))
        converged = False
        while self.done < regime.iterations and not (self.stopped or converged):
            # Blocks grow with the run, so that little is computed past a stop.
            count = min(largest, self.done // 4 + 1, regime.iterations - self.done)
            previous = Iterates(*(v[-1:] for v in block))
            with np.errstate(all="ignore"):
                block = self._take(steps, count)
                if regime.tolerance is not None and len(block.x):
                    block, converged = self._until_converged(previous, block)
            self.done += len(block.x)
            if len(block.x):
                yield block
            if self.interrupted and not self.stopped:
                self.stopped = f"the run was interrupted after {self.done:,} steps"
            if self.progress:
                self.progress(self.done, regime.iterations)

    def _take(self, steps: Iterator[tuple[Array, Array, Array]], count: int) -> Iterates:
        sizes, dtype = (self.regime.n, self.regime.m, self.regime.m), self.arithmetic.dtype
        x, z, y = block = Iterates(*(np.empty((count, size), dtype) for size in sizes))
        try:
            for i in range(count):
                x[i], z[i], y[i] = next(steps)
                if self.interrupted:
                    count = i + 1
                    break
        except Irrational as reason:
            raise InputError("exact", f"this regime has no rational run: {reason}") from None
        except Undefined as reason:
            self.stopped, count = f"step {self.done + i + 1} has no solution: {reason}", i
        wild = ~np.logical_and.reduce([(abs(v[:count]) <= _DIVERGED).all(axis=1) for v in block])
        if wild.any():
            count = int(wild.argmax())
            nan = any((v[count] != v[count]).any() for v in block)
            what = "is not a number" if nan else f"exceeds {_DIVERGED:g}"
            self.stopped = f"the run diverged: iterate {self.done + count + 1} {what}"
        return Iterates(x[:count], z[:count], y[:count])

    def _until_converged(self, previous: Iterates, block: Iterates) -> tuple[Iterates, bool]:
        window = Window(self.premises, concatenate([previous, block]), self.done)
        small = window.kkt.terms.value <= self.arithmetic.number(self.regime.tolerance)
        if not small.any():
            return block, False
        self.stopped = None
        return Iterates(*(v[: small.argmax() + 1] for v in block)), True


def choose_arithmetic(regime: Regime, digits: int | None, exact: bool) -> Arithmetic:
    if digits is None and not exact:
        return FLOAT64
    key = "exact" if exact else "digits"
    if digits is not None and exact:
        raise InputError(key, "choose `digits` or `exact`, not both")
    if regime.float_only:
        raise InputError(key, "an operator or a function of this regime works only in float64")
    if max(regime.m, regime.n) > limits.MAX_PRECISE_DIMENSION:
        raise InputError(key, f"needs at most {limits.MAX_PRECISE_DIMENSION} entries in x and z")
    if exact:
        return EXACT
    return multiprecision(whole_number(digits, key, limits.MIN_DIGITS, limits.MAX_DIGITS))


def solve(
    regime: Regime,
    *,
    digits: int | None = None,
    exact: bool = False,
    progress: Progress | None = None,
) -> Trace:
    """Run the regime in float64, with so many `digits`, or in `exact` rationals."""
    arithmetic = choose_arithmetic(regime, digits, exact)
    entries = (regime.iterations + 1) * (regime.n + 2 * regime.m)
    if entries > limits.MAX_ENTRIES and regime.tolerance is None:
        problem = (
            f"the trace would hold {entries:,} numbers, and the limit is {limits.MAX_ENTRIES:,}"
        )
        raise InputError("iterations", f"{problem}; an audit without a trace stores none")
    solver = Solver(regime, arithmetic, progress)
    with solver.interruptible():
        trace = Trace(*concatenate(list(solver)), arithmetic, regime, solver.stopped)
    if solver.interrupted:
        raise Interrupted(trace)
    return trace
