"""The rate of convergence that a trace shows.

It is read off the lengths of the steps, which need no limit: if they fall like qᵏ then so does
the distance to the limit, and if they fall like k^s then that distance falls like k^(s + 1).
"""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from theorems.numerics import (
    FEWEST,
    Array,
    Decay,
    Index,
    Trend,
    geometric,
    line,
    logarithm,
    logarithms,
    power,
)
from theorems.quantities.run import Run

_CLEAR = math.log(100)  # a step is fitted if it is this far above its rounding error
_ABRUPT = 0.6  # the share of its digits that a step must have, just before a finite stop


@dataclass(frozen=True)
class Rate:
    """Errors are half-widths. A field that does not belong to the kind is None."""

    kind: str  # linear, sublinear, finite or undetermined
    message: str
    theta: float | None = None
    theta_error: float | None = None
    factor: float | None = None  # linear: ‖xᵏ − x̂‖ ~ factorᵏ
    factor_error: float | None = None
    exponent: float | None = None  # sublinear: ‖xᵏ − x̂‖ ~ k^exponent, which is negative
    exponent_error: float | None = None
    first: int | None = None  # the steps that were fitted
    last: int | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def estimate_rate(run: Run) -> Rate:
    """From the iterates alone. It describes the end of the trace, and proves nothing beyond."""
    if run.index.last == 0:
        return _undetermined("no step was taken")
    size, error = step_lengths(run)
    if not (size < math.inf).all() or not (error < math.inf).all():
        return _undetermined("the run diverged")
    if (stop := _finite_stop(run, size, error)) is not None:
        how = "exactly" if run.setting.arithmetic.is_exact else "to the last digit"
        return Rate(
            "finite", f"constant from k = {stop} on, {how}; no evidence of θ = 0", last=stop
        )

    (clear,) = np.nonzero(size > error + _CLEAR)
    last = int(clear[-1]) + 1 if len(clear) else 0
    remedy = "run longer" if last > 0.98 * len(size) else "use more digits"
    # A dip of an oscillation may reach the rounding level early, and is cut off there.
    size, error = size[:last], error[:last]
    size = np.maximum(size, error)
    if 3 * last < 4 * FEWEST or np.isneginf(size).any():
        return _undetermined(f"too few steps above the rounding level; {remedy}")
    noise = np.exp(error - size) + abs(size) * 2**-48
    return classify(Decay(np.arange(1.0, last + 1), size, noise), remedy)


def classify(steps: Decay, remedy: str = "run longer") -> Rate:
    """The rate of a sequence whose steps have these lengths."""
    last = int(steps.k[-1])
    if trend := power(steps):
        if trend.slope + trend.slope_error < -1:
            return _sublinear(trend, last)
        return _undetermined(
            "the steps shrink about like 1/k or slower, so the run may not converge"
        )
    if trend := geometric(steps):
        return _linear(trend, last)
    late = steps.part(1 / 2)
    slope, residuals = line(late.k, late.log)
    if -slope * len(late.k) <= np.ptp(residuals) / 2 + late.noise.max():
        return _undetermined("the steps are not shrinking")
    return _undetermined(f"the steps shrink, but by no steady law yet; {remedy}")


def step_lengths(run: Run) -> tuple[Array, Array]:
    """The logarithms of each step's length in the units of x, and of its rounding error."""
    k, c = Index(1, run.index.last), run.constants
    norm_A, r = logarithms(np.array([c.norm_A.value or 1, c.r.value]))
    parts = (run.dx[k], 0), (run.dz[k], norm_A), (run.dy[k], norm_A + r)
    with np.errstate(all="ignore"):
        size = np.logaddexp.reduce([2 * (logarithms(d.value) - unit) for d, unit in parts]) / 2
        error = np.logaddexp.reduce([logarithms(d.error) - unit for d, unit in parts])
    return size, error


def _finite_stop(run: Run, size: Array, error: Array) -> int | None:
    """The k from which the iterates are constant, unless they merely sank into rounding."""
    s = run.setting
    (moving,) = np.nonzero(size > -math.inf)
    stop = int(moving[-1]) + 1 if len(moving) else 0
    if len(size) - stop < max(len(s.M1.members), len(s.M2.members)):
        return None
    if np.isneginf(error[-1]) and s.arithmetic.is_exact:
        return stop
    digits = -logarithm(s.arithmetic.unit or 2.0**-53)
    return stop if stop and size[stop - 1] - error[stop - 1] > _ABRUPT * digits else None


def _linear(trend: Trend, last: int) -> Rate:
    factor = math.exp(trend.slope)
    error = factor * math.expm1(trend.slope_error)
    message = f"factor {_with_error(factor, error)} a step, θ = 1/2"
    return Rate("linear", message, *_theta(trend), factor, error, first=trend.first, last=last)


def _sublinear(trend: Trend, last: int) -> Rate:
    theta, law = _theta(trend), (trend.slope + 1, trend.slope_error)
    message = f"exponent {_with_error(*law)}, θ = {_with_error(*theta)}"
    return Rate("sublinear", message, *theta, None, None, *law, trend.first, last)


def _undetermined(reason: str) -> Rate:
    return Rate("undetermined", reason)


def _theta(trend: Trend) -> tuple[float, float]:
    theta = 1 / (2 - trend.gamma)
    return theta, 1 / (2 - trend.gamma - trend.gamma_error) - theta


def _with_error(value: float, error: float) -> str:
    """To the first digit of the error, which is rounded up to cover the digits dropped."""
    if value == 0:  # a factor below the range of float64
        return "0"
    error = max(error, 1e-6 * min(abs(value), abs(1 - value)))
    places = max(0, -math.floor(math.log10(error)))
    shown = math.ceil((error + abs(round(value, places) - value)) * 10**places) / 10**places
    if abs(value) < 1e-4:
        return f"{value:.6g} ± {shown:.1g}"
    return f"{value:.{places}f} ± {shown:.{places}f}"
