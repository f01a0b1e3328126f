"""How far a correct solver's iterates may be from satisfying their equations.

Each iterate gets a radius, sized like a backward error: large enough that (12a) to (12c) hold
within the error that the radii propagate. It comes from the norms of the iterates and the
precision of the trace alone, never from the residuals seen, so a fault cannot excuse itself.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import cast

import numpy as np

from theorems.numerics import Array, Number
from theorems.parameters import Constants


@dataclass(frozen=True)
class Precision:
    """What a trace lost, beyond the rounding of the arithmetic that reads it."""

    solver: float | Fraction = 0  # the unit roundoff of the arithmetic that made it
    stored: float | Fraction = 0  # the relative error of an entry, from saving it
    absolute: float | Fraction = 0  # the absolute error of an entry, as from fixed decimals
    inner: float | Fraction = 0  # the relative residual left by inexact x- and z-steps
    rebuilt: bool = False  # whether y was not recorded, and is the sum of the steps (12c)
    # A further error of y, one for each iterate of the run, as from rebuilding or rescaling it.
    dual: Array | None = field(default=None, compare=False, repr=False)
    # Whether the claims allow for the residuals that the step claims let pass. That is needed to
    # excuse a violation, but not to see that an inequality holds.
    residuals: bool = True
    z_rebuilt: bool = False  # whether z was not recorded either, and is the prox that it should be
    exact_z: bool = False  # whether `inner` is that of the x-step alone

    @property
    def lossy(self) -> bool:
        return bool(self.solver or self.stored or self.absolute or self.inner or self.rebuilt)


@dataclass(frozen=True)
class Radii:
    """One entry for each iterate."""

    x: Array
    z: Array
    y: Array
    force: Array  # the residual allowed to (19) or (29)
    slip: Array  # and to (12c)
    drift: Array  # what both residuals add to yᵏ − yᵏ⁻¹ through (22), as in (46)
    relative: Number  # the relative error of one entry


def radii(
    c: Constants, precision: Precision, x: Array, z: Array, y: Array, h1: Number, first: int = 0
) -> Radii:
    """From the norms x, z and y of consecutive iterates, which begin with iterate `first`."""
    s, number = c.setting, c.setting.arithmetic.number
    stored, inner = number(precision.stored), number(precision.inner)
    gamma, floor = _gamma(c, precision), least_radius(c, precision)
    a, r, rho = c.norm_A.upper, s.penalties(first - 1, len(x)), s.rho
    stiffness = c.L.upper + c.mu1.upper + r * a**2

    X, Z, Y = map(_of_both_ends, (x, z, y))
    constraint = X * a + Z + s.norm_offset.upper  # the terms of Ax − z − offset
    primal = constraint + Y / r  # of the z-step
    forces = X * (c.L.upper + c.mu1.upper) + primal * (r * a) + h1  # of the x-step

    of_h, of_g = s.h.prox_rounding, s.g.prox_rounding
    moved_x = forces * (gamma * of_h.factor + inner) / np.where(stiffness == 0, 1, stiffness)
    radius_x = x * stored + moved_x + floor
    radius_z = z * stored + (primal + of_g.force / r) * (gamma * of_g.factor + inner) + floor
    radius_y = y * stored + (Y + constraint * (rho * r)) * gamma + floor
    if precision.dual is not None:
        radius_y = radius_y + precision.dual[first : first + len(y)]
        if precision.z_rebuilt:
            radius_z = radius_z + precision.dual[first : first + len(y)] / r + radius_x * a
    # The most that `step.x` and `step.y` let pass, which every other claim must then forgive.
    dX, dZ, dY = map(_of_both_ends, (radius_x, radius_z, radius_y))
    force = dX * (stiffness + c.mu1.upper) + (dY + dZ * r) * a + forces * (2 * gamma)
    drift = slip = dY * 2 + (dX * a + dZ + X * (a * gamma)) * (rho * r)
    if s.A.spectrum.surjective and s.is_the_papers:
        drift = (force * rho + slip * a) / (c.lambda_min.sqrt() * c.damping).value
    if not precision.residuals:
        force = slip = drift = 0 * y
    return Radii(radius_x, radius_z, radius_y, force, slip, drift, stored + gamma + inner)


def rebuilding_error(c: Constants, precision: Precision, x: Array, z: Array, y: Array) -> Array:
    """How far y⁰ + ρr·Σ(Axʲ − zʲ) may be from the solver's yᵏ, from the norms of a whole run.

    The errors add up in full: a run that has settled makes the same one at every step.
    """
    s, a, gamma = c.setting, c.norm_A.upper, _gamma(c, precision)
    relative = s.arithmetic.number(precision.stored) + gamma
    terms = x * a + z + s.norm_offset.upper
    step = (terms * relative + least_radius(c, precision) * (a + 1)) * s.rho
    step = step * s.penalties(-1, len(x)) * (1 + 2 * abs(s.alpha - 1))
    return np.cumsum(np.concatenate([s.arithmetic.zeros(1), (step + y * gamma)[1:]]))


def least_radius(c: Constants, precision: Precision) -> Number:
    """The error of an iterate however small."""
    arithmetic, entries = c.setting.arithmetic, max(c.setting.A.shape)
    spread = arithmetic.number(precision.absolute) * (math.isqrt(entries - 1) + 1)
    return cast(Number, spread + arithmetic.tiny)


def _of_both_ends(values: Array) -> Array:
    """For each iterate, the larger of its own and the one before."""
    return cast(Array, np.maximum(values, np.concatenate([values[:1], values[:-1]])))


def _gamma(c: Constants, precision: Precision) -> Number:
    arithmetic = c.setting.arithmetic
    unit = max(arithmetic.unit, arithmetic.number(precision.solver))
    return arithmetic.accumulated(max(c.setting.A.shape), unit)
