"""The claims in the order in which a reader needs them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from theorems.coverage import STEPS, Outcome
from theorems.verdicts import Verdict

_REMARKS = {
    "Covered and violated": "These decide the status.",
    "Is this a run of the algorithm?": "These checks assume nothing, and all else rests on them.",
    "The certificate’s guarantee": "It is not the paper’s, and stands in for its descent.",
    "Violated, but not promised": "A hypothesis is missing, so the paper is not contradicted.",
    "The paper’s statements": "In corrected form, where the printed one is false.",
    "Known errata": "The statements as printed. They never decide the status, and one that is "
    "false in general may hold on this run. The errata were found by a language model and "
    "checked by machine. The authors have not confirmed them.",
    "Steps inside the proofs": "None of these is violated.",
    "Not applicable here": "Each is stated for another case, or is undefined in this regime.",
}
_BROKEN, _CONFORMING, _CERTIFIED, _UNPROMISED, _STATEMENTS, _ERRATA, _MINOR, _IDLE = _REMARKS


@dataclass(frozen=True)
class Group:
    title: str
    remark: str
    outcomes: list[Outcome]

    @property
    def folded(self) -> bool:
        """Nothing that is violated is out of sight."""
        violated = any(outcome.verdict is Verdict.VIOLATED for outcome in self.outcomes)
        return self.title in (_ERRATA, _MINOR, _IDLE) and not violated

    @property
    def urgent(self) -> bool:
        return self.title == _BROKEN

    @property
    def tally(self) -> list[tuple[str, str]]:
        """Such as “12 hold”, each with its tone."""
        tally = []
        kinds = Counter((label(o), tone(o), o.covered or tone(o) == "quiet") for o in self.outcomes)
        for (word, colour, covered), count in kinds.most_common():
            word = "hold" if word == "holds" and count > 1 else word
            tally.append((f"{count} {word}{'' if covered else ', not covered'}", colour))
        return tally


def grouped(outcomes: Sequence[Outcome]) -> list[Group]:
    groups = {title: Group(title, remark, []) for title, remark in _REMARKS.items()}
    broken = by_urgency(outcome for outcome in outcomes if outcome.contradicts)
    for outcome in (*broken, *(outcome for outcome in outcomes if not outcome.contradicts)):
        groups[_group(outcome)].outcomes.append(outcome)
    return [group for group in groups.values() if group.outcomes]


def _group(outcome: Outcome) -> str:
    if outcome.contradicts:
        return _BROKEN
    if outcome.id in STEPS:
        return _CONFORMING
    if outcome.verdict is Verdict.NOT_APPLICABLE:
        return _IDLE
    if outcome.claim.printed:
        return _ERRATA
    if outcome.verdict is Verdict.VIOLATED:
        return _UNPROMISED
    if outcome.id.startswith(("certificate.", "spectral.")):
        return _CERTIFIED
    return _MINOR if outcome.claim.minor else _STATEMENTS


def by_urgency(violated: Iterable[Outcome]) -> list[Outcome]:
    """One faulty update violates dozens of claims, so the earliest such update leads."""

    def rank(o: Outcome) -> tuple[bool, float, bool]:
        step = (o.first_violation or 0) if o.id in STEPS else math.inf
        return not o.contradicts, step, o.claim.minor

    return sorted(violated, key=rank)


def label(outcome: Outcome) -> str:
    return outcome.verdict.value.replace("_", " ")


def tone(outcome: Outcome) -> str:
    """Red is kept for a broken promise, and green for a kept one."""
    match outcome.verdict:
        case Verdict.VIOLATED if outcome.claim.printed:
            return "erratum"
        case Verdict.VIOLATED:
            return "bad" if outcome.covered else "warn"
        case Verdict.HOLDS | Verdict.CONSISTENT if not outcome.covered or outcome.claim.printed:
            return "plain"
        case Verdict.HOLDS:
            return "good"
        case Verdict.CONSISTENT:
            return "data"
    return "quiet"
