"""Whether a convex problem has a KKT point.

By Fenchel's duality theorem (Rockafellar, Convex Analysis, Theorems 20.1 and 31.1) it has one if

- some x in the domain of h has Ax − offset in the domain of g, and
- some y in the domain of the conjugate of g has −A*y in that of h,

each in the relative interior unless the function is piecewise linear-quadratic. With the regions
of `regions`, both are linear systems. Where one has no solution, Farkas' lemma gives a direction.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from repro.guarantees.existence.programs import Question, is_solvable, refutation
from repro.guarantees.existence.regions import Entries, Region, domain, entries, slopes
from repro.problems.data import Data
from repro.problems.functions import Function, Loss, Penalty
from repro.problems.losses.of_penalty import OfPenalty
from repro.problems.operators import Operator
from repro.problems.penalties import Sum
from theorems.guarantees.systems import System
from theorems.numerics import FLOAT64, Arithmetic, Array, Undefined

_SHOWN = 6  # entries of a direction


@dataclass(frozen=True)
class Existence:
    """What is established of a convex problem.

    Attributes
    ----------
    kind
        ``"kkt_point"`` if one exists. ``"infeasible"``, ``"unbounded"`` or ``"no_minimiser"`` if
        there is none, and ``"unknown"`` otherwise.
    message
        Why no KKT point exists, or why none is known to.
    direction
        What shows that there is none: a y if the problem is infeasible, and otherwise a step of
        x. Its largest entry is ±1. An exact one lies within 10⁻⁶ of it.
    caveats
        The estimates and declarations that this rests on.
    """

    kind: str
    message: str | None = None
    direction: Array | None = field(default=None, compare=False, repr=False)
    caveats: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        direction = None if self.direction is None else self.direction.tolist()
        return {"kind": self.kind, "message": self.message, "direction": direction}


class Problem(NamedTuple):
    A: Operator
    h: Loss
    g: Penalty
    offset: Data | None


def existence(problem: Problem, is_attained: bool) -> Existence:
    """Decide it.

    Parameters
    ----------
    problem
        With convex g and h.
    is_attained
        Whether the objective is known to have a minimiser if it is feasible.
    """
    primal, dual = _Side(problem, is_dual=False), _Side(problem, is_dual=True)
    is_feasible = primal.is_met()
    if is_feasible and (is_attained or dual.is_met()):
        return Existence("kkt_point")
    if not is_feasible:
        y = primal.refutation(closed=False)
        if y is None:
            return Existence("unknown", primal.doubt or _UNDECIDED.format("feasible"))
        image = "Ax" if problem.offset is None else "Ax − offset"
        where = "x" if problem.h.finite else "x in the domain of h,"
        evidence = f"⟨y, {image} − z⟩ > 0 for every {where} and every z in the domain of g"
        message = f"the problem is infeasible: with y = {_shown(-y)}, {evidence}"
        return Existence("infeasible", message, -y + 0.0)
    d = dual.refutation(closed=True)
    if d is not None:
        evidence = f"the objective tends to −∞ along the direction d = {_shown(d)}"
        return Existence("unbounded", f"the problem is unbounded: {evidence}", d)
    d = dual.refutation(closed=False)
    if d is not None:
        evidence = f"the objective keeps falling along the direction d = {_shown(d)}"
        return Existence("no_minimiser", f"the problem has no minimiser: {evidence}", d)
    return Existence("unknown", dual.doubt or _UNDECIDED.format("solvable"))


_UNDECIDED = (
    "the problem could be shown neither to be {} nor not to be; that happens if it is so only to "
    "within rounding, if it is very large, or if it is more than a linear program"
)


def _shown(vector: Array) -> str:
    """All entries if they are few, and otherwise the largest."""
    if len(vector) <= _SHOWN:
        return f"({', '.join(f'{entry + 0.0:.6g}' for entry in vector)})"
    places = np.flatnonzero(vector)
    if len(places) <= _SHOWN:
        return " + ".join(f"{vector[i]:.6g}·e{i + 1}" for i in places).replace("+ -", "− ")
    first = ", ".join(f"{entry + 0.0:.4g}" for entry in vector[:_SHOWN])
    return f"({first}, …; the JSON report has all {len(vector):,} entries)"


class _Side:
    """The primal system Ax − z = offset, or the dual one A*y + v = 0."""

    def __init__(self, problem: Problem, is_dual: bool) -> None:
        self.problem, self.is_dual = problem, is_dual
        self.doubt: str | None = None  # why a region is not known
        self._residual = cache(self._least_residual)

    def is_met(self) -> bool:
        A, h, g, offset = self.problem
        if not self.is_dual and (g.finite or (h.finite and A.spectrum.surjective)):
            return True
        try:
            of_h, of_g = self._regions(FLOAT64, inner=True)
            # Of the two, the one that is not behind A or A* can match any value of the other.
            if all(region.is_everything for _, region in (of_h if self.is_dual else of_g)):
                return True
            if (self.is_dual or offset is None) and all(r.holds_zero for _, r in of_h + of_g):
                return True
            return is_solvable(self._question(inner=True))
        except Undefined as reason:
            goal = "have a minimiser" if self.is_dual else "be feasible"
            self.doubt = f"the problem is not known to {goal}, as {reason}"
            return False

    def refutation(self, closed: bool) -> Array | None:
        """The multipliers of the equations that link the two regions, scaled to size 1."""
        with suppress(Undefined):
            found = refutation(self._question(inner=False), closed=closed)
            if found is not None:
                link = found[: self.problem.A.shape[1 if self.is_dual else 0]]
                return np.where(abs(link) > 1e-12 * abs(link).max(), link / abs(link).max(), 0)
        return None

    def _question(self, inner: bool) -> Question:
        is_exact = not any(part.float_only for part in self.problem[:3])
        return Question(cache(partial(self._system, inner=inner)), is_exact)

    def _regions(
        self, arithmetic: Arithmetic, inner: bool
    ) -> tuple[list[tuple[slice, Region]], list[tuple[slice, Region]]]:
        """For h and for g: each term's entries, and its region."""
        m, n = self.problem.A.shape
        h = self.problem.h
        g = self.problem.g

        def regions(f: Function, size: int, behind_A: bool) -> Iterator[tuple[slice, Region]]:
            for rows, term in _terms(f.over(arithmetic), size):
                count = rows.stop - rows.start
                if self.is_dual:
                    yield rows, slopes(term, count, inner)
                elif behind_A:
                    centre = partial(self._residual, rows.start, rows.stop)
                    yield rows, domain(term, count, inner, centre)
                else:
                    yield rows, domain(term, count, inner, partial(np.zeros, count))

        return list(regions(h, n, False)), list(regions(g, m, True))

    def _least_residual(self, start: int, stop: int) -> Array:
        """The shortest value of these entries of Ax − offset."""
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import lsqr

        A, _, _, offset = self.problem
        if offset is None:
            return np.zeros(stop - start)
        rows, columns, values = entries(A)
        block = csr_array((values, (rows, columns)), A.shape)[start:stop]
        b = offset.floats[start:stop]
        residual: Array = block @ lsqr(block, b, atol=1e-12, btol=1e-12)[0] - b
        return residual

    def _system(self, arithmetic: Arithmetic, inner: bool) -> System:
        m, n = self.problem.A.shape
        offset = self.problem.offset
        of_h, of_g = self._regions(arithmetic, inner)
        A, builder = entries(self.problem.A.over(arithmetic)), _Builder(arithmetic)
        if self.is_dual:
            link, A, mapped, plain, sign = builder.equations(n, 0), A.T, of_g, of_h, 1
        else:
            link = builder.equations(m, 0 if offset is None else offset.over(arithmetic))
            mapped, plain, sign = of_h, of_g, -1
        builder.add(link, builder.point_in(mapped), A)
        builder.add_multiple(link, builder.point_in(plain), sign)
        return builder.system()


def _terms(f: Function, size: int) -> list[tuple[slice, Function]]:
    if isinstance(f, OfPenalty):
        return _terms(f.penalty, size)
    if isinstance(f, Sum):
        return list(zip(f.slices, f.terms, strict=True))
    return [(slice(0, size), f)]


class _Builder:
    """Collects a system. Equations and unknowns are named by arrays of their numbers."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self._entries: list[Entries] = []
        self._targets: list[Array] = []
        self._bounds: list[tuple[Array, Array, Array]] = []

    def equations(self, count: int, target: Array | int) -> Array:
        first = sum(map(len, self._targets))
        self._targets.append(self.arithmetic.zeros(count) + target)
        return first + np.arange(count)

    def add(self, equations: Array, unknowns: Array, matrix: Entries) -> None:
        rows, columns, values = matrix
        self._entries.append(Entries(equations[rows], unknowns[columns], values))

    def add_multiple(self, equations: Array, unknowns: Array, factor: int) -> None:
        """Of the identity."""
        values = self.arithmetic.zeros(len(unknowns)) + factor
        self._entries.append(Entries(equations, unknowns, values))

    def point_in(self, regions: list[tuple[slice, Region]]) -> Array:
        """New unknowns for a point whose parts lie in these regions."""
        parts = []
        for rows, region in regions:
            w = self._unknowns(region)
            if region.E is not None:
                self.add(self.equations(len(region.target), region.target), w, region.E())
            if region.G is None:
                parts.append(w)
                continue
            point = self._unknowns(Region(rows.stop - rows.start))
            definition = self.equations(len(point), -region.shift)
            self.add(definition, w, region.G())
            self.add_multiple(definition, point, -1)
            parts.append(point)
        return np.concatenate(parts)

    def system(self) -> System:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        lower, upper, strict = map(np.concatenate, zip(*self._bounds, strict=True))
        return System(rows, columns, values, np.concatenate(self._targets), lower, upper, strict)

    def _unknowns(self, region: Region) -> Array:
        first = sum(len(strict) for _, _, strict in self._bounds)
        lower, upper = (
            self.arithmetic.array(np.broadcast_to(bound, region.size))
            for bound in (region.lower, region.upper)
        )
        self._bounds.append((lower, upper, np.broadcast_to(region.strict, region.size)))
        return first + np.arange(region.size)
