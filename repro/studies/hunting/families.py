"""Where a hunt looks. It knows a claim's hypotheses and cases, and nothing of its formula."""

from functools import cache
from typing import Any

from hypothesis.strategies import SearchStrategy

from repro.regimes.regime import Regime
from repro.strategies import below_threshold, regimes, relaxations
from repro.strategies.convex import convex_regimes
from repro.strategies.seeded import sample
from repro.strategies.spectral import just_spectral
from repro.strategies.whole import just_certified
from repro.studies.hunting.trial import attempt
from theorems import hypotheses
from theorems.claim import Claim
from theorems.claims.beyond_the_paper.carried_over import CLOSED_FORM
from theorems.claims.beyond_the_paper.certificates import CERTIFIED
from theorems.claims.beyond_the_paper.convex_case import CONVEX_CASE
from theorems.claims.beyond_the_paper.spectral_certificates import SPECTRAL
from theorems.verdicts import Verdict

# Shards take these in turn. The proofs know g and h only by inequalities that quadratics attain,
# and a small example is cheap and has few numbers to steer.
_SCALAR: dict[str, Any] = {"max_size": 1, "M1": ("zero", "scalar"), "M2": ("zero", "scalar")}
_AFFINE = _SCALAR | {"h": "quadratic", "g": "quadratic", "boundary": False}
FAMILIES: tuple[dict[str, Any], ...]
FAMILIES = (_AFFINE, _AFFINE | {"rho": 1}, {"max_size": 2, "boundary": False}, {})
_FLAT = {"h": "power", "g": "zero"}  # with θ > 1/2, which no quadratic has

_CASES: dict[hypotheses.Case, dict[str, Any]] = {
    hypotheses.ALGORITHM_1: {"algorithm": 1},
    hypotheses.ALGORITHM_2: {"algorithm": 2},
    hypotheses.RHO_1: {"rho": 1},
    hypotheses.RHO_ABOVE_1: {"rho": relaxations().map(lambda rho: max(rho, 2 - rho))},
    hypotheses.RHO_UP_TO_1: {"rho": relaxations().map(lambda rho: min(rho, 2 - rho))},
    hypotheses.CLASSICAL: {"algorithm": 1, "M1": "zero"},
}
_LONG_RUN = 200  # steps, for a statement about limits
_PROBES = 8


def strategy(claim: Claim, family: int, steps: int | None = None) -> SearchStrategy[Regime]:
    options: dict[str, Any] = {**FAMILIES[family], "iterations": steps or _steps(claim)}
    if family == 1 and options["iterations"] == _LONG_RUN:
        options |= _FLAT if hypotheses.LOJASIEWICZ in claim.hypotheses else {}
    for case in claim.cases:
        options |= _CASES.get(case, {})
    if CONVEX_CASE in claim.hypotheses:
        return convex_regimes(max_size=options.get("max_size", 4), iterations=options["iterations"])
    if CLOSED_FORM in claim.hypotheses:
        return just_certified(**options)
    if SPECTRAL in claim.hypotheses:  # its point is that A has several eigenvalues, or a kernel
        options.pop("g", None)
        return just_spectral(**options | {"max_size": max(options.get("max_size", 4), 2)})
    if CERTIFIED in claim.hypotheses:
        return below_threshold(**{key: options[key] for key in options.keys() - {"boundary"}})
    return regimes(assumption=2 if hypotheses.ASSUMPTION_2 in claim.hypotheses else 1, **options)


@cache
def _steps(claim: Claim) -> int:
    """Any state can be the start, so a few steps will do if a short run can decide the claim."""
    few = claim.first + 3
    trials = (attempt(claim, regime) for regime in sample(strategy(claim, 0, few), _PROBES))
    decided = any(t and t.finding.verdict in (Verdict.HOLDS, Verdict.VIOLATED) for t in trials)
    return few if decided else _LONG_RUN
