"""Two facts about each claim, kept apart: is it promised, and what does the trace show?"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.claims.contents import CONVEX_THEORY, RESULTS, result_of
from theorems.quantities import Run, is_decisive, kkt_stalls
from theorems.verdicts import Finding, Verdict

UPDATES = ("step.z", "step.x", "step.y")
STEPS = (*UPDATES, "lipschitz")
FACTS = {
    "gradient": "a gradient that matches the value of h",
    "lipschitz": "a valid L",
    "convexity": "a convex h, as declared",
}
UNSEEN = "updates that are seen to be right"


_OF_THE_RUN = set(RESULTS) - {"Proposition 1", "Remark 2"}  # those two speak of the setting
_OF_A_LIMIT = RESULTS[RESULTS.index("Theorem 7") :]
_ROUNDING = 1e-11  # a direct solve may leave this relative residual
_INTERRUPTED = Finding(Verdict.INCONCLUSIVE, "the audit was interrupted before it was checked")


@dataclass(frozen=True, kw_only=True)
class Outcome(Finding):
    claim: Claim = field(repr=False)
    missing: tuple[str, ...] = ()  # the hypotheses that nothing establishes

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def covered(self) -> bool:
        return not self.missing

    @property
    def contradicts(self) -> bool:
        """Whether a promise was broken. The known errata promise nothing."""
        return self.covered and self.verdict is Verdict.VIOLATED and not self.claim.printed


def has_inexact_solves(run: Run) -> bool:
    """Whether the inner solves of the trace leave far more than rounding would."""
    return float(run.premises.precision.inner) > _ROUNDING


def _owning_up_to_inner_solves(finding: Finding, run: Run) -> Finding:
    """Where they are inexact, they are what hides a step, and more digits would not help."""
    if not has_inexact_solves(run):
        return finding
    inner = float(run.premises.precision.inner)
    level = f"the error that inner solves to a relative {inner:.2g} may leave"
    message = finding.message.replace("the rounding level", level)
    return replace(finding, message=message.replace("use more digits", "solve more exactly"))


def check_claims(
    run: Run, ids: Iterable[str] | None = None, give_up: Callable[[str], bool] = lambda id: False
) -> dict[str, Outcome]:
    """The step claims, then the chosen ones: all by default.

    A chosen claim is left unchecked if `give_up` says so.
    """
    findings = {id: CLAIMS[id].check(run) for id in (*UPDATES, *FACTS)}
    for id in CLAIMS if ids is None else ids:
        if id not in findings:
            findings[id] = _INTERRUPTED if give_up(id) else CLAIMS[id].check(run)
    verdicts = {id: findings[id].verdict for id in (*UPDATES, *FACTS)}
    # Every result is about a run of the algorithm, on an h that is as it was said to be.
    wrong = Verdict.VIOLATED in (verdicts[id] for id in UPDATES)
    unmet = ["a run of the algorithm"] if wrong else []
    unmet += [fact for id, fact in FACTS.items() if verdicts[id] is Verdict.VIOLATED]
    seen = is_decisive(run.setting) and Verdict.INCONCLUSIVE not in (verdicts[id] for id in UPDATES)
    seen &= not run.premises.precision.z_rebuilt
    seen &= run.setting.h.smooth or run.setting.h.penalty.exhaustive
    baseless = run.premises.precision.rebuilt and verdicts["step.x"] is Verdict.VIOLATED

    paper, other_method = run.premises.assumptions, not run.setting.is_the_papers
    convex = run.premises.convex or paper

    def outcome(claim: Claim, finding: Finding) -> Outcome:
        finding = _owning_up_to_inner_solves(finding, run)
        if claim.id in ("lipschitz", "convexity") and verdicts["gradient"] is Verdict.VIOLATED:
            return Outcome(**vars(finding), claim=claim, missing=(FACTS["gradient"],))
        if not claim.hypotheses:
            return Outcome(**vars(finding), claim=claim)
        missing = [h.name for h in claim.hypotheses if not h.established(run.premises)]
        caveats = (
            () if missing else (convex if result_of(claim) == CONVEX_THEORY else paper).caveats
        )
        missing += unmet
        if other_method and not claim.any_method:
            missing.append("the paper’s method")
        result = result_of(claim)
        if result in _OF_THE_RUN:
            if baseless and finding.verdict is not Verdict.NOT_APPLICABLE:
                finding = Finding(Verdict.INCONCLUSIVE, "y was rebuilt by a model that failed")
            elif finding.verdict is Verdict.VIOLATED and not (seen or missing):
                missing.append(UNSEEN)  # the paper is blamed last
            elif (
                finding.verdict is Verdict.CONSISTENT and result in _OF_A_LIMIT and kkt_stalls(run)
            ):
                finding = Finding(Verdict.INCONCLUSIVE, f"{kkt_stalls(run)}; run longer")
        finding = replace(finding, caveats=(*caveats, *finding.caveats))
        return Outcome(**vars(finding), claim=claim, missing=tuple(missing))

    with np.errstate(all="ignore"):
        return {id: outcome(CLAIMS[id], finding) for id, finding in findings.items()}
