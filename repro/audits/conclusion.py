"""The status of an audit, and the sentences that say it."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Any

import numpy as np

from repro.audits.remedies import r_has_settled, why_uncovered
from repro.errors import limits
from repro.files.certificates import to_json
from repro.guarantees.subject import Cover
from repro.regimes.arrival import Arrival, Kind, arrival
from repro.regimes.regime import Regime
from repro.reports.data import Note, Solution, Status
from repro.reports.report import Report
from repro.reports.terminal.text import listed
from theorems.claims.section2_1_algorithms.algorithm_steps import blur_z
from theorems.coverage import FACTS, STEPS, UNSEEN, UPDATES, Outcome, has_inexact_solves
from theorems.numerics import Index
from theorems.quantities import Course, Rate, Run, is_decisive, rate
from theorems.verdicts import Verdict

TRY_PROVE = "padmm prove may show that this very run converges."
_UNBROKEN = "no covered claim is violated"
_BLURRED = 1e-3  # of a force: an error that large should be seen, so the headline owns up to it


class Origin(Enum):
    """Who made the iterates, which decides what must be assumed of the later ones."""

    OUR_SOLVER = auto()
    OTHER_SOLVER = auto()  # with the r of the regime
    OTHER_SOLVER_AND_ITS_R = auto()  # r was recorded or fitted, and so never declared


def conclude(
    regime: Regime,
    run: Run,
    outcomes: dict[str, Outcome],
    stopped: str | None,
    origin: Origin = Origin.OUR_SOLVER,
    search: bool = False,
) -> Report:
    """`search`: whether to look for a certificate at another r, if the regime is uncovered."""
    last, x = run.index.last, regime.as_given(run.window.iterates.x[-1].copy())
    # Of several guarantees, one whose descent was seen.
    cover = min(
        regime.covers, key=lambda c: _unseen(outcomes, c.deciding) is not None, default=None
    )
    broken = [outcome for outcome in outcomes.values() if outcome.contradicts]
    objective, kkt, course = None, None, None
    law = Rate("undetermined", "the updates fail, so y may not be the multiplier")
    with np.errstate(all="ignore"):
        if last:
            objective = run.objective[last].value
        if _has_multiplier(run, outcomes):
            law = rate(run)
            if last:
                kkt, course = run.kkt[last].value, Course.of_run(run)
        promised, inner = cover is not None and not broken, _inner_tolerance(run)
        arrived = arrival(course, regime.tolerance, stopped, promised=promised, inner=inner)
        at_rest = arrived.kind is Kind.REACHED and _starts_at_a_solution(regime, run)

    if broken:
        status, sentences = Status.FAIL, [_failure(regime, broken)]
        if regime.existence.refusal:
            sentences.append(regime.existence.refusal)
    elif cover is None:
        status, sentences = Status.UNCOVERED, _uncovered(regime, outcomes, search)
    elif reason := _unchecked(regime, run, outcomes, cover, at_rest and _is_ours(regime, origin)):
        status, sentences = Status.INCONCLUSIVE, [reason]
    elif reason := _contradiction(arrived):
        status, sentences = Status.INCONCLUSIVE, [reason, *_resting_on(regime, cover, origin)]
    else:
        status = Status.PASS
        sentences = [*_passed(regime, cover), *_resting_on(regime, cover, origin)]
    if status in (Status.PASS, Status.UNCOVERED):
        sentences += _doubts(run, outcomes)
    if at_rest:
        sentences.append("The start was a solution already; start elsewhere to test the claims.")
    conclusion = " ".join([*sentences, arrived.message])
    found = list(outcomes.values()), Solution(x, objective, kkt), law.to_json()
    return Report(status, conclusion, regime, *found, run, stopped, (), arrived, cover)


def guarantee(report: Report, origin: Origin = Origin.OUR_SOLVER) -> Note:
    """Only one that is not the paper's needs more words than the conclusion has."""
    cover, regime = report.cover, report.regime
    if refuted := [fact for id, fact in FACTS.items() if report[id].verdict is Verdict.VIOLATED]:
        return Note(
            "guarantee", "", f"No guarantee applies without {refuted[0]}.", {"kind": "none"}
        )
    if cover is None:
        return Note("guarantee", "", "No guarantee covers this regime.", {"kind": "none"})
    data: dict[str, Any] = {"kind": cover.kind, "all": [each.kind for each in regime.covers]}
    passed, rests_on = report.status is Status.PASS, _caveats(regime, cover, origin)
    sentences = [cover.text]
    if not passed:
        sentences.append("It speaks of a right run, and this audit has not confirmed one.")
    if cover.proves:
        opening = "It proves" if passed else "A right solver would get"
        sentences.append(f"{opening}: {'; '.join(cover.proves)}.")
        data |= {"proves": list(cover.proves), "does_not_carry_over": list(cover.lacks)}
    if cover.lacks:
        sentences.append(f"These results of the paper do not carry over: {'; '.join(cover.lacks)}.")
    if origin is not Origin.OUR_SOLVER and passed:
        rests_on.append(f"the solver going on as it did in these {report.iterations:,} steps")
        sentences.append(f"That relies on {rests_on[-1]}.")
    data |= {"promises_convergence": passed and _converging(regime) is not None}
    data |= {"rests_on": rests_on}
    if cover.certificate is not None:
        data["certificate"] = to_json(cover.certificate)
    shown = not regime.assumptions.assumption1 or (origin is not Origin.OUR_SOLVER and passed)
    return Note("guarantee", "Guarantee" if shown else "", " ".join(sentences), data)


def _is_ours(regime: Regime, origin: Origin) -> bool:
    """Whether padmm itself ended the run, at its tolerance."""
    return origin is Origin.OUR_SOLVER and regime.tolerance is not None


def _inner_tolerance(run: Run) -> float:
    """0 unless it is coarser than what a stored inverse leaves."""
    return float(run.premises.precision.inner) if has_inexact_solves(run) else 0


def _starts_at_a_solution(regime: Regime, run: Run) -> bool:
    """Whether the first step ends at a KKT point, and is too short to have led there."""
    c, tolerance = run.constants, run.setting.arithmetic.number(regime.tolerance or 0)
    at_the_start = run.kkt[1] + (c.L + c.norm_A) * run.dx[1] + (1 + c.norm_A) * run.dy[1]
    if regime.order == "xz":  # otherwise the first step does not read z
        at_the_start += run.dz[1]
    return bool(at_the_start.lower <= tolerance)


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


def _is_the_papers(regime: Regime) -> bool:
    return regime.method == f"Algorithm {regime.algorithm}"


def _right(regime: Regime) -> str:
    return f"The updates are right: the trace follows {regime.method}."


def _uncovered(regime: Regime, outcomes: dict[str, Outcome], search: bool) -> list[str]:
    refusal = regime.existence.refusal
    sentences = [refusal] if refusal else why_uncovered(regime, search)
    if not _is_the_papers(regime):
        seen = _unseen(outcomes, UPDATES) is None
        sentences.insert(0, _right(regime) if seen else "The updates could not be checked.")
    return [*sentences, TRY_PROVE] if _may_be_proved(regime) else sentences


def _may_be_proved(regime: Regime) -> bool:
    constant = len({*regime.M1}) == len({*regime.M2}) == 1 and r_has_settled(regime)
    known = regime.h.is_catalogued and regime.g.is_catalogued and not regime.float_only
    is_convex = regime.g.convex and regime.h.convex
    if regime.n + regime.m > (limits.MAX_CONVEX_SIZE if is_convex else limits.MAX_PROVED_SIZE):
        return False
    if not regime.h.smooth:  # it has no contraction, so a proof needs the convex theorem
        convex = regime.convex_case
        if convex is None or not convex.hold_except("kkt_point"):
            return False
    return constant and known and regime.existence.direction is None and regime.z_step is None


def _unchecked(
    regime: Regime, run: Run, outcomes: dict[str, Outcome], cover: Cover, at_rest: bool
) -> str | None:
    """What keeps a covered run from passing, although nothing is violated.

    A run of ours that is `at_rest` at a solution has no descent to show.
    """
    for outcome in outcomes.values():
        if outcome.missing == (UNSEEN,) and not outcome.claim.printed:
            return (
                f"{outcome.id} {outcome.message}. A wrong prox could not be told from a right one "
                "here, so check that, and what was declared of g, before the theory."
            )
    # An L that was computed needs no evidence from the trace, and L = 0 can have none.
    L = run.setting.L
    needed = STEPS if L.caveats and L.value.lower > 0 else UPDATES
    descent = [id for id in cover.deciding if not _arrived_before(outcomes[id], regime, run)]
    unseen = _unseen(outcomes, (*needed, *descent))
    if unseen is None or at_rest:
        return None
    sentence = f"The regime is covered, but {unseen.id} could not be checked: {unseen.message}."
    if _is_the_papers(regime) or unseen.id in UPDATES:
        return sentence
    return f"{_right(regime)} {sentence}"


def _arrived_before(outcome: Outcome, regime: Regime, run: Run) -> bool:
    """Whether the run moved, and came to rest at a KKT point before this claim begins."""
    if outcome.k is None or run.premises.precision.lossy or _starts_at_a_solution(regime, run):
        return False
    later = Index(outcome.k.first + 1, run.index.last)
    return bool(run.kkt[later].lower.max() <= 0) and Course.of_run(run).has_settled


def _contradiction(arrived: Arrival) -> str | None:
    """Every guarantee promises that the run goes on, and that its KKT residual tends to zero."""
    opening = "The regime is covered and no claim is violated, but a covered run"
    if arrived.kind is Kind.STALLED:
        return (
            f"{opening} comes to rest only at a KKT point, and this one does not. Either r or a "
            "metric is too extreme for the steps to show, or something assumed is not so."
        )
    if arrived.kind is Kind.DIVERGED or "no solution" in arrived.message:
        return f"{opening} goes on. Check what was declared, or use more digits."
    return None


def _converging(regime: Regime) -> Cover | None:
    """A guarantee that promises convergence of the iterates."""
    return next((cover for cover in regime.covers if cover.no_convergence is None), None)


def _passed(regime: Regime, cover: Cover) -> list[str]:
    if _is_the_papers(regime):
        follows = f"the trace follows {regime.method}"
        sentences = ["The theory held.", f"{cover.clause}, {follows}, and {_UNBROKEN}."]
    else:
        sentences = [_right(regime), f"{cover.clause}, and {_UNBROKEN}."]
    if _converging(regime) is None:
        sentences.append(f"Convergence of the iterates is not promised: {cover.no_convergence}.")
    return sentences


def _caveats(regime: Regime, cover: Cover, origin: Origin) -> list[str]:
    """Each estimate, declaration and assumption on which what is promised rests."""
    converging = cover if cover.no_convergence is None else _converging(regime) or cover
    caveats = list(dict.fromkeys((*cover.caveats, *converging.caveats)))
    if origin is Origin.OTHER_SOLVER_AND_ITS_R and not regime.earlier_r:
        caveats.append(f"the assumption that r stays at {float(regime.r):.6g}")
    return caveats


def _resting_on(regime: Regime, cover: Cover, origin: Origin) -> list[str]:
    caveats = _caveats(regime, cover, origin)
    return [f"This rests on {listed(caveats)}."] if caveats else []


def _doubts(run: Run, outcomes: dict[str, Outcome]) -> list[str]:
    """What could be wrong with a prox although nothing was seen."""
    if run.premises.precision.z_rebuilt:
        return ["z was not recorded, so the prox was checked only through the x-steps."]
    if outcomes["step.z"].verdict is not Verdict.HOLDS:
        return ["A wrong prox could not be told from a right one here."] if run.index.last else []
    doubts = []
    if not is_decisive(run.setting):
        doubts.append("z was tested only against a search, so a wrong prox may go unseen.")
    if not (run.setting.h.smooth or run.setting.h.penalty.exhaustive):
        doubts.append("x was tested only against a search, so a wrong prox of h may go unseen.")
    if (blur := np.nanmin(blur_z.of(run).terms.value)) > _BLURRED:
        doubts.append(f"At this precision, a prox that is wrong by {blur:.1%} may go unseen.")
    return doubts


def _failure(regime: Regime, broken: list[Outcome]) -> str:
    for outcome in broken:  # the updates, L and the paper are all judged by this gradient
        if outcome.id == "gradient":
            return f"The gradient of h does not match its value: {outcome.message}."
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
