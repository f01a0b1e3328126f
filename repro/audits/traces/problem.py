"""The problem of a regime in plain floats, as detection needs it.

Nothing here has error bounds. These floats guide a search, and the step claims judge its result.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.forms import Form
from repro.problems.operators import Identity
from repro.regimes.regime import Regime
from repro.solver.z_step import z_step
from theorems.numerics import FLOAT64, Array


def norms(rows: Array) -> Array:
    lengths: Array = np.sqrt(np.vecdot(rows, rows))
    return lengths


class Problem:
    """Minimise h(x) + g(Ax − offset). `regime` is the given one, with a number for its r."""

    def __init__(self, regime: Regime) -> None:
        self.asked = regime
        try:
            is_automatic = isinstance(regime.arguments["r"], str)
            self.regime = regime.replace(r=regime.r) if is_automatic else regime
        except InputError:  # no r is admissible, and the solver has its own
            self.regime = regime.replace(r=1)
        self.setting: Any = self.regime.over()
        self.A = self.setting.A
        self.h: Any = self.setting.h
        self.g: Any = self.setting.g
        self.m, self.n = self.A.shape
        self.offset: Array | None = self.setting.offset
        self.is_smooth: bool = self.h.smooth
        self.norm_A = float(self.A.spectrum.norm_squared) ** 0.5
        self.L = float(self.setting.L.value)

    def image(self, x: Array) -> Array:
        """Ax − offset."""
        return np.asarray(self.setting.image(x))

    def gradient(self, x: Array) -> Array:
        """∇h, or zero for an h that is known by its prox."""
        return self.h.gradient(x) if self.is_smooth else np.zeros_like(x)

    @cached_property
    def force_at_zero(self) -> float:
        """‖∇h(0)‖, the size of the data whose rounding stays in every gradient."""
        return float(np.nan_to_num(norms(self.gradient(np.zeros(self.n)))))

    @cached_property
    def is_identity(self) -> bool:
        if isinstance(self.regime.A.undeclared, Identity):
            return True
        return self.m == self.n and np.array_equal(self.A.apply(self._probe), self._probe)

    @cached_property
    def has_an_exact_x_step(self) -> bool:
        """With M1 = 0. For an h that is known by its prox, A*A must be a multiple of Id."""
        if self.is_smooth:
            return True
        twice = self.A.adjoint(self.A.apply(self._probe))
        return bool(np.allclose(twice, self._probe * self.norm_A**2))

    @cached_property
    def is_constraint(self) -> bool:
        """Whether g is an indicator, whose prox does not depend on the step."""
        return _is_a_projection(self.g, self.m)

    @cached_property
    def has_no_loss(self) -> bool:
        """Whether h is 0 or an indicator. Then another weight of g only amounts to another r."""
        if self.is_smooth:
            return not (self.L or self.force_at_zero)
        return _is_a_projection(self.h.penalty, self.n)

    @cached_property
    def has_another_adjoint(self) -> bool:
        """Whether A could stand for A* by mistake, and would differ from it."""
        if self.m != self.n:
            return False
        return not np.allclose(self.A.apply(self._probe), self.A.adjoint(self._probe))

    @cached_property
    def likely_r(self) -> list[float]:
        """A coarse grid about the r that balances h against the penalty term."""
        scale = (self.L or 1) / (self.norm_A**2 or 1)
        return [scale * float(factor) for factor in np.geomspace(1e-3, 1e2, 11)]

    @cached_property
    def _probe(self) -> Array:
        return np.random.default_rng(0).standard_normal(self.n)

    def z_steps(self, v: Array, old: Array, r: Array, mu2: float = 0, first: int = 0) -> Array:
        """The z-step at each row of v with its r, from step `first` on. M2 gains mu2·Id."""
        s, own = self.setting, self.regime.z_step
        is_a_prox = own is None and self._M2_multiple is not None
        if is_a_prox:
            mu2 += self._M2_multiple or 0
        if mu2:
            v = (v * r[:, None] + old * mu2) / (r + mu2)[:, None]
            r = r + mu2
        if not (np.isfinite(v).all() and (r > 0).all() and (r < np.inf).all()):
            return np.full_like(v, np.nan)
        if is_a_prox:
            return prox_of_rows(self.g, v, 1 / r)
        steps = (z_step(replace(s, r=r[k]), s.M2.at(first + k), own) for k in range(len(v)))
        return np.array([step(v[k], old[k]) for k, step in enumerate(steps)])

    @cached_property
    def _M2_multiple(self) -> float | None:
        """The regime's M2, if it is one multiple of the identity."""
        first, *others = self.setting.M2.members
        return None if others or first.terms else float(first.shift)

    def multiple_of_identity(self, factor: float) -> Form:
        return Form(self.n, FLOAT64, factor)


def _is_a_projection(function: Any, size: int) -> bool:
    v = np.random.default_rng(0).standard_normal((2, size)) * [[1], [100]]
    return bool(np.allclose(function.prox(v, 1e-3), function.prox(v, 1e3)))


def prox_of_rows(function: Any, v: Array, steps: Array) -> Array:
    """With a step for each row. Rows that share their step are done at once."""
    distinct = set(steps.tolist())
    if len(distinct) == 1:
        return np.asarray(function.prox(v, distinct.pop()))
    result = np.empty_like(v)
    for step in distinct:
        rows = steps == step
        result[rows] = function.prox(v[rows], step)
    return result
