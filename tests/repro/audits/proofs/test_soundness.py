"""What is proved of a run that was stopped early is what a long run at 30 digits does."""

import numpy as np
import pytest
from hypothesis import settings

import repro
from tests.runs_to_prove import continued, some_run, true_factor

SHARDS = 2
RUNS = {100: 60, 1000: 2400}[settings().max_examples]


def check(regime):
    proof = repro.prove(regime)
    if proof.by == "convexity":  # tested in test_convex_soundness.py
        return "undecided"
    if proof.outcome == "converges" and proof.factor < 0.99:
        steps = 30 + int(np.log(1e-13) / np.log(max(proof.factor, 0.1)))
        long = repro.solve(continued(proof, iterations=steps), digits=30)
        assert np.linalg.norm(long.x[-1].astype(float) - proof.x) <= proof.radius + 1e-9
        assert (
            true_factor(proof.regime, (long.x[-1], long.z[-1], long.y[-1])) <= proof.factor + 1e-6
        )
    elif proof.outcome == "converges":
        long = repro.solve(continued(proof, iterations=3000))
        away = np.linalg.norm(long.x - proof.x, axis=1)
        assert away[-1] <= proof.radius + 1e-9 + 1e3 * proof.factor**3000 * away[:50].max()
    elif proof.outcome == "cycles":
        long = repro.solve(continued(proof, iterations=3000))
        s = np.hstack([long.x, long.z, long.y])
        moves = np.linalg.norm(s[-proof.period - 1 : -1] - s[-1], axis=1)
        assert moves[0] < 1e-3 * moves[1:].min()
    return proof.outcome


@pytest.mark.parametrize("shard", range(SHARDS))
def test_runs_that_were_stopped_early(shard):
    seeds = range(shard, RUNS, SHARDS)
    outcomes = [
        check(some_run(seed).replace(iterations=(1, 4, 10, 30, 100)[seed % 5])) for seed in seeds
    ]
    assert min(map(outcomes.count, ("converges", "undecided"))) >= len(seeds) / 6
