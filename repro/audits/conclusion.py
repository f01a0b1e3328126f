"""The status of an audit, and the sentences that say it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.files.certificates import to_json
from repro.guarantees.subject import Cover
from repro.regimes.arrival import Kind, arrival
from repro.regimes.regime import Regime
from repro.reports.data import Note, Solution, Status
from repro.reports.report import Report
from theorems.claims.section2_1_algorithms.algorithm_steps import blur_z
from theorems.coverage import FACTS, STEPS, UNSEEN, UPDATES, Outcome
from theorems.guarantees.certificate import REPLACED
from theorems.quantities import Rate, Run, is_decisive, rate
from theorems.verdicts import Verdict

TRY_PROVE = "padmm prove may show that this very run converges."
_BLURRED = 1e-3  # of a force: an error that large should be seen, so the headline owns up to it


def conclude(regime: Regime, run: Run, outcomes: dict[str, Outcome], stopped: str | None) -> Report:
    last, x = run.index.last, regime.as_given(run.window.iterates.x[-1].copy())
    objective, kkt, residuals = None, None, None
    law = Rate("undetermined", "the updates fail, so y may not be the multiplier")
    with np.errstate(all="ignore"):
        if last:
            objective = run.objective[last].value
        if _has_multiplier(run, outcomes):
            law = rate(run)
            if last:
                kkt, residuals = run.kkt[last].value, (run.kkt.terms, run.grad.terms)
        arrived = arrival(residuals, regime.tolerance, stopped)
    # Of several guarantees, one whose descent was seen.
    cover = min(
        regime.covers, key=lambda c: _unseen(outcomes, c.deciding) is not None, default=None
    )
    status, sentence = _status(regime, outcomes, cover)
    if status is Status.PASS and (
        arrived.kind is Kind.DIVERGED or "no solution" in arrived.message
    ):
        status = Status.INCONCLUSIVE
        sentence = "The regime is covered and no claim is violated, but a covered run goes on."
        sentence += " Check what was declared, or use more digits."
    doubts = _doubts(run, outcomes) if status in (Status.PASS, Status.UNCOVERED) else []
    conclusion = " ".join([sentence, *doubts, arrived.message])
    found = list(outcomes.values()), Solution(x, objective, kkt), law.to_json()
    return Report(status, conclusion, regime, *found, run, stopped, (), arrived, cover)


def guarantee(report: Report) -> Note:
    """Only one that is not the paper's needs more words than the conclusion has."""
    cover, regime = report.cover, report.regime
    if refuted := [fact for id, fact in FACTS.items() if report[id].verdict is Verdict.VIOLATED]:
        return Note(
            "guarantee", "", f"No guarantee applies without {refuted[0]}.", {"kind": "none"}
        )
    if cover is None:
        return Note("guarantee", "", "No guarantee covers this regime.", {"kind": "none"})
    data: dict[str, Any] = {"kind": cover.kind, "all": [each.kind for each in regime.covers]}
    text = cover.text + f" It proves: {'; '.join(cover.proves)}." * bool(cover.proves)
    if cover.lacks:
        text += f" These results of the paper do not carry over: {'; '.join(cover.lacks)}."
    if cover.proves:
        data |= {"proves": list(cover.proves), "does_not_carry_over": list(cover.lacks)}
    if cover.kind == "certificate" and (certificate := (regime.z_first or regime).certificate):
        data["certificate"] = to_json(certificate)
    return Note("guarantee", "" if regime.assumptions.assumption1 else "Guarantee", text, data)


def _has_multiplier(run: Run, outcomes: dict[str, Outcome]) -> bool:
    """Whether y is the run's own, and not a product of a model or a convention that failed."""
    x_step, y_step = outcomes["step.x"], outcomes["step.y"]
    if x_step.verdict is not Verdict.VIOLATED or y_step.verdict is Verdict.HOLDS:
        return True
    recovers = x_step.relation is not None and x_step.relation.lhs.lower[-1] <= 0
    return bool(recovers) and not run.premises.precision.rebuilt


def _unseen(outcomes: dict[str, Outcome], ids: Iterable[str]) -> Outcome | None:
    """The first that was not seen to hold. An update that was rebuilt is excused."""
    for outcome in map(outcomes.__getitem__, ids):
        rebuilt = outcome.id in UPDATES and "was not recorded" in outcome.message
        if outcome.verdict is not Verdict.HOLDS and not rebuilt:
            return outcome
    return None


def _status(
    regime: Regime, outcomes: dict[str, Outcome], cover: Cover | None
) -> tuple[Status, str]:
    if broken := [outcome for outcome in outcomes.values() if outcome.contradicts]:
        return Status.FAIL, _failure(regime, broken)
    papers = regime.method == f"Algorithm {regime.algorithm}"
    right = f"The updates are right: the trace follows {regime.method}. "
    if cover is None:
        opening = "" if papers else "The updates could not be checked. "
        return Status.UNCOVERED, (
            f"{opening if papers or _unseen(outcomes, UPDATES) else right}No guarantee covers this "
            f"regime, and no promise is broken. {_lack(regime)} {TRY_PROVE}"
        )
    for outcome in outcomes.values():
        if outcome.missing == (UNSEEN,) and not outcome.claim.printed:
            return Status.INCONCLUSIVE, (
                f"{outcome.id} {outcome.message}. A wrong prox could not be told from a right one "
                "here, so check that, and what was declared of g, before the theory."
            )
    if unseen := _unseen(outcomes, (*STEPS, *cover.deciding)):
        sentence = f"The regime is covered, but {unseen.id} could not be checked: {unseen.message}."
        return Status.INCONCLUSIVE, right * (not papers and unseen.id not in UPDATES) + sentence
    resting = f" This rests on {' and '.join(cover.caveats)}." * bool(cover.caveats)
    if not papers:
        return Status.PASS, f"{right}{cover.clause}, and no covered claim is violated.{resting}"
    return Status.PASS, (
        f"The theory held. {cover.clause}, the trace follows {regime.method}, and no covered claim "
        f"is violated.{resting}"
    )


def _lack(regime: Regime) -> str:
    assumptions = regime.assumptions
    failing = [part for part in assumptions.parts if not part.holds]
    part = next((part for part in failing if part.id == "bounded_metrics"), failing[0])
    text = f"It lacks “{part.statement}”: {part.remedy}."
    if assumptions.hold_except(*REPLACED):
        hopeless = any((assumptions[id].remedy or "").startswith("no r") for id in REPLACED)
        text += " No certificate was found for this r"
        text += "." if hopeless else "; padmm params gives the least that has one."
    if regime.convex_case is not None and part.id != "bounded_metrics":
        part = next(part for part in regime.convex_case.parts if not part.holds)
        text += f" The convex guarantee lacks “{part.statement}”: {part.remedy}."
    return text


def _doubts(run: Run, outcomes: dict[str, Outcome]) -> list[str]:
    """What could be wrong with the z-step although nothing was seen."""
    if run.premises.precision.z_rebuilt:
        return ["z was not recorded, so the prox was checked only through the x-steps."]
    if outcomes["step.z"].verdict is not Verdict.HOLDS:
        return ["A wrong prox could not be told from a right one here."] * bool(run.index.last)
    doubts = []
    if not is_decisive(run.setting):
        doubts.append("z was tested only against a search, so a wrong prox may go unseen.")
    if (blur := np.nanmin(blur_z.of(run).terms.value)) > _BLURRED:
        doubts.append(f"At this precision, a prox that is wrong by {blur:.1%} may go unseen.")
    return doubts


def _failure(regime: Regime, broken: list[Outcome]) -> str:
    updates = [outcome for outcome in broken if outcome.id in UPDATES]
    first = min(updates or broken, key=lambda outcome: outcome.first_violation or 0)
    if updates:
        return (
            f"The trace is not a run of {regime.method} on this problem, so the paper "
            f"promises nothing about it: {first.id} {first.message}."
        )
    if first.id == "lipschitz":
        return f"The L in use is too small for this h: lipschitz {first.message}."
    if first.id == "convexity":
        return f"h is not convex, as ⟨Δx, Δ∇h⟩ < 0 or its like shows: convexity {first.message}."
    sentence = f"A covered claim is violated: {first.id} ({first.claim.place}) {first.message}."
    if regime.h.declared and regime.h.convex:
        return f"{sentence} It may rely on h being convex, as was declared: check that."
    return sentence
