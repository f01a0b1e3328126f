"""Bounds on the minimum of F(x) = Σ fⱼ(Kⱼx − oⱼ) + ½xᵀQx + cᵀx, and that a KKT point exists.

A feasible x bounds the minimum from above. By weak duality, any yⱼ and w that satisfy

    Σ Kⱼᵀyⱼ + Qw + c = 0

bound it from below, by −Σ (fⱼ*(yⱼ) + ⟨oⱼ, yⱼ⟩) − ½wᵀQw. Floats meet no equation exactly. But if
CCᵀ ⪰ λ·Id and ‖Cv − d‖ ≤ ε, then a solution of Cv = d lies within ε/√λ of v. So each bound is
taken over a ball that holds an exact solution. A `caution` above 1 enlarges these balls. The search
uses it, so that its proof also verifies on a machine that adds in another order.

Both checks ask for room in the domains. On the side of x that is Slater's condition, under which a
minimiser has multipliers. On the side of y it puts 0 inside the domain of F*, so that F has bounded
level sets and a minimiser (Rockafellar, "Convex Analysis", Theorems 23.8 and 27.1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.convexity.forms import is_semidefinite, least_eigenvalue
from theorems.guarantees.runs.convexity.functions import Convex
from theorems.guarantees.runs.convexity.scalars import NotConvex
from theorems.guarantees.runs.enclosures import Enclosure, above
from theorems.guarantees.runs.maps import (
    Map,
    Scalar,
    diagonal_map,
    selection,
    stacked,
    symmetric_part,
)
from theorems.numerics import Array


@dataclass(frozen=True, eq=False)
class Term:
    """f(Kx − offset)."""

    f: Convex
    K: Map
    offset: Enclosure

    def argument(self, x: Enclosure) -> Enclosure:
        image: Enclosure = self.K.times(x)
        return image - self.offset if self.offset.magnitude.any() else image

    def rows(self, chosen: Array) -> Map:
        return selection(np.flatnonzero(chosen), len(chosen)) @ self.K

    @property
    def is_identity(self) -> bool:
        return isinstance(self.K, Scalar) and self.K.value == 1


class Dual(NamedTuple):
    """A guess of a dual point, which is not trusted. With no y at all, the point is 0."""

    y: Sequence[Array | None]  # for each term; None for one whose K is Id, and which balances
    w: Array | None  # None if there is no Q


@dataclass(frozen=True, eq=False)
class Objective:
    """F. Its Q is symmetric and positive semidefinite, or None."""

    terms: Sequence[Term]
    Q: Map | None
    c: Enclosure

    @classmethod
    def of(cls, terms: Sequence[Term], Q: Map | None, c: Enclosure) -> "Objective":
        """`NotConvex` unless xᵀQx ≥ 0."""
        if Q is not None and not is_semidefinite(Q):
            raise NotConvex("Q is not seen to be positive semidefinite")
        is_zero = Q is None or not Q.near.magnitude.sum()
        return cls(terms, None if Q is None or is_zero else symmetric_part(Q), c)

    def upper_bound(self, x: Enclosure, caution: float = 1) -> tuple[float, float]:
        """(bound, shift): within `shift` of each member of x, a feasible point has F ≤ bound."""
        shift, x = 0.0, x.widened((caution - 1) * x.radius)
        if self._fixed:
            self.check_equalities()
            misses = [(t.argument(x) - t.f.domain.low)[t.f.domain.is_point] for t in self._fixed]
            shift = _quotient(
                caution * Enclosure.joined(misses).length(), self._least_of_equalities
            )
            x = x.widened(shift)
        total = (self.c * x).sum() + self._quadratic(x)
        for term in self.terms:
            u = term.argument(x)
            if not term.f.admits(u):
                raise Gap("no feasible point is seen at x")
            total = total + term.f.value(u)
        return _finite(total.upper), shift

    def check_equalities(self) -> None:
        if self._fixed and not self._least_of_equalities > 0:
            raise Gap("the equality constraints are not seen to be linearly independent")

    def lower_bound(self, dual: Dual, caution: float = 1) -> float:
        """`Gap` unless F has a minimiser, given that it is finite somewhere."""
        if not dual.y:
            return self._sum_of_minima()
        ys, w = self._enclosed(dual)
        miss, least = caution * self.imbalance(ys, w).length(), self.least_of_free_rows
        if not least > 0:
            raise Gap("the objective is not seen to grow in every direction")
        # With G = Σ KᵀK + Q over the free rows, and Gp = imbalance, move y by −Kp and w by −p.
        reach, total = _quotient(miss, least), Enclosure.of(0.0)
        if w is not None:
            total = self._quadratic(w.widened(above(miss / least)))
        for term, y in zip(self.terms, ys, strict=True):
            moved = y.widened(np.where(term.f.slopes.is_point, 0.0, reach))
            if not term.f.admits_slope(moved):
                raise Gap("the multipliers are not seen to lie inside the domain of the dual")
            total = total + term.f.conjugate(moved) + (term.offset * moved).sum()
        return -_finite(total.upper)

    def imbalance(self, ys: Sequence[Enclosure | None], w: Enclosure | None) -> Enclosure:
        """Σ Kⱼᵀyⱼ + Qw + c."""
        total = self.c if self.Q is None else self.c + self.Q.times(w)
        for term, y in zip(self.terms, ys, strict=True):
            if y is not None:
                total = total + term.K.T.times(y)
        return total

    def _enclosed(self, dual: Dual) -> tuple[list[Enclosure], Enclosure | None]:
        """Where f* allows one value only, that value stands in place of the guess."""

        def pinned(term: Term, y: Array) -> Enclosure:
            return term.f.slopes.low.where(term.f.slopes.is_point, y)

        fits = len(dual.y) == len(self.terms) and all(
            term.is_identity if y is None else y.shape == term.offset.shape
            for term, y in zip(self.terms, dual.y, strict=True)
        )
        wanted = None if self.Q is None else self.c.shape
        if not fits or getattr(dual.w, "shape", None) != wanted:
            raise Gap("its hints do not have the sizes of this problem")
        pairs = list(zip(self.terms, dual.y, strict=True))
        w = None if dual.w is None else Enclosure.of(dual.w)
        rest = self.imbalance([None if y is None else pinned(t, y) for t, y in pairs], w)
        return [pinned(t, -rest.middle if y is None else y) for t, y in pairs], w

    def _sum_of_minima(self) -> float:
        """A piecewise quadratic F that is bounded below has a minimiser (Frank and Wolfe)."""
        total = Enclosure.of(0.0)
        for f in (term.f for term in self.terms):
            has_floor = ((f.slopes.low.upper <= 0) & (f.slopes.high.lower >= 0)).all()
            if self.c.magnitude.any() or not (f.is_piecewise_quadratic and has_floor):
                raise Gap("the objective is not seen to have a minimiser")
            total = total + f.conjugate(Enclosure.of(np.zeros(len(f.curvature))))
        return -_finite(total.upper)

    def _quadratic(self, x: Enclosure) -> Enclosure:
        return Enclosure.of(0.0) if self.Q is None else (x * self.Q.times(x)).sum() * 0.5

    @cached_property
    def _fixed(self) -> list[Term]:
        return [term for term in self.terms if term.f.domain.is_point.any()]

    @cached_property
    def _least_of_equalities(self) -> float:
        return least_eigenvalue([stacked([t.rows(t.f.domain.is_point) for t in self._fixed]).T])

    @cached_property
    def least_of_free_rows(self) -> float:
        """A lower bound on the least eigenvalue of G."""
        free = [t.rows(~t.f.slopes.is_point) for t in self.terms if not t.f.slopes.is_point.all()]
        return least_eigenvalue(free, [] if self.Q is None else [self.Q])

    @cached_property
    def convexity(self) -> float:
        """m ≥ 0, such that F(x) − m‖x‖²/2 is convex."""
        factors = []
        for term in self.terms:
            curvature = term.f.curvature
            if curvature.any():
                roots = np.where(curvature == 1, 1.0, Enclosure.of(curvature).sqrt().lower)
                factors.append(diagonal_map(np.maximum(roots, 0)) @ term.K)
        return least_eigenvalue(factors, [] if self.Q is None else [self.Q])


def _quotient(miss: float, least: float) -> float:
    """At least miss/√least."""
    return float(above(miss / np.sqrt(least)))


def _finite(bound: Array) -> float:
    if not np.isfinite(bound):
        raise Gap("a bound on the objective overflows")
    return float(bound)
