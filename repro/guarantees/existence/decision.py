"""Whether a convex problem has a KKT point.

By Fenchel's duality theorem (Rockafellar, Convex Analysis, Theorems 20.1 and 31.1) it has one if

- some x in the domain of h has Ax − offset in the domain of g, and
- some y in the domain of the conjugate of g has −A*y in that of h,

each in the relative interior unless the function is piecewise linear-quadratic. With the regions
of `regions`, both are linear systems. Where one has no solution, Farkas' lemma gives a direction.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from repro.guarantees.existence.programs import Found
from repro.guarantees.existence.sides import Problem, Side, terms_of
from repro.problems.penalties import Affine
from theorems.numerics import Array

_TO_ROUNDING = "_to_rounding"
_SHOWN = 6  # entries of a direction


@dataclass(frozen=True)
class Existence:
    """What is established of a convex problem.

    Attributes
    ----------
    kind
        ``"kkt_point"`` if one exists. ``"infeasible"``, ``"unbounded"`` or ``"no_minimiser"`` if
        there is none, and ``"unknown"`` otherwise. With the ending ``"_to_rounding"``, it is known
        only of data that differ from these by about 10⁻¹⁴ of their size.
    message
        Why no KKT point exists, or why none is known to.
    direction
        What shows that there is none: a y if the problem is infeasible, and otherwise a step of
        x. If the equations of an `Affine` contradict each other, it has a weight for each of them.
        Its largest entry is ±1. An exact one lies within 10⁻⁶ of it.
    caveats
        The estimates and declarations that this rests on.
    """

    kind: str
    message: str | None = None
    direction: Array | None = field(default=None, compare=False, repr=False)
    caveats: tuple[str, ...] = ()

    @property
    def is_exact(self) -> bool:
        """Whether it speaks of the very data, and not of some within their rounding."""
        return not self.kind.endswith(_TO_ROUNDING)

    @property
    def is_solvable(self) -> bool:
        """Whether a KKT point exists, at least to within rounding."""
        return self.kind.startswith("kkt_point")

    @property
    def refusal(self) -> str | None:
        """Two sentences for a report, if there is no KKT point."""
        if self.message is None or self.direction is None:
            return None
        converge = "converge" if self.is_exact else "be expected to converge"
        return f"{self.message[0].upper()}{self.message[1:]}. So no run can {converge}."

    def to_json(self) -> dict[str, Any]:
        direction = None if self.direction is None else self.direction.tolist()
        return {"kind": self.kind, "message": self.message, "direction": direction}


def existence(problem: Problem, is_attained: bool) -> Existence:
    """Decide it.

    Parameters
    ----------
    problem
        With convex g and h.
    is_attained
        Whether the objective is known to have a minimiser if it is feasible.
    """
    if contradiction := _contradiction(problem):
        return contradiction
    primal, dual = Side(problem, is_dual=False), Side(problem, is_dual=True)

    # On each side, an exact answer comes before one that holds to within rounding.
    if not _is_exact(primal.solution):
        y = primal.refutation(closed=False)
        if y is not None and (y.is_exact or primal.solution is None):
            return _infeasible(problem, y)
        if primal.solution is None:
            return Existence("unknown", primal.doubt or _UNDECIDED.format("strictly feasible"))
    is_feasible = _is_exact(primal.solution)
    if is_attained or _is_exact(dual.solution):
        return _kkt_point(primal)
    for closed in (True, False):
        d = dual.refutation(closed=closed)
        if d is not None and (d.is_exact or dual.solution is None):
            return _no_minimiser(d.point, is_unbounded=closed, is_exact=d.is_exact and is_feasible)
    if dual.solution is not None:
        return _kkt_point(primal, dual)
    return Existence("unknown", dual.doubt or _UNDECIDED.format("solvable"))


_UNDECIDED = (
    "the problem could not be shown to be {}, nor to have no solution; that happens on the border "
    "between the two, as where a ball is just touched, in a very large problem, and with logdet "
    "or a matrix norm"
)


def _is_exact(found: Found | None) -> bool:
    return found is not None and found.is_exact


def _kkt_point(*sides: Side) -> Existence:
    """Each side has a solution. Only data that look rounded get the benefit of their rounding."""
    inexact = [side for side in sides if not _is_exact(side.solution)]
    if not inexact:
        return Existence("kkt_point")
    if not all(side.looks_rounded for side in inexact):
        doubt = "one could be found only to within rounding, and the data count exactly as typed"
        return Existence("unknown", doubt)
    message = "a KKT point is known to exist only for data that differ from these by rounding"
    return Existence(f"kkt_point{_TO_ROUNDING}", message)


def _refuted(kind: str, finding: str, evidence: str, direction: Array, is_exact: bool) -> Existence:
    subject = "the problem"
    if not is_exact:
        kind += _TO_ROUNDING
        subject = "the problem, or one that differs from it only by rounding,"
    return Existence(kind, f"{subject} {finding}: {evidence}", direction + 0.0)


def _infeasible(problem: Problem, found: Found) -> Existence:
    y = -found.point
    image = "Ax" if problem.offset is None else "Ax − offset"
    where = "x" if problem.h.finite else "x in the domain of h,"
    evidence = (
        f"with y = {_shown(y)}, ⟨y, {image} − z⟩ > 0 for every {where} and every z in the domain "
        "of g"
    )
    return _refuted("infeasible", "is infeasible", evidence, y, found.is_exact)


def _no_minimiser(d: Array, is_unbounded: bool, is_exact: bool) -> Existence:
    along = f"along the direction d = {_shown(d)}"
    if is_unbounded:
        evidence = f"the objective tends to −∞ {along}"
        return _refuted("unbounded", "is unbounded", evidence, d, is_exact)
    evidence = f"the objective keeps falling {along}"
    return _refuted("no_minimiser", "has no minimiser", evidence, d, is_exact)


def _contradiction(problem: Problem) -> Existence | None:
    """If the equations of one function have no solution by themselves."""
    m, n = problem.A.shape
    terms = [f for _, f in terms_of(problem.g, m)]
    named = {f"terms[{i}].g" if len(terms) > 1 else "g": f for i, f in enumerate(terms, 1)}
    for name, f in {"h": terms_of(problem.h, n)[0][1], **named}.items():
        if isinstance(f, Affine) and f.contradiction is not None:
            y, is_exact = f.contradiction
            evidence = (
                f"the equations of {name} contradict each other, as y = {_shown(y)} has B*y = 0 "
                f"and ⟨y, b⟩ = {y @ f.b:.4g}"
            )
            return _refuted("infeasible", "is infeasible", evidence, y, is_exact)
    return None


def _shown(vector: Array) -> str:
    """All entries if they are few, and otherwise the largest."""
    if len(vector) <= _SHOWN:
        return f"({', '.join(f'{entry + 0.0:.6g}' for entry in vector)})"
    places = np.flatnonzero(vector)
    if len(places) <= _SHOWN:
        return " + ".join(f"{vector[i]:.6g}·e{i + 1}" for i in places).replace("+ -", "− ")
    first = ", ".join(f"{entry + 0.0:.4g}" for entry in vector[:_SHOWN])
    return f"({first}, …; the JSON report has all {len(vector):,} entries)"
