"""The hunt: fixed shards, read in their order, so that the workers cannot change the result."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from repro.errors import InputError
from repro.files.regime_writer import dumps
from repro.problems.data import whole_number
from repro.regimes.regime import Regime
from repro.reports.data import Status, json_number
from repro.reports.selection import claims_named
from repro.solver.admm import Progress
from repro.studies.hunting.families import FAMILIES
from repro.studies.hunting.shards import Harvest, Shard, search, shrink
from repro.studies.hunting.trial import DIGITS, precisely
from repro.studies.parallel import run_tasks
from theorems.claim import Claim
from theorems.coverage import Outcome

EXAMPLES = 8000
SHARD_EXAMPLES = 500
_MAX_EXAMPLES = 10**8


@dataclass(frozen=True, eq=False)
class Hunt:
    """What a hunt found. `outcome` is that of the claim on `regime`, at high precision."""

    claim: Claim = field(repr=False)
    found: bool
    regime: Regime | None  # the shrunk violation, or else the regime with the least slack
    outcome: Outcome | None = field(repr=False)
    seed: int
    examples: int  # tried, not counting those of the shrinking
    covered: int  # of them, those that met the claim's hypotheses
    decided: int  # of those, the ones that gave the claim a verdict
    false_alarms: tuple[Regime, ...] = field(repr=False)  # violated in float64 alone
    parts: tuple["Hunt", ...] = field(default=(), repr=False)  # of a statement that has several

    @property
    def least_slack(self) -> float | None:
        """(rhs − lhs) relative to the size of the sides: 0 is tight, and below 0 is violated."""
        return None if self.outcome is None else self.outcome.least_slack

    @property
    def status(self) -> Status:
        """As in an audit, a known erratum is no failure, and no evidence is no pass."""
        if self.found and not self.claim.printed:
            return Status.FAIL
        return Status.PASS if self.decided else Status.INCONCLUSIVE

    @property
    def exit_code(self) -> int:
        return self.status.exit_code

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.claim.id,
            "status": self.status.value,
            "found": self.found,
            "seed": self.seed,
            "examples": self.examples,
            "covered": self.covered,
            "decided": self.decided,
            "digits": DIGITS,
            "least_slack": json_number(self.least_slack),
            "first_violation": self.outcome and self.outcome.first_violation,
            "message": self.outcome and self.outcome.message,
            "regime": self.regime and dumps(self.regime),
            "false_alarms": [dumps(regime) for regime in self.false_alarms],
            "parts": [part.to_json() for part in self.parts],
        }


def claim_named(id: str) -> Claim:
    """The one claim with this id."""
    claim, *others = claims_named(id)
    if others:
        parts = ", ".join(part.id for part in (claim, *others))
        raise InputError(str(id), f"no such claim; name one of {parts}")
    return claim


def hunt(
    id: str,
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Hunt:
    """Search admissible regimes for a violation of a claim, or else for its tightest case.

    Parameters
    ----------
    id
        A claim, such as ``"lemma4"``, or a statement that has parts, such as ``"lemma5"``.
    examples
        How many regimes to try at most. The parts of a statement share them equally.
    seed
        Another seed tries other regimes. The result depends on `examples` and `seed` alone.
    workers
        The number of processes; by default, one for each core.
    scheduler
        The address of a Dask cluster to use in their place.
    progress
        Called now and then with the number of regimes tried, and the number to try.

    Returns
    -------
    Hunt
        For a statement, that of the part which is violated or else tightest, with all in `parts`.

    Examples
    --------
    >>> import repro
    >>> found = repro.hunt("lemma5", examples=6, workers=1)
    >>> found.found, [part.claim.id for part in found.parts]
    (False, ['lemma5.i', 'lemma5.ii', 'lemma5.iii'])
    """
    claims = claims_named(id)
    examples = whole_number(examples, "examples", 1, _MAX_EXAMPLES)
    seed = whole_number(seed, "seed", 0, 2**64)
    share, parts = max(examples // len(claims), 1), []
    for i, claim in enumerate(claims):
        shown = progress and partial(_overall, progress, i * share, len(claims) * share)
        parts.append(_hunt_claim(claim, share, seed, workers, scheduler, shown))
    return parts[0] if len(parts) == 1 else replace(min(parts, key=_urgency), parts=tuple(parts))


def _overall(progress: Progress, before: int, total: int, done: int, _: int) -> None:
    progress(before + done, total)


def _urgency(part: Hunt) -> tuple[bool, bool, bool, float]:
    """A violation comes first, then a refuted printed form, then the tightest case."""
    slack = math.inf if part.least_slack is None else part.least_slack
    return part.status is not Status.FAIL, not part.found, not part.decided, slack


def _hunt_claim(
    claim: Claim,
    examples: int,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> Hunt:
    size = min(SHARD_EXAMPLES, math.ceil(examples / len(FAMILIES)))  # so each family has a turn
    shards = [
        Shard(claim.id, seed << 32 | i, i % len(FAMILIES), min(size, examples - done))
        for i, done in enumerate(range(0, examples, size))
    ]
    harvests = list(_until_found(shards, workers, scheduler, progress))

    regime = harvests[-1].violation
    if found := regime is not None:
        # A cluster may round otherwise than this machine, and then the shard does not repeat.
        regime = shrink(shards[len(harvests) - 1]) or regime
    elif closest := [harvest.closest for harvest in harvests if harvest.closest]:
        regime = min(closest, key=lambda pair: pair[0])[1]
    return Hunt(
        claim,
        found,
        regime,
        None if regime is None else precisely(claim, regime),
        seed,
        sum(harvest.examples for harvest in harvests),
        sum(harvest.covered for harvest in harvests),
        sum(harvest.decided for harvest in harvests),
        tuple(alarm for harvest in harvests for alarm in harvest.false_alarms),
    )


def _until_found(
    shards: Sequence[Shard], workers: int | None, scheduler: str | None, progress: Progress | None
) -> Iterator[Harvest]:
    """The harvests in the order of the shards, up to the first with a violation."""
    waiting: dict[int, Harvest] = {}
    due, done, total = 0, 0, sum(shard.examples for shard in shards)
    results: Any = run_tasks(search, shards, workers=workers, scheduler=scheduler)
    with closing(results):
        for i, result in results:
            waiting[i] = result
            done += shards[i].examples
            if progress:
                progress(done, total)
            while (harvest := waiting.pop(due, None)) is not None:
                yield harvest
                if harvest.violation is not None:
                    return
                due += 1
