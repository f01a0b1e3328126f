"""Algorithms 1 and 2, which differ only in their x-step."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from repro.regime import Regime
from repro.solver.x_step import x_step
from repro.solver.z_step import z_step
from theorems.arithmetic import Arithmetic, Array

_FACTORS_KEPT = 64


def iterate(regime: Regime, arithmetic: Arithmetic) -> Iterator[tuple[Array, Array, Array]]:
    """(xᵏ, zᵏ, yᵏ) for k = 1, 2, …"""
    s: Any = regime.over(arithmetic)
    A, M1, M2, r, rho_r = s.A, s.M1, s.M2, s.r, s.rho * s.r
    z_update = lru_cache(_FACTORS_KEPT)(lambda metric: z_step(s, metric, regime.z_step))
    x_update = lru_cache(_FACTORS_KEPT)(lambda metric: x_step(s, metric))
    x, z, y = (start.over(arithmetic) for start in (regime.x0, regime.z0, regime.y0))
    Ax = A.apply(x)
    for k in range(regime.iterations):
        z = z_update(M2.at(k))(Ax + y / r, z)  # (12a)
        x = x_update(M1.at(k))(x, A.adjoint(z * r - y))  # (12b), (13b)
        Ax = A.apply(x)
        y = y + (Ax - z) * rho_r  # (12c)
        yield x, z, y
