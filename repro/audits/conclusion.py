"""The status of an audit, and the sentence that says it."""

import numpy as np

from repro.files.certificates import to_json
from repro.regimes.arrival import Arrival, Kind
from repro.reports.data import Note, Status
from repro.reports.report import Report
from theorems.claims.section2_1_algorithms.algorithm_steps import blur_z
from theorems.coverage import FACTS, STEPS, UNSEEN, UPDATES, Outcome, deciding
from theorems.guarantees.certificate import REPLACED
from theorems.quantities import Premises, Run, is_decisive
from theorems.verdicts import Verdict

_CERTIFIED = (
    "the steps are square-summable",
    "the KKT residual tends to zero, and its least value in K steps is O(1/√K)",
    "every cluster point is a KKT point",
)
_NOT_CERTIFIED = (
    "the descent of F (Lemma 4, Theorem 7)",
    "bounded iterates (Theorem 6)",
    "convergence of the whole sequence (Theorem 14)",
    "the rates (Theorems 18 and 20)",
)


_BLURRED = 1e-3  # of a force: an error that large should be seen, so the headline owns up to it


def conclude(run: Run, outcomes: dict[str, Outcome], arrival: Arrival) -> tuple[Status, str]:
    status, sentence = _conclude(run.premises, outcomes)
    lost = arrival.kind is Kind.DIVERGED or "no solution" in arrival.message
    if status is Status.PASS and lost:
        status = Status.INCONCLUSIVE
        sentence = "The regime is covered and no claim is violated, but a covered run goes on."
        sentence += " Check what was declared, or use more digits."
    doubts = _doubts(run, outcomes) if status in (Status.PASS, Status.UNCOVERED) else []
    return status, " ".join([sentence, *doubts, arrival.message])


def _doubts(run: Run, outcomes: dict[str, Outcome]) -> list[str]:
    """What could be wrong with the z-step although nothing was seen."""
    if outcomes["step.z"].verdict is not Verdict.HOLDS:
        return ["A wrong prox could not be told from a right one here."] * bool(run.index.last)
    doubts = []
    if not is_decisive(run.setting):
        doubts.append("z was tested only against a search, so a wrong prox may go unseen.")
    if (blur := np.nanmin(blur_z.of(run).terms.value)) > _BLURRED:
        doubts.append(f"At this precision, a prox that is wrong by {blur:.1%} may go unseen.")
    return doubts


def guarantee(report: Report) -> list[Note]:
    """Which guarantee covers the regime. Only a certificate's needs more than the conclusion."""
    if refuted := [fact for id, fact in FACTS.items() if report[id].verdict is Verdict.VIOLATED]:
        text = f"No guarantee applies without {refuted[0]}."
        return [Note("guarantee", "", text, {"kind": "none"})]
    certificate, assumptions = report.run.premises.certificate, report.assumptions
    if certificate is not None:
        convex = " It uses that h is convex." if certificate.parameters.convex else ""
        text = (
            f"A Lyapunov function, verified exactly, replaces (14) and (15).{convex} "
            f"It proves: {'; '.join(_CERTIFIED)}. These results of the paper do not carry over: "
            f"{'; '.join(_NOT_CERTIFIED)}."
        )
        data = {
            "kind": "certificate",
            "proves": list(_CERTIFIED),
            "does_not_carry_over": list(_NOT_CERTIFIED),
            "certificate": to_json(certificate),
        }
        return [Note("guarantee", "Guarantee", text, data)]
    if not assumptions.assumption1:
        text = "Neither Assumption 1 nor a certificate covers this regime."
        return [Note("guarantee", "", text, {"kind": "none"})]
    number = 2 if assumptions.assumption2 else 1
    text = f"The paper's results under Assumption {number} apply, each with its other hypotheses."
    return [Note("guarantee", "", text, {"kind": f"assumption{number}"})]


def _conclude(premises: Premises, outcomes: dict[str, Outcome]) -> tuple[Status, str]:
    assumptions = premises.assumptions
    broken = [outcome for outcome in outcomes.values() if outcome.contradicts]
    if broken:
        return Status.FAIL, _failure(premises, broken)
    if not assumptions.assumption1 and premises.certificate is None:
        part = next(part for part in assumptions.parts if not part.holds)
        remedies = (assumptions[id].remedy or "" for id in REPLACED)
        hopeless = any(remedy.startswith("no r") for remedy in remedies)
        searched = " No certificate was found for this r"
        searched += "." if hopeless else "; padmm params gives the least that has one."
        return Status.UNCOVERED, (
            f"No guarantee covers this regime, and no promise is broken. "
            f"It lacks “{part.statement}”: {part.remedy}."
            f"{searched if assumptions.hold_except(*REPLACED) else ''}"
        )
    for outcome in outcomes.values():
        if outcome.missing == (UNSEEN,) and not outcome.claim.printed:
            return Status.INCONCLUSIVE, (
                f"{outcome.id} {outcome.message}. A wrong prox could not be told from a right one "
                "here, so check that before the paper."
            )
    for id in (*STEPS, *deciding(premises)):
        outcome = outcomes[id]
        excused = id == "step.y" and outcome.verdict is Verdict.NOT_APPLICABLE
        if outcome.verdict is not Verdict.HOLDS and not excused:
            sentence = f"The regime is covered, but {id} could not be checked: {outcome.message}."
            return Status.INCONCLUSIVE, sentence
    which = "Assumptions 1 and 2 hold" if assumptions.assumption2 else "Assumption 1 holds"
    if premises.certificate is not None:
        which = "Assumption 1 fails, but a certificate covers this regime"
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
    if first.id == "convexity":
        return f"h is not convex, as ⟨Δx, Δ∇h⟩ < 0 or its like shows: convexity {first.message}."
    sentence = f"A covered claim is violated: {first.id} ({first.claim.place}) {first.message}."
    certificate = premises.certificate
    if certificate and certificate.parameters.convex and premises.constants.setting.h.declared:
        return f"{sentence} The certificate relies on h being convex, as was declared: check that."
    return sentence
