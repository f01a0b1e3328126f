"""The strategies are admissible by construction, and reach the cases that they promise."""

from functools import cache

import numpy as np
import pytest

import repro
from repro.files.regime_writer import dumps
from repro.problems.losses import LOSSES
from repro.problems.penalties import PENALTIES
from repro.strategies import below_threshold, regimes
from repro.strategies.seeded import sample
from theorems.numerics.arithmetic import FLOAT64

pytestmark = pytest.mark.xdist_group("strategies")


@cache
def drawn():
    return [(r, r.bare(FLOAT64).constants) for r in sample(regimes(), 300)]


def on_the_boundary(regime):
    return not regime.replace(r=regime.r * 998 / 1000).assumptions.assumption2


CASES = {
    "Algorithm 1": lambda r, c: r.algorithm == 1,
    "Algorithm 2": lambda r, c: r.algorithm == 2,
    "ρ near 0": lambda r, c: r.rho < 0.01,
    "ρ = 1": lambda r, c: r.rho == 1,
    "ρ near 1": lambda r, c: 0 < abs(r.rho - 1) < 0.01,
    "ρ near 2": lambda r, c: r.rho > 1.99,
    "a wide A": lambda r, c: r.m < r.n,
    "an ill-conditioned A": lambda r, c: float(c.norm_A**2 / c.lambda_min) > 1e4,
    "a variable M1": lambda r, c: len(c.setting.M1.members) > 1,
    "a variable M2": lambda r, c: len(c.setting.M2.members) > 1,
    "M1 = 0": lambda r, c: float(c.mu1) == 0,
    "M2 ≠ 0": lambda r, c: float(c.mu2) > 0,
    "the full splitting": lambda r, c: "splitting" in dumps(r),
    "r on the boundary": lambda r, c: on_the_boundary(r),
    "r far inside": lambda r, c: r.replace(r=r.r / 100).assumptions.assumption2,
    "a tiny L": lambda r, c: float(c.L) < 1e-5,
    "a huge L": lambda r, c: float(c.L) > 1e5,
    "a tiny start": lambda r, c: 0 < np.abs(r.x0.over(FLOAT64)).max() < 1e-2,
    "a huge start": lambda r, c: np.abs(r.x0.over(FLOAT64)).max() > 1e2,
}


@pytest.mark.parametrize("case", CASES)
def test_it_reaches(case):
    hits = (regime for regime, c in drawn() if CASES[case](regime, c))
    assert all(next(hits, None) for _ in range(3))


def test_it_reaches_the_whole_catalogue():
    assert {regime.h.kind for regime, _ in drawn()} == set(LOSSES)
    assert {regime.g.kind for regime, _ in drawn()} == set(PENALTIES) - {"linear", "logdet"}


def test_every_regime_is_admissible():
    assert all(regime.assumptions.assumption2 for regime, _ in drawn())


def test_assumption_1_includes_regimes_outside_assumption_2():
    found = [regime.assumptions for regime in sample(regimes(assumption=1), 40)]
    assert all(a.assumption1 for a in found)
    assert not all(a.assumption2 for a in found)


def test_below_the_threshold_assumption_1_fails():
    assert not any(r.assumptions.assumption1 for r in sample(below_threshold(M1="zero"), 20))


def test_the_seed_alone_decides_the_examples():
    first, again, other = ([*map(dumps, sample(regimes(), 5, seed=s))] for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "key"),
    [({"g": "mpc"}, "g"), ({"shape": "wide", "M1": "zero"}, "M1"), ({"algorithm": 3}, "algorithm")],
)
def test_an_impossible_option_is_named(options, key):
    with pytest.raises(repro.InputError, match=f"^{key}"):
        regimes(**options)
