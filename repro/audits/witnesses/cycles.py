"""Witnesses that go round a cycle for ever. Float64 finds the cycle, and `traps` proves it.

Drive the x-step and the y-step with zᵏ = η·cos(2πk/K). They settle into a periodic response, and
with it the point vᵏ = xᵏ⁻¹ + yᵏ⁻¹/r at which the z-step takes the prox. If v is less than half a
step out of phase with z, then z is an increasing function of v, and so the prox of some g: a table
of costs on the values of z. That prox is locally constant, so the cycle attracts.
"""

import math
from collections.abc import Iterable
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from itertools import accumulate
from typing import Any

import numpy as np

from repro.audits.witnesses.classes import Scalar, Witness
from repro.audits.witnesses.orbits import Orbit, frozen_gain, traps
from repro.problems.data import rounded
from repro.problems.penalties import Table
from theorems.numerics import Array

LONGEST_PERIOD = 1000
_ATTEMPTS = 4


def cycle(member: Scalar) -> Witness | None:
    orbit = next((orbit for orbit in orbits(member) if traps(member, orbit)), None)
    if orbit is None:
        return None
    c, period = member.within, len(orbit.x)
    g = Table([z * c.a for z in orbit.values], [cost * c.L for cost in orbit.costs])
    of_g = f"g finite at {len(orbit.values)} points" if orbit.values[1:] else "z held at 0"
    proof = (
        f"with h {'a cosine' if member.q < 0 else 'quadratic'} and {of_g}, "
        f"the run goes round a cycle of {period} steps for ever"
    )
    steps = period * max(4, 200 // period)
    return Witness("cycle", proof, member.regime(g, orbit.x[0], orbit.y[0], steps))


def orbits(member: Scalar) -> Iterable[Orbit]:
    """Candidates, the shortest first."""
    if (gain := frozen_gain(member)) is not None:
        return (_driven(member, period, float(gain)) for period in _periods(member))
    return _flip(member) if member.q < 0 and member.within.algorithm == 1 else ()


def _flip(member: Scalar) -> list[Orbit]:
    """Where x = 0 repels although z is held at 0, x flips between the two roots of
    |q|·sin(x)/x = (2 − ρ)r/2 + 2μ. The cosine bends less there, so this cycle attracts.
    """
    from scipy.optimize import brentq

    r, rho = member.r, member.within.rho
    secant = float(((2 - rho) * r / 2 + 2 * member.mu) / -member.q)
    if secant >= 1:
        return []
    root = math.pi * brentq(lambda t: np.sinc(t) - secant, 0, 1.1, xtol=1e-16)
    x, curvature = _short_decimals([root, member.q * math.cos(root)], 16)
    y = _short_decimals([rho * r * x / 2], 16)[0]
    return [Orbit([Fraction(0)], [Fraction(0)], [0, 0], [x, -x], [y, -y], curvature)]


def _response(
    member: Scalar, shift: Array, z: Array | int, push: Array | int = 0
) -> tuple[Any, Any]:
    """The amplitudes of xᵏ and yᵏ, for those of zᵏ⁺¹ and of ∇h − qx, where xᵏ⁺¹ = shift·xᵏ."""
    D, N = map(float, member.x_step)
    r = float(member.r)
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


def _driven(member: Scalar, period: int, gain: float) -> Orbit:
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
    start = _short_decimals(x, 16), _short_decimals(y, 16)
    return Orbit(values, _short_decimals(costs, 6 + 3 * places), choices.tolist(), *start, member.q)


def _short_decimals(numbers: Iterable[Fraction | float], digits: int) -> list[Fraction]:
    return [rounded(number, digits, ROUND_HALF_EVEN) for number in numbers]
