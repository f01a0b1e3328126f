"""The generated runs of the regression suite. All claims share them, and the quantities on them."""

from functools import cache, lru_cache

from hypothesis import settings, strategies as st

from repro import CustomLoss
from repro.strategies import below_threshold, regimes
from repro.strategies.convex import convex_regimes
from repro.strategies.seeded import sample
from repro.strategies.whole import just_certified
from repro.studies.hunting.trial import run_of
from theorems.numerics.arithmetic import FLOAT64, multiprecision

ARITHMETICS = {"float64": FLOAT64, "mpmath": multiprecision(30)}
SEEDS = range(settings.default.max_examples // 100)  # one, or with --thorough ten

_MILD = {
    "rho": st.sampled_from([1, "0.7", "1.3"]),
    "max_size": 1,
    "decades": 0,
    "boundary": True,
    "M1": ("zero", "scalar"),
    "M2": ("zero", "scalar"),
    "iterations": 200,
}
_OWN_H = CustomLoss(
    value=lambda x: sum(t * t / (1 + t * t) for t in x),
    gradient=lambda x: 2 * x / (1 + x * x) ** 2,
    L=2,
    bounded_below=True,
    multiprecision=True,
)
_QUADRATIC = _MILD | {"h": "quadratic", "g": "quadratic"}


def with_an_own_h(regime):
    return regime.replace(h=_OWN_H, L=None, r="auto", M1=None)


# A strategy, and how many of its regimes run in float64 and in mpmath.
FAMILIES = {
    "Assumption 1": (regimes(assumption=1), 80, 16),
    "Assumption 2": (regimes(assumption=2), 60, 12),
    "classical": (regimes(algorithm=1, M1="zero"), 12, 4),
    "splitting": (regimes(assumption=1, M1="splitting"), 12, 4),
    "certified": (below_threshold(rho=_MILD["rho"], max_size=2), 8, 4),
    "closed form": (just_certified(), 16, 4),
    "convex": (convex_regimes(), 64, 10),
    "an h of one's own": (regimes().map(with_an_own_h), 4, 2),
    # Runs that come near their limit.
    "long": (regimes(**_MILD), 16, 3),
    "long, quadratic": (regimes(**_QUADRATIC), 10, 3),
    "long, classical": (regimes(**_QUADRATIC | {"algorithm": 1, "rho": 1, "M1": "zero"}), 4, 2),
    "long, closed form": (just_certified(**_QUADRATIC), 8, 3),
    "long, convex": (convex_regimes(max_size=1, iterations=100), 8, 4),
    "long, flat": (regimes(**_MILD, h="power", g="zero"), 10, 6),
}


@cache
def sampled(family, seed):
    strategy, count, _ = FAMILIES[family]
    return sample(strategy, count, seed=seed)


@lru_cache(1)
def runs(arithmetic, seed):
    """Pairs of a regime and its run, which is measured only as far as the claims ask."""
    return [
        (regime, run_of(regime, ARITHMETICS[arithmetic]))
        for family, (_, count, precise) in FAMILIES.items()
        for regime in sampled(family, seed)[: count if arithmetic == "float64" else precise]
    ]
