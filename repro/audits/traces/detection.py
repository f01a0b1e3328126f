"""Which method, and which conventions, made this trace?

Each form of the method is tried, the nearest to the regime first. A reading counts only if every
step fits it. A known bug is tried last, and names a failure: it never makes a pass.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, product
from typing import Any

import numpy as np

from repro.audits.traces.fitting import Fit, with_schedule
from repro.audits.traces.guesses import (
    STALE,
    UNRELAXED,
    UNRESCALED,
    Guess,
    Misfits,
    Recorded,
    norms,
)
from repro.audits.traces.inexact import LARGEST_TOLERANCE, inner_tolerance, relative_residual
from repro.audits.traces.layout import readings
from repro.audits.traces.reading import as_recorded
from repro.errors import InputError
from repro.problems.metrics import Splitting
from repro.problems.operators import Identity
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from theorems.numerics import FLOAT64

UPDATE_NAMES = "xzy"
_PROMISING = 0.02  # the misfit of a form whose numbers are worth refining
_LINEAR, _ALL, _NOT_X = (1, 0, 1), (1e-3, 1, 1), (0, 1, 1)
_RIGHT = 3  # updates


@dataclass(frozen=True, eq=False)
class Detection:
    """The guess that fits the most updates."""

    guess: Guess
    given: Guess  # as the regime and the options have it

    @cached_property
    def misfits(self) -> Misfits:
        return self.guess.misfits(len(self.guess.data.x) - 1)

    @cached_property
    def exact(self) -> dict[str, bool]:
        """Whether each update fits at every step, to rounding."""
        d, found = self.guess.data, self.misfits
        noise = 4 * d.noise * (np.arange(len(found.x)) + 1 if d.dual is None or d.z is None else 1)
        sizes = found.forces, found.lengths, found.lengths * 2
        fits = (
            bool((norms(e) <= noise * size).all()) for e, size in zip(found, sizes, strict=False)
        )
        return dict(zip(UPDATE_NAMES, fits, strict=True))

    @cached_property
    def inner_tolerance(self) -> float | None:
        if self.exact["x"] or not (self.exact["z"] and self.exact["y"]):
            return None
        return inner_tolerance(self.guess, self.misfits)

    @cached_property
    def score(self) -> float:
        """The updates that fit. An x-step that nearly does counts for half beside another fault."""
        if not (0 < self.guess.alpha < 2 and 0 < self.guess.rho < 2):
            return -1
        level = relative_residual(self.guess, self.misfits)
        stated = level <= self.guess.data.reading.precision.inner
        x = self.exact["x"] or stated or self.inner_tolerance is not None
        others = self.exact["z"] + self.exact["y"]
        near = level <= 10 * LARGEST_TOLERANCE and (others < 2 or self.guess.bug is not None)
        return (x or near / 2) + others

    @property
    def rank(self) -> tuple[float, int]:
        """A wrong weight of g looks like a wrong scale of h at another r. The rounder r decides."""
        own, digits = self.guess.r == self.given.r, len(f"{self.guess.r[0]:.9g}")
        return self.score, 0 if own else -min(digits, len(f"{1 / self.guess.r[0]:.9g}"))

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the regime that differ."""
        guess, given = self.guess, self.given
        r = list(guess.r)
        while len(r) > 1 and r[-1] == r[-2]:
            r.pop()
        names = "algorithm", "order", "alpha", "rho"
        found = {n: getattr(guess, n) for n in names if getattr(guess, n) != getattr(given, n)}
        if guess.r != given.r:
            found["r"] = r if len(r) > 1 else r[0]
        if guess.metric == "splitting" and (guess.t != given.t or "r" in found):
            too_long = guess.t < max(r) * guess.data.norm_A**2
            if guess.t != given.t or too_long:
                found["M1"] = Splitting(guess.t, too_long)
        return found | ({"M1": 0} if guess.metric == "zero" else {})

    @property
    def options(self) -> dict[str, Any]:
        """The options of the trace that differ."""
        pairs: list[Any] = [(self.guess, self.given)] * 2
        pairs += [(self.guess.data.reading.trace, self.given.data.reading.trace)] * 2
        names = "scaled_dual", "opposite_sign", "exchanged", "no_start"
        return {
            name: getattr(new, name)
            for name, (new, old) in zip(names, pairs, strict=True)
            if getattr(new, name) != getattr(old, name)
        }

    def applied(self, regime: Regime, trace: Trace) -> tuple[Regime, Trace]:
        """The regime and the trace under this reading."""
        read = self.guess.data.reading
        options: dict[str, Any] = self.options | {
            "exchanged": read.trace.exchanged,
            "no_start": read.trace.no_start,
        }
        settings = self.settings
        if "r" in settings or read.trace.r is None:
            options["r"] = None
        if "r" not in settings and isinstance(regime.arguments["r"], str):
            settings["r"] = read.regime.r  # "auto" would move with the method
        if self.inner_tolerance and not trace.inner_tolerance:
            options["inner_tolerance"] = self.inner_tolerance
        return regime.replace(**settings), replace(trace, **options)


def detect(regime: Regime, trace: Trace) -> Detection:
    with np.errstate(all="ignore"):
        forms = _forms(regime, trace)
        given = next(forms)
        best = Detection(given, given)
        if len(given.data.x) > 1 and best.score < _RIGHT:
            for guess in _guesses(chain([given], forms), given):
                found = Detection(guess, given)
                if found.rank > best.rank and (guess.bug is None or _is_the_bug(found)):
                    best = found
                if best.score == _RIGHT:
                    break
        return best


def _is_the_bug(found: Detection) -> bool:
    guess = found.guess
    matters = {UNRELAXED: guess.alpha != 1, UNRESCALED: len(set(guess.r)) > 1}
    return found.score > _RIGHT - 1 and matters.get(guess.bug or "", True)


def _guesses(forms: Iterable[Guess], given: Guess) -> Iterator[Guess]:
    tried = []
    for form in forms:
        fit = Fit(form, _LINEAR)
        free = fit.freely(form)
        tried.append((fit.misfit(free), form, free))
        if tried[-1][0] <= _PROMISING:
            yield from _refined(fit, free, given)
            if form.data.z is not None:  # an inexact x-step leaves the numbers to the other two
                yield from _refined(fit := Fit(form, _ALL), fit.freely(free), given)
    nearest = [form for _, form, _ in sorted(tried, key=lambda entry: entry[0])[:2]]
    plain = [form for _, form, _ in tried if _is_plain(form, given)]
    for bug, form in product((STALE, UNRELAXED, UNRESCALED), dict.fromkeys(nearest + plain)):
        start = replace(form, bug=bug, alpha=1.5 if bug == UNRELAXED else form.alpha)
        free = (fit := Fit(start, (0.1, 1, 1))).freely(Fit(start, _LINEAR).freely(start))
        if fit.misfit(free) <= _PROMISING:
            yield from _refined(fit, free, given)
    for form in dict.fromkeys(nearest + plain) if given.data.z is not None else ():
        yield form
        yield from _refined(fit := Fit(form, _NOT_X), fit.freely(form), given)


def _is_plain(form: Guess, given: Guess) -> bool:
    unmoved = form.data.reading.trace.exchanged == given.data.reading.trace.exchanged
    return unmoved and form.algorithm == given.algorithm and form.metric in (given.metric, "zero")


def _refined(fit: Fit, free: Guess, given: Guess) -> Iterator[Guess]:
    guess = fit.simplest(free, given)
    if len(guess.r) == 1 or guess.r == given.r:
        yield guess
    if guess.data.z is not None:
        yield with_schedule(guess)


def _forms(regime: Regime, trace: Trace) -> Iterator[Guess]:
    """Each choice of what is no number, with the fewest changes first."""
    try:
        r = regime.r
    except InputError:
        r = Fraction(1)
    start = regime if regime.earlier_r else regime.replace(r=r)

    @cache
    def recorded(exchange: bool, shift: bool) -> Recorded | None:
        other = replace(
            trace, exchanged=trace.exchanged ^ exchange, no_start=trace.no_start or shift
        )
        try:
            layouts = readings(start, other)
        except InputError:
            if exchange and recorded(False, False) is None:
                readings(start, trace)  # neither way fits, which is for the first to say
            return None
        layout = "rows" if "rows" in layouts else next(iter(layouts))
        with suppress(InputError) if shift else nullcontext():
            return Recorded(as_recorded(start, other, FLOAT64, layout, layouts[layout]))
        return None

    M1 = regime.M1[0]
    t = float(M1.t) if isinstance(M1, Splitting) and len(regime.M1) == 1 else 0
    metrics = ["splitting" if t else "given"]
    if regime.arguments["M1"] is None:
        metrics += ["zero"] * (M1 != 0) + ["splitting"] * (not isinstance(regime.A, Identity))
    two, dual = (0, 1), (0, 1)[: 1 + (trace.y is not None)]
    shifts = two[: 1 + (trace.y is None or trace.z is None)]
    choices = product(range(len(metrics)), two, dual, dual, two, shifts, two)
    for metric, order, scale, sign, exchange, shift, algorithm in sorted(choices, key=_distance):
        if (data := recorded(bool(exchange), bool(shift))) is None:
            continue
        schedule = tuple(map(float, (*data.regime.earlier_r, data.regime.r)))
        yield Guess(
            data,
            regime.order[::-1] if order else regime.order,
            3 - regime.algorithm if algorithm else regime.algorithm,
            trace.scaled_dual ^ bool(scale),
            trace.opposite_sign ^ bool(sign),
            metrics[metric],
            float(regime.alpha),
            float(regime.rho),
            schedule,
            t or (schedule[0] * data.norm_A**2 if metrics[metric] == "splitting" else 0),
        )


def _distance(choice: tuple[int, ...]) -> float:
    metric, order, scale, sign, exchange, shift, algorithm = choice
    return (
        metric * 0.6
        + order * 0.5
        + scale
        + sign * 1.1
        + exchange * 1.5
        + shift * 0.4
        + algorithm * 2
    )
