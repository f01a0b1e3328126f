"""Algorithms 1 and 2, which differ only in their x-step, in either order."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

from repro.problems.forms import Form
from repro.regimes.regime import Regime
from repro.solver.x_step import x_step
from repro.solver.z_step import Step, z_step
from theorems.numerics import Arithmetic, Array, Number, Undefined

_FACTORS_KEPT = 64


def iterate(
    regime: Regime,
    arithmetic: Arithmetic,
    recorded_x: Iterator[Array] | None = None,
    recorded_z: Iterator[Array] | None = None,
) -> Iterator[tuple[Array, Array, Array]]:
    """(xᵏ, zᵏ, yᵏ) for k = 1, 2, … Recorded iterates stand for the x-steps or the z-steps."""
    s: Any = regime.over(arithmetic)
    A, alpha, z_first = s.A, s.alpha, s.order == "zx"

    @lru_cache(_FACTORS_KEPT)  # a system is factored when it is first needed, and then kept
    def updates(M1: Form, M2: Form, r: Number) -> tuple[Step, Step, Number]:
        for name, f, recorded in (("h", s.h, recorded_x), ("g", s.g, recorded_z)):
            if recorded is None and f.is_empty:
                raise Undefined(f"no point meets the constraints of {name}")
        now = replace(s, r=r)
        x_update = x_step(now, M1) if recorded_x is None else lambda *_: next(recorded_x)
        if recorded_z is not None:
            return lambda *_: next(recorded_z), x_update, s.rho * r
        return z_step(now, M2, regime.z_step), x_update, s.rho * r

    def pull(z: Array, y: Array, r: Number) -> Array:
        target = z if s.offset is None else z + s.offset
        return cast(Array, A.adjoint(target * r - y))

    x, z, y = (start.over(arithmetic) for start in (regime.x0, regime.z0, regime.y0))
    Ax, relaxed = s.image(x), alpha != 1  # here Ax stands for Ax − offset
    for k in range(regime.iterations):
        r = s.r_at(k)
        z_update, x_update, rho_r = updates(s.M1.at(k), s.M2.at(k), r)
        if z_first:
            z = z_update(Ax + y / r, z)  # (12a)
            w = z * alpha + Ax * (1 - alpha) if relaxed else z
            x = x_update(x, pull(w, y, r))  # (12b), (13b)
            Ax = s.image(x)
            y = y + (Ax - w) * rho_r  # (12c)
        else:
            x = x_update(x, pull(z, y, r))
            w = s.image(x) * alpha + z * (1 - alpha) if relaxed else s.image(x)
            z = z_update(w + y / r, z)
            y = y + (w - z) * rho_r
        yield x, z, y
