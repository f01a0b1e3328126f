"""That the exact iteration converges from any start, for convex g and h, and how good x is.

The theorem is that of `theorems.guarantees.convex`. Its hypotheses are established here from the
problem's data, with no estimate and no declared bound:

1. g and h are convex. Each function was checked when it was built, and Q is checked here.
2. A KKT point exists. The two bounds of `duality` show that.
3. α = 1 and ρ < (1 + √5)/2, or ρ = 1 and 0 < α < 2.
4. The metrics are constant and positive semidefinite.
5. The x-step has one solution. For Algorithm 2, M1 ≻ (L/2)·Id.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from theorems.guarantees.runs.balls import Ball, Gap, ball, readings, rigorous
from theorems.guarantees.runs.convexity.duality import Dual, Objective
from theorems.guarantees.runs.convexity.forms import is_semidefinite, least_eigenvalue, norm_squared
from theorems.guarantees.runs.enclosures import EPSILON, Enclosure, above
from theorems.guarantees.runs.maps import Map, Scalar, stacked, symmetric_part
from theorems.numerics import Array


class Curvature(NamedTuple):
    """h = Σ ℓᵢ((Bx)ᵢ), where 0 ≤ ℓᵢ″ ≤ `most`."""

    B: Map
    most: Fraction
    is_strict: bool  # whether each ℓᵢ is strictly convex


@dataclass(frozen=True, eq=False)
class ConvexProblem:
    """A problem whose functions are convex, and a method with constant parameters."""

    objective: Objective
    blocks: Sequence[Map]  # the rows of A, term by term
    h: Curvature | None  # None if h is the quadratic of the objective, or is not smooth
    algorithm: int
    r: Fraction
    rho: Fraction
    alpha: Fraction
    M1: Map | Fraction  # a number t stands for t·Id − rA*A
    M2: Map

    @cached_property
    def A(self) -> Map:
        return stacked(self.blocks)

    def check_method(self) -> None:
        """`Gap` unless 3, 4 and 5 hold."""
        if self._flaw:
            raise Gap(self._flaw)

    @cached_property
    def _flaw(self) -> str | None:
        rho, alpha = self.rho, self.alpha
        if not ((alpha == 1 and rho > 0 and rho**2 < 1 + rho) or (rho == 1 and 0 < alpha < 2)):
            return "the convex theorem needs α = 1 and ρ < (1 + √5)/2, or else ρ = 1"
        if not is_semidefinite(self.M2):
            return "M2 is not seen to be positive semidefinite"
        if not self._is_M1_semidefinite():
            return "M1 is not seen to be positive semidefinite"
        if self.algorithm == 2 and (self.h or self.objective.Q):
            half = self._lipschitz() / 2
            if not self._least_of_M1() > half:
                return f"Algorithm 2 needs M1 ≻ (L/2)·Id, where L/2 is at most {float(half):.6g}"
        elif not self._has_one_x_step():
            return (
                "the x-step is not seen to have one solution, as it would with any positive "
                "multiple of Id added to M1"
            )
        return None

    def _is_M1_semidefinite(self) -> bool:
        if isinstance(self.M1, Map):
            return is_semidefinite(self.M1)
        if self._least_of_M1() >= 0:
            return True
        return is_semidefinite(
            Scalar(self.M1, self.A.shape[1]) - (self.A.T @ self.A).scaled(self.r)
        )

    def _least_of_M1(self) -> Ball:
        if isinstance(self.M1, Scalar):
            return arb(self.M1.value)
        if isinstance(self.M1, Map):
            return arb(least_eigenvalue([], [symmetric_part(self.M1)]))
        room = ball(self.M1 / self.r) - sum(map(norm_squared, self.blocks), arb(0))
        if len(self.blocks) > 1:
            room = room.max(ball(self.M1 / self.r) - norm_squared(self.A))
        return room * ball(self.r)

    def _lipschitz(self) -> Ball:
        if self.h:
            return ball(self.h.most) * norm_squared(self.h.B)
        assert self.objective.Q is not None
        return norm_squared(self.objective.Q).sqrt()

    def _has_one_x_step(self) -> bool:
        """A, M1 and the strictly convex part of h have no common kernel."""
        if not isinstance(self.M1, Map) or self._least_of_M1() > 0:
            return True
        factors, forms = list(self.blocks), []
        if self.h and self.h.is_strict:
            factors.append(self.h.B)
        if self.objective.Q:
            forms.append(self.objective.Q)
        if not self.M1.is_zero:
            forms.append(symmetric_part(self.M1))
        return least_eigenvalue(factors, forms) > 0


class Bounds(NamedTuple):
    """What holds for x, whether it is read as floats or as the decimals that these print as."""

    shift: float  # a feasible point lies this near to x; 0 if that is x itself
    gap: float  # its objective is at most this far above the minimum
    radius: float  # the minimiser lies this near to x; infinite unless F is strongly convex

    @rigorous()
    def confirm(self, claimed: "Bounds") -> None:
        """`Gap` unless each claim follows, as a float and as the decimal that it prints as."""
        names = "distance from a feasible point", "gap", "radius"
        for name, proved, stated in zip(names, self, claimed, strict=True):
            if stated != np.inf and not arb(proved) <= readings(stated):
                raise Gap(f"its {name} is not seen to hold")


def as_read(x: Array) -> Enclosure:
    """The floats, and the decimals that they print as. Up to 15 digits these agree."""
    is_short = (x * 2**8 % 1 == 0) & (abs(x) < 1e7)
    return Enclosure.of(x).where(is_short, Enclosure.rounding_to(x))


def check_gap(objective: Objective, x: Array, dual: Dual, caution: float = 1) -> Bounds:
    """`Gap` unless a KKT point exists."""
    return bounds_from(objective, upper_bound(objective, x, caution), dual, caution)


@rigorous()
def upper_bound(objective: Objective, x: Array, caution: float) -> tuple[float, float]:
    """The bound and the shift of a feasible point, with room in each inequality if x has that."""
    if x.shape != objective.c.shape:
        raise Gap("x does not have the size of this problem")
    try:
        return objective.upper_bound(as_read(x), caution)
    except Gap:
        return objective.held_at(as_read(x)).upper_bound(as_read(x), caution)


@rigorous()
def bounds_from(
    objective: Objective, primal: tuple[float, float], dual: Dual, caution: float
) -> Bounds:
    """`primal` is from `upper_bound`."""
    upper, shift = primal
    lower = objective.lower_bound(dual, caution)
    spare = (caution - 1) * 4 * EPSILON * (abs(upper) + abs(lower))
    gap = float((Enclosure.of(upper) - lower + spare).upper)
    if not objective.convexity > 0:
        return Bounds(shift, gap, np.inf)
    # F rises by at least m‖x − x*‖²/2 from its minimum.
    radius = above(np.sqrt(above(2 * gap / objective.convexity)) + shift)
    return Bounds(shift, gap, float(radius))
