"""Polyhedra that fit a ball where it matters: around, or across, the point that is deepest in it.

A cone program finds that point. Any point would give polyhedra inside and around the ball.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from repro.guarantees.existence.solvers import Constraints, cone_minimiser
from theorems.guarantees.systems import System
from theorems.numerics import Arithmetic, Array

_SLACK = 1e-9  # relative: far more than the rounding of a norm
_FAR = 1e15  # a bound beyond this would only blur the cone program


class Balls(NamedTuple):
    """The `unknowns` that share a label have a norm of at most that label's radius."""

    unknowns: Array
    labels: Array
    radii: Array

    def norms(self, point: Array) -> Array:
        return np.sqrt(np.bincount(self.labels, point**2, len(self.radii)))


def deepest_point(system: System, balls: Balls) -> Array | None:
    """The balls' unknowns, in a solution for which the balls need the least common factor."""
    from scipy.sparse import csr_array, eye_array, hstack, vstack

    m, n = len(system.target), len(system.lower)
    unit, axes = np.median(balls.radii), eye_array(n + 1, format="csr")  # the factor comes last
    bounds = np.append(system.upper, -system.lower) / unit
    kept = np.flatnonzero((bounds < _FAR) & ~np.tile(np.isin(np.arange(n), balls.unknowns), 2))
    weights = _row_weights(system)
    E = hstack([system.matrix * weights[:, None], csr_array((m, 1))])
    G = vstack([axes[:n], -axes[:n]], "csr")[kept]
    constraints = Constraints(E, system.target * weights / unit, G, bounds[kept])

    # The cone of a ball holds radius·factor, and then its unknowns.
    count = len(balls.radii)
    order = np.argsort(np.append(np.arange(count), balls.labels), kind="stable")
    columns = np.append(np.full(count, n), balls.unknowns)[order]
    values = np.append(balls.radii / unit, np.ones(len(balls.labels)))[order]
    C = csr_array((values, (np.arange(len(order)), columns)), (len(order), n + 1))
    sizes = (1 + np.bincount(balls.labels)).tolist()
    point = cone_minimiser(np.append(np.zeros(n), 1), constraints, C, sizes)
    return None if point is None else point[balls.unknowns] * unit


def _row_weights(system: System) -> Array:
    """Factors that give each equation an entry of at least 1, among unknowns that can vary."""
    largest, varies = np.zeros(len(system.target)), system.lower < system.upper
    np.maximum.at(largest, system.rows, abs(system.values) * varies[system.columns])
    return 1 / np.where(largest > 0, np.minimum(largest, 1), 1)


def is_inside(balls: Balls, point: Array) -> bool:
    return bool((_room(balls, point) > 0).all())


def _room(balls: Balls, point: Array) -> Array:
    return balls.radii * (1 - _SLACK) - balls.norms(point)


def with_boxes(system: System, balls: Balls, point: Array, arithmetic: Arithmetic) -> System:
    """Each ball gives way to a box inside it, around a point that `is_inside`."""
    half_side = (_room(balls, point) / 2 / np.sqrt(np.bincount(balls.labels)))[balls.labels]
    lower, upper = arithmetic.array(system.lower).copy(), arithmetic.array(system.upper).copy()
    lower[balls.unknowns] = arithmetic.array(point - half_side)
    upper[balls.unknowns] = arithmetic.array(point + half_side)
    return replace(system, lower=lower, upper=upper)


def with_cuts(system: System, balls: Balls, point: Array, arithmetic: Arithmetic) -> System:
    """Each ball adds the half-space that touches it on the way to the point: ⟨u, w⟩ + s = R‖u‖."""
    count, norms = len(balls.radii), balls.norms(point)
    u = point / np.where(norms > 0, norms, 1)[balls.labels]
    rows, slacks = len(system.target) + np.arange(count), len(system.lower) + np.arange(count)
    return System(
        np.concatenate([system.rows, rows[balls.labels], rows]),
        np.concatenate([system.columns, balls.unknowns, slacks]),
        np.append(system.values, arithmetic.array(np.append(u, np.ones(count)))),
        np.append(system.target, arithmetic.array(balls.radii * (1 + _SLACK))),
        np.append(system.lower, arithmetic.zeros(count)),
        np.append(system.upper, arithmetic.array(np.full(count, np.inf))),
        np.append(system.strict, np.zeros(count, bool)),
    )
