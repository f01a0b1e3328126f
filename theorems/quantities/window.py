"""The vectors of the paper, on a block of consecutive iterates.

Everything is recomputed from the problem's data and (x, z, y). A step ends at its index:
`dx[k]` is xᵏ − xᵏ⁻¹.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from theorems.numerics import (
    Array,
    Bounded,
    Index,
    Number,
    Relation,
    Series,
    Span,
    Undefined,
    Vectors,
    maximum,
    quantity,
)
from theorems.parameters import Metric, Penalty
from theorems.quantities.premises import Premises
from theorems.quantities.rounding import Radii, radii


class Iterates(NamedTuple):
    """One iterate in each row."""

    x: Array
    z: Array
    y: Array


@dataclass(frozen=True)
class _Taylor:
    value: Array
    gradient: Array

    def __getitem__(self, rows: slice) -> "_Taylor":
        return _Taylor(self.value[rows], self.gradient[rows])


class Window(Span):
    def __init__(self, premises: Premises, iterates: Iterates, first: int = 0) -> None:
        super().__init__(Index(first, first + len(iterates.x) - 1))
        self.premises, self.constants = premises, premises.constants
        self.setting = premises.constants.setting
        self.arithmetic = self.setting.arithmetic
        self.iterates = iterates

    # The iterates and their errors

    @cached_property
    def _norms(self) -> list[Array]:
        return [self.arithmetic.norm(rows) for rows in self.iterates]

    @cached_property
    def radii(self) -> Radii:
        x, z, y = self._norms
        h1 = self._magnitudes[1]
        return radii(self.constants, self.premises.precision, x, z, y, h1, self.index.first)

    @cached_property
    def _magnitudes(self) -> tuple[Number, Number]:
        return self.setting.h.magnitudes_near(self.iterates.x)

    def each(self, values: Array, k: Index) -> Array:
        """The entries at k of an array that has one for each iterate."""
        return Series(values, self.index)[k]

    def rows(self, which: int, k: Index) -> Array:
        """Of x, z or y."""
        return self.each(self.iterates[which], k)

    def _vectors(self, which: int, radii: Array, k: Index) -> Vectors:
        sizes = self.each(radii, k), self.each(self._norms[which], k)
        return Vectors(self.rows(which, k), *sizes, self.arithmetic)

    @quantity(first=0)
    def x(self, k: Index) -> Vectors:
        return self._vectors(0, self.radii.x, k)

    @quantity(first=0)
    def z(self, k: Index) -> Vectors:
        return self._vectors(1, self.radii.z, k)

    @quantity(first=0)
    def y(self, k: Index) -> Vectors:
        return self._vectors(2, self.radii.y, k)

    # Operators

    def A(self, v: Vectors) -> Vectors:
        return v.mapped(self.setting.A.apply, self.constants.norm_A.upper)

    def At(self, v: Vectors) -> Vectors:
        """A*v."""
        return v.mapped(self.setting.A.adjoint, self.constants.norm_A.upper)

    def M1(self, k: Index, v: Vectors) -> Vectors:
        return _in_metric(self.setting.M1, self.constants.mu1, k, v)

    def M2(self, k: Index, v: Vectors) -> Vectors:
        return _in_metric(self.setting.M2, self.constants.mu2, k, v)

    @quantity(first=0)
    def Ax(self, k: Index) -> Vectors:
        """Axᵏ − offset. The paper's formulas hold with this in place of Ax."""
        image, s = self.A(self.x[k]), self.setting
        if s.offset is None:
            return image
        size = image.size + s.norm_offset.upper
        error = image.error + size * (2 * self.arithmetic.unit)
        return Vectors(image.rows - s.offset, error, size, self.arithmetic)

    @quantity(first=0)
    def Aty(self, k: Index) -> Vectors:
        return self.At(self.y[k])

    @quantity(first=0)
    def gap(self, k: Index) -> Vectors:
        return self.Ax[k] - self.z[k]

    @quantity(first=0)
    def Atgap(self, k: Index) -> Vectors:
        return self.At(self.gap[k])

    # Steps

    @quantity(first=1)
    def dx(self, k: Index) -> Vectors:
        return self.x[k] - self.x[k - 1]

    @quantity(first=1)
    def dz(self, k: Index) -> Vectors:
        return self.z[k] - self.z[k - 1]

    @quantity(first=1)
    def dy(self, k: Index) -> Vectors:
        return self.y_step[k].widened(self.each(self.radii.drift, k))

    @quantity(first=1)
    def y_step(self, k: Index) -> Vectors:
        """`dy` as it stands, without what inexact steps would add to it through (22)."""
        return self.y[k] - self.y[k - 1]

    @quantity(first=1)
    def Adx(self, k: Index) -> Vectors:
        return self.Ax[k] - self.Ax[k - 1]

    @quantity(first=1)
    def Atdy(self, k: Index) -> Vectors:
        drift = self.each(self.radii.drift, k) * self.constants.norm_A.upper
        return (self.Aty[k] - self.Aty[k - 1]).widened(drift)

    @quantity(first=1)
    def AAtdy(self, k: Index) -> Vectors:
        return self.A(self.Atdy[k])

    @quantity(first=1)
    def M1dx(self, k: Index) -> Vectors:
        return self.M1(k - 1, self.dx[k])

    @quantity(first=1)
    def M2dz(self, k: Index) -> Vectors:
        return self.M2(k - 1, self.dz[k])

    # The method. In the paper's, these are r, Axᵏ⁻¹, zᵏ and Axᵏ − zᵏ.

    def r(self, k: Index) -> Bounded:
        """In the step to k."""
        return Bounded.of(self.setting.penalties(k.first - 1, len(k)), self.arithmetic)

    def _relaxed(self, new: Vectors, old: Vectors) -> Vectors:
        alpha = Bounded.of(self.setting.alpha, self.arithmetic)
        return new if self.setting.alpha == 1 else new * alpha + old * (1 - alpha)

    @quantity(first=1)
    def Ax_seen(self, k: Index) -> Vectors:
        """What stands for Ax in the z-step."""
        if self.setting.order == "zx":
            return self.Ax[k - 1]
        return self._relaxed(self.Ax[k], self.z[k - 1])

    @quantity(first=1)
    def gap_seen(self, k: Index) -> Vectors:
        """What stands for Ax − z in the x-step."""
        if self.setting.order == "xz":
            return self.Ax[k] - self.z[k - 1]
        if self.setting.alpha == 1:
            return self.gap[k]
        return self.Ax[k] - self._relaxed(self.z[k], self.Ax[k - 1])

    @quantity(first=1)
    def residual(self, k: Index) -> Vectors:
        """What stands for Ax − z in the dual step."""
        return self.gap_seen[k] if self.setting.order == "zx" else self.Ax_seen[k] - self.z[k]

    @quantity(first=1)
    def pull(self, k: Index) -> Vectors:
        """The force of the penalty in the x-step."""
        if self.setting.is_the_papers:
            return self.Atgap[k] * self.constants.r
        return self.At(self.gap_seen[k]) * self.r(k)

    # h

    @quantity(first=0)
    def _taylor(self, k: Index) -> _Taylor:
        return _Taylor(*self.setting.h.value_and_gradient(self.rows(0, k)))

    @quantity(first=0)
    def grad(self, k: Index) -> Vectors:
        """∇h(xᵏ). If h is not smooth, the subgradient that the x-step yields, for k ≥ 1."""
        if not self.setting.h.smooth:
            return self._padded_p(k)
        x, L, rows = self.x[k], self.constants.L.upper, self._taylor[k].gradient
        size = self.arithmetic.norm(rows) + x.size * L + self._magnitudes[1]
        return Vectors(rows, x.error * L + size * x.gamma, size, self.arithmetic)

    @quantity(first=1)
    def dgrad(self, k: Index) -> Vectors:
        return self.grad[k] - self.grad[k - 1]

    @quantity(first=0)
    def h(self, k: Index) -> Bounded:
        x, grad = self.x[k], self.grad[k]
        if not self.setting.h.smooth:
            return self._value(self.setting.h.penalty, self.snapped_x[k], x, grad)
        value = self._taylor[k].value
        size = abs(value) + x.size * grad.size + self._magnitudes[0]
        return Bounded(value, grad.norm.upper * x.error + size * x.gamma, self.arithmetic)

    @quantity(first=1)
    def grad_used(self, k: Index) -> Vectors:
        """The gradient in the step to xᵏ: the one difference between the two algorithms."""
        return self.grad[k] if self.setting.algorithm == 1 else self.grad[k - 1]

    @quantity(first=1)
    def u(self, k: Index) -> Vectors:
        """(21) and (31)."""
        return -(self.grad_used[k] + self.M1dx[k])

    # An h that is not smooth

    @quantity(first=0)
    def snapped_x(self, k: Index) -> Array:
        """xᵏ, back on a kink or in the domain of h if rounding may have moved it off."""
        return self.setting.h.penalty.snap(self.x[k].rows, self.x[k].error)

    @quantity(first=1)
    def p(self, k: Index) -> Vectors:
        """The element of ∂h(xᵏ) that the x-step yields."""
        return -(self.Aty[k - 1] + self.pull[k] + self.M1dx[k])

    def _padded_p(self, k: Index) -> Vectors:
        """No step leads to the first iterate, so 0 stands for its subgradient."""
        if k.first > self.index.first:
            return self.p[k]
        first = self.x[Index(k.first, k.first)] * 0
        if len(k) == 1:
            return first
        rest = self.p[Index(k.first + 1, k.last)]
        parts = (first.rows, rest.rows), (first.error, rest.error), (first.size, rest.size)
        rows, error, size = map(np.concatenate, parts)
        return Vectors(rows, error, size, self.arithmetic)

    def distance_h(self, k: Index, v: Vectors) -> Bounded:
        """dist(v, ∂h(xᵏ))."""
        return self._distance(self.setting.h.penalty, self.snapped_x[k], self.x[k], v)

    # g

    @quantity(first=0)
    def snapped(self, k: Index) -> Array:
        """zᵏ, back on a kink or in the domain of g if rounding may have moved it off."""
        return self.setting.g.snap(self.z[k].rows, self.z[k].error)

    @quantity(first=1)
    def q(self, k: Index) -> Vectors:
        """The element of ∂g(zᵏ) that the z-step yields, as in the proof of Lemma 8."""
        return self.y[k - 1] + (self.Ax_seen[k] - self.z[k]) * self.r(k) - self.M2dz[k]

    @quantity(first=1)
    def g(self, k: Index) -> Bounded:
        return self._value(self.setting.g, self.snapped[k], self.z[k], self.q[k])

    def _value(self, f: Penalty, snapped: Array, point: Vectors, subgradient: Vectors) -> Bounded:
        slope = subgradient.norm.upper + point.error * f.curvature(snapped)
        return self.penalty(snapped, f).widened(slope * point.error)

    def penalty(self, points: Array, f: Penalty | None = None) -> Bounded:
        """g, or a nonsmooth h, at points near the iterates, taken as they stand."""
        f = f or self.setting.g
        magnitude = self._g0 if f is self.setting.g else self._h0
        value, gamma = f.value(points), self.arithmetic.accumulated(points.shape[-1])
        return Bounded(value, (abs(value) + magnitude) * gamma, self.arithmetic)

    @cached_property
    def _g0(self) -> Number:
        return self.setting.g.magnitude_near(self.iterates.z)

    @cached_property
    def _h0(self) -> Number:
        return self.setting.h.penalty.magnitude_near(self.iterates.x)

    def distance(self, k: Index, v: Vectors) -> Bounded:
        """dist(v, ∂g(zᵏ))."""
        return self._distance(self.setting.g, self.snapped[k], self.z[k], v)

    def _distance(self, f: Penalty, snapped: Array, point: Vectors, v: Vectors) -> Bounded:
        """As the point is rounded, ∂f grows by the curvature of f, or turns as on a sphere."""
        value, rounding = self.arithmetic.root(
            f.squared_distance_near(snapped, v.rows, point.error)
        )
        bend = f.curvature(snapped) + v.length.upper * f.turning(snapped)
        moved = point.error * bend + v.size * self.radii.relative
        return Bounded(value, rounding + v.error + moved + self.arithmetic.tiny, self.arithmetic)

    def is_subgradient(self, k: Index, v: Vectors) -> Relation:
        return (self.distance(k, v) <= 0).at_scale(v.size)

    # The augmented Lagrangian

    @quantity(first=1)
    def Lr(self, k: Index) -> Bounded:
        c, gap = self.constants, self.gap[k]
        value = self.g[k] + self.h[k] + self.y[k] @ gap + c.r / 2 * gap.norm**2
        # Residuals in (12b) and (12c) enter the proof of Lemma 4 through these two terms.
        inexact = self.each(self.radii.force, k) * self.dx[k].norm.upper
        return value.widened(inexact + (self.dy[k].norm ** 2 / c.rho_r).error)

    @quantity(first=1)
    def y_off(self, k: Index) -> Bounded:
        return self.distance(k, self.y[k])

    @quantity(first=1)
    def kkt(self, k: Index) -> Bounded:
        """The largest of ‖∇h(x) + A*y‖, dist(y, ∂g(z)) and ‖Ax − z‖."""
        try:
            distance = self.y_off[k]
        except Undefined:
            distance = (self.y[k] - self.q[k]).norm  # an upper bound on it
        return maximum(self._x_off(k), distance, self.gap[k].norm)

    def _x_off(self, k: Index) -> Bounded:
        """dist(−A*y, ∂h(x)), or an upper bound on it where ∂h is known only through the x-step."""
        if not self.setting.h.smooth:
            with suppress(Undefined):
                return self.distance_h(k, -self.Aty[k])
        return (self.grad[k] + self.Aty[k]).norm

    @quantity(first=0)
    def magnitude(self, k: Index) -> Bounded:
        """The largest of ‖x‖, ‖z‖ and ‖y‖; NaN if one of them is."""
        total = sum(self._norms)
        largest = np.where(total == total, np.maximum.reduce(self._norms), total)
        largest = self.each(largest, k)
        return Bounded(largest, largest * self.radii.relative, self.arithmetic)


def _in_metric(M: Metric, norm: Bounded, k: Index, v: Vectors) -> Vectors:
    return v.mapped(lambda rows: M.apply(rows, k.first), norm.upper) if norm.upper else v * 0
