"""A shard: one seeded run of Hypothesis, steered toward the least slack of one claim."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from hypothesis import target

from repro.regimes.regime import Regime
from repro.strategies.seeded import explore
from repro.studies.hunting.families import strategy
from repro.studies.hunting.trial import attempt, precisely
from theorems.claim import Claim
from theorems.claims import CLAIMS
from theorems.verdicts import Verdict

_SHRINKS = 1500  # examples tried while shrinking


@dataclass(frozen=True)
class Shard:
    id: str
    seed: int
    family: int
    examples: int

    def explore(self, test: Callable[[Regime], None]) -> None:
        regimes = strategy(CLAIMS[self.id], self.family)
        explore(regimes, test, seed=self.seed, examples=self.examples)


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
        shard.explore(test)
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
        shard.explore(test)
    return harvest.violation


def _violates(claim: Claim, regime: Regime, harvest: Harvest) -> bool:
    harvest.examples += 1
    if (trial := attempt(claim, regime)) is None:
        return False
    harvest.covered += 1
    verdict = trial.finding.verdict
    if verdict not in (Verdict.INCONCLUSIVE, Verdict.NOT_APPLICABLE):
        harvest.decided += 1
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
