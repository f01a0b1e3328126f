"""Parameters at which a goal does not follow, and those at which its premises can hold."""

from collections.abc import Iterable
from enum import StrEnum
from fractions import Fraction

from repro.derivations.points import Point
from theorems.derivations.cases import NEGATIVE, NONNEGATIVE, POSITIVE, Case
from theorems.derivations.decision import Answer, any_of, write_number
from theorems.derivations.questions import Question


class Status(StrEnum):
    DERIVED = "derived"
    DOES_NOT_FOLLOW = "does_not_follow"
    UNDECIDED = "undecided"
    TESTED = "tested"


class NotDerived(Exception):
    def __init__(
        self, status: Status, reason: str, parameters: dict[str, Fraction | bool] | None = None
    ) -> None:
        self.status, self.reason, self.parameters = status, reason, parameters or {}


def refute(question: Question, points: Iterable[Point]) -> None:
    """Raises `NotDerived` if, at one of these points, the premises can hold and the goal fail."""
    for point in points:
        answer = _ask_at(question, point, question.written(question.target, NEGATIVE))
        if answer.possible:
            reason = "the premises can hold and the statement fail"
            raise NotDerived(Status.DOES_NOT_FOLLOW, reason, _named(question.case, answer))


def premises_hold_at(question: Question, point: Point) -> bool:
    """Whether the premises can hold there, while the norms of the goal do not all vanish."""
    norms = [i for i in question.goal.slack.unknowns if i in question.arithmetic.norms]
    sizes = [question.squares.get(i, question.arithmetic.product((i,))) for i in norms]
    moves = any_of(question.written(size, POSITIVE) for size in sizes)
    return _ask_at(question, point, moves if norms else "true").possible


def division_by_zero(case: Case) -> NotDerived:
    answer = case.decider.ask(case.conditions)
    if not answer.possible:
        return NotDerived(Status.UNDECIDED, "it may divide by zero")
    return NotDerived(Status.DOES_NOT_FOLLOW, "it divides by zero", _named(case, answer))


def _ask_at(question: Question, point: Point, condition: str) -> Answer:
    case = question.case
    there = [
        f"(= p{i} {write_number(value)})" for i, value in point.items() if i not in case.defined
    ]
    known = [question.written(question.expanded(p.slack), NONNEGATIVE) for p in question.premises]
    definitions = question.definitions(question.arithmetic.roots | question.squares)
    return case.decider.ask([*there, *case.conditions, *definitions, *known, condition])


def _named(case: Case, answer: Answer) -> dict[str, Fraction | bool]:
    free = {case.names[i]: value for i, value in answer.parameters.items() if i not in case.defined}
    named = {**case.choices, **case.fixed, **free}.items()
    # A name that begins with # is ours. What follows a later # only keeps names apart.
    return {name.partition("#")[0]: value for name, value in named if not name.startswith("#")}
