"""The usual reasons why a trace is not a run of the algorithm, alone and together.

A cause fits only if, under it, every step of the whole trace passes the audit's own checks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import compress, product
from typing import Any

import numpy as np

from repro.outside.precision import describe, possible
from repro.outside.trials import OPENING, Trial
from repro.regime import Regime
from theorems.arithmetic import Array
from theorems.claims.steps import next_y, x_force
from theorems.rounding import Precision
from theorems.series import Index
from theorems.window import Window

_FITTED_STEPS, _FITTED_ENTRIES = 30, 10**5
_NEAR = 0.02  # how far, relatively, a round number may be from the fitted one
_TOLERANCES = [float(f"1e{exponent}") for exponent in range(-14, -3)]
_DIGITS = (1, 2, 3, 4, 5, 6, 8, 11, 17)


@dataclass(frozen=True)
class Cause:
    """`changes` has a value for each thing that is not as the regime and the options say."""

    trial: Trial
    changes: dict[str, Any] = field(default_factory=dict)

    def turning(self, flags: Iterable[str]) -> Cause:
        """With these flags of the trial turned over."""
        turned: dict[str, Any] = {key: not getattr(self.trial, key) for key in flags}
        return Cause(replace(self.trial, **turned), self.changes | turned)


def find_cause(regime: Regime, trial: Trial, *ids: str) -> Cause | None:
    """The simplest one under which these updates hold: all three by default."""
    for cause in _candidates(regime, trial):
        if cause.trial.until(OPENING).follows(*ids) and cause.trial.follows(*ids):
            return cause
    return None


def find_excuse(trial: Trial, *, inexact: bool) -> Cause | None:
    """A coarser precision, or the least tolerance, under which the trace would pass."""
    used, arrays = trial.given.precision, trial.arrays
    coarse = possible(arrays["x"], arrays["z"], arrays.get("y"))
    excuses: list[tuple[dict[str, Any], Precision]] = []
    if coarse and not (used.stored or used.absolute):
        excuses.append(({"precision": describe(coarse)}, replace(coarse, inner=used.inner)))
    if inexact:
        excuses += [({"inner_tolerance": t}, replace(used, inner=t)) for t in _TOLERANCES]
    causes = (Cause(trial.with_precision(precision), name) for name, precision in excuses)
    return next((c for c in causes if c.trial.until(OPENING).follows() and c.trial.follows()), None)


def _candidates(regime: Regime, trial: Trial) -> Iterator[Cause]:
    flags = ("scaled_dual", "opposite_sign") if "y" in trial.arrays else ("late",)
    other = 3 - regime.algorithm
    starts = Cause(trial), Cause(trial.with_setting(algorithm=other), {"algorithm": other})
    forms = [
        start.turning(compress((*flags, "x_first"), choice))
        for start in starts
        for choice in product((False, True), repeat=len(flags) + 1)
    ]
    forms.sort(key=lambda cause: len(cause.changes))
    yield from forms[1:]
    for form in forms:
        yield from _with_other_parameters(regime, form)


def _with_other_parameters(regime: Regime, form: Cause) -> Iterator[Cause]:
    """Round numbers near the r and ρ that fit best, shortest first."""
    given = {"r": float(regime.r), "rho": float(regime.rho)}
    steps = max(OPENING, min(_FITTED_STEPS, _FITTED_ENTRIES // max(regime.m, regime.n)))
    fitted: dict[str, float] | None = given
    for _ in range(2):  # the second fit mends the cancellation in one made from afar
        fitted = fitted and _fit(regime, form.trial.until(steps), **fitted)
    if fitted is None:
        return
    near = [key for key in given if abs(given[key] / fitted[key] - 1) < _NEAR]
    seen = [given]
    for kept, digits in product([*near, None], _DIGITS):
        values = {k: given[k] if k == kept else float(f"{fitted[k]:.{digits}g}") for k in given}
        if values in seen or any(abs(values[k] / fitted[k] - 1) > _NEAR for k in given):
            continue
        seen.append(values)
        changes = {key: value for key, value in values.items() if value != given[key]}
        if values["rho"] < 2:
            yield Cause(_with_parameters(regime, form.trial, **values), form.changes | changes)


def _with_parameters(regime: Regime, trial: Trial, r: float, rho: float) -> Trial:
    if regime.largest_r is None:
        return trial.with_setting(r=np.float64(r), rho=np.float64(rho))
    M1 = regime.over(r=Fraction(r)).M1  # a splitting changes with r
    return trial.with_setting(r=np.float64(r), rho=np.float64(rho), M1=M1)


def _fit(regime: Regime, trial: Trial, r: float, rho: float) -> dict[str, float] | None:
    """By least squares: the residuals of (19) and (12c) are affine in r and ρr."""
    with np.errstate(all="ignore"):
        here, *moved = (
            _residuals(_with_parameters(regime, trial, *point))
            for point in ((r, rho), (r / 2, rho), (r, rho / 2))
        )
        # Per unit of relative change in r, and in ρr.
        slopes = 2 * np.column_stack([moved[1] - moved[0], here - moved[1]])
    if not np.isfinite(slopes).all():
        return None
    change = np.linalg.lstsq(slopes, -here)[0]
    r, rho_r = r * (1 + change[0]), rho * r * (1 + change[1])
    return {"r": r, "rho": rho_r / r} if 0 < rho_r < 2 * r else None


def _residuals(trial: Trial) -> Array:
    c, k = trial.given.constants, Index(0, len(trial.iterates.x) - 2)
    v, w = (Window(trial.given, trial.seen_by(id)) for id in ("step.x", "step.y"))
    of_x = (v.u[k + 1] - x_force(v, c, k)).rows / (c.norm_A.value or 1)
    of_y = (w.y[k + 1] - next_y(w, c, k)).rows
    return np.concatenate([of_x.ravel(), of_y.ravel()])
