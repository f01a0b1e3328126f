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

from repro.audits.traces.trials import OPENING, Trial
from repro.regimes.precision import describe
from repro.regimes.regime import Regime
from theorems.claims.section2_1_algorithms.algorithm_steps import next_y, x_force
from theorems.numerics import Array, Index
from theorems.quantities import Window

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
    return _first_fit(_candidates(regime, trial), *ids)


def find_rounding(trial: Trial) -> Cause | None:
    """A coarser precision under which the trace would pass."""
    coarser = trial.roundings()
    return _first_fit(Cause(trial.with_precision(p), {"precision": describe(p)}) for p in coarser)


def find_tolerance(trial: Trial) -> Cause | None:
    """The least inner tolerance under which it would."""
    looser = (replace(trial.given.precision, inner=inner) for inner in _TOLERANCES)
    return _first_fit(Cause(trial.with_precision(p), {"inner_tolerance": p.inner}) for p in looser)


def find_misfit(trial: Trial) -> tuple[str, float] | None:
    """The residual of (19) or (29) as a multiple of the step ("M1") or of the gradient ("h")."""
    w, k = Window(trial.given, trial.iterates), Index(0, len(trial.iterates.x) - 2)
    with np.errstate(all="ignore"):
        residual = (w.u[k + 1] - x_force(w, w.constants, k)).rows.ravel()
        for name, term in (
            ("M1", w.dx[k + 1].rows.ravel()),
            ("h", w.grad_used[k + 1].rows.ravel()),
        ):
            factor = residual @ term / (term @ term)
            left = np.linalg.norm(residual - factor * term) / np.linalg.norm(residual)
            if left < _NEAR and np.count_nonzero(term) > OPENING:
                return name, float(factor)
    return None


def _first_fit(causes: Iterable[Cause], *ids: str) -> Cause | None:
    opened = (cause for cause in causes if cause.trial.until(OPENING).follows(*ids))
    return next((cause for cause in opened if cause.trial.follows(*ids)), None)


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
    # One change is likelier than two. (12c) fixes ρr far better than (19) fixes r.
    rho_r, seen = fitted["rho"] * fitted["r"], [given]
    guesses = [
        {"r": rho_r / given["rho"]},
        {"r": fitted["r"]},
        {"rho": rho_r / given["r"]},
        fitted,
    ]
    for guess, digits in product(guesses, _DIGITS):
        values = given | {key: float(f"{value:.{digits}g}") for key, value in guess.items()}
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
