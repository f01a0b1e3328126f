"""Algorithms 1 and 2, which differ only in their x-step."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import cycle, islice
from typing import Any

from repro.problems.forms import Form
from repro.regimes.regime import Regime
from repro.solver.x_step import x_step
from repro.solver.z_step import Step, z_step
from theorems.numerics import Arithmetic, Array

_FACTORS_KEPT = 64


def iterate(regime: Regime, arithmetic: Arithmetic) -> Iterator[tuple[Array, Array, Array]]:
    """(xᵏ, zᵏ, yᵏ) for k = 1, 2, …"""
    s: Any = regime.over(arithmetic)
    A, r, rho_r = s.A, s.r, s.rho * s.r
    z_updates = _for_each_step(s.M2.period, lambda M2: z_step(s, M2, regime.z_step))
    x_updates = _for_each_step(s.M1.period, lambda M1: x_step(s, M1))
    x, z, y = (start.over(arithmetic) for start in (regime.x0, regime.z0, regime.y0))
    Ax = A.apply(x)
    for z_update, x_update in islice(zip(z_updates, x_updates, strict=True), regime.iterations):
        z = z_update(Ax + y / r, z)  # (12a)
        x = x_update(x, A.adjoint(z * r - y))  # (12b), (13b)
        Ax = A.apply(x)
        y = y + (Ax - z) * rho_r  # (12c)
        yield x, z, y


def _for_each_step(metrics: list[Form], update: Callable[[Form], Step]) -> Iterator[Step]:
    """A metric's system is factored when it is first needed, and then kept."""
    return map(lru_cache(_FACTORS_KEPT)(update), cycle(metrics))
