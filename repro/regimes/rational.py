"""A regime as the verifier of proofs takes it: kinds, and numbers in exact rationals."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from repro.errors import InputError, limits
from repro.problems.data import Data
from repro.problems.functions import Function
from repro.problems.metrics import Member, Splitting
from repro.problems.operators import Dense, Diagonal, Difference, Identity, Operator, Sparse
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap, rational
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.losses import loss
from theorems.guarantees.runs.maps import Differences, Map, Scalar, Stored
from theorems.guarantees.runs.profiles import profile
from theorems.guarantees.runs.prox import Penalty, Term
from theorems.guarantees.runs.step import Problem
from theorems.numerics import Array

_FOR_EACH_TERM = ("weight", "center", "lower", "upper")
_MOST_VALUES = 10_000  # of a finite set, each of which is compared at each entry of z
_DENOMINATOR_DIGITS = 5000  # exact elimination works with the common denominator of an array


def check_size(regime: Regime) -> None:
    if (size := regime.n + regime.m) > limits.MAX_PROVED_SIZE:
        raise InputError(
            "A", f"has n + m = {size:,}; a proof is limited to {limits.MAX_PROVED_SIZE:,}"
        )
    if (B := regime.h.parameters.get("B")) and B.shape[0] * B.shape[1] > limits.MAX_PROVED_DATA:
        raise InputError(
            "h",
            f"has more than the {limits.MAX_PROVED_DATA:,} entries in B that a proof is limited to",
        )


def rational_problem(regime: Regime) -> Problem:
    """`Gap` if the verifier has no words for it."""
    check_size(regime)
    h, g = regime.h, regime.g
    if not (h.is_catalogued and g.is_catalogued) or regime.z_step:
        raise Gap("h, g or the z-step is Python code, and a proof needs formulas")
    if regime.float_only:
        raise Gap("an operator is Python code, and a proof needs its entries")
    if (
        len(set(regime.M1)) > 1
        or len(set(regime.M2)) > 1
        or any(map(callable, (regime.arguments["M1"], regime.arguments["M2"])))
    ):
        raise Gap("a metric varies, and a proof needs constant ones")
    A = exact_map(regime.A)
    return Problem(
        A,
        Stored.of(np.zeros(regime.m)),
        loss(h.kind, exact_parameters(h, exact_map), regime.n),
        _penalty(regime),
        regime.algorithm,
        regime.order,
        rational(regime.r),
        rational(regime.rho),
        rational(regime.alpha),
        exact_metric(regime.M1[0], A, regime.r),
        exact_metric(regime.M2[0], A.T, regime.r),
    )


def exact_metric(M: Member, A: Map, r: Fraction) -> Map:
    """On the domain of A."""
    if isinstance(M, Splitting):
        return Scalar(M.t, A.shape[1]) - (A.T @ A).scaled(r)
    if isinstance(M, Fraction):
        return Scalar(M, A.shape[1])
    given = exact_map(M)
    return (given + given.T).scaled(Fraction(1, 2))


def exact_map(A: Operator) -> Map:
    """An operator as the verifier takes it. What is sparse stays so."""
    A = A.undeclared
    if isinstance(A, Identity):
        return Scalar(1, A.shape[0])
    if isinstance(A, Dense):
        return _stored(A.parameters["entries"], A.shape)
    if isinstance(A, Diagonal):
        return _stored(A.parameters["entries"], A.shape, (np.arange(A.shape[0]),) * 2)
    if isinstance(A, Sparse):
        return _stored(A.parameters["values"], A.shape, (A.rows, A.columns))
    if isinstance(A, Difference):
        return Differences(A.grid, A.periodic, A.parts)
    raise Gap("an operator is Python code, and a proof needs its entries")


def _stored(data: Data, shape: tuple[int, int], places: tuple[Array, Array] | None = None) -> Map:
    if data.source is None:
        return Stored(lambda: data.floats, shape, places)
    return Stored(cache(lambda: exactly(data)), shape, places, Enclosure.rounding_to(data.floats))


def _penalty(regime: Regime) -> Penalty:
    g = regime.g
    if g.parameters.get("matrix"):
        raise Gap("the verifier has no formula for a penalty on singular values")
    given = exact_parameters(g)
    if np.size(given.get("values", ())) > _MOST_VALUES:
        raise Gap(f"g has more than the {_MOST_VALUES:,} values that a proof is limited to")
    varying = [key for key in _FOR_EACH_TERM if np.ndim(given.get(key, 0))]
    shape = cache(lambda *own: profile(g.kind, given | dict(zip(varying, own, strict=True))))
    terms = (
        Term(entries, shape(*(given[key][j] for key in varying)))
        for j, entries in g.partition(regime.m).items()
    )
    return Penalty(list(terms), given.get("k"))


def exact_parameters(
    f: Function, operator: Callable[[Operator], Any] | None = None
) -> dict[str, Any]:
    """The numbers in the formula of h or g. A matrix becomes an array, or goes to `operator`."""
    return {
        key: operator(value) if operator and isinstance(value, Operator) else exactly(value)
        for key, value in f.parameters.items()
        if key not in ("groups", "matrix") and value is not None
    }


def exactly(value: Any) -> Any:
    """A parameter or an operator as a number, or as an array of exact numbers."""
    if isinstance(value, list):  # the bounds of a box
        return _short(np.array(list(map(exactly, value)), dtype=object))
    if isinstance(value, str):
        return float(value)
    if isinstance(value, Operator):
        return _short(_entries(value))
    if isinstance(value, Data):
        return _short(value.fractions)
    return value


def _short(numbers: Array) -> Array:
    if numbers.dtype != object:
        return numbers
    common, limit = 1, 10**_DENOMINATOR_DIGITS
    for denominator in {getattr(number, "denominator", 1) for number in numbers.flat}:
        common = math.lcm(common, denominator)
        if common > limit:
            raise Gap(f"the data have no common denominator of {_DENOMINATOR_DIGITS:,} digits")
    return numbers


def _entries(A: Operator) -> Array:
    A = A.undeclared
    if isinstance(A, Dense | Diagonal):
        given = A.parameters["entries"].fractions
        return given if given.ndim == 2 else np.diag(given)
    if isinstance(A, Sparse):
        entries = np.full(A.shape, Fraction(0))
        entries[A.rows, A.columns] = A.parameters["values"].fractions
        return entries
    return A.apply(np.eye(A.shape[1])).T  # the identity and differences, which floats hold exactly
