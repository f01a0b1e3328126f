"""The spectral class that contains a regime, with each bound rounded to the safe side."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from repro.guarantees.certificates.classes import metric_bounds, upper_bound, without_metric
from repro.guarantees.subject import Subject
from repro.problems.data import exact_number
from repro.problems.metrics import Splitting
from repro.problems.operators import Diagonal, Identity, Operator
from theorems.guarantees.spectral import SpectralParameters
from theorems.numerics import EXACT, Undefined

SpectralFamily: TypeAlias = Callable[[Fraction], SpectralParameters]  # the class at each r

_DIGITS = 6
_MOST_COLUMNS = 64  # of an A whose commutator with M1 is worked out in fractions


def spectral_family(regime: Subject, digits: int = _DIGITS) -> SpectralFamily:
    """The class at each r. `Undefined` if there is none."""
    ts = [exact_number(M.t, "t") for M in regime.M1 if isinstance(M, Splitting)]
    if len(ts) == len(regime.M1):
        fixed = replace(splittings_of(regime, digits), alpha=min(ts), mu1=max(ts))
    elif ts:
        raise Undefined("M1 is a full splitting in some steps only")
    else:
        problem = SpectralParameters(**vars(without_metric(regime, digits)))
        operators = {M for M in regime.M1 if isinstance(M, Operator)}
        if not all(commutes(M, regime.A.undeclared) for M in operators):
            raise Undefined("M1 is not seen to commute with A*A")
        alpha, mu1 = metric_bounds(regime, Fraction(1))
        fixed = replace(problem, alpha=alpha, mu1=mu1)
    return lambda r: replace(fixed, r=r)


def splittings_of(regime: Subject, digits: int = _DIGITS) -> SpectralParameters:
    """The class of the regime's problem under the full splitting, with r and t still to be set."""
    problem = without_metric(regime, digits)
    norm_squared = upper_bound(
        lambda a: regime.A.over(a).spectrum.norm_squared, regime.refinable, digits
    )
    # A declared ‖A‖² may fall short of λ_min by as much as the check of declarations lets pass.
    norm_squared = max(norm_squared, problem.lambda_min)
    return SpectralParameters(**vars(problem), splitting=True, norm_squared=norm_squared)


def commutes(M: Operator, A: Operator) -> bool:
    """Whether M·A*A = A*A·M is established: by their kinds, or in exact arithmetic."""
    if isinstance(A, Identity) or isinstance(M, Identity):
        return True
    if isinstance(A, Diagonal) and isinstance(M, Diagonal):
        return True
    n = A.shape[1]
    if A.float_only or M.float_only or n > _MOST_COLUMNS:
        return False
    M, A = M.over(EXACT), A.over(EXACT)
    columns = EXACT.array(np.eye(n))
    return all(
        np.array_equal(M.apply(A.adjoint(A.apply(x))), A.adjoint(A.apply(M.apply(x))))
        for x in columns
    )
