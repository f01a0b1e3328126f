"""A run: the iteration in blocks of steps, until it ends, converges, diverges or is interrupted."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from repro.errors import InputError, limits, refuse_name
from repro.errors.interruption import DeferredInterrupt, Interrupted
from repro.problems.complex import as_pairs
from repro.problems.data import whole_number
from repro.regimes.arrival import Arrival, arrival
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.iteration import iterate
from repro.solver.reach import Reach
from theorems.numerics import (
    EXACT,
    FLOAT64,
    Arithmetic,
    Array,
    Irrational,
    Undefined,
    dot,
    multiprecision,
)
from theorems.quantities import Course, Iterates, Premises, Window, concatenate

Progress: TypeAlias = Callable[[int, int], None]
Steps: TypeAlias = Iterator[tuple[Array, Array, Array]]

_DIVERGED = 1e100  # well before squares overflow
_FEWEST = 4  # steps before a tolerance may end a run: the claims reach that far back
_SAMPLED = 32  # steps


class Solver:
    """A run, as blocks of iterates from the start on. Afterwards `stopped` says why it was cut."""

    def __init__(
        self,
        regime: Regime,
        arithmetic: Arithmetic,
        progress: Progress | None = None,
        room: int = limits.MAX_ITERATIONS,
        when_full: str = "",
    ) -> None:
        """`room` is the most steps that the reader has memory for, and `when_full` says so."""
        self.regime, self.arithmetic, self.progress = regime, arithmetic, progress
        self.room, self.when_full = room, when_full
        self.stopped: str | None = None
        # Within it, Ctrl-C ends the run after the current step
        self.interrupt = DeferredInterrupt()
        self.done = 0

    @cached_property
    def premises(self) -> Premises:
        return self.regime.premises(self.arithmetic)

    def __iter__(self) -> Iterator[Iterates]:
        regime, arithmetic = self.regime, self.arithmetic
        block = Iterates(*(v.over(arithmetic)[None] for v in (regime.x0, regime.z0, regime.y0)))
        yield Iterates(*(v.copy() for v in block))
        take, reach = self._taker(), Reach(regime, self._needed)
        entries = 1  # in a block. Exact numbers grow, so their steps come one at a time
        if not arithmetic.is_exact:
            entries = 2**15 if arithmetic is FLOAT64 else 2**8
        largest, converged = max(1, min(256, entries // regime.n)), False
        while self.done < regime.iterations and not (self.stopped or converged):
            if self.done >= self.room:
                self.stopped = self.when_full
                return
            # Blocks grow with the run, so that little is computed past a stop.
            count = min(largest, self.done // 4 + 4, min(regime.iterations, self.room) - self.done)
            previous = Iterates(*(v[-1:] for v in block))
            with np.errstate(all="ignore"):
                block = take(count)
                if regime.tolerance is not None and len(block.x):
                    block, converged = self._until_converged(previous, block)
            self.done += len(block.x)
            if len(block.x):
                if arithmetic.is_exact and not converged:
                    reach.watch(block)
                yield block
            if self.interrupt.asked and not self.stopped:
                self.stopped = f"the run was interrupted after {self.done:,} steps"
            if self.progress:
                self.progress(self.done, regime.iterations)

    def _needed(self) -> int:
        """The steps that this run takes in float64."""
        return sum(len(block.x) for block in Solver(self.regime, FLOAT64)) - 1

    def _taker(self) -> Callable[[int], Iterates]:
        """The map from a number of steps to their iterates."""
        regime, digits = self.regime, self.arithmetic.digits
        # Users' own functions are promised mpmath's numbers.
        if not digits or regime.h.declared or regime.g.declared or regime.z_step:
            steps = iterate(regime, self.arithmetic)
            return lambda count: self._take(steps, count, self.arithmetic)
        from theorems.numerics.quick import quick

        fast = quick(self.arithmetic)
        steps = iterate(regime, fast)

        def take(count: int) -> Iterates:
            with fast.active():
                return Iterates(*map(fast.exported, self._take(steps, count, fast)))

        return take

    def _take(self, steps: Steps, count: int, arithmetic: Arithmetic) -> Iterates:
        taken = []
        try:
            for step in steps:
                taken.append(step)
                if len(taken) == count or self.interrupt.asked:
                    break
        except KeyboardInterrupt:  # a second one, in a step that takes long
            self.interrupt.ask()
        except Irrational as reason:
            raise InputError("exact", f"this regime has no rational run: {reason}") from None
        except Undefined as reason:
            self.stopped = f"step {self.done + len(taken) + 1} has no solution: {reason}"
        if not taken:
            return Iterates(*[arithmetic.zeros(0, 0)] * 3)
        block = [v[0][None] if len(v) == 1 else np.array(v) for v in zip(*taken, strict=True)]
        size: Any = sum(dot(v, v) for v in block)
        tame = size <= arithmetic.number(_DIVERGED**2)
        if tame.all():
            return Iterates(*block)
        i = int(tame.argmin())
        what = f"exceeds {_DIVERGED:g}" if size[i] == size[i] else "is not a number"
        self.stopped = f"the run diverged: iterate {self.done + i + 1} {what}"
        return Iterates(*(v[:i] for v in block))

    @cached_property
    def _bare(self) -> Premises:
        return self.regime.bare(self.arithmetic)

    def _until_converged(self, previous: Iterates, block: Iterates) -> tuple[Iterates, bool]:
        assert self.regime.tolerance is not None
        window = Window(self._bare, concatenate([previous, block]), self.done)
        small = window.kkt.terms.value <= self.arithmetic.number(self.regime.tolerance)
        small[: max(_FEWEST - self.done - 1, 0)] = False
        window.forget()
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
        try:
            regime.h.over(EXACT).value(regime.x0.over(EXACT) + 1)
        except Undefined as reason:
            raise InputError(key, f"this regime has no rational run: {reason}") from None
        return EXACT
    return multiprecision(whole_number(digits, key, limits.MIN_DIGITS, limits.MAX_DIGITS))


def solve(
    regime: Regime,
    *,
    digits: int | None = None,
    exact: bool = False,
    progress: Progress | None = None,
) -> Trace:
    """Run the regime's algorithm, and keep every iterate. `Regime` gives the three updates.

    Parameters
    ----------
    regime : Regime
        The problem, the method, the start and the number of steps.
    digits : int, optional
        Compute with so many decimal digits. By default the run is in float64.
    exact : bool, default False
        Compute in exact rationals. This needs updates that are rational functions.
    progress : callable, optional
        Called now and then with the number of steps done, and the number to do.

    Returns
    -------
    Trace
        Row k of its ``x``, ``z`` and ``y`` is iterate k, and row 0 is the start. If the run
        diverged, ``stopped`` says so.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the trace of the steps so far.

    Examples
    --------
    The minimiser of ½(x − 3)² + |x| is 2.

    >>> import repro
    >>> h = repro.LeastSquares("identity", [3])
    >>> regime = repro.Regime(A="identity", h=h, g=repro.L1(1), r=1, iterations=60)
    >>> repro.solve(regime).x[-1]
    array([2.])
    >>> repro.solve(regime, exact=True).x[1, 0]
    Fraction(3, 2)
    """
    refuse_name(regime)
    arithmetic = choose_arithmetic(regime, digits, exact)
    entries = limits.most_entries(0 if arithmetic.is_exact else arithmetic.digits)
    most = entries // (regime.n + 2 * regime.m)
    limit = f"a trace holds at most {entries:,} numbers, so {most - 1:,} steps here"
    if regime.iterations >= most and regime.tolerance is None:
        raise InputError("iterations", f"{limit}; an audit without a trace stores none")
    full = f"the run stopped before its tolerance: {limit}"
    solver = Solver(regime, arithmetic, progress, most - 1, full)
    rows = 0
    room = regime.iterations + 1 if regime.tolerance is None else 1
    stored = [np.empty((room, size), arithmetic.dtype) for size in (regime.n, regime.m, regime.m)]
    with solver.interrupt:
        for block in solver:
            first, rows = rows, rows + len(block.x)
            for array, new in zip(stored, block, strict=True):
                if rows > len(array):
                    array.resize((min(2 * rows, most), array.shape[1]), refcheck=False)
                array[first:rows] = new
    for array in stored:
        array.resize((rows, array.shape[1]), refcheck=False)
    stored = list(map(regime.as_given, stored)) if arithmetic is FLOAT64 else stored
    trace = Trace(stored[0], stored[1], stored[2], arithmetic, regime, solver.stopped)
    if solver.interrupt.asked:
        raise Interrupted(trace)
    return trace


def iterates(
    regime: Regime, *, digits: int | None = None, exact: bool = False
) -> Iterator[Iterates]:
    """Run the regime as `solve` does, but yield one iterate at a time and store none.

    Parameters
    ----------
    regime : Regime
        The problem, the method, the start and the number of steps.
    digits : int, optional
        Compute with so many decimal digits. By default the run is in float64.
    exact : bool, default False
        Compute in exact rationals.

    Yields
    ------
    x, z, y : ndarray
        From the start on. The arrays are read-only.

    Raises
    ------
    ArithmeticError
        If the run diverges, or a step has no solution.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [3])
    >>> regime = repro.Regime(A="identity", h=h, g=repro.L1(1), r=1, iterations=2)
    >>> [float(x[0]) for x, z, y in repro.iterates(regime, exact=True)]
    [0.0, 1.5, 1.75]
    """
    refuse_name(regime)
    solver = Solver(regime, choose_arithmetic(regime, digits, exact))
    for block in solver:
        for rows in block:
            rows.flags.writeable = False  # the next step may read them
        yield from map(Iterates, *map(regime.as_given, block))
    if solver.stopped:
        raise ArithmeticError(solver.stopped)


def arrival_of(trace: Trace, regime: Regime) -> Arrival:
    """Of a run of ours, from a sample of its steps."""
    steps = np.unique(np.linspace(1, trace.iterations, _SAMPLED).astype(int))
    if trace.stopped or not trace.iterations:
        return arrival(None, regime.tolerance, trace.stopped)
    rows = np.column_stack([steps - 1, steps]).ravel()
    sample = (v[rows] for v in (trace.x, trace.z, trace.y))
    pairs = Iterates(*(as_pairs(v) if v.dtype == complex else v for v in sample))
    w = Window(regime.bare(trace.arithmetic), pairs)
    with np.errstate(all="ignore"):
        return arrival(Course.of_pairs(w), regime.tolerance, None, promised=regime.covered)
