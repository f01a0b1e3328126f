"""An erratum, and the exact checks that bear it out."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from repro.regimes.regime import Regime
from theorems.claims import CLAIMS
from theorems.numerics import EXACT, Bounded, Relation, Undefined

# The corrected claims of an erratum, where they are not just the claim of the same id.
_CORRECTED = {
    "classical": ("theorem7.i.classical", "eq83.classical", "lemma17.classical", "eq69.classical"),
    "c19_c22": ("lemma17", "lemma19"),
}


class Kind(StrEnum):
    STATEMENT = "false statement"
    PROOF = "false proof step"
    DEGENERATE = "degenerate or vacuous"
    OPEN = "not established"

    @property
    def heading(self) -> str:
        return {
            Kind.STATEMENT: "Statements that need a correction",
            Kind.PROOF: "Steps that need a correction, in proofs of true statements",
            Kind.DEGENERATE: "Degenerate and vacuous cases",
            Kind.OPEN: "Constants that are not established",
        }[self]


class Role(StrEnum):
    HYPOTHESIS = "hypothesis"
    PRINTED = "printed"  # the only role in which a check must fail
    CORRECTED = "corrected"
    FACT = "fact"


@dataclass(frozen=True)
class Check:
    """`holds` is None if the enclosures overlap. `sides` are those of an inequality lhs ≤ rhs."""

    role: Role
    statement: str
    holds: bool | None
    sides: tuple[Bounded, Bounded] | None = None

    @property
    def as_stated(self) -> bool:
        return self.holds is (self.role is not Role.PRINTED)


def compare(role: Role, statement: str, relation: Relation) -> Check:
    """Decided only if the enclosures of the two sides prove the answer."""
    slack = relation.slack
    if slack.arithmetic is not EXACT:
        raise TypeError("an erratum needs exact arithmetic")
    holds = None  # the enclosure of a root may leave it undecided
    if slack.lower >= 0:
        holds = True
    elif slack.upper < 0:
        holds = False
    return Check(role, statement, holds, (relation.lhs, relation.rhs))


def contrast(statement: str, printed: Relation, corrected: Relation) -> tuple[Check, Check]:
    return compare(Role.PRINTED, statement, printed), compare(Role.CORRECTED, statement, corrected)


def given(statement: str, holds: Any) -> Check:
    return Check(Role.HYPOTHESIS, statement, bool(holds))


def fact(statement: str, holds: Any) -> Check:
    return Check(Role.FACT, statement, bool(holds))


def proved(*relations: Relation) -> bool:
    """Whether each holds at every step, with the errors counted against it."""
    return all((relation.spread().slack.lower >= 0).all() for relation in relations)


def equal(a: Bounded, b: Bounded | int) -> bool:
    return proved(a <= b, a >= b)


def row(relation: Relation, i: int) -> Relation:
    spread = relation.spread()
    return spread.lhs[i] <= spread.rhs[i]


@dataclass(frozen=True)
class Example:
    setup: str
    checks: Sequence[Check]
    regime: Regime | None = None


@dataclass(frozen=True)
class Erratum:
    id: str
    kind: Kind
    place: str
    printed: str
    right: str
    why: str
    examples: tuple[Callable[[], Example], ...]

    @property
    def results(self) -> set[str]:
        """The results that its place names.

        "Theorems 18 and 20" names two. "The chain rule before Lemma 2" does not name Lemma 2.
        """
        pattern = r"(?<!before )(Lemma|Theorem|Corollary|Remark|Section)s? ([\d.]+)(?: and (\d+))?"
        names = set()
        for kind, *numbers in re.findall(pattern, self.place):
            names |= {f"{kind} {number}" for number in numbers if number}
        return names

    @property
    def account(self) -> dict[str, str]:
        told = {"Printed": self.printed, "Right": self.right, "Why": self.why}
        return told | {"Evidence": self.evidence}

    @property
    def evidence(self) -> str:
        """Whether the corrected claims are derived or only tested."""
        ids = _CORRECTED.get(self.id, (self.id,) if self.id in CLAIMS else ())
        derived = ", ".join(id for id in ids if CLAIMS[id].has_derivation)
        tested = ", ".join(id for id in ids if not CLAIMS[id].has_derivation)
        sentences = []
        if derived:
            sentences.append(f"Of the corrected claims, derived for all parameters: {derived}.")
            sentences.append("padmm derive says what that assumes.")
        if tested:
            sentences.append(f"Of the corrected claims, only tested on runs: {tested}.")
        return " ".join(sentences) or "The correction is only tested, on the example."

    def replay(self) -> Replay:
        return Replay(self, tuple(map(_computed, self.examples)))


def _computed(example: Callable[[], Example]) -> Example:
    try:
        return example()
    except Undefined as reason:
        return Example("It could not be computed.", [Check(Role.HYPOTHESIS, str(reason), None)])


@dataclass(frozen=True)
class Replay:
    erratum: Erratum
    examples: tuple[Example, ...]

    @property
    def checks(self) -> list[Check]:
        return [check for example in self.examples for check in example.checks]

    @property
    def as_stated(self) -> bool:
        return bool(self.checks) and all(check.as_stated for check in self.checks)
