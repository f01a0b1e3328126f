"""Bounds on the minimum of F(x) = Σ fⱼ(Kⱼx − oⱼ) + ½xᵀQx + cᵀx, and that a KKT point exists.

A feasible x bounds the minimum from above. By weak duality, any yⱼ and w that satisfy

    Σ Kⱼᵀyⱼ + Qw + c = 0

bound it from below, by −Σ (fⱼ*(yⱼ) + ⟨oⱼ, yⱼ⟩) − ½wᵀQw. Floats meet no equation exactly. But if
CCᵀ ⪰ λ·Id and ‖Cv − d‖ ≤ ε, then a solution of Cv = d lies within ε/√λ of v. So each bound is
taken over a ball that holds an exact solution. A `caution` above 1 enlarges these balls. The search
uses it, so that its proof also verifies on a machine that adds in another order.

Equations that follow exactly from the others are left out of C first.

Both checks ask for room in the domains. On the side of x that is Slater's condition, under which a
minimiser has multipliers. On the side of y it is the same condition for the dual problem, under
which F has a minimiser (Rockafellar, "Convex Analysis", Theorems 23.8 and 31.1). A piecewise
quadratic function and its conjugate need no room, as each is a finite convex function on a box. So
an entry may lie at an end of that box, and is then held there by one more equation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.convexity.forms import (
    Definite,
    definite_part,
    is_semidefinite,
    least_eigenvalue,
)
from theorems.guarantees.runs.convexity.functions import Convex
from theorems.guarantees.runs.convexity.scalars import NotConvex, Range
from theorems.guarantees.runs.enclosures import Enclosure, above
from theorems.guarantees.runs.maps import (
    Map,
    Scalar,
    Stored,
    diagonal_map,
    selection,
    stacked,
    symmetric_part,
)
from theorems.numerics import Array

FAR = 1e6  # a bound beyond this, and so many times the point, is likely to stand for none
_AT_AN_END = 100  # an argument counts as at an end within so many times its rounding


@dataclass(frozen=True, eq=False)
class Term:
    """f(Kx − offset)."""

    f: Convex
    K: Map
    exact_offset: Map  # one column

    @cached_property
    def offset(self) -> Enclosure:
        return self.exact_offset.near.dense.reshape(-1)

    def argument(self, x: Enclosure) -> Enclosure:
        image: Enclosure = self.K.times(x)
        return image - self.offset if self.offset.magnitude.any() else image

    def rows(self, chosen: Array) -> Map:
        return selection(np.flatnonzero(chosen), len(chosen)) @ self.K

    @property
    def is_identity(self) -> bool:
        return isinstance(self.K, Scalar) and self.K.value == 1


def _points(ends: Range) -> Map:
    """The column that holds each end which is a point, and 0 elsewhere."""
    return Stored(lambda: np.where(ends.is_point, ends.exact[0], 0), (len(ends.is_point), 1))


def _held_slopes(f: Convex, y: Array) -> Range:
    """At the ends where y is. And at 0 where y is, if a far bound would magnify a move from it."""
    slopes = f.slopes.held(*f.slopes.ends_near(y, 0))
    ends = abs(np.array([f.domain.low.middle, f.domain.high.middle]))
    is_far = (np.isfinite(ends) & (ends > FAR)).any(axis=0)
    at_zero = is_far & (y == 0) & (slopes.low.upper <= 0) & (slopes.high.lower >= 0)
    if not at_zero.any():
        return slopes
    return Range.of(*(np.where(at_zero, 0, end) for end in slopes.exact))


class Dual(NamedTuple):
    """A guess of a dual point, which is not trusted. With no y at all, the point is 0."""

    y: Sequence[Array | None]  # for each term; None for one whose K is Id, and which balances
    w: Array | None  # None if there is no Q


@dataclass(frozen=True, eq=False)
class Objective:
    """F. Its Q is symmetric and positive semidefinite, or None."""

    terms: Sequence[Term]
    Q: Map | None
    exact_c: Map  # one column

    @classmethod
    def of(cls, terms: Sequence[Term], Q: Map | None, c: Map) -> "Objective":
        """`NotConvex` unless xᵀQx ≥ 0."""
        if Q is not None and not is_semidefinite(Q):
            raise NotConvex("Q is not seen to be positive semidefinite")
        is_zero = Q is None or not Q.near.magnitude.sum()
        return cls(terms, None if Q is None or is_zero else symmetric_part(Q), c)

    @cached_property
    def c(self) -> Enclosure:
        return self.exact_c.near.dense.reshape(-1)

    def on_face(self, domains: Sequence[Range], slopes: Sequence[Range]) -> "Objective":
        """With each term held to these parts of its ranges; itself, if that holds no more."""
        terms = [
            replace(term, f=term.f.on_face(*ranges))
            for term, *ranges in zip(self.terms, domains, slopes, strict=True)
        ]
        holds_more = any(
            (new.f.domain.is_point != old.f.domain.is_point).any()
            or (new.f.slopes.is_point != old.f.slopes.is_point).any()
            for new, old in zip(terms, self.terms, strict=True)
        )
        return replace(self, terms=terms) if holds_more else self

    def held_at(self, x: Enclosure) -> "Objective":
        """With an equation for each inequality that x meets with no room."""
        domains = []
        for term in self.terms:
            u, ends = term.argument(x), term.f.domain
            domains.append(ends.held(*ends.ends_near(u.middle, _AT_AN_END * u.radius.max())))
        return self.on_face(domains, [term.f.slopes for term in self.terms])

    def _held_at_dual(self, dual: Dual) -> "Objective":
        slopes = [
            term.f.slopes if y is None else _held_slopes(term.f, y)
            for term, y in zip(self.terms, dual.y, strict=True)
        ]
        return self.on_face([term.f.domain for term in self.terms], slopes)

    def upper_bound(self, x: Enclosure, caution: float = 1) -> tuple[float, float]:
        """(bound, shift): within `shift` of each member of x, a feasible point has F ≤ bound."""
        shift, x = 0.0, x.widened((caution - 1) * x.radius)
        if self._fixed:
            self.check_equalities()
            misses = [(t.argument(x) - t.f.domain.low)[t.f.domain.is_point] for t in self._fixed]
            kept, least, _ = self._equalities
            shift = _quotient(caution * Enclosure.joined(misses)[kept].length(), least)
            x = x.widened(shift)
        total = (self.c * x).sum() + self._quadratic(x)
        for term in self.terms:
            u = term.argument(x)
            if not term.f.admits(u):
                raise Gap("no feasible point is seen at x")
            total = total + term.f.value(u)
        return _finite(total.upper), shift

    def check_equalities(self) -> None:
        if not self._fixed or self._equalities.least > 0:
            return
        if self._equalities.misfit is None:
            raise Gap("the equalities are seen neither to be independent nor exactly dependent")
        raise Gap(
            f"in exact arithmetic equality {self._equalities.misfit + 1} contradicts the others, "
            "if only by rounding; leave it out"
        )

    def check_balance(self) -> None:
        if not self.balance.least > 0:
            raise Gap("the objective is not seen to grow or stay the same in every direction")

    def lower_bound(self, dual: Dual, caution: float = 1) -> float:
        """`Gap` unless F has a minimiser, given that it is finite somewhere."""
        if not dual.y:
            return self._sum_of_minima()
        fits = len(dual.y) == len(self.terms) and all(
            term.is_identity if y is None else y.shape == term.offset.shape
            for term, y in zip(self.terms, dual.y, strict=True)
        )
        wanted = None if self.Q is None else self.c.shape
        if not fits or getattr(dual.w, "shape", None) != wanted:
            raise Gap("its hints do not have the sizes of this problem")
        return self._held_at_dual(dual)._dual_value(dual, caution)

    def _dual_value(self, dual: Dual, caution: float) -> float:
        ys, w = self._enclosed(dual)
        self.check_balance()
        kept, least, _ = self.balance
        # With G = Σ KᵀK + Q over the free rows, and Gp = imbalance, move y by −Kp and w by −p.
        miss = caution * self.imbalance(ys, w)[kept].length()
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
    def _equalities(self) -> Definite:
        rows, sides = [], []
        for term in self._fixed:
            ends = term.f.domain
            picked = selection(np.flatnonzero(ends.is_point), len(ends.is_point))
            rows.append(picked @ term.K)
            sides.append(picked @ (term.exact_offset + _points(ends)))
        return definite_part([stacked(rows).T], [], stacked(sides).T)

    @cached_property
    def balance(self) -> Definite:
        """Of G. Along its kernel F is affine, with the slope that the fixed multipliers give."""
        free = [t.rows(~t.f.slopes.is_point) for t in self.terms if not t.f.slopes.is_point.all()]
        slope = sum((t.K.T @ _points(t.f.slopes) for t in self.terms), self.exact_c)
        return definite_part(free, [] if self.Q is None else [self.Q], slope.T)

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
