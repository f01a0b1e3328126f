"""The two linear systems on which the existence of a KKT point depends."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from repro.guarantees.existence.balls import deepest_point, is_inside, with_boxes, with_cuts
from repro.guarantees.existence.builder import Builder
from repro.guarantees.existence.programs import (
    MOST_ENTRIES,
    Found,
    Question,
    best,
    refutation,
    solvable,
)
from repro.guarantees.existence.regions import Region, UnknownRegion, domain, entries, slopes
from repro.problems.data import Data
from repro.problems.functions import Function, Loss, Penalty
from repro.problems.losses.of_penalty import OfPenalty
from repro.problems.operators import Operator
from repro.problems.penalties import Sum
from theorems.guarantees.systems import System
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array, Undefined


class Problem(NamedTuple):
    A: Operator
    h: Loss
    g: Penalty
    offset: Data | None


class Side:
    """The primal system Ax − z = offset, or the dual one A*y + v = 0."""

    def __init__(self, problem: Problem, is_dual: bool) -> None:
        self.problem, self.is_dual = problem, is_dual
        self.doubt: str | None = None  # why a region is not known
        self._built = cache(self._build)
        self._deepest = cache(self._deepest_point)

    @cached_property
    def solution(self) -> Found | None:
        """Whether there is one, and whether exactly. Its point says nothing."""
        try:
            if self._is_plainly_met():
                return Found(np.zeros(0), is_exact=True)
            return best(map(solvable, self._questions(inner=True)))
        except Undefined as reason:
            goal = "have a minimiser" if self.is_dual else "be feasible"
            self.doubt = f"the problem is not known to {goal}, as {reason}"
            return None

    @property
    def looks_rounded(self) -> bool:
        """Whether at least two of its numbers are long, as binary floats or computed ones are."""
        if not self._has_fractions:
            return True
        system = self._built(EXACT, True).system()
        bounds = {abs(bound) for bound in chain(system.lower, system.upper)} - {np.inf}
        numbers = chain(system.target, bounds, system.values)
        long = (number for number in numbers if Fraction(f"{float(number):.14g}") != number)
        return len(list(islice(long, 2))) == 2

    @property
    def _has_fractions(self) -> bool:
        return not any(part.float_only for part in self.problem[:3])

    def _is_plainly_met(self) -> bool:
        A, h, g, offset = self.problem
        if not self.is_dual and (g.finite or (h.finite and A.spectrum.surjective)):
            return True
        of_h, of_g = self._regions(FLOAT64, inner=True)
        # Of the two, the one that is not behind A or A* can match any value of the other.
        if all(region.is_everything for _, region in (of_h if self.is_dual else of_g)):
            return True
        return (self.is_dual or offset is None) and all(r.holds_zero for _, r in of_h + of_g)

    def refutation(self, closed: bool) -> Found | None:
        """The multipliers of the equations that link the two regions, scaled to size 1."""
        with suppress(Undefined):
            found = best(refutation(each, closed=closed) for each in self._questions(inner=False))
            if found is not None:
                link = found.point[: self.problem.A.shape[1 if self.is_dual else 0]]
                scaled = np.where(abs(link) > 1e-12 * abs(link).max(), link / abs(link).max(), 0)
                return found._replace(point=scaled)
        return None

    def _questions(self, inner: bool) -> Iterator[Question]:
        """First with a cube for each ball, and then with a polyhedron that fits it better."""
        is_exact = self._has_fractions

        def with_cubes(arithmetic: Arithmetic) -> System:
            return self._built(arithmetic, inner).system()

        yield Question(cache(with_cubes), is_exact)
        balls, point = self._built(FLOAT64, inner).balls(), self._deepest(inner)
        if balls is None or point is None or is_inside(balls, point) != inner:
            return
        fitted = with_boxes if inner else with_cuts
        yield Question(cache(lambda a: fitted(with_cubes(a), balls, point, a)), is_exact)

    def _deepest_point(self, inner: bool) -> Array | None:
        built = self._built(FLOAT64, inner)
        system, balls = built.system(), built.balls()
        if balls is None or len(system.values) > MOST_ENTRIES:
            return None
        return deepest_point(system, balls)

    def _regions(self, arithmetic: Arithmetic, inner: bool) -> list[list[tuple[slice, Region]]]:
        """For h and for g: each term's entries, and its region."""
        m, n = self.problem.A.shape
        region_of = slopes if self.is_dual else domain

        def regions(f: Function, size: int, symbol: str) -> list[tuple[slice, Region]]:
            terms = terms_of(f.over(arithmetic), size)
            try:
                return [(at, region_of(term, at.stop - at.start, inner)) for at, term in terms]
            except UnknownRegion as reason:
                raise Undefined(str(reason).format(f=symbol)) from None

        return [regions(self.problem.h, n, "h"), regions(self.problem.g, m, "g")]

    def _build(self, arithmetic: Arithmetic, inner: bool) -> Builder:
        m, n = self.problem.A.shape
        offset = self.problem.offset
        of_h, of_g = self._regions(arithmetic, inner)
        # A term that is finite everywhere asks nothing of x.
        idle = [] if self.is_dual else [rows for rows, region in of_g if region.is_everything]
        A, builder = entries(self.problem.A.over(arithmetic), idle), Builder(arithmetic)
        if self.is_dual:
            link, A, mapped, plain, sign = builder.equations(n, 0), A.T, of_g, of_h, 1
        else:
            link = builder.equations(m, 0 if offset is None else offset.over(arithmetic))
            mapped, plain, sign = of_h, of_g, -1
        builder.add(link, builder.point_in(mapped), A)
        builder.add_multiple(link, builder.point_in(plain), sign)
        return builder


def terms_of(f: Function, size: int) -> list[tuple[slice, Function]]:
    if isinstance(f, OfPenalty):
        return terms_of(f.penalty, size)
    if isinstance(f, Sum):
        return list(zip(f.slices, f.terms, strict=True))
    return [(slice(0, size), f)]
