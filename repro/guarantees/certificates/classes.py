"""The class that contains a regime: rational bounds on its data, each on the safe side."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from functools import cache, partial

import numpy as np

from repro.guarantees.certificates.search import Family
from repro.guarantees.subject import Subject
from repro.problems.data import rounded
from repro.problems.forms import Form
from repro.problems.metrics import Metric
from theorems.guarantees.certificate import Parameters
from theorems.numerics import (
    EXACT,
    FLOAT64,
    Arithmetic,
    Bounded,
    Undefined,
    as_fraction,
    maximum,
    minimum,
)

_DIGITS = 6


def without_metric(regime: Subject, digits: int = _DIGITS) -> Parameters:
    """The class of the regime's problem, for r = 1 and M1 = 0. `Undefined` if there is none."""
    upper = partial(upper_bound, exact=regime.refinable, digits=digits)
    if not regime.h.smooth:
        raise Undefined("h is not smooth")
    if not regime.A.spectrum.surjective:
        raise Undefined("A is not surjective")
    L = regime.L or upper(lambda a: regime.lipschitz(a).value)
    if not L:
        raise Undefined("L is 0; any L > 0 is valid for this h, so declare one")
    lambda_min = -upper(lambda a: -regime.A.over(a).spectrum.lambda_min)
    if lambda_min <= 0:
        raise Undefined("A is too close to an operator that is not surjective")
    sigma_min = lambda_min if regime.m == regime.n else Fraction(0)
    problem = L, bool(regime.h.convex), lambda_min, sigma_min
    return Parameters(regime.algorithm, regime.rho, Fraction(1), *problem, Fraction(0), Fraction(0))


def family(regime: Subject, digits: int = _DIGITS) -> Family:
    """The class at each r, which a full splitting's M1 depends on. `Undefined` if there is none."""
    problem = without_metric(regime, digits)

    def at(r: Fraction) -> Parameters:
        alpha, mu1 = metric_bounds(regime, r)
        return replace(problem, r=r, alpha=alpha, mu1=mu1)

    if regime.largest_r is not None:
        return at
    fixed = at(Fraction(1))
    return lambda r: replace(fixed, r=r)


def metric_bounds(regime: Subject, r: Fraction) -> tuple[Fraction, Fraction]:
    """α and μ1."""
    multiples = [M for M in regime.M1 if isinstance(M, Fraction)]
    if len(multiples) == len(regime.M1):
        return min(multiples), max(multiples)

    @cache
    def members(a: Arithmetic) -> list[Form]:
        return Metric(regime.M1, Form.gram(regime.A.over(a)), a.number(r)).members

    upper = partial(upper_bound, exact=regime.refinable)
    alpha = -upper(lambda a: -minimum(*(M.extremes.least for M in members(a))))
    return alpha, max(abs(alpha), upper(lambda a: maximum(*(M.extremes.norm for M in members(a)))))


def upper_bound(
    quantity: Callable[[Arithmetic], Bounded], exact: bool, digits: int = _DIGITS
) -> Fraction:
    """A short decimal above it, or on it where exact arithmetic can show that."""
    with np.errstate(all="ignore"):
        known = quantity(FLOAT64)
    value, error = as_fraction(known.value), as_fraction(known.error)
    short = rounded(value, digits, ROUND_HALF_EVEN) if abs(value) > error else Fraction(0)
    if exact and error and abs(short - value) <= error:
        with suppress(Undefined):
            if quantity(EXACT).upper <= short:
                return short
    return rounded(value + 2 * error, digits)  # twice, as a float's error bound is no theorem
