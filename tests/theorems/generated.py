"""The generated runs of the regression suite. All claims share them, and the quantities on them."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache

from hypothesis import settings, strategies as st

from repro import L1, CustomLoss, Regime
from repro.audits.gmp_checks import gmp_for, run_in_gmp
from repro.guarantees.paper import decide
from repro.solver.admm import Solver
from repro.strategies import below_threshold, composite_regimes, regimes, with_an_offset
from repro.strategies.convex import convex_regimes
from repro.strategies.seeded import sample
from repro.strategies.spectral import just_spectral
from repro.strategies.whole import just_certified
from theorems.coverage import check_claims
from theorems.numerics.arithmetic import FLOAT64, multiprecision
from theorems.quantities import Run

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


def with_a_nonsmooth_h(weight, order):
    """Far from its solution, so that the first steps are large."""
    start = {"x0": [9, -7], "iterations": 8}
    return Regime(A="identity", h=L1(weight), g=L1(5), offset=[3, -2], r=1, order=order, **start)


_NONSMOOTH_H = st.builds(with_a_nonsmooth_h, st.integers(1, 4), st.sampled_from(["zx", "xz"]))

# A strategy, and how many of its regimes run in float64 and in mpmath.
FAMILIES = {
    "Assumption 1": (regimes(assumption=1), 80, 16),
    "Assumption 2": (regimes(assumption=2), 60, 12),
    "classical": (regimes(algorithm=1, M1="zero"), 12, 4),
    "splitting": (regimes(assumption=1, M1="splitting"), 12, 4),
    "certified": (below_threshold(rho=_MILD["rho"], max_size=2), 8, 4),
    "closed form": (just_certified(), 16, 4),
    "spectral": (just_spectral(max_size=3), 10, 3),
    "convex": (convex_regimes(), 64, 10),
    "composite": (composite_regimes(), 24, 4),
    "a nonsmooth h": (_NONSMOOTH_H, 4, 2),
    "with an offset": (with_an_offset(regimes()), 10, 2),
    "an h of one's own": (regimes().map(with_an_own_h), 4, 2),
    # Runs that come near their limit.
    "long": (regimes(**_MILD), 16, 3),
    "long, quadratic": (regimes(**_QUADRATIC), 10, 3),
    "long, classical": (regimes(**_QUADRATIC | {"algorithm": 1, "rho": 1, "M1": "zero"}), 4, 2),
    "long, closed form": (just_certified(**_QUADRATIC), 8, 3),
    "long, spectral": (just_spectral(**_MILD | {"h": "quadratic"}), 4, 2),
    "long, convex": (convex_regimes(max_size=1, iterations=100), 8, 4),
    "long, flat": (regimes(**_MILD, h="power", g="zero"), 10, 6),
}
# These are drawn to fail the paper's assumptions, or without regard to them.
BEYOND_THE_PAPER = {
    "a nonsmooth h",
    "certified",
    "closed form",
    "composite",
    "convex",
    "long, closed form",
    "long, convex",
    "spectral",
    "long, spectral",
}
# The paper's results are tried on these all together, in a test of their own.
FOR_OTHER_CLAIMS = BEYOND_THE_PAPER | {"an h of one's own", "with an offset"}


@cache
def sampled(family, seed):
    strategy, count, _ = FAMILIES[family]
    return sample(strategy, count, seed=seed)


@dataclass
class Example:
    """A regime and its run, which is measured only as far as the claims ask."""

    regime: Regime
    run: Run
    active: Callable = nullcontext  # the context in which the run's numbers may be used

    def outcomes(self, ids):
        with self.active():
            return check_claims(self.run, ids)


def example_of(regime, arithmetic, *, use_gmp):
    regime.assumptions = decide(regime, regime.r)  # without the remedies, which are a search
    solver = Solver(regime, arithmetic)
    gmp = gmp_for(regime, arithmetic) if use_gmp else None
    if gmp is None:
        return Example(regime, Run(solver.premises, solver))
    with gmp.active():
        return Example(regime, run_in_gmp(regime, solver.premises, solver, gmp), gmp.active)


class Batch:
    """The examples of one seed in one arithmetic. A family runs when it is first asked for."""

    def __init__(self, arithmetic, seed):
        self.arithmetic, self.seed = arithmetic, seed
        self._by_family = {}

    def examples(self, families):
        for family in families:
            if family not in self._by_family:
                self._by_family[family] = self._run(family)
        return [example for family in families for example in self._by_family[family]]

    def _run(self, family):
        _, in_float64, in_mpmath = FAMILIES[family]
        count = in_float64 if self.arithmetic == "float64" else in_mpmath
        # An audit lets GMP stand in for mpmath's numbers. The odd seeds check without it.
        use_gmp = self.seed % 2 == 0
        return [
            example_of(regime, ARITHMETICS[self.arithmetic], use_gmp=use_gmp)
            for regime in sampled(family, self.seed)[:count]
        ]
