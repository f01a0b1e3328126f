"""The law by which a sequence decays, from its logarithms ℓ_k.

Under the Łojasiewicz exponent θ, the time τ = −1/ℓ′ in which the steps shrink by the factor e
grows along a line of slope γ = 2 − 1/θ. A linear rate has γ = 0, and steps that fall like
(k + shift)^(−1/γ) have 0 < γ < 1. Both fits bound γ, and return None if the data leave it open.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from theorems.numerics.arithmetic import Array

FEWEST = 8  # steps in a fit
_LEAST_FALL = 2.0  # of ℓ, over a window in which a linear rate is claimed
_FINAL_FALL = 11.5  # five digits
_FLAT = 0.06  # the largest γ that a linear rate may hide, so θ < 0.516
_LEAST_GROWTH = 1.5  # of τ, over a window in which a power is claimed


class Decay(NamedTuple):
    """ℓ_k ± noise_k for consecutive k."""

    k: Array
    log: Array
    noise: Array

    def part(self, start: float, stop: float = 1) -> Decay:
        """Between two fractions of its length."""
        return Decay(*(v[int(start * len(v)) : int(stop * len(v))] for v in self))


class Trend(NamedTuple):
    """`slope` is that of ℓ, against k if γ = 0 and otherwise against log(k + shift)."""

    slope: float
    slope_error: float
    gamma: float
    gamma_error: float
    first: int


def line(u: Array, v: Array) -> tuple[float, Array]:
    """The slope of v against u, and the residuals. A taper keeps oscillations out of the slope."""
    weights = np.hanning(len(u) + 2)[1:-1]
    u, v = (w - weights @ w / weights.sum() for w in (u, v))
    slope = float((weights * u) @ v / ((weights * u) @ u))
    return slope, v - slope * u


def geometric(decay: Decay) -> Trend | None:
    """The sharpest fit of a linear rate, over several windows that end with the sequence."""
    n = len(decay.k)
    # After a late change of the active set, most of the fall can lie in a small part of the run.
    final = int(np.argmax(decay.log[::-1] > decay.log[-1] + _FINAL_FALL))
    # In a few steps, the turn from one mode to the next can look straight.
    least = (n * 3 // 4, 1), (n // 2, 2), (n // 4, 4), (n // 8, 6), (final, 2)
    counts = [count for count, multiple in least if count >= FEWEST * multiple]
    fits = [_geometric(Decay(*(v[-count:] for v in decay))) for count in counts]
    return min(filter(None, fits), key=lambda fit: fit.slope_error, default=None)


def _geometric(decay: Decay) -> Trend | None:
    n = len(decay.k)
    slope, residuals = line(decay.k, decay.log)
    if not -slope * n >= _LEAST_FALL or _breaks_away(decay.k, decay):
        return None
    smooth = _smoothed(residuals, n // 8)
    span = len(smooth) - 1
    wobble, noise = float(np.ptp(smooth)), float(decay.noise.mean())
    # Over a span, ℓ sags below its chord by ℓ″·span²/8, and ℓ″ = γ·slope².
    gamma = 8 * wobble / (slope * span) ** 2
    error = 3 * wobble / span + noise / n
    if np.count_nonzero(np.diff(smooth > 0)) < 4:
        # A bend that is no oscillation comes from several modes, and ℓ″/2 is the variance of
        # their slopes. The slowest, which will be left, is taken to be within 5 deviations.
        error += 5 * math.sqrt(gamma / 2) * -slope
    if gamma > _FLAT or error > -slope * 0.75:
        return None
    return Trend(slope, error, 0, gamma + noise / (slope * n) ** 2, int(decay.k[0]))


def power(decay: Decay) -> Trend | None:
    """A fit of (k + shift)^slope, if four stretches of the last three quarters agree on it."""
    parts = [decay.part(*ends) for ends in pairwise(np.geomspace(1 / 4, 1, 5))]
    if len(parts[0].k) < FEWEST:
        return None
    shift = 0.0
    for _ in range(4):  # each round takes the curvature within a stretch out of its τ
        centres = np.array([math.exp(np.log(p.k + shift).mean()) for p in parts])
        slopes = np.array([line(np.log(p.k + shift), p.log)[0] for p in parts])
        if not (slopes < 0).all():
            return None
        tau = centres / -slopes
        gammas = np.diff(tau) / np.diff(centres)
        if not (gammas > 0).all() or tau[-1] < _LEAST_GROWTH * tau[0]:
            return None
        shift += tau[-1] / gammas[-1] - centres[-1]
        if parts[0].k[0] + shift < 1:
            return None
    gamma, last = float(gammas[-1]), decay.part(1 / 2)
    # What drift remains is taken to be a few times that seen. 1/k is the error of τ's own law.
    error = 6 * float(np.ptp(gammas)) + float(last.noise.mean()) + 2 / len(decay.k)
    if error > gamma / 5 or _breaks_away(np.log(last.k + shift), last):
        return None
    return Trend(-1 / gamma, 1 / (gamma - error) - 1 / gamma, gamma, error, int(parts[0].k[0]))


def _breaks_away(u: Array, decay: Decay) -> bool:
    """Whether the last quarter leaves the line through the rest faster than a steady bend does."""
    cut = len(u) * 3 // 4
    slope, residuals = line(u[:cut], decay.log[:cut])
    later = residuals[-1] + decay.log[cut:] - decay.log[cut - 1] - slope * (u[cut:] - u[cut - 1])
    allowed = 4 * np.ptp(residuals) + 2 * decay.noise[cut:] + decay.noise[:cut].max()
    return bool((abs(later) > allowed).any())


def _smoothed(values: Array, width: int) -> Array:
    """Two moving averages, in a time that does not depend on their width."""
    for _ in range(2):
        sums = np.concatenate([[0], np.cumsum(values)])
        values = (sums[width:] - sums[:-width]) / width
    return values
