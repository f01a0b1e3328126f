"""A given trace, made ready for the claims."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from repro.audits.traces.layout import Arrays, readings
from repro.errors import InputError, limits
from repro.errors.interruption import DeferredInterrupt
from repro.problems.data import Data
from repro.regimes.precision import apparent, possible, stated
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.admm import choose_arithmetic
from repro.solver.iteration import iterate
from theorems.claim import CLAIMS
from theorems.coverage import UPDATES
from theorems.numerics import FLOAT64, Arithmetic, Array, Undefined, as_float, as_fraction
from theorems.quantities import Iterates, Precision, Run, Window, least_radius, rebuilding_error
from theorems.verdicts import Finding, Verdict

OPENING = 3  # steps that are enough to reject most wrong guesses
_CLEARLY = 30  # times smaller


@dataclass(frozen=True, eq=False)
class Reading:
    """How a trace was understood."""

    regime: Regime  # with the start and the r of the trace, and at least its length
    asked: Regime  # as it was given
    trace: Trace
    arithmetic: Arithmetic
    arrays: Arrays  # as recorded, with their start
    precision: Precision  # of the recorded numbers
    layout: str
    supplied: str  # those of x, z and y whose start was taken from the regime
    stopped: str | None = None  # why only a part of it was read
    square: bool = False  # whether the other layout suits the regime, too

    def until(self, steps: int) -> Reading:
        return replace(self, arrays={key: v[: steps + 1] for key, v in self.arrays.items()})

    @cached_property
    def iterates(self) -> Iterates:
        """In the paper's conventions, with what was not recorded rebuilt."""
        bare = self.regime.bare(self.arithmetic)
        x, z, y = (self.arrays.get(name) for name in "xzy")
        s, y0, count = bare.constants.setting, self.regime.y0.over(self.arithmetic), len(self)
        with np.errstate(all="ignore"):
            x = self._rebuilt("x") if x is None else x
            z = self._rebuilt("z") if z is None else z
            if y is None:
                steps = [y0[None]]
                if count > 1:
                    w = Window(bare, Iterates(x, z, z))
                    steps.append((w.residual.terms * w.r(w.residual.index)).rows * s.rho)
                return Iterates(x, z, np.cumsum(np.concatenate(steps), axis=0))
            if self.trace.scaled_dual:
                y = y * np.reshape(s.penalties(0, count), (-1, 1))
        y = -y if self.trace.opposite_sign else y
        return Iterates(x, z, np.concatenate([y0[None], y[1:]]) if "y" in self.supplied else y)

    def __len__(self) -> int:
        return len(_primal(self.arrays))

    def _rebuilt(self, name: str) -> Array:
        """x or z by its own update, from the recorded iterates of the other."""
        recorded = iter(_primal(self.arrays)[1:])
        if name == "z":
            start, steps = self.regime.z0, iterate(self.regime, self.arithmetic, recorded)
        else:
            start, steps = self.regime.x0, iterate(self.regime, self.arithmetic, None, recorded)
        try:
            rows = [step["xz".index(name)] for step in islice(steps, len(self) - 1)]
        except Undefined as reason:
            raise InputError(name, f"is missing, and cannot be rebuilt: {reason}") from None
        return np.array([start.over(self.arithmetic), *rows])

    def errors(self, **changes: Any) -> Precision:
        """The precision, with the error that y and z gain on the way."""
        precision = replace(self.precision, **changes)
        c, rebuilt = self.regime.bare(self.arithmetic).constants, "y" not in self.arrays
        if len(self.arrays) < 3:
            with np.errstate(all="ignore"):
                error = rebuilding_error(c, precision, *map(self.arithmetic.norm, self.iterates))
            return replace(precision, rebuilt=rebuilt, z_rebuilt="z" not in self.arrays, dual=error)
        if self.trace.scaled_dual:
            r = self.arithmetic.zeros(len(self)) + c.setting.penalties(0, len(self))
            return replace(precision, dual=r * least_radius(c, precision))
        return precision

    def findings(self, *ids: str) -> Iterator[Finding]:
        run = Run(self.regime.bare(self.arithmetic, self.errors()), [self.iterates])
        return (CLAIMS[id].check(run) for id in ids)

    @property
    def misfit(self) -> float:
        """The largest residual of the x-step, or without x the z-step; 0 if it is rounding."""
        (finding,) = self.findings("step.x" if "x" in self.arrays else "step.z")
        if finding.verdict is not Verdict.VIOLATED or finding.relation is None:
            return 0
        return as_float(abs(finding.relation.slack.value).max())

    def follows(self) -> bool:
        return all(finding.verdict is not Verdict.VIOLATED for finding in self.findings(*UPDATES))

    def blocks(self, interrupt: DeferredInterrupt) -> Iterator[Iterates]:
        """Its iterates, until Ctrl-C."""
        iterates = self.iterates
        size = len(iterates.x) if iterates.x.dtype != object else 8
        for first in range(0, len(iterates.x), size):
            if first and interrupt.asked:
                return
            yield Iterates(*(v[first : first + size] for v in iterates))


def _primal(arrays: Arrays) -> Array:
    """x, or z where there is no x."""
    return arrays["x"] if "x" in arrays else arrays["z"]


def read_trace(regime: Regime, trace: Trace, digits: int | None, exact: bool) -> Reading:
    if digits is None and not exact:
        digits, exact = trace.arithmetic.digits, trace.arithmetic.is_exact
    arithmetic = choose_arithmetic(regime, digits, exact)
    reading = understand(regime, trace, arithmetic)
    misfit = 0 if trace.r is None else reading.until(10 * OPENING).misfit
    if not misfit:
        return reading
    # A column named r or rho may be a residual, or the paper's ρ.
    remark = "its r or rho fits no step as the penalty, so the regime’s r was used"
    with suppress(InputError):
        plain = understand(
            regime, replace(trace, r=None, remarks=(*trace.remarks, remark)), arithmetic
        )
        if plain.until(10 * OPENING).misfit * _CLEARLY < misfit:
            return plain
    return reading


def understand(regime: Regime, trace: Trace, arithmetic: Arithmetic) -> Reading:
    layouts = readings(regime, trace)
    if len(layouts) == 1 or trace.regime is not None:
        return _from_its_start(regime, trace, arithmetic, *next(iter(layouts.items())))
    if trace.layout is None and "rows" in layouts:
        rows, other, *_ = (_from_its_start(regime, trace, arithmetic, *i) for i in layouts.items())
        if not rows.misfit or other.misfit or len(other) < 2:
            return replace(rows, square=True)
    name = "z" if trace.x is None else "x"
    raise InputError(
        "trace",
        f"is ambiguous: with {name} of shape {getattr(trace, name).shape}, the iterates may be "
        "rows or columns; say which with --layout rows or --layout columns (in Python, "
        'layout="rows")',
    )


def _from_its_start(
    regime: Regime, trace: Trace, arithmetic: Arithmetic, layout: str, arrays: Arrays
) -> Reading:
    found = as_recorded(regime, trace, arithmetic, layout, arrays)
    # Any iterate can serve as a start, unless something is rebuilt or counts the steps.
    counted = len(arrays) < 3 or max(len(regime.M1), len(regime.M2)) > 1 or regime.earlier_r
    starts = ((getattr(each, f"{k}0").floats for each in (regime, found.regime)) for k in arrays)
    if not counted or found.supplied or all(np.array_equal(*pair) for pair in starts):
        return found
    if found.until(OPENING).follows():
        return found
    later = as_recorded(regime, replace(trace, no_start=True), arithmetic, layout, arrays)
    # By the size of the misfit, so that a solver with a fault of its own is read rightly, too.
    as_it_is, shifted = (each.until(OPENING).misfit for each in (found, later))
    return later if shifted * _CLEARLY < as_it_is else found


def as_recorded(
    regime: Regime, trace: Trace, arithmetic: Arithmetic, layout: str, arrays: Arrays
) -> Reading:
    """Arrays with a row too few, or a first row of NaN, get the regime's start."""
    arrays, stopped = _before_overflow(arrays, trace)
    precision = _precision(trace, arrays, arithmetic)
    if arithmetic is not trace.arithmetic:
        arrays = {key: arithmetic.array(rows) for key, rows in arrays.items()}
    longest = max(map(len, arrays.values()))
    most = limits.most_audited_steps(arithmetic.digits)
    if longest - 1 > most:
        raise InputError("trace", f"has more than the {most:,} steps that an audit can hold here")
    whole, supplied = {}, ""
    for key, rows in arrays.items():
        short = trace.no_start or len(rows) < longest
        if short or (rows[0] != rows[0]).all():
            start = getattr(regime, f"{key}0").over(arithmetic)
            rows = np.concatenate([start[None], rows if short else rows[1:]])
            supplied += key
        whole[key] = rows
    if len({len(rows) for rows in whole.values()}) > 1:
        raise InputError("trace", "has a start in some of its arrays; leave out --no-start")
    asked = regime
    if trace.r is not None:
        if len(trace.r) > 1 and abs(len(trace.r) - longest) > 1:
            raise InputError("trace", f"has {longest} iterates, but {len(trace.r)} values of r")
        regime = regime.replace(r=trace.r.tolist())
    regime = _fitted(regime, whole, supplied, trace)
    return Reading(regime, asked, trace, arithmetic, whole, precision, layout, supplied, stopped)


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
        precision = apparent(_primal(arrays), arrays.get("z", _primal(arrays)), arrays.get("y"))
    if arithmetic is not own:
        solver = max(precision.solver, as_fraction(own.unit))
        precision = replace(precision, solver=solver, absolute=precision.absolute or own.tiny)
    inner = trace.inner_tolerance or precision.inner
    return replace(precision, inner=inner, exact_z=bool(inner))


def _fitted(regime: Regime, arrays: Arrays, supplied: str, trace: Trace) -> Regime:
    """The regime that repeats the trace. It is the same object if nothing differs."""
    changes: dict[str, object] = {}
    for key, rows in arrays.items():
        start = FLOAT64.array(rows[0])
        if key == "y":
            first_r = float((*regime.earlier_r, regime.r)[0])
            start = start * first_r if trace.scaled_dual else start
            start = -start if trace.opposite_sign else start
        if key in supplied or np.array_equal(start, getattr(regime, f"{key}0").floats):
            continue
        with suppress(InputError):  # the claims will report a start that is no number
            changes |= regime.start_of(**{f"{key}0": Data.of(start, key).floats})
    steps = len(_primal(arrays)) - 1
    if not regime.earlier_r:  # a changing r must settle within the trace, and not after it
        steps = max(steps, regime.iterations)
    return regime.lasting(steps, **changes) if changes or steps != regime.iterations else regime


def roundings(reading: Reading, least: int = 1) -> list[Precision]:
    """If it is taken as unrounded: the formats that `least` of its numbers suggest."""
    used = reading.precision
    if used.stored or used.absolute > FLOAT64.tiny:
        return []
    arrays = {key: FLOAT64.array(rows) for key, rows in reading.arrays.items()}
    found = possible(_primal(arrays), arrays.get("z", _primal(arrays)), arrays.get("y"), least)
    return [replace(p, inner=used.inner, exact_z=used.exact_z) for p in found]
