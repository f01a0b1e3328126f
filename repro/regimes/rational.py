"""A regime as the verifier of proofs by contraction takes it, and the limits of both proofs."""

from contextlib import suppress

import numpy as np

from repro.errors import InputError, limits
from repro.problems.functions import Penalty as CataloguedPenalty
from repro.problems.operators import Dense, Operator, Sparse, Stack
from repro.regimes.exact import (
    check_formulas,
    exact_map,
    exact_metric,
    exact_parameters,
    exactly,
    formula_of_h,
    parts_of,
    profiles,
    stored_entries,
)
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap, rational
from theorems.guarantees.runs.losses import Loss, loss, separable_loss
from theorems.guarantees.runs.maps import Stored
from theorems.guarantees.runs.profiles import Arcs
from theorems.guarantees.runs.prox import Penalty, Term
from theorems.guarantees.runs.step import Problem


def check_size(regime: Regime) -> None:
    """Refuse a regime that is too large for either kind of proof."""
    with suppress(InputError):
        return check_contraction_size(regime)
    may_be_convex = regime.h.kind == "quadratic" and regime.h.doubt  # the verifier may see more
    if regime.g.convex and (may_be_convex or regime.h.convex):
        return check_convex_size(regime)
    return check_contraction_size(regime)


def check_contraction_size(regime: Regime) -> None:
    limit = "unless g and h are convex, a proof is limited to"
    if (size := regime.n + regime.m) > limits.MAX_PROVED_SIZE:
        raise InputError("A", f"has n + m = {size:,}; {limit} {limits.MAX_PROVED_SIZE:,}")
    B = regime.h.parameters.get("B")
    if B and B.shape[0] * B.shape[1] > limits.MAX_PROVED_DATA:
        entries = f"{B.shape[0] * B.shape[1]:,} entries in B"
        raise InputError("h", f"has {entries}; {limit} {limits.MAX_PROVED_DATA:,}")


def check_convex_size(regime: Regime) -> None:
    limit = "a proof by convexity is limited to"
    if (size := regime.n + regime.m) > limits.MAX_CONVEX_SIZE:
        raise InputError("A", f"has n + m = {size:,}; {limit} {limits.MAX_CONVEX_SIZE:,}")
    matrices = [("A", regime.A), *(("h", each) for each in regime.h.parameters.values())]
    for key, M in matrices:
        if not isinstance(M, Operator):
            continue
        if M.shape[0] > limits.MAX_CONVEX_SIZE:
            raise InputError(key, f"has {M.shape[0]:,} rows; {limit} {limits.MAX_CONVEX_SIZE:,}")
        if (count := _stored_count(M)) > limits.MAX_PROVED_DATA:
            raise InputError(key, f"stores {count:,} entries; {limit} {limits.MAX_PROVED_DATA:,}")


def _stored_count(M: Operator) -> int:
    M = M.undeclared
    if isinstance(M, Stack):
        return sum(map(_stored_count, M.blocks))
    return stored_entries(M)[0].floats.size if isinstance(M, Dense | Sparse) else 0


def rational_problem(regime: Regime) -> Problem:
    """`Gap` if the verifier has no words for it."""
    check_contraction_size(regime)
    check_formulas(regime)
    A = exact_map(regime.A)
    return Problem(
        A,
        Stored.of(np.zeros(regime.m) if regime.offset is None else exactly(regime.offset)),
        _loss(regime),
        _penalty(regime),
        regime.algorithm,
        regime.order,
        rational(regime.r),
        rational(regime.rho),
        rational(regime.alpha),
        exact_metric(regime.M1[0], A, regime.r),
        exact_metric(regime.M2[0], A.T, regime.r),
    )


def _loss(regime: Regime) -> Loss:
    h = formula_of_h(regime)
    if not regime.h.smooth:
        raise Gap("a contraction needs a smooth h")
    if not isinstance(h, CataloguedPenalty):
        return loss(h.kind, exact_parameters(h, exact_map), regime.n)
    return separable_loss([shape for _, shape in profiles(h, regime.n) if isinstance(shape, Arcs)])


def _penalty(regime: Regime) -> Penalty:
    parts, terms, most = parts_of(regime), [], None
    for _, g, _, rows in parts:
        if g.parameters.get("matrix"):
            raise Gap("a contraction has no formula for a penalty on singular values")
        if g.kind == "sparsity":
            if len(parts) > 1:
                raise Gap("a contraction has no formula for sparsity as one of several terms")
            most = g.parameters["k"]
        for entries, shape in profiles(g, rows.stop - rows.start):
            terms.append(Term([rows.start + i for i in entries], shape))
    return Penalty(terms, most)
