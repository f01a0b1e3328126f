"""The status of an audit, and the sentence that says it."""

from __future__ import annotations

from repro.report import Note, Report, Status
from theorems.outcomes import STEPS, UPDATES, Outcome, deciding
from theorems.premises import Premises
from theorems.verdicts import Verdict


def conclude(
    premises: Premises, outcomes: dict[str, Outcome], stopped: str | None
) -> tuple[Status, str]:
    status, sentence = _conclude(premises, outcomes)
    return status, f"{sentence} {stopped[0].upper()}{stopped[1:]}." if stopped else sentence


def guarantee(report: Report) -> list[Note]:
    return []


def _conclude(premises: Premises, outcomes: dict[str, Outcome]) -> tuple[Status, str]:
    assumptions = premises.assumptions
    broken = [outcome for outcome in outcomes.values() if outcome.contradicts]
    if broken:
        return Status.FAIL, _failure(premises, broken)
    if not assumptions.assumption1:
        part = next(part for part in assumptions.parts if not part.holds)
        return Status.UNCOVERED, (
            f"No guarantee covers this regime, and no promise is broken. "
            f"It lacks “{part.statement}”: {part.remedy}."
        )
    for id in (*STEPS, *deciding(premises)):
        outcome = outcomes[id]
        excused = id == "step.y" and outcome.verdict is Verdict.NOT_APPLICABLE
        if outcome.verdict is not Verdict.HOLDS and not excused:
            sentence = f"The regime is covered, but {id} could not be checked: {outcome.message}."
            return Status.INCONCLUSIVE, sentence
    which = "Assumptions 1 and 2 hold" if assumptions.assumption2 else "Assumption 1 holds"
    resting = f" This rests on {' and '.join(assumptions.caveats)}." if assumptions.caveats else ""
    return Status.PASS, (
        f"The theory held. {which}, the trace follows Algorithm "
        f"{premises.constants.setting.algorithm}, and no covered claim is violated.{resting}"
    )


def _failure(premises: Premises, broken: list[Outcome]) -> str:
    updates = [outcome for outcome in broken if outcome.id in UPDATES]
    first = min(updates or broken, key=lambda outcome: outcome.first_violation or 0)
    if updates:
        algorithm = premises.constants.setting.algorithm
        return (
            f"The trace is not a run of Algorithm {algorithm} on this problem, so the paper "
            f"promises nothing about it: {first.id} {first.message}."
        )
    if first.id == "lipschitz":
        return f"The L in use is too small for this h: lipschitz {first.message}."
    return f"A covered claim is violated: {first.id} ({first.claim.place}) {first.message}."
