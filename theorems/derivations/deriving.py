"""The chain from the basic facts to a claim.

A claim is derived if, in every case of the parameters, each of its relations follows from its
premises, and each premise that was used is a basic fact or is derived itself.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any, Protocol

from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.derivations.cases import NONNEGATIVE, Case, Unsupported, every_case
from theorems.derivations.decision import EFFORT, Answer, Decider
from theorems.derivations.facts import FACTS, INCLUDES, Fact
from theorems.derivations.model import AnyRun, AnySetting, Moment, TooEarly, earliest
from theorems.derivations.questions import Combination, Point, Question
from theorems.derivations.symbols import DividesByZero, Inequality, Symbols
from theorems.hypotheses import ASSUMPTION_1
from theorems.notes import Note, Statement, applied, step
from theorems.numerics import Undefined

_MOST_COMBINATIONS = 12
_PREMISE = re.compile(r"(.+?)(?: at k ?([+-]) ?(\d+))?")


class Status(StrEnum):
    DERIVED = "derived"
    DOES_NOT_FOLLOW = "does_not_follow"
    UNDECIDED = "undecided"
    TESTED = "tested"


@dataclass(frozen=True)
class Derivation:
    """What became of one claim.

    Attributes
    ----------
    claim
        The claim.
    status
        ``derived``; ``does_not_follow`` from its premises, which does not make it false;
        ``undecided``; or ``tested``, if no derivation is offered.
    premises
        The ids of the claims and basic facts that it follows from, or should.
    given
        What it assumes beyond its hypotheses, such as (70).
    reason
        Why it is not derived.
    parameters
        Where it does not follow: each parameter's value, and each property's truth.
    cases
        Into how many cases the parameters were split.
    """

    claim: Claim = field(repr=False)
    status: Status
    premises: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    reason: str = ""
    parameters: dict[str, Fraction | bool] = field(default_factory=dict)
    cases: int = 0

    @property
    def id(self) -> str:
        return self.claim.id


class Search(Protocol):
    """Proposes what a proof needs. Nothing that it says is trusted."""

    def points(self, case: Case, *, many: bool = False) -> list[Point]: ...
    def dependencies(self, question: Question) -> list[Combination]: ...
    def combinations(
        self, question: Question, points: Sequence[Point]
    ) -> tuple[list[Combination], list[Point]]:
        """Combinations that may prove the goal, and points at which it found none."""


class BadNote(ValueError):
    """A note that names no premise."""


class _Failure(Exception):
    def __init__(self, status: Status, reason: str, case: Case | None = None, at: Any = ()) -> None:
        self.status, self.reason = status, reason
        self.parameters: dict[str, Fraction | bool] = {}
        if case is not None:
            free = {case.names[i]: value for i, value in at.items() if i not in case.defined}
            named = {**case.choices, **case.fixed, **free}.items()
            # A name that begins with # is ours. What follows a later # only keeps names apart.
            self.parameters = {n.partition("#")[0]: v for n, v in named if not n.startswith("#")}


class Deriver:
    """Derives claims from their code as it is now. It remembers only what it has derived itself."""

    def __init__(self, search: Search, effort: int = EFFORT) -> None:
        self.search, self.decider = search, Decider(effort)
        self._done: dict[str, Derivation] = {}

    def derive(self, claim: Claim, waiting: tuple[str, ...] = ()) -> Derivation:
        """`waiting` lists the claims that need this one."""
        if claim.follows_from is None:
            return Derivation(claim, Status.TESTED)
        if claim.id in waiting:
            reason = f"the notes go in a circle: {' ← '.join((*waiting, claim.id))}"
            return Derivation(claim, Status.DOES_NOT_FOLLOW, reason=reason)
        known = self._done.get(claim.id)
        if known is None or known.claim is not claim:
            known = self._done[claim.id] = self._in_chain(claim, (*waiting, claim.id))
        return known

    def _in_chain(self, claim: Claim, waiting: tuple[str, ...]) -> Derivation:
        own = _Proof(claim, self).derivation()
        if own.status is not Status.DERIVED:
            return own
        below = [self.derive(CLAIMS[id], waiting) for id in own.premises if id not in FACTS]
        for status in (Status.DOES_NOT_FOLLOW, Status.UNDECIDED, Status.TESTED):
            for premise in below:
                if premise.status is Status.TESTED is status:
                    reason = f"it rests on {premise.id}, which is only tested"
                    return replace(own, status=Status.UNDECIDED, reason=reason)
                if premise.status is status:
                    reason = premise.reason
                    if not reason.startswith(("it rests on", "the notes go")):
                        reason = f"it rests on {premise.id}, and there {reason}"
                    return replace(own, status=status, reason=reason, parameters=premise.parameters)
        return own


def named(premise: str | applied) -> tuple[list[Claim | Fact], int]:
    """The claims or the fact that a premise names, and its shift in k. Twins stand together."""
    match = _PREMISE.fullmatch(premise.id if isinstance(premise, applied) else premise)
    id, sign, distance = match.groups() if match else ("", None, None)
    shift = int(f"{sign}{distance}") if sign else 0
    if id in FACTS:
        return [FACTS[id]], shift
    if id not in CLAIMS or isinstance(premise, applied):
        raise BadNote(id)
    return [CLAIMS[twin] for twin in CLAIMS[id].twins or [id]], shift


def sources(note: Note) -> Iterator[Claim | Fact]:
    """All that a note names, also within its steps."""
    for premise in note:
        yield from sources(premise.follows_from) if isinstance(premise, step) else named(premise)[0]


def _given(source: Claim | Fact) -> dict[str, str]:
    note = () if isinstance(source, Fact) else source.follows_from or ()
    return {each.id: each.given for each in sources(note) if isinstance(each, Fact) and each.given}


class _Proof:
    """That one claim follows from its premises."""

    def __init__(self, claim: Claim, deriver: Deriver) -> None:
        self.claim, self.search, self.decider = claim, deriver.search, deriver.decider
        self.given = _given(claim)
        self.assumed = {*claim.hypotheses, *(INCLUDES.get(each) for each in claim.hypotheses)}
        self.used: set[str] = set()
        self.refused: dict[str, None] = {}  # why premises could not be used
        self.waiting: list[tuple[Question, list[Combination]]] = []
        self.cases = 0

    def derivation(self) -> Derivation:
        claim, note = self.claim, self.claim.follows_from or ()
        ids = tuple(dict.fromkeys(source.id for source in sources(note)))
        found = Derivation(claim, Status.DERIVED, ids, tuple(self.given.values()))
        try:
            if not claim.statements:
                raise Unsupported("it gives its own finding, and states no formula")
            for statement in claim.statements:
                self._for_every_k(statement, note)
            for question in self.waiting:
                self._insist(*question)
        except _Failure as failure:
            reason = "; ".join((failure.reason, *self.refused))
            return replace(
                found, status=failure.status, reason=reason, parameters=failure.parameters
            )
        except TooEarly:
            reason = "it reads a quantity before that begins, so its first k is too small"
            return replace(found, status=Status.UNDECIDED, reason=reason)
        except (Unsupported, AttributeError, TypeError) as error:
            reason = f"its formula does not run on symbols: {error}"
            return replace(found, status=Status.UNDECIDED, reason=reason)
        return replace(found, premises=tuple(id for id in ids if id in self.used), cases=self.cases)

    def _for_every_k(self, statement: Statement, note: Note, by_induction: bool = False) -> None:
        for premise in note:
            if isinstance(premise, step):
                inner = Statement(premise.formula, premise.first)
                self._for_every_k(inner, premise.follows_from, premise.by_induction)
        if by_induction:
            self._in_every_case(statement, note, statement.first)
            before = step(lambda s, c, k: statement.formula(s, c, k - 1), ())
            self._in_every_case(statement, (*note, before), Moment(statement.first + 1))
        else:
            self._in_every_case(statement, note, Moment(statement.first))

    def _in_every_case(self, statement: Statement, note: Note, k: Moment | int) -> None:
        before = self.cases
        for case in every_case(self.decider):
            setting = AnySetting(
                Symbols(case),
                assumption1=ASSUMPTION_1 in self.assumed,
                any_method=self.claim.any_method,
                given=frozenset(self.given),
            )
            try:
                self._in_case(AnyRun(setting), statement, note, k)
            except DividesByZero:
                where = self.decider.ask(case.conditions)
                if not where.impossible:
                    status = Status.DOES_NOT_FOLLOW if where.possible else Status.UNDECIDED
                    raise _Failure(status, "it divides by zero", case, where.parameters) from None
        if self.cases == before:
            raise _Failure(Status.UNDECIDED, "it states nothing for any parameters")

    def _in_case(self, run: AnyRun, statement: Statement, note: Note, k: Moment | int) -> None:
        arithmetic: Symbols = run.setting.arithmetic
        if not all(each.applies(run.constants) for each in self.claim.cases):
            return
        premises: list[Inequality] = []
        stale = False  # whether a premise holds a vector that was eliminated later
        for premise in self._premises(run, note, k):
            if premise.difference is not None and arithmetic.eliminate(premise.difference):
                run.restart()
                stale = bool(premises)
            else:
                premises.append(premise)
        if stale:
            premises = list(self._premises(run, note, k))
        for premise in premises:
            if not premise.slack.unknowns:  # such as (14), which narrows the parameters
                arithmetic.case.assume(premise.slack.ratio, NONNEGATIVE)
        try:
            goals = _inequalities(statement.at(run, k))
        except Undefined:  # on a trace, too, it states nothing here
            return
        for goal in goals:
            question = Question(goal, premises)
            if "triangle" in note:
                self.used.add("triangle")
                question.add_triangles(self.search.dependencies(question))
            points = self.search.points(arithmetic.case)
            if not points and self.decider.ask(arithmetic.case.conditions, quick=True).impossible:
                return  # no admissible parameters take this way through the formula
            self._answer(question, points)
        if goals and points:
            self.cases += 1

    def _premises(self, run: AnyRun, note: Note, k: Moment | int) -> Iterator[Inequality]:
        """Those that may be used here. To leave one out is always safe."""
        for premise in note:
            if isinstance(premise, step):
                yield from self._relations(
                    run, "a step", Statement(premise.formula, premise.first), k
                )
                continue
            twins, shift = named(premise)
            for source in twins:
                if not self._may_use(source, run):
                    continue
                self.used.add(source.id)
                arguments = premise.to if isinstance(premise, applied) else None
                for statement in source.statements:
                    yield from self._relations(run, source.id, statement, k, shift, arguments)

    def _may_use(self, source: Claim | Fact, run: AnyRun) -> bool:
        missing = [each.name for each in source.hypotheses if each not in self.assumed]
        missing += [f"the basic fact {id}" for id in _given(source) if id not in self.given]
        if not (source.any_method or run.setting.is_the_papers):
            missing.append("the paper’s method")
        if missing:
            self.refused[f"{source.id} cannot be used without {' and '.join(missing)}"] = None
        elif isinstance(source, Claim) and not source.statements:
            self.refused[f"{source.id} states no formula that could be used"] = None
        return not missing and all(each.applies(run.constants) for each in source.cases)

    def _relations(
        self, run: AnyRun, name: str, statement: Statement, k: Any, shift: int = 0, to: Any = None
    ) -> list[Inequality]:
        try:
            if earliest(k + shift) < statement.first:
                raise TooEarly
            arguments = to(run.window, run.constants, k) if to else ()
            return _inequalities(statement.at(run, k + shift, *arguments))
        except TooEarly:
            if isinstance(k, Moment):
                self.refused[f"{name} is not stated as early as k = {k.first_k} needs it"] = None
        except (Undefined, DividesByZero):
            pass
        return []

    def _answer(self, question: Question, points: Sequence[Point]) -> None:
        """What is quick to see. The rest waits, since a later case may show a failure at once."""
        found, suspects = self.search.combinations(question, points)
        if not question.is_proved_by(found):
            self._refute(question, suspects)
            self.waiting.append((question, found))
        if points and not any(question.premises_hold_at(point).possible for point in points):
            raise _Failure(Status.UNDECIDED, "its premises were not seen to hold together")

    def _insist(self, question: Question, found: Sequence[Combination]) -> None:
        """Returns only if the goal follows."""
        more = found
        while more and len(found) < _MOST_COMBINATIONS:
            answer = question.not_covered(found)
            if answer.impossible:
                return
            if not answer.possible:
                break
            more, suspects = self.search.combinations(question, [answer.parameters])
            self._refute(question, suspects)
            found = [*found, *more]
        answer = question.fails_anywhere()
        if not answer.impossible:
            self._refute(question, [answer.parameters] if answer.possible else [])
            self._refute(question, self.search.points(question.case, many=True))
            raise _Failure(Status.UNDECIDED, "Z3 found neither a proof nor a counterexample")

    def _refute(self, question: Question, points: Sequence[Point]) -> None:
        for point in points:
            answer: Answer = question.fails_at(point)
            if answer.possible:
                reason = "the premises can hold and the statement fail"
                raise _Failure(Status.DOES_NOT_FOLLOW, reason, question.case, answer.parameters)


def _inequalities(relations: Sequence[Any]) -> list[Inequality]:
    if not all(isinstance(relation, Inequality) for relation in relations):
        raise Unsupported("it must return relations, made with <=, >= or equals")
    return list(relations)
