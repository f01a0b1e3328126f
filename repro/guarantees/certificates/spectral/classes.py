"""The spectral class that contains a regime, with each bound rounded to the safe side."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from repro.guarantees.certificates.classes import metric_bounds, upper_bound, without_metric
from repro.guarantees.certificates.spectral.commutation import commutes
from repro.guarantees.subject import Subject
from repro.problems.data import exact_number
from repro.problems.metrics import Splitting
from repro.problems.operators import Operator
from theorems.guarantees.spectral import SpectralParameters
from theorems.numerics import Undefined

SpectralFamily: TypeAlias = Callable[[Fraction], SpectralParameters]  # the class at each r

DIGITS = 6


def spectral_family(regime: Subject, digits: int = DIGITS) -> SpectralFamily:
    """The class at each r. `Undefined` if there is none."""
    ts = [exact_number(M.t, "t") for M in regime.M1 if isinstance(M, Splitting)]
    if len(ts) == len(regime.M1):
        fixed = replace(splittings_of(regime, digits), alpha=min(ts), mu1=max(ts))
    elif ts:
        raise Undefined("M1 is a full splitting in some steps only")
    else:
        problem = SpectralParameters(**vars(without_metric(regime, digits)))
        if not all_commute(regime):
            raise Undefined("M1 is not seen to commute with A*A")
        alpha, mu1 = metric_bounds(regime, Fraction(1))
        fixed = replace(problem, alpha=alpha, mu1=mu1)
    return lambda r: replace(fixed, r=r)


def splittings_of(regime: Subject, digits: int = DIGITS) -> SpectralParameters:
    """The class of the regime's problem under the full splitting, with r and t still to be set."""
    problem = without_metric(regime, digits)
    norm_squared = upper_bound(
        lambda a: regime.A.over(a).spectrum.norm_squared, regime.refinable, digits
    )
    # A declared ‖A‖² may fall short of λ_min by as much as the check of declarations lets pass.
    norm_squared = max(norm_squared, problem.lambda_min)
    return SpectralParameters(**vars(problem), splitting=True, norm_squared=norm_squared)


def all_commute(regime: Subject) -> bool:
    """Whether every M1ᵏ is seen to commute with A*A."""
    operators = dict.fromkeys(M for M in regime.M1 if isinstance(M, Operator))
    return all(commutes(M, regime.A.undeclared) for M in operators)
