"""A shard: one seeded run of Hypothesis, steered toward the least slack of one claim."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from hypothesis import target
from hypothesis.strategies import SearchStrategy

from repro.hunting.trial import attempt, precisely, run_of
from repro.problems.losses import Quadratic
from repro.problems.penalties import L1
from repro.regime import Regime
from repro.strategies import regimes
from repro.strategies.seeded import explore
from theorems.arithmetic import FLOAT64
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.hypotheses import ASSUMPTION_2
from theorems.verdicts import Verdict

# Shards take these in turn. The proofs know g and h only by inequalities that quadratics attain,
# and a small example is cheap and has few numbers to steer.
_AFFINE: dict[str, Any] = {"h": "quadratic", "g": "quadratic", "boundary": False}
FAMILIES = (
    _AFFINE | {"max_size": 1, "M1": ("zero", "scalar"), "M2": ("zero", "scalar")},
    _AFFINE | {"max_size": 1, "M1": ("zero", "scalar"), "M2": ("zero", "scalar"), "rho": 1},
    {"max_size": 2, "boundary": False},
    {},
)
_LONG_RUN = 200  # steps, for a statement about limits
_SHRINKS = 1500  # examples tried while shrinking


@dataclass(frozen=True)
class Shard:
    id: str
    seed: int
    family: int
    examples: int


@dataclass
class Harvest:
    examples: int = 0
    covered: int = 0  # those that met the hypotheses
    decided: int = 0  # those of them on which the claim had a verdict
    closest: tuple[float, Regime] | None = None  # the least room, and where
    violation: Regime | None = None  # confirmed at high precision
    false_alarms: list[Regime] = field(default_factory=list)  # violated in float64 alone


class _Violated(Exception):
    """Asks Hypothesis to shrink."""


class _Enough(BaseException):
    """Passes through Hypothesis, and so ends its run."""


def search(shard: Shard) -> Harvest:
    """Up to the first confirmed violation."""
    claim, harvest = CLAIMS[shard.id], Harvest()

    def test(regime: Regime) -> None:
        if _violates(claim, regime, harvest):
            harvest.violation = regime
            raise _Enough

    with suppress(_Enough):
        explore(_strategy(shard), test, seed=shard.seed, examples=shard.examples)
    return harvest


def shrink(shard: Shard) -> Regime | None:
    """Repeat a shard that found a violation, and simplify that. Each gain is confirmed again."""
    claim, harvest, budget = CLAIMS[shard.id], Harvest(), iter(range(_SHRINKS))

    def test(regime: Regime) -> None:
        if harvest.violation is not None and next(budget, None) is None:
            raise _Enough
        if _violates(claim, regime, harvest):
            harvest.violation = regime
            raise _Violated

    with suppress(_Enough, _Violated):
        explore(_strategy(shard), test, seed=shard.seed, examples=shard.examples)
    return harvest.violation


def _violates(claim: Claim, regime: Regime, harvest: Harvest) -> bool:
    harvest.examples += 1
    if (trial := attempt(claim, regime)) is None:
        return False
    harvest.covered += 1
    verdict = trial.finding.verdict
    harvest.decided += verdict not in (Verdict.INCONCLUSIVE, Verdict.NOT_APPLICABLE)
    if verdict is Verdict.VIOLATED:
        second = precisely(claim, regime)
        if second.covered and second.verdict is Verdict.VIOLATED:
            return True
        harvest.false_alarms.append(regime)
    elif trial.room is not None:
        target(-trial.room)
        if harvest.closest is None or trial.room < harvest.closest[0]:
            harvest.closest = trial.room, regime
    return False


def _strategy(shard: Shard) -> SearchStrategy[Regime]:
    claim = CLAIMS[shard.id]
    assumption = 2 if ASSUMPTION_2 in claim.hypotheses else 1
    return regimes(assumption=assumption, iterations=_steps(claim), **FAMILIES[shard.family])


def _steps(claim: Claim) -> int:
    """Any state can be the start, so a few steps will do if a short run can decide the claim."""
    few = claim.first + 3
    probe = Regime(A=[[1]], h=Quadratic([[1]]), g=L1(), M1=1, x0=[9], iterations=few)
    decided = claim.check(run_of(probe, FLOAT64)).verdict in (Verdict.HOLDS, Verdict.VIOLATED)
    return few if decided else _LONG_RUN
