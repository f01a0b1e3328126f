"""What the theory needs to know of a problem and a method.

These protocols are all that `theorems` sees. None of them has a prox or a linear solve, so no
check can lean on the solver. Functions and operators act on the last axis: on one vector, or on
an array with one iterate in each row.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, singledispatch
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from theorems.numerics import Arithmetic, Array, Bounded, Extremes, Number, Spectrum, dot


class ProxRounding(NamedTuple):
    """The prox at v is computed to within γ·factor·(‖v‖ + step·force)."""

    factor: Number = 1  # a condition number, as of a projection on an affine set
    force: Number = 0  # the size of the terms that cancel in a subgradient


class Function(Protocol):
    """What g and h have in common. A property is True only where it is known to hold."""

    @property
    def bounded_below(self) -> bool: ...
    @property
    def coercive(self) -> bool: ...
    @property
    def supercoercive(self) -> bool:
        """Whether it outgrows every linear function."""

    @property
    def convex(self) -> bool: ...
    @property
    def prox_rounding(self) -> ProxRounding: ...
    @property
    def tame(self) -> bool:
        """Definable in the o-minimal structure ℝ_an,exp on bounded sets, so that F_r is KL."""

    @property
    def declared(self) -> bool:
        """Whether the properties above are the user's word."""

    @property
    def caveats(self) -> tuple[str, ...]:
        """The declarations and estimates that its properties rest on."""

    @property
    def doubt(self) -> str | None:
        """Why it does not count as convex or as bounded below, where that is hard to see."""

    @property
    def piecewise_quadratic(self) -> bool:
        """Quadratic or affine on each of finitely many polyhedra, and +∞ elsewhere."""

    def value(self, points: Array, /) -> Array: ...
    def floor(self, size: int, /) -> Bounded:
        """A lower bound on its values at vectors of that size. `Undefined` if none is known."""

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        """A bound on ‖v‖ where the value is at most `floor` + `height`. Only if it is coercive."""


class Loss(Function, Protocol):
    """h. It has a Lipschitz gradient if it is `smooth`, and is convex if it is not."""

    @property
    def smooth(self) -> bool: ...
    @property
    def penalty(self) -> Penalty:
        """The function with its subdifferential, for an h that is not smooth."""

    def magnitudes_near(self, points: Array, /) -> tuple[Number, Number]:
        """(h₀, h₁), which size the terms that may cancel at these points.

        h(x) is computed to within γ(|h(x)| + h₀ + h₁‖x‖ + L‖x‖²), and ∇h(x) to within
        γ(‖∇h(x)‖ + h₁ + L‖x‖).
        """

    @property
    def curvature_form(self) -> Form | None:
        """A form such that h is strictly convex on each line that is not in its kernel."""

    @property
    def growth_form(self) -> Form | None:
        """A form such that h tends to +∞ wherever the form does."""

    def gradient(self, x: Array, /) -> Array: ...
    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]: ...


class Penalty(Function, Protocol):
    """g, proper and lower semicontinuous. Its value is +∞ outside its domain."""

    @property
    def exhaustive(self) -> bool:
        """Whether `rival` is sure to find a global minimiser."""

    @property
    def takes_vector_step(self) -> bool:
        """Whether `rival` accepts a step for each entry."""

    def snap(self, z: Array, radius: Array, /) -> Array:
        """z, moved onto a kink or into the domain wherever one is within `radius` (one a row)."""

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """dist(v, ∂g(z))² for the limiting subdifferential: +∞ if that is empty."""

    def squared_distance_near(self, z: Array, v: Array, radius: Array, /) -> Array:
        """The same, less what may be due to the direction of a group that is known to `radius`."""

    def curvature(self, z: Array, /) -> Array | float:
        """A bound on the positive curvature of g near z: how fast ∂g grows as z is rounded."""

    def turning(self, z: Array, /) -> Array | float:
        """How fast ∂g turns as z is rounded: 1/radius on a sphere, and 0 for a separable g."""

    def magnitude_near(self, points: Array, /) -> Number:
        """g₀: at these points, g(z) is computed to within γ(|g(z)| + g₀)."""

    def rival(self, v: Array, step: Array, /) -> Array:
        """The best point for g(z) + Σ (zᵢ − vᵢ)²/(2·stepᵢ) on a route that is not the prox."""

    def rival_in_metric(self, v: Array, metric: Array, /) -> Array | None:
        """A global minimiser of g(z) + ½‖z − v‖²_metric for one v, or None if there is no route."""


class Operator(Protocol):
    """A."""

    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def spectrum(self) -> Spectrum: ...
    def apply(self, x: Array, /) -> Array: ...
    def adjoint(self, y: Array, /) -> Array: ...


class Form(Protocol):
    """A symmetric operator."""

    @property
    def n(self) -> int: ...
    @property
    def extremes(self) -> Extremes: ...
    @property
    def diagonal(self) -> Array | None:
        """Its diagonal, or one number for a multiple of the identity; None if it is neither."""

    @property
    def is_zero(self) -> bool: ...

    def apply(self, x: Array, /) -> Array: ...

    def dense(self) -> Array: ...
    def __add__(self, other: Self, /) -> Self: ...
    def __mul__(self, factor: Number, /) -> Self: ...


class Metric(Protocol):
    """A sequence {Mᵏ} with finitely many distinct members."""

    @property
    def members(self) -> Sequence[Form]: ...
    @property
    def period(self) -> Sequence[Form]:
        """The members in their order, which repeats."""

    @property
    def caveats(self) -> tuple[str, ...]: ...
    def at(self, k: int, /) -> Form: ...
    def groups(self, first: int, count: int, /) -> Iterator[tuple[Form, slice]]:
        """Each member, with its positions among the `count` steps from `first` on."""

    def apply(self, rows: Array, first: int, /) -> Array:
        """Row i is multiplied by M^(first + i)."""


@singledispatch
def varies(M: Metric) -> bool:
    """Whether the sequence is not constant."""
    return len(M.members) > 1


@dataclass(frozen=True)
class Lipschitz:
    """The L in use, and what is known about it."""

    value: Bounded
    caveats: tuple[str, ...] = ()
    least: Bounded | None = None  # no constant below it is valid


@dataclass(frozen=True)
class Setting:
    """Problem (1) and the parameters of Algorithm 1 or 2, in one arithmetic."""

    arithmetic: Arithmetic
    A: Operator
    gram: Form  # A*A
    h: Loss
    g: Penalty
    L: Lipschitz
    algorithm: int
    r: Number
    rho: Number
    M1: Metric
    M2: Metric
    # What other solvers do. The defaults are the paper's method.
    order: str = "zx"
    alpha: Number = 1
    earlier: tuple[Number, ...] = ()  # r in the first steps, before it stays
    offset: Array | None = None  # the constraint is Ax − z = offset

    @property
    def is_the_papers_method(self) -> bool:
        return self.order == "zx" and self.alpha == 1 and not self.earlier

    @property
    def is_the_papers(self) -> bool:
        """An offset is no departure from the paper, as it only shifts the argument of g."""
        return self.is_the_papers_method and self.h.smooth

    @property
    def departure(self) -> str:
        """Why the paper's claims do not apply, for a setting that is not the paper's."""
        if self.h.smooth:
            return "the paper does not treat this method"
        return "the paper needs a smooth h"

    def image(self, x: Array) -> Array:
        """Ax − offset, which z stands for."""
        Ax = self.A.apply(x)
        return Ax if self.offset is None else Ax - self.offset

    @cached_property
    def norm_offset(self) -> Bounded:
        if self.offset is None:
            return Bounded.of(0, self.arithmetic)
        root, error = self.arithmetic.root(dot(self.offset, self.offset))
        rounding = root * self.arithmetic.accumulated(len(self.offset))
        return Bounded(root, error + rounding, self.arithmetic)

    def r_at(self, k: int) -> Number:
        """In the step from iterate k."""
        return self.earlier[k] if k < len(self.earlier) else self.r

    def penalties(self, first: int, count: int) -> Any:
        """For so many steps from iterate `first` on: one number, if r never changes."""
        if not self.earlier:
            return self.r
        return np.array([self.r_at(max(k, 0)) for k in range(first, first + count)])
