"""Two facts about each claim, kept apart: is it promised, and what does the trace show?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.premises import Premises
from theorems.run import Run
from theorems.verdicts import Finding, Verdict

UPDATES = ("step.z", "step.x", "step.y")
STEPS = (*UPDATES, "lipschitz")


def deciding(premises: Premises) -> tuple[str, ...]:
    """The descent claims, which must hold for a pass."""
    if premises.certificate is not None:
        return "certificate.descent", "certificate.bound"
    return "lemma4", "theorem7.i"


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


def check_claims(run: Run, ids: Iterable[str] | None = None) -> dict[str, Outcome]:
    """The step claims, then the chosen ones: all by default."""
    findings = {id: CLAIMS[id].check(run) for id in dict.fromkeys((*STEPS, *(ids or CLAIMS)))}
    # Every result is about a run of the algorithm, with a valid L.
    unmet = []
    if any(findings[id].verdict is Verdict.VIOLATED for id in UPDATES):
        unmet.append("a run of the algorithm")
    if findings["lipschitz"].verdict is Verdict.VIOLATED:
        unmet.append("a valid L")

    def outcome(claim: Claim, finding: Finding) -> Outcome:
        if not claim.hypotheses:
            return Outcome(**vars(finding), claim=claim)
        missing = [h.name for h in claim.hypotheses if not h.established(run.premises)]
        caveats = () if missing else run.premises.assumptions.caveats
        finding = replace(finding, caveats=(*caveats, *finding.caveats))
        return Outcome(**vars(finding), claim=claim, missing=(*missing, *unmet))

    return {id: outcome(CLAIMS[id], finding) for id, finding in findings.items()}
