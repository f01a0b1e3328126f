"""The proof, in rationals, that a run stays near a cycle for ever."""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR
from fractions import Fraction
from itertools import pairwise

from repro.audits.witnesses.classes import Scalar, roots_within, spectral_radius
from repro.problems.data import rounded

_TAYLOR_ERROR = Fraction(1, 10**20)


@dataclass(frozen=True)
class Orbit:
    """Nearly a cycle: from (x[k], y[k]), the z-step should choose values[choices[k]]."""

    values: list[Fraction]  # where g is finite, increasing
    costs: list[Fraction]  # g there
    choices: list[int]
    x: list[Fraction]
    y: list[Fraction]
    curvature: Fraction  # nearly h″ at every x[k]


def traps(member: Scalar, orbit: Orbit) -> bool:
    """Whether the run from (x[0], y[0]) makes these choices for ever, and x does not converge.

    As long as it makes them, its distance e from the orbit's x obeys, with y eliminated,
        D·eₖ₊₁ − (D + N − ρr)·eₖ + N·eₖ₋₁ = fₖ,   |fₖ| ≤ 3δ + 2·bend·max |e|,
    where δ bounds the orbit's residuals, and `bend` bounds |h″ − curvature| near it.
    So |e| ≤ 6·gain·δ, which must be too little to change the next choice.
    """
    near = replace(member, q=orbit.curvature)
    gain = frozen_gain(near) if member.well_posed else None
    if gain is None:
        return False
    r = member.r
    D, N = near.x_step
    x = orbit.x
    y = orbit.y
    slopes, curvatures = zip(*(_derivatives(member.q, point) for point in x), strict=True)
    delta = _residual(member, orbit, slopes) + _TAYLOR_ERROR
    x_radius = 6 * gain * delta
    bend = max(abs(c - orbit.curvature) for c in curvatures) + _TAYLOR_ERROR + x_radius  # |h‴| ≤ 1
    if 4 * gain * bend > 1 or max(x) - min(x) <= 2 * x_radius:
        return False

    v_radius = x_radius + ((abs(N) + D + bend) * x_radius + delta) / r
    if any(z >= Z for z, Z in pairwise(orbit.values)):
        return False
    table = zip(orbit.values, orbit.costs, strict=True)
    ties = [(z + Z) / 2 + (C - c) / (r * (Z - z)) for (z, c), (Z, C) in pairwise(table)]
    edges: list[Fraction | float] = [-math.inf, *ties, math.inf]  # of the prox's steps
    if ties != sorted(ties):
        return False
    for k, j in enumerate(orbit.choices):
        v = x[k] + y[k] / r
        if not (edges[j] < v - v_radius and v + v_radius < edges[j + 1]):
            return False
    return True


def frozen_gain(member: Scalar) -> Fraction | None:
    """A bound on max |e| / max |f| in the recursion of `traps`; None if it is not stable."""
    if not member.well_posed:
        return None
    frozen = member.linearised(Fraction(0))
    room = rounded(0.99 * (1 - spectral_radius(*frozen)), 3, ROUND_FLOOR)
    if room <= 0 or not roots_within(1 - room, *frozen):
        return None
    return 1 / (member.x_step[0] * room**2)


def _residual(member: Scalar, orbit: Orbit, slopes: tuple[Fraction, ...]) -> Fraction:
    """The most by which the orbit misses an x-step or a y-step."""
    c, x, y, worst = member.within, orbit.x, orbit.y, Fraction(0)
    for k, choice in enumerate(orbit.choices):
        after = (k + 1) % len(x)
        gap = member.r * (x[after] - orbit.values[choice])
        slope = slopes[after if c.algorithm == 1 else k]
        x_residual = slope + y[k] + gap + member.mu * (x[after] - x[k])
        worst = max(worst, abs(x_residual), abs(y[after] - y[k] - c.rho * gap))
    return worst


def _derivatives(q: Fraction, x: Fraction) -> tuple[Fraction, Fraction]:
    """h′(x) and h″(x) to within `_TAYLOR_ERROR`: qx and q, or q·sin x and q·cos x."""
    if q >= 0:
        return q * x, q
    terms = [Fraction(1)]  # xⁿ/n!, of which the last bounds Lagrange's remainder
    while abs(terms[-1]) > _TAYLOR_ERROR:
        terms.append(terms[-1] * x / len(terms))
    cos, sin = (sum(terms[n::4]) - sum(terms[n + 2 :: 4]) for n in (0, 1))
    return q * sin, q * cos
