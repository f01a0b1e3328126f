"""How a run approaches its limit: the E_k, θ and C_L of Section 3, known or estimated."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, singledispatch

import numpy as np

from theorems.numerics import (
    Bounded,
    Index,
    Number,
    Series,
    TooShort,
    Undefined,
    as_float,
    is_finite,
    once,
)
from theorems.parameters import Limit
from theorems.quantities.convergence import FEWEST, rate, require_numbers
from theorems.quantities.measurements import Measurement, measured
from theorems.quantities.premises import Premises
from theorems.quantities.rounding import Precision
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates, Window
from theorems.sequences import power
from theorems.sequences.terms import tails
from theorems.verdicts import Finding, Unsettled, Verdict, judge

_CLEAR = 100  # an estimate uses the E_k that are this many times their rounding error
_MARGIN = 2  # an estimate of C_L is this many times the least that fits
_THETA_STEPS = 64  # an estimate of θ is rounded up to a multiple of 1/64


def _at_limit(premises: Premises) -> Window:
    """The limit as a run that stands still, so that it is measured like any iterate."""
    if (limit := premises.limit) is None:
        raise Undefined("the limit is not known")
    array = premises.constants.setting.arithmetic.array
    precision = Precision(stored=limit.unit, absolute=limit.error)
    point = Iterates(*(array(np.stack([v, v])) for v in (limit.x, limit.z, limit.y)))
    return Window(replace(premises, precision=precision), point)


def _distance(name: str) -> Measurement[Bounded]:
    def distance(w: Window, k: Index) -> Bounded:
        there = getattr(_at_limit(w.premises), name)[Index(1, 1)]
        norm: Bounded = (getattr(w, name)[k] - there).norm
        return norm

    return measured(first=0)(distance)


_DISTANCES = [_distance(name) for name in "xzy"]


@once
def limit_value(s: Run) -> Bounded:
    """F_* = g(ẑ) + h(x̂), for a limit that is known."""
    w = _at_limit(s.premises)
    value = w.g[1] + w.h[1]
    if not is_finite(value.value):
        raise Unsettled("the limit given is outside the domain of g")
    return value


@dataclass(frozen=True)
class Approach:
    """For one F_r, with a subgradient D at each iterate."""

    run: Run
    E: Series[Bounded]
    D: Series[Bounded]
    theta: Fraction
    C_L: Number
    k: Index  # the iterates at which (70) is meant to hold
    limit: Limit | None = None  # None if θ, C_L and F_* are estimates

    def since(self, shift: int) -> Index:
        """The iterates of `k`, but for the first few."""
        if k := Index(self.k.first + shift, self.k.last):
            return k
        raise TooShort(f"it needs at least {shift + 1} steps near the limit")

    def phi(self, E: Bounded) -> Bounded:
        return power(E, 1 - self.theta) * Bounded.of(self.C_L, E.arithmetic) / (1 - self.theta)

    @cached_property
    def eq70(self) -> Finding:
        """With ‖D‖, which is at least dist(0, ∂F_r)."""
        k = self.k
        return judge([power(abs(self.E[k]), self.theta) <= self.D[k] * self.C_L], k)

    @cached_property
    def distances(self) -> list[Series[Bounded]]:
        """Of x, z and y from their limits. In an estimate, the paths that bound them in (88)."""
        s = self.run
        if self.limit is not None:
            return [distance.of(s) for distance in _DISTANCES]
        k = Index(0, s.index.last - 1)
        return [Series(tails(step[k + 1]), k) for step in (s.dx, s.dz, s.dy)]

    def trusted(self) -> Approach:
        """Itself, unless the trace contradicts its θ and C_L."""
        if self.eq70.verdict is Verdict.VIOLATED:
            raise Unsettled(f"(70) fails on this trace with {self._source}; see lemma13")
        return self

    def report(self, finding: Finding, *, local: bool = False) -> Finding:
        """The finding, no stronger than its data allow.

        An estimate refutes nothing. Nor does a (70) that holds only nearby, which the run may yet
        leave, unless the inequality is `local`: it needs (70) at its own iterate alone.
        """
        limit, verdict = self.limit, finding.verdict
        if limit is None:
            finding = replace(finding, caveats=("estimates of θ, C_L and the limit",))
        elif limit.declared:
            finding = replace(finding, caveats=("the declared θ, C_L and limit",))
        if limit is None or not (local or limit.everywhere):
            finding = finding.of_a_limit()
            if verdict is Verdict.VIOLATED:
                message = f"it fails at k = {finding.first_violation}, but k₀ may lie later"
                finding = Finding(Verdict.INCONCLUSIVE, message, caveats=finding.caveats)
        return finding.noting(f"with {self._source}")

    @property
    def _source(self) -> str:
        known = "as declared" if self.limit and self.limit.declared else "in closed form"
        theta = self.theta if self.limit or self.theta < 0.501 else f"{float(self.theta):.2f}"
        how = known if self.limit else "estimated from the trace"
        return f"θ = {theta} and C_L = {as_float(self.C_L):.3g}, {how}"


@singledispatch
def approach_of(s: Run, F: Series[Bounded], D: Series[Bounded]) -> Approach:
    """`approach`, with what the run's premises know of the limit."""
    return approach(s, F, D, s.premises.limit)


def approach(s: Run, F: Series[Bounded], D: Series[Bounded], limit: Limit | None) -> Approach:
    require_numbers(s)
    k = F.index
    E = Series(F[k] - (F[k.last] if limit is None else limit_value(s)), k)
    if limit is None:
        return _estimated(s, E, D)
    return Approach(s, E, D, limit.theta, limit.C_L, _nearby(s, limit, E), limit)


def _nearby(s: Run, limit: Limit, E: Series[Bounded]) -> Index:
    """The last stretch of the run that stays where (70) holds."""
    k = E.index
    if limit.everywhere:
        return k
    x, z, y = (distance.of(s) for distance in _DISTANCES)
    away = (x[k] ** 2 + z[k] ** 2 + y[k] ** 2 + x[k - 1] ** 2 + y[k - 1] ** 2).sqrt()
    inside = (away.upper < limit.radius) & (abs(E[k]).upper < limit.height)
    if not inside[-1]:
        raise Unsettled("the run has not come near the limit, where (70) holds; run longer")
    return k if inside.all() else Index(k.last + 1 - int(inside[::-1].argmin()), k.last)


def _estimated(s: Run, E: Series[Bounded], D: Series[Bounded]) -> Approach:
    """θ from the rate and F_* from the last iterate. C_L is fitted without the last quarter."""
    law = rate(s)
    if law.theta is None:
        raise Unsettled(f"θ cannot be estimated: {law.message}")
    theta = Fraction(1, 2)
    if law.kind == "sublinear":
        steps = math.ceil((law.theta + (law.theta_error or 0)) * _THETA_STEPS)
        theta = Fraction(min(steps, _THETA_STEPS - 1), _THETA_STEPS)
    (clear,) = np.nonzero(E.terms.value > E.terms.error * _CLEAR)
    last = E.index.first + int(clear[-1]) if len(clear) else 0
    if last < FEWEST:
        raise Unsettled("F is above its last value at too few steps; use more digits")
    fit = Index(last // 4, 3 * last // 4)
    C_L = (power(abs(E[fit]), theta) / D[fit]).upper.max() * _MARGIN
    if not 0 < as_float(C_L) < math.inf:
        raise Unsettled("C_L cannot be estimated; use more digits")
    return Approach(s, E, D, theta, as_float(C_L), Index(fit.first, last))
