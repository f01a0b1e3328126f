"""A given trace, made ready for the claims."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from repro.audits.traces.layout import Arrays, readings
from repro.audits.traces.trials import OPENING, Trial
from repro.errors import InputError, limits
from repro.errors.interruption import Patience
from repro.problems.data import Data
from repro.regimes.precision import apparent, stated
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.admm import choose_arithmetic
from theorems.numerics import EXACT, FLOAT64, Arithmetic, as_fraction
from theorems.quantities import Iterates, Precision

_CLEARLY = 30  # times smaller


@dataclass(frozen=True)
class Reading:
    """How a trace was understood."""

    regime: Regime  # with the start of the trace, and at least its length
    trial: Trial
    layout: str
    supplied: str  # those of x, z and y whose start was taken from the regime
    square: bool = False  # whether the other layout suits the regime, too

    stopped: str | None = None  # why only a part of it was read

    def blocks(self, patience: Patience) -> Iterator[Iterates]:
        """Its iterates, until Ctrl-C."""
        iterates = self.trial.iterates
        size = len(iterates.x) if iterates.x.dtype != object else 8
        for first in range(0, len(iterates.x), size):
            if first and patience.asked:
                return
            yield Iterates(*(v[first : first + size] for v in iterates))


def read_trace(regime: Regime, trace: Trace, digits: int | None, exact: bool) -> Reading:
    if not isinstance(trace, Trace):
        raise InputError("trace", "must be a Trace: see repro.Trace and repro.load_trace")
    if digits is None and not exact:
        digits, exact = trace.arithmetic.digits, trace.arithmetic is EXACT
    return understand(regime, trace, choose_arithmetic(regime, digits, exact))


def understand(regime: Regime, trace: Trace, arithmetic: Arithmetic) -> Reading:
    layouts = readings(regime, trace)
    if len(layouts) == 1 or trace.regime is not None:
        return _read(regime, trace, arithmetic, *next(iter(layouts.items())))
    if trace.layout is None and "rows" in layouts:
        rows, other, *_ = (_read(regime, trace, arithmetic, *item) for item in layouts.items())
        if rows.trial.follows("step.x") or not other.trial.follows("step.x"):
            return replace(rows, square=True)
    raise InputError(
        "trace",
        f"is ambiguous: with x of shape {trace.x.shape}, the iterates may be rows or columns; "
        'say which with --layout rows or --layout columns (in Python, layout="rows")',
    )


def _read(
    regime: Regime, trace: Trace, arithmetic: Arithmetic, layout: str, arrays: Arrays
) -> Reading:
    """Arrays with a row too few, or a first row of NaN, get the regime's start."""
    arrays, stopped = _before_overflow(arrays, trace)
    precision = _precision(trace, arrays, arithmetic)
    if arithmetic is not trace.arithmetic:
        arrays = {key: arithmetic.array(rows) for key, rows in arrays.items()}
    longest = max(map(len, arrays.values()))
    if longest - 1 > (most := limits.most_audited_steps(arithmetic.digits)):
        raise InputError("trace", f"has more than the {most:,} steps that an audit can hold here")

    def reading(no_start: bool) -> Reading:
        whole, supplied = {}, ""
        for key, rows in arrays.items():
            short = no_start or len(rows) < longest
            if short or (rows[0] != rows[0]).all():
                start = getattr(regime, f"{key}0").over(arithmetic)
                rows, supplied = np.concatenate([start[None], rows[not short :]]), supplied + key
            whole[key] = rows
        if len({len(rows) for rows in whole.values()}) > 1:
            raise InputError("trace", "has a start in some of its arrays; leave out --no-start")
        fitted = _fitted(regime, whole, supplied, trace)
        y0 = regime.y0.over(arithmetic)
        conventions = trace.scaled_dual, trace.opposite_sign
        trial = Trial(fitted.premises(arithmetic, precision), whole, y0, *conventions)
        trial = replace(trial, y0_recorded="y" not in supplied)
        return Reading(fitted, trial, layout, supplied, stopped=stopped)

    found = reading(trace.no_start)
    # Any iterate can serve as a start, unless y is rebuilt or the metrics count the steps.
    counted = "y" not in arrays or max(len(regime.M1), len(regime.M2)) > 1
    doubtful = counted and found.regime is not regime and not found.supplied
    if not doubtful or found.trial.until(OPENING).follows():
        return found
    later = reading(True)
    # By the size of the misfit, so that a solver with a fault of its own is read rightly, too.
    as_it_is, shifted = (each.trial.until(OPENING).misfit for each in (found, later))
    return later if shifted * _CLEARLY < as_it_is else found


def _before_overflow(arrays: Arrays, trace: Trace) -> tuple[Arrays, str | None]:
    """Past a ceiling our squares overflow, or the solver's numbers do. A leap there is a fault."""
    if trace.arithmetic is not FLOAT64:
        return arrays, None
    rows = min(map(len, arrays.values()))
    tails = (v[len(v) - rows :] for v in arrays.values())
    size = np.max([np.maximum(v.max(axis=1), -v.min(axis=1)) for v in tails], axis=0)
    overflowed = size[np.isfinite(size)].max(initial=0) < 4e38 and not np.isfinite(size[-1])
    ceiling = 1e30 if overflowed else 1e100  # as float32 ends at 3e38
    past = np.flatnonzero(~(size[1:] <= ceiling))
    if not len(past) or not size[past[0]] > ceiling**0.5:
        return arrays, None
    cut = past[0] + 1
    stopped = (
        f"the run diverged: iterate {cut} exceeds {ceiling:g}, and what diverges is read no further"
    )
    return {key: v[: len(v) - rows + cut] for key, v in arrays.items()}, stopped


def _precision(trace: Trace, arrays: Arrays, arithmetic: Arithmetic) -> Precision:
    own, precision = trace.arithmetic, Precision()
    if trace.precision is not None:
        precision = stated(trace.precision)
    elif own is FLOAT64 and trace.regime is None:
        precision = apparent(arrays["x"], arrays["z"], arrays.get("y"))
    if arithmetic is not own:
        solver = max(precision.solver, as_fraction(own.unit))
        precision = replace(precision, solver=solver, absolute=precision.absolute or own.tiny)
    return replace(precision, inner=trace.inner_tolerance or precision.inner)


def _fitted(regime: Regime, arrays: Arrays, supplied: str, trace: Trace) -> Regime:
    """The regime that repeats the trace. It is the same object if nothing differs."""
    changes: dict[str, object] = {}
    for key, rows in arrays.items():
        start = FLOAT64.array(rows[0])
        if key == "y":
            start = start * (float(regime.r) if trace.scaled_dual else 1)
            start = -start if trace.opposite_sign else start
        if key in supplied or np.array_equal(start, getattr(regime, f"{key}0").floats):
            continue
        with suppress(InputError):  # the claims will report a start that is no number
            changes[f"{key}0"] = Data.of(start, key)
    steps = max(len(arrays["x"]) - 1, regime.iterations)
    return regime.lasting(steps, **changes) if changes or steps > regime.iterations else regime
