"""A guess at the method that made a trace, and how badly it fits.

These are floats without error bounds: they guide a search, and the step claims judge its result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from repro.audits.traces.reading import Reading
from repro.solver.z_step import z_step
from theorems.numerics import FLOAT64, Array

UNRELAXED, UNRESCALED, STALE = "unrelaxed_dual", "unrescaled_dual", "stale_Ax"


class Misfits(NamedTuple):
    """The residual of each update, with a row for each step; and the size of its terms."""

    x: Array
    z: Array
    y: Array
    forces: Array
    lengths: Array


class Recorded:
    """What every guess about these arrays needs."""

    def __init__(self, reading: Reading) -> None:
        s: Any = reading.regime.over()
        self.reading, self.regime, self.setting = reading, reading.regime, s
        self.x: Array = reading.arrays["x"]
        self.z: Any = reading.arrays.get("z")
        self.dual: Any = reading.arrays.get("y")
        self.Ax, self.gradient = s.A.apply(self.x), s.h.gradient(self.x)
        self.dx = np.diff(self.x, axis=0)
        self.norm_A, self.L = float(s.A.spectrum.norm_squared) ** 0.5, float(s.L.value)
        p = reading.precision
        self.noise = FLOAT64.accumulated(max(s.A.shape), max(FLOAT64.unit, float(p.solver)))
        self.noise += float(p.stored)
        self.floor = float(p.absolute) * max(s.A.shape) ** 0.5 + FLOAT64.tiny

    @cached_property
    def M1dx(self) -> Array:
        return self.setting.M1.apply(self.dx, 0)

    @cached_property
    def AtAdx(self) -> Array:
        return self.setting.A.adjoint(np.diff(self.Ax, axis=0))


@dataclass(frozen=True, eq=False)
class Guess:
    data: Recorded
    order: str
    algorithm: int
    scaled_dual: bool
    opposite_sign: bool
    metric: str  # M1: "given", "zero" or "splitting"
    alpha: float
    rho: float
    r: tuple[float, ...]  # for each step, and the last one stays
    t: float = 0  # of a splitting
    bug: str | None = None

    def penalties(self, steps: int) -> Array:
        """A column, with an entry for each iterate."""
        return np.array((self.r + self.r[-1:] * (steps + 1))[: steps + 1])[:, None]

    def seen(self, old_Ax: Array, Ax: Array, old_z: Array, z: Array) -> tuple[Array, Array, Array]:
        """What stands for Ax in the z-step, and for Ax − z in the x-step and in the dual step."""
        alpha = self.alpha
        if self.order == "zx":
            w = alpha * z + (1 - alpha) * old_Ax
            point, gap, residual = old_Ax, Ax - w, (old_Ax if self.bug == STALE else Ax) - w
        else:
            point = alpha * Ax + (1 - alpha) * old_z
            gap, residual = Ax - old_z, (old_Ax if self.bug == STALE else point) - z
        return point, gap, Ax - z if self.bug == UNRELAXED else residual

    def x_terms(self, gap: Array) -> tuple[Array, Array]:
        """(P, S), such that the x-step says P + A*y + r·S = 0."""
        d, K = self.data, len(gap)
        P, S = d.gradient[2 - self.algorithm :][:K], d.setting.A.adjoint(gap)
        if self.metric == "splitting":
            return P + self.t * d.dx[:K], S - d.AtAdx[:K]
        return (P + d.M1dx[:K] if self.metric == "given" else P), S

    def misfits(self, steps: int, with_z: bool = True) -> Misfits:
        d, r = self.data, self.penalties(steps)
        Ax = d.Ax[: steps + 1]
        z = self._rebuilt_z(Ax, r) if d.z is None else d.z[: steps + 1]
        point, gap, residual = self.seen(Ax[:-1], Ax[1:], z[:-1], z[1:])
        # The dual step, in the variable that the solver keeps.
        unit = r if self.bug == UNRESCALED else np.ones_like(r)
        moves, y0 = self.rho * r[:-1] / unit[:-1] * residual, d.regime.y0.floats
        if d.dual is None:
            y, of_y = np.cumsum(np.vstack([y0 / unit[0], moves]), axis=0) * unit, moves[:, :0]
        else:
            y = d.dual[: steps + 1] * (-1 if self.opposite_sign else 1)
            y = y * r if self.scaled_dual else y
            y[0] = y0 if "y" in d.reading.supplied else y[0]
            of_y = (np.diff(y / unit, axis=0) - moves) * unit[:-1] / r[:-1]
        P, S = self.x_terms(gap)
        of_x, r = P + d.setting.A.adjoint(y[:-1]) + r[:-1] * S, r[:-1]
        of_z = moves[:, :0]
        if with_z and d.z is not None:
            of_z = z[1:] - self._prox(point + y[:-1] / r, z[:-1], r[:, 0])
        sizes = norms(d.x[: steps + 1]), norms(z), norms(y)
        X, Z, Y = (np.maximum(size[:-1], size[1:]) for size in sizes)
        lengths = X * d.norm_A + Z + Y / r[:, 0] + d.floor / d.noise
        forces = lengths * r[:, 0] * d.norm_A + X * (d.L + self.t) + norms(P)
        return Misfits(of_x, of_z, of_y, forces, lengths)

    def _prox(self, v: Array, old: Array, r: Array) -> Array:
        s = self.data.setting
        z = np.empty_like(v)
        own, M2 = self.data.regime.z_step, s.M2.at(0)
        if own is None and len(s.M2.members) == 1 and M2.diagonal is not None:  # many rows at once
            for value in set(r.tolist()):
                rows = r == value
                z[rows] = z_step(replace(s, r=value), M2, None)(v[rows], old[rows])
            return z
        for k in range(len(v)):
            z[k] = z_step(replace(s, r=r[k]), s.M2.at(k), own)(v[k], old[k])
        return z

    def _rebuilt_z(self, Ax: Array, r: Array) -> Array:
        rows, y = [self.data.regime.z0.floats], self.data.regime.y0.floats
        for k in range(len(Ax) - 1):
            point = self.seen(Ax[k], Ax[k + 1], rows[k], rows[k])[0]
            rows.append(self._prox((point + y / r[k])[None], rows[k][None], r[k])[0])
            y = y + self.rho * r[k] * self.seen(Ax[k], Ax[k + 1], rows[k], rows[k + 1])[2]
        return np.array(rows)


def norms(rows: Array) -> Array:
    return np.sqrt(np.vecdot(rows, rows))
