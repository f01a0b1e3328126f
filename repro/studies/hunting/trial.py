"""One claim on one regime, at the least cost."""

import math
from dataclasses import dataclass

import numpy as np

from repro.guarantees.paper import decide
from repro.regimes.regime import Regime
from repro.solver.admm import Solver
from theorems.claim import Claim
from theorems.coverage import Outcome, check_claims
from theorems.numerics import FLOAT64, Arithmetic, as_float, multiprecision
from theorems.quantities import Run
from theorems.verdicts import Finding

DIGITS = 50


@dataclass(frozen=True)
class Trial:
    finding: Finding
    room: float | None  # see `room`


def run_of(regime: Regime, arithmetic: Arithmetic) -> Run:
    solver = Solver(regime, arithmetic)
    return Run(solver.premises, solver)


def attempt(claim: Claim, regime: Regime) -> Trial | None:
    """In float64. None if the claim's hypotheses do not hold."""
    regime.assumptions = decide(regime, regime.r)  # without the remedies, which are a search
    solver = Solver(regime, FLOAT64)
    if not all(hypothesis.established(solver.premises) for hypothesis in claim.hypotheses):
        return None
    finding = claim.check(Run(solver.premises, solver))
    return Trial(finding, room(finding))


def room(finding: Finding) -> float | None:
    """The least relative slack, with its error added, so that a search gains nothing by noise."""
    if finding.relation is None or finding.least_slack is None:
        return finding.least_slack
    with np.errstate(all="ignore"):
        rooms = finding.relation.slack.upper / finding.relation.scale
    return min((as_float(room) for room in rooms if math.isfinite(room)), default=None)


def precisely(claim: Claim, regime: Regime) -> Outcome:
    """With `DIGITS` digits, and with the checks that the run is one of the algorithm."""
    return check_claims(run_of(regime, multiprecision(DIGITS)), [claim.id])[claim.id]
