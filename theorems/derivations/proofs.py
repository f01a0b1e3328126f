"""The chain from the basic facts to a claim.

A claim is derived if, for every k and in every case of the parameters, each of its relations
follows from its premises, and each premise is a basic fact or was derived before.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, Protocol

from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.derivations.cases import NONNEGATIVE, Case, Unsupported, every_case
from theorems.derivations.decision import Decider
from theorems.derivations.facts import FACTS, INCLUDES, Fact
from theorems.derivations.questions import Combination, Question
from theorems.derivations.run import AnyRun
from theorems.derivations.setting import AnySetting, Moment, TooEarly, earliest
from theorems.derivations.symbols import DividesByZero, Inequality, Symbols
from theorems.hypotheses import ASSUMPTION_1
from theorems.notes import Note, Statement, applied, step
from theorems.numerics import Undefined

_PREMISE = re.compile(r"(.+?)(?: at k ?([+-]) ?(\d+))?")


class Search(Protocol):
    """Proposes what a proof needs. All of it is checked. It may raise an exception to give up."""

    def dependencies(self, question: Question) -> list[Combination]:
        """Sums of the question's vectors that are zero."""

    def look_at(self, question: Question) -> None:
        """Sees each question as soon as it is posed."""

    def combinations(self, question: Question) -> list[Combination]:
        """Sums of the question's nonnegative quantities that make its goal."""


class BadNote(ValueError):
    """A note that names no premise."""


class Unanswered(Exception):
    """The goal of this question was not shown to follow."""

    def __init__(self, question: Question) -> None:
        self.question = question


class Chain:
    """The claims that are derived. Each enters after its premises, so there is no circle."""

    def __init__(self) -> None:
        self._derived: list[Claim] = []

    def add(self, proof: Proof) -> bool:
        """Whether this proof derives its claim."""
        premises = [source for source in proof.used.values() if isinstance(source, Claim)]
        if not (proof.complete and all(premise in self._derived for premise in premises)):
            return False
        self._derived.append(proof.claim)
        return True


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


def given(source: Claim | Fact) -> dict[str, str]:
    """The further hypotheses among the basic facts of a claim's note, by id."""
    note = () if isinstance(source, Fact) else source.follows_from or ()
    return {each.id: each.given for each in sources(note) if isinstance(each, Fact) and each.given}


class Proof:
    """That one claim follows from its premises, wherever its formula has a value."""

    def __init__(self, claim: Claim, search: Search, decider: Decider) -> None:
        self.claim, self._search, self._decider = claim, search, decider
        self.given = given(claim)
        self.assumed = {*claim.hypotheses, *(INCLUDES.get(each) for each in claim.hypotheses)}
        self.used: dict[str, Claim | Fact] = {}
        self.questions: list[list[Question]] = []  # for each statement and each step
        self.undefined: set[str] = set()  # why its formula has no value in some case
        self.too_early: set[str] = set()  # premises that were left out, as they begin later
        self.complete = False

    def check(self) -> None:
        """Completes the proof, or raises an exception."""
        if not self.claim.statements:
            raise Unsupported("it gives its own finding, and states no formula")
        for statement in self.claim.statements:
            self._for_every_k(statement, self.claim.follows_from or ())
        for questions in self.questions:
            for question in questions:
                if not question.follows(self._search.combinations(question)):
                    raise Unanswered(question)
        self.complete = True

    def _for_every_k(self, statement: Statement, note: Note, by_induction: bool = False) -> None:
        for premise in note:
            if isinstance(premise, step):
                self._for_every_k(premise.statement, premise.follows_from, premise.by_induction)
        if by_induction:
            self._in_every_case(statement, note, statement.first)
            before = step(lambda s, c, k: statement.formula(s, c, k - 1), ())
            self._in_every_case(statement, (*note, before), Moment(statement.first + 1))
        else:
            self._in_every_case(statement, note, Moment(statement.first))

    def _in_every_case(self, statement: Statement, note: Note, k: Moment | int) -> None:
        questions = []
        for case in every_case(self._decider):
            try:
                for question in self._in_case(case, statement, note, k):
                    self._search.look_at(question)
                    questions.append(question)
            except DividesByZero:
                if not case.is_empty():
                    raise
        self.questions.append(questions)

    def _in_case(
        self, case: Case, statement: Statement, note: Note, k: Moment | int
    ) -> Iterator[Question]:
        arithmetic = Symbols(case)
        setting = AnySetting(
            arithmetic,
            assumption1=ASSUMPTION_1 in self.assumed,
            any_method=self.claim.any_method,
            given=frozenset(self.given),
        )
        run = AnyRun(setting)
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
                case.assume(premise.slack.ratio, NONNEGATIVE)
        try:
            goals = _inequalities(statement, run, k)
        except Undefined as why:  # on a trace, too, it states nothing here
            if statement in self.claim.statements:
                self.undefined.add(str(why))
            return
        for goal in goals:
            question = Question(goal, premises)
            if "triangle" in note:
                question.add_triangles(self._search.dependencies(question))
            yield question

    def lacks(self, source: Claim | Fact) -> list[str]:
        """What this premise assumes, and the claim does not."""
        missing = [each.name for each in source.hypotheses if each not in self.assumed]
        return missing + [f"the basic fact {id}" for id in given(source) if id not in self.given]

    def _premises(self, run: AnyRun, note: Note, k: Moment | int) -> Iterator[Inequality]:
        """Those that may be used here. To leave one out is always safe."""
        for premise in note:
            if isinstance(premise, step):
                yield from self._relations(run, "a step", premise.statement, k)
                continue
            twins, shift = named(premise)
            for source in twins:
                if self.lacks(source) or not (source.any_method or run.setting.is_the_papers):
                    continue
                if not all(each.applies(run.constants) for each in source.cases):
                    continue
                self.used[source.id] = source
                to = premise.to if isinstance(premise, applied) else None
                for statement in source.statements:
                    yield from self._relations(run, source.id, statement, k, shift, to)

    def _relations(
        self, run: AnyRun, name: str, statement: Statement, k: Any, shift: int = 0, to: Any = None
    ) -> list[Inequality]:
        try:
            if earliest(k + shift) < statement.first:
                raise TooEarly
            arguments = to(run.window, run.constants, k) if to else ()
            return _inequalities(statement, run, k + shift, *arguments)
        except TooEarly:
            self.too_early.add(name)
        except (Undefined, DividesByZero):
            pass
        return []


def _inequalities(statement: Statement, run: AnyRun, k: Any, *arguments: Any) -> list[Inequality]:
    relations: tuple[Any, ...] = statement.at(run, k, *arguments)
    if not all(isinstance(relation, Inequality) for relation in relations):
        raise Unsupported("it must return relations, made with <=, >= or equals")
    return list(relations)
