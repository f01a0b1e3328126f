"""Witnesses in which z goes round a cycle for ever.

Drive the x-step and the y-step with zᵏ = η·cos(2πk/K). They settle into a periodic response, and
with it the point vᵏ = xᵏ⁻¹ + yᵏ⁻¹/r at which the z-step takes the prox. If v is less than half a
step out of phase with z, then z is an increasing function of v, and so the prox of some g: a table
of costs on the values of z. That prox is locally constant, so the cycle attracts.

The search is in float64. `verify` proves the result in rationals.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from repro.admissible import rounded
from repro.problems.penalties.table import Table
from repro.witnesses.classes import Scalar, Witness, roots_within, spectral_radius
from theorems.arithmetic import Array

LONGEST_PERIOD = 1000
_ATTEMPTS = 4
_REACH = Fraction(1, 4)  # the largest |x| at which the cosine is used
_REMAINDER = _REACH**12 / math.factorial(13)  # of the series for sin(x)/x


@dataclass(frozen=True)
class Orbit:
    """Nearly a cycle: from (x[k], y[k]), the z-step should choose values[choices[k]]."""

    values: list[Fraction]  # increasing
    costs: list[Fraction]
    choices: list[int]
    x: list[Fraction]
    y: list[Fraction]


def cycle(member: Scalar) -> Witness | None:
    if (gain := _gain(member)) is None:
        return None
    for period in _periods(member):
        orbit = _orbit(member, period, float(gain))
        if verify(member, orbit):
            c = member.within
            g = Table([z * c.a for z in orbit.values], [cost * c.L for cost in orbit.costs])
            proof = (
                f"with h {'a cosine' if member.q < 0 else 'quadratic'} and g finite at "
                f"{len(orbit.values)} points, z repeats a cycle of {period} steps for ever"
            )
            steps = period * max(4, 200 // period)
            return Witness("cycle", proof, member.regime(g, orbit.x[0], orbit.y[0], steps))
    return None


def verify(member: Scalar, orbit: Orbit) -> bool:
    """Whether the run from (x[0], y[0]) makes these choices, in turn, for ever. Exact.

    As long as it does, its distance e from the orbit's x obeys, with y eliminated,
        D·eₖ₊₁ − (D + N − ρr)·eₖ + N·eₖ₋₁ = fₖ,   |fₖ| ≤ 3δ + 2·bend·max |e|,
    where δ bounds the orbit's residuals, and `bend` bounds |h″ − q| near it. So |e| ≤ 6·gain·δ.
    """
    r, mu, rho, (D, N) = member.r, member.mu, member.within.rho, member.x_step
    x, y, period = orbit.x, orbit.y, len(orbit.choices)
    delta = Fraction(0)
    for k, choice in enumerate(orbit.choices):
        after = (k + 1) % period
        gap = r * (x[after] - orbit.values[choice])
        slope, error = _gradient(member.q, x[after if member.within.algorithm == 1 else k])
        x_residual = abs(slope + y[k] + gap + mu * (x[after] - x[k])) + error
        delta = max(delta, x_residual, abs(y[after] - y[k] - rho * gap))
    if (gain := _gain(member)) is None:
        return False
    x_radius = 6 * gain * delta
    reach = max(map(abs, x)) + x_radius
    bend = -member.q * reach**2 / 2 if member.q < 0 else 0
    if 4 * gain * bend > 1 or (bend and reach > _REACH):
        return False
    v_radius = x_radius + ((abs(N) + D + bend) * x_radius + delta) / r

    table = list(zip(orbit.values, orbit.costs, strict=True))
    if any(z >= Z for z, Z in pairwise(orbit.values)) or len(set(orbit.choices)) < 2:
        return False
    ties = [(z + Z) / 2 + (C - c) / (r * (Z - z)) for (z, c), (Z, C) in pairwise(table)]
    edges: list[Fraction | float] = [-math.inf, *ties, math.inf]
    return ties == sorted(ties) and all(
        edges[j] < (v := x[k] + y[k] / r) - v_radius and v + v_radius < edges[j + 1]
        for k, j in enumerate(orbit.choices)
    )


def _gradient(q: Fraction, x: Fraction) -> tuple[Fraction, Fraction]:
    """∇h(x) and a bound on its error: qx, or q·sin x by Taylor's theorem for |x| ≤ `_REACH`."""
    if q >= 0:
        return q * x, Fraction(0)
    square, series = x * x, Fraction(1)
    for n in (10, 8, 6, 4, 2):
        series = 1 - series * square / (n * (n + 1))
    return q * x * series, abs(q * x) * _REMAINDER


def _gain(member: Scalar) -> Fraction | None:
    """A bound on max |e| / max |f| in the recursion of `verify`; None if it is not stable."""
    frozen = member.linearised(Fraction(0))
    room = rounded(0.99 * (1 - spectral_radius(*frozen)), 3, ROUND_FLOOR)
    if room <= 0 or not roots_within(1 - room, *frozen):
        return None
    return 1 / (member.x_step[0] * room**2)


def _response(member: Scalar, shift: Array, z: Array, push: Array = 0) -> tuple[Array, Array]:
    """The amplitudes of xᵏ and yᵏ, for those of zᵏ⁺¹ and of ∇h − qx, where xᵏ⁺¹ = shift·xᵏ."""
    (D, N), r = map(float, member.x_step), float(member.r)
    rho_r = float(member.within.rho) * r
    push = push * (shift if member.within.algorithm == 1 else 1)
    x = ((shift - 1) * (r * z - push) + rho_r * z) / ((shift - 1) * (D * shift - N) + rho_r * shift)
    return x, r * z - push - (D * shift - N) * x


def _periods(member: Scalar) -> list[int]:
    """A few at which v is less than half a step out of phase with z, the shortest first."""
    periods = np.arange(2, LONGEST_PERIOD + 1)
    x, y = _response(member, np.exp(2j * np.pi / periods), 1)
    room = 1 - abs(np.angle(x + y / float(member.r))) * periods / np.pi
    best = room.max()
    shares = np.linspace(0.1, 1, _ATTEMPTS)
    found = (int(periods[(room >= best * share).argmax()]) for share in shares)
    return list(dict.fromkeys(found)) if best > 0 else []


def _orbit(member: Scalar, period: int, gain: float) -> Orbit:
    r, q, places = float(member.r), float(member.q), math.ceil(math.log10(period))
    shift = np.exp(2j * np.pi * np.arange(period) / period)
    size = Fraction(1)
    if q < 0:  # the cosine must stay close to its parabola
        swing = max(abs(_response(member, shift[1], 1)[0]), 1)
        size = rounded(min(0.1, 0.2 / math.sqrt(gain)) / swing, 1, ROUND_FLOOR)
    unit = 10 ** (3 + 2 * places)
    values = [size * Fraction(round(-unit * s.real), unit) for s in shift[: period // 2 + 1]]
    choices = np.minimum(np.arange(period), period - np.arange(period))

    z = np.array(values, dtype=float)
    drive, x = np.fft.fft(z[choices]), np.zeros(period)
    for _ in range(25 if q < 0 else 1):
        amplitudes = _response(member, shift, drive, np.fft.fft(q * (np.sin(x) - x)))
        x, y = np.fft.ifft(amplitudes).real

    v = x + y / r
    highest, lowest = np.full(len(z), -np.inf), np.full(len(z), np.inf)
    np.maximum.at(highest, choices, v)
    np.minimum.at(lowest, choices, v)
    ties = (highest[:-1] + lowest[1:]) / 2
    rises = r * np.diff(z) * (ties - (z[:-1] + z[1:]) / 2)
    costs = accumulate(map(Fraction, rises), initial=Fraction(0))

    def short(numbers: Array, digits: int) -> list[Fraction]:
        return [rounded(number, digits, ROUND_HALF_EVEN) for number in numbers]

    return Orbit(values, short(costs, 6 + 3 * places), choices.tolist(), short(x, 16), short(y, 16))
