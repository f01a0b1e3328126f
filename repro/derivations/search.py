"""The search for a derivation's multipliers. `theorems.derivations` checks all that it finds.

At one point of the parameters, to write the goal as a nonnegative combination of what is known is
a linear program. Its solution says which premises to use, and elimination then gives their
multipliers as functions of the parameters.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import fmpq

from repro.derivations.points import Point, arguments, drawn, holds, value_of
from repro.derivations.refuting import NotDerived, Status, premises_hold_at, refute
from theorems.derivations.cases import NONNEGATIVE, Case
from theorems.derivations.questions import Combination, Question
from theorems.numerics.ratios import ONE, RING, Ratio, added

_FEW, _MANY = 2, 40  # points
_MOST_ATTEMPTS = 300
_MOST_AT_FIRST, _MOST_IN_ALL = 6, 12  # combinations

Terms = Mapping[Any, Ratio]


class Search:
    def __init__(self) -> None:
        self._points: dict[str, list[Point]] = {}
        self._found: dict[Question, list[Combination]] = {}
        self._with_triangles: set[Question] = set()

    def points(self, case: Case, *, many: bool = False) -> list[Point]:
        """Some parameters of the case, in general position if it has room for that."""
        count = _MANY if many else _FEW
        key = f"{count} {case.conditions}"
        if key not in self._points:
            found = drawn(case, count, attempts=30 * count)
            if not found:
                answer = case.decider.ask(case.conditions, quick=True)
                if not answer.impossible:
                    found = drawn(case, count, attempts=_MOST_ATTEMPTS)
                if answer.possible and not found:
                    found = [answer.parameters]
            self._points[key] = found
        return self._points[key]

    def dependencies(self, question: Question) -> list[Combination]:
        """For each vector that is a sum of earlier ones, the weights that make a zero sum."""
        self._with_triangles.add(question)
        span, found = _Span(), list[Combination]()
        for i, vector in enumerate(question.vectors):
            weights = span.express(vector.terms)
            if weights is None:
                span.add(i, vector.terms)
                continue
            common = RING.constant(1)
            for weight in weights.values():
                common *= weight.denominator / weight.denominator.gcd(common)
            found.append({j: w * Ratio(common) for j, w in (weights | {i: -ONE}).items()})
        return found

    def look_at(self, question: Question) -> None:
        """What is quick to see. The rest waits, since a later case may show a failure at once."""
        points = self.points(question.case)
        self._found[question], suspects = self._combinations_at(question, points)
        self._refute(question, suspects)
        if points and not any(premises_hold_at(question, point) for point in points):
            raise NotDerived(Status.UNDECIDED, "its premises were not seen to hold together")

    def combinations(self, question: Question) -> list[Combination]:
        """Those of the first look, and more for the parameters that they leave out."""
        found = more = self._found.pop(question)
        if not all(map(question.doubts, found)) or question.case.is_empty():
            return found
        while more and len(found) < _MOST_IN_ALL:
            answer = question.not_covered(found)
            if not answer.possible:
                break
            more, suspects = self._combinations_at(question, [answer.parameters])
            self._refute(question, suspects)
            found = [*found, *more]
        return found

    def refute_anywhere(self, question: Question) -> None:
        """The last try to show that the goal does not follow."""
        answer = question.fails_anywhere()
        self._refute(question, [answer.parameters] if answer.possible else [])
        self._refute(question, self.points(question.case, many=True))

    def _refute(self, question: Question, points: Sequence[Point]) -> None:
        try:
            refute(question, points)
        except NotDerived as why:
            if question not in self._with_triangles and self.dependencies(question):
                why.reason += "; some of its norms are related, but only if the note names triangle"
            raise

    def _combinations_at(
        self, question: Question, points: Sequence[Point]
    ) -> tuple[list[Combination], list[Point]]:
        """One for each point that the earlier ones leave out, and the point at which that fails."""
        found: list[Combination] = []
        if not question.target.unknowns:
            return _in_parameters(question, points)
        left = list(points)
        while left and len(found) < _MOST_AT_FIRST:
            candidates = []
            for backwards in (True, False):  # the first order leans on the premises least
                combination = _combination_at(question, left[0], backwards)
                if combination is None:
                    return found, left[:1]
                if not (doubts := question.doubts(combination)):
                    return [combination], []
                candidates.append(combination)
            found.append(candidates[-1])
            if len(found) == 1 and left[0] in self.points(question.case):
                left = self.points(question.case, many=True)
            left = [point for point in left if not all(holds(c, arguments(point)) for c in doubts)]
        return found, left[:1]


def _in_parameters(
    question: Question, points: Sequence[Point]
) -> tuple[list[Combination], list[Point]]:
    """For a goal in the parameters alone: it is nonnegative, or it exceeds one premise."""
    goal, one = question.target.ratio, len(question.premises)  # the position of the number 1

    def failing(rest: Ratio) -> list[Point]:
        condition = question.case.condition(rest, NONNEGATIVE)
        return [point for point in points if not holds(condition, arguments(point))]

    if suspects := failing(goal):
        return [], suspects
    candidates: list[Combination] = [{one: goal}]
    for i, known in enumerate(question.nonnegatives[:one]):
        if not known.unknowns and not failing(goal - known.ratio):
            candidates.append({i: ONE, one: goal - known.ratio})
    return candidates, []


def _combination_at(question: Question, point: Point, backwards: bool) -> Combination | None:
    at, known = arguments(point), question.nonnegatives
    try:
        *columns, target = (
            {monomial: value_of(c, at) for monomial, c in number.terms.items()}
            for number in (*known, question.target)
        )
    except ZeroDivisionError:
        return None
    order = sorted(range(len(known)), reverse=backwards)
    positions = _nonnegative_support([columns[i] for i in order], target)
    if positions is None:
        return None
    support = [order[position] for position in positions]
    span = _Span()
    for i in (*support, *order):  # the others may have multipliers that vanish here
        if span.express(known[i].terms) is None:
            span.add(i, known[i].terms)
        if i not in support[:-1] and (found := span.express(question.target.terms)) is not None:
            return found
    return None


def _nonnegative_support(
    columns: Sequence[Mapping[Any, fmpq]], target: Mapping[Any, fmpq]
) -> list[int] | None:
    """Columns of which the target is a nonnegative combination: phase 1 of the simplex method."""
    n = len(columns)
    table: dict[Any, dict[int, fmpq]] = {}
    for j, column in enumerate((*columns, target)):
        for key, value in column.items():
            if value:
                table.setdefault(key, {})[j] = -value if target.get(key, 0) < 0 else value
    rows = list(table.values())
    basis = [n + 1 + i for i in range(len(rows))]  # an artificial column for each row
    cost: dict[int, fmpq] = {}
    for row in rows:
        _subtract(cost, row, fmpq(-1))
    while cost.get(n):
        entering = min((j for j, value in cost.items() if j < n and value > 0), default=None)
        if entering is None:
            return None
        candidates = [i for i, row in enumerate(rows) if row.get(entering, 0) > 0]
        i = min(candidates, key=lambda i: (rows[i].get(n, 0) / rows[i][entering], basis[i]))
        rows[i] = {j: value / rows[i][entering] for j, value in rows[i].items()}
        basis[i] = entering
        for row in (*rows, cost):
            if row is not rows[i] and entering in row:
                _subtract(row, rows[i], row[entering])
    return [j for j, row in zip(basis, rows, strict=True) if j < n and row.get(n)]


def _subtract(row: dict[int, fmpq], other: Mapping[int, fmpq], times: fmpq) -> None:
    for j, value in other.items():
        row[j] = row.get(j, 0) - times * value
        if not row[j]:
            del row[j]


class _Span:
    """Linear combinations with rational functions for coefficients, in echelon form."""

    def __init__(self) -> None:
        # Each row has its pivot, and the weights of the original members that make it.
        self._rows: list[tuple[Any, Terms, Combination]] = []

    def _reduce(self, terms: Terms) -> tuple[Terms, dict[int, Ratio]]:
        rest, weights = dict(terms), dict[int, Ratio]()
        for pivot, row, origin in self._rows:
            if pivot in rest:
                times = rest[pivot] / row[pivot]
                rest = added(rest, ((key, -times * c) for key, c in row.items()))
                weights = added(weights, ((i, times * c) for i, c in origin.items()))
        return rest, weights

    def express(self, terms: Terms) -> dict[int, Ratio] | None:
        """The weights of the members that make these terms, if there are any."""
        rest, weights = self._reduce(terms)
        return None if rest else weights

    def add(self, position: int, terms: Terms) -> None:
        rest, weights = self._reduce(terms)
        origin = {i: -weight for i, weight in weights.items()} | {position: ONE}
        self._rows.append((next(iter(rest)), rest, origin))
