"""The numbers of a guess: fitted on the first steps, made short, and followed through the trace."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import Any, TypeAlias

import numpy as np

from repro.audits.traces.guesses import UNRESCALED, Guess, norms
from theorems.numerics import Array

Weights: TypeAlias = tuple[float, float, float]  # of the x-, z- and y-updates

_STEPS = 5  # that are fitted, or more where an iterate has few entries
_ROUNDS = 12
_NUDGE = 1e-7


class Fit:
    """Least squares on the opening of one trace."""

    def __init__(self, start: Guess, weights: Weights) -> None:
        d = start.data
        self.steps = min(len(d.x) - 1, max(_STEPS, 12 // min(d.regime.m, d.regime.n)))
        self.weights, self.noise = weights, d.noise
        self.length = norms(d.Ax[: self.steps + 1]).max() + d.floor
        self.force = (
            norms(d.gradient[: self.steps + 1]).max() + d.L * norms(d.x[:2]).max() + d.floor
        )

    def residuals(self, guess: Guess) -> Array:
        found, (x, z, y) = guess.misfits(self.steps, bool(self.weights[1])), self.weights
        if not guess.scaled_dual and guess.data.dual is not None:  # so that no large r excuses y
            y *= guess.r[0] * self.length * guess.data.norm_A / self.force
        parts = found.x * (x / self.force), found.z * (z / self.length), found.y * (y / self.length)
        return np.concatenate(parts, axis=None)

    def misfit(self, guess: Guess) -> float:
        return float(np.nan_to_num(np.linalg.norm(self.residuals(guess)), nan=np.inf))

    def fitted(self, guess: Guess, free: Sequence[str]) -> Guess:
        """By Gauss and Newton: the residuals are nearly bilinear in the unknowns."""
        names = [name for name in free for _ in np.atleast_1d(getattr(guess, name))]

        def at(values: Array) -> Guess:
            changes: dict[str, Any] = dict(zip(names, values.tolist(), strict=True))
            r = tuple(v for name, v in zip(names, values.tolist(), strict=True) if name == "r")
            changes["r"] = r or guess.r
            return replace(guess, **changes)

        values = np.array([v for name in free for v in np.atleast_1d(getattr(guess, name))], float)
        best, least, idle = guess, self.misfit(guess), 0
        for _ in range(_ROUNDS if names and least < math.inf else 0):
            here = self.residuals(at(values))
            moved = [self.residuals(at(values + nudge)) for nudge in np.diag(values * _NUDGE)]
            slopes = (np.array(moved) - here).T / _NUDGE
            if not np.isfinite(slopes).all():
                break
            values = values * np.clip(1 - np.linalg.lstsq(slopes, here, 1e-7)[0], 0.01, 1e6)
            misfit = self.misfit(trial := at(values))
            idle = 0 if misfit < 0.7 * least else idle + 1
            best, least = (trial, misfit) if misfit < least else (best, least)
            if idle > (least > 100 * self.noise):
                break
        return best

    def freely(self, guess: Guess) -> Guess:
        """With every number free. r may change, unless only x is there to show that."""
        d, free = guess.data, _unknowns(guess)
        starts = [guess]
        if d.z is None:  # the prox makes the misfit rugged
            scale = (d.L or 1) / (d.norm_A**2 or 1)
            grid = product(scale * np.geomspace(1e-3, 1e3, 13), (1, 1.6))
            starts += [replace(guess, r=(r,), alpha=alpha) for r, alpha in grid]
            if guess.metric == "splitting":  # whose step is a little shorter than it may be
                starts += [replace(each, t=1.2 * each.r[0] * d.norm_A**2) for each in starts]
            fits = (self.fitted(each, free) for each in sorted(starts, key=self.misfit)[:3])
            return min(fits, key=self.misfit)
        guess = self.fitted(replace(guess, r=guess.r[:1]), [n for n in free if n != "rho"])
        if self.misfit(guess) <= 100 * self.noise:
            return guess
        return self.fitted(replace(guess, r=guess.r * (self.steps + 1)), free)

    def simplest(self, guess: Guess, given: Guess) -> Guess:
        """Each number as the regime has it, or else short, as long as the fit stays as good."""
        bar, free = 3 * self.misfit(guess) + self.noise, _unknowns(guess)

        def settle(name: str, values: Iterable[Any], refit: bool = True) -> None:
            nonlocal guess, free
            others = [other for other in free if other != name]
            for value in values if name in free else ():
                trial = replace(guess, **{name: value})
                if self.misfit(trial) > bar and refit:
                    trial = self.fitted(trial, others)
                if self.misfit(trial) <= bar:
                    guess, free = trial, others
                    return

        settle("rho", dict.fromkeys((given.rho, 1)))
        if len(guess.r) > 1:
            steady = self.fitted(replace(guess, r=guess.r[:1]), free)
            guess = steady if self.misfit(steady) <= bar else guess
        settle("alpha", dict.fromkeys((given.alpha, 1)))
        settle("r", [given.r])
        settle("t", [given.t] if given.t else [])
        for name in ("alpha", "rho", "t"):
            settle(name, short_numbers(getattr(guess, name)), refit=False)
        guess = self.fitted(guess, free)
        if guess.data.reading.trace.r is not None and self.weights[0] < 1:
            return replace(guess, r=given.r)  # a recorded r is not for the z-step to correct
        settle("r", ((r, *guess.r[1:]) for r in short_numbers(guess.r[0])), refit=False)
        return guess


def _unknowns(guess: Guess) -> list[str]:
    rho = ["rho"] * (guess.data.z is not None and guess.bug is None)
    return ["r", "alpha", *rho, *["t"] * (guess.metric == "splitting")]


def short_numbers(value: float) -> Iterator[float]:
    """Near it, shortest first. A library may take 1/r for its parameter."""
    for digits in range(1, 10 if value > 0 else 0):
        for short in (float(f"{value:.{digits}g}"), 1 / float(f"{1 / value:.{digits}g}")):
            if abs(short / value - 1) < 0.01:
                yield short


def with_schedule(guess: Guess) -> Guess:
    """With an r for each step, which changes only where the last one no longer fits."""
    d, sign = guess.data, -1 if guess.opposite_sign else 1
    _, gap, residual = guess.seen(d.Ax[:-1], d.Ax[1:], d.z[:-1], d.z[1:])
    (P, S), moves, A = guess.x_terms(gap), guess.rho * residual, d.setting.A
    lengths = np.maximum(norms(d.Ax), norms(d.z)) + d.floor / d.noise
    schedule, r, y = [], guess.r[0], d.regime.y0.floats
    y = y / r if guess.bug == UNRESCALED else y
    for k in range(len(moves)):
        # In each case one update says base + r·slope = 0.
        size = (lengths[k] + lengths[k + 1]) * r
        if d.dual is None or guess.bug == UNRESCALED:
            pull = A.adjoint(y if d.dual is None else sign * d.dual[k])
            scaled = guess.bug == UNRESCALED if d.dual is None else guess.scaled_dual
            base, slope = (P[k], S[k] + pull) if scaled else (P[k] + pull, S[k])
            size = (size * d.norm_A + d.L * norms(d.x[k + 1])) * (k + 1) ** 0.5
        elif guess.scaled_dual:
            schedule += [] if k else [r]
            base, slope = -r * (sign * d.dual[k] + moves[k]), sign * d.dual[k + 1]
        else:
            base, slope = sign * (d.dual[k] - d.dual[k + 1]), moves[k]
        allowed = d.noise * (size + norms(base)) / 2
        if norms(base + r * slope) > allowed and (best := -(base @ slope) / (slope @ slope)) > 0:
            near = chain(short_numbers(best), (r * ratio for ratio in short_numbers(best / r)))
            near = near if norms(base + best * slope) <= allowed / 2 else chain()
            r = next((v for v in near if norms(base + v * slope) <= allowed / 2), float(best))
        schedule.append(r)
        y = y + moves[k] * (1 if guess.bug == UNRESCALED else r)
    return replace(guess, r=tuple(schedule))
