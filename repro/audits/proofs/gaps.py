"""From the last iterate of a convex run to a feasible point and a dual point, for a duality gap."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np

from repro.audits.proofs.interior import Block, Domain, Interior
from repro.problems.functions import Penalty
from repro.regimes.convex_problem import Translation
from repro.regimes.exact import formula_of_h
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.convexity.duality import Dual, Objective, Term
from theorems.guarantees.runs.convexity.forms import DENSE_ORDER
from theorems.guarantees.runs.convexity.proof import Bounds, as_read, check_gap
from theorems.guarantees.runs.convexity.scalars import Range
from theorems.numerics import Array

_DEPTHS = 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5  # the room that is left for rounding
_CAUTION = 2
_EASE = 1e4  # an unknown that no bound can stop takes up most of a correction
_LONG = 5000  # entries of x and z, above which digits are saved in the file
_DIGITS = 6, 8, 10, 12


class Unfinished(Gap):
    """A later iterate may serve."""


class Found(NamedTuple):
    x: Array
    dual: Dual
    bounds: Bounds


def gap_near(
    convex: Translation, regime: Regime, x: Array, y: Array, advance: Callable[[], None]
) -> Found:
    """At a feasible point near x. `Gap` unless a KKT point is seen to exist."""
    objective = convex.problem.objective
    feasible = _feasible_point(objective, x)
    advance()
    found = gap_at(convex, regime, feasible, y)
    advance()
    if regime.n + regime.m > _LONG:
        return _shortened(objective, found)
    return found


def gap_at(convex: Translation, regime: Regime, x: Array, y: Array) -> Found:
    """At this very x."""
    objective = convex.problem.objective
    objective.upper_bound(as_read(x), _CAUTION)
    failure = Gap("the objective is not seen to grow in every direction")
    if objective.least_of_free_rows > 0:
        failure = Unfinished("no dual point was found that shows a minimiser to exist")
        with suppress(Gap):
            for dual in _duals(objective, _multipliers(convex, regime, x, y), x):
                with suppress(Gap):
                    return Found(x, dual, check_gap(objective, x, dual, _CAUTION))
    try:
        return Found(x, Dual((), None), check_gap(objective, x, Dual((), None), _CAUTION))
    except Gap:
        raise failure from None


def _domain(term: Term, ends: Range, v: Array, least_scale: float) -> Domain:
    sizes = abs(np.concatenate([v, ends.low.middle, ends.high.middle]))
    return Domain(term.f, ends, max(float(sizes[np.isfinite(sizes)].max()), least_scale) or 1.0)


def _feasible_point(objective: Objective, x: Array) -> Array:
    objective.check_equalities()
    for candidate in _primal_candidates(objective, x):
        with suppress(Gap):
            objective.upper_bound(as_read(candidate), _CAUTION)
            return candidate
    raise Unfinished("no point was found that is seen to meet the constraints")


def _primal_candidates(objective: Objective, x: Array) -> Iterator[Array]:
    yield x
    constraints = []
    for term in objective.terms:
        K = term.K.near.middle
        u = K @ x - term.offset.middle
        domain = _domain(term, term.f.domain, u, float((abs(K) @ abs(x)).max()))
        if not domain.is_everything:
            constraints.append((term, domain))
    if not constraints:
        return
    for depth in (0, *_DEPTHS[:2]):  # a constraint on x itself needs no equations
        pulled = x
        for term, domain in constraints:
            if term.is_identity:
                pulled = domain.pulled(pulled - term.offset.middle, depth) + term.offset.middle
        yield pulled
    interior = _primal_interior(constraints, x)
    with suppress(Gap):
        for depth in _DEPTHS:
            yield interior.point(depth)[0]


def _primal_interior(constraints: list[tuple[Term, Domain]], x: Array) -> Interior:
    """The unknowns are x and the arguments uⱼ, and the equations are Kⱼx − uⱼ = offsetⱼ."""
    from scipy.sparse import csr_array, eye_array, vstack

    matrices = [term.K.near.middle for term, _ in constraints]
    K = matrices[0] if len(matrices) == 1 else vstack(list(map(csr_array, matrices)), "csr")
    blocks, first = [Block(K, x, 1)], 0
    for term, domain in constraints:
        size = term.K.shape[0]
        columns = -eye_array(K.shape[0], size, k=-first, format="csr")
        blocks.append(Block(columns, term.K.near.middle @ x - term.offset.middle, 1e-3, domain))
        first += size
    return Interior(blocks, np.concatenate([term.offset.middle for term, _ in constraints]))


def _multipliers(convex: Translation, regime: Regime, x: Array, y: Array) -> list[Array]:
    """A guess for each term: the slopes of h at x, and the run's y."""
    h, of_g = formula_of_h(regime), [each.guess(y[rows]) for rows, each in convex.of_g]
    if isinstance(h, Penalty) or h.kind == "power":
        slope = regime.h.gradient(x) if regime.h.smooth else -regime.A.adjoint(y)
        return [each.guess(slope) for each in convex.of_h] + of_g
    of_h = []
    for term, _ in convex.of_h:
        u, slopes = term.K.near.middle @ x - term.offset.middle, term.f.slopes
        if h.kind == "logistic":
            of_h.append(1 / (1 + np.exp(-u)))
        else:
            weight = float(h.parameters.get("weight", 1))
            of_h.append(np.clip(weight * u, slopes.low.middle, slopes.high.middle))
    return of_h + of_g


def _duals(objective: Objective, ys: list[Array], x: Array) -> Iterator[Dual]:
    """Candidates, with more and more room for rounding."""
    terms = objective.terms
    w = None if objective.Q is None else x
    least_scale = 1e-3 * max(float(abs(y).max()) for y in ys)
    domains = [_domain(t, t.f.slopes, y, least_scale) for t, y in zip(terms, ys, strict=True)]
    able = [j for j, term in enumerate(terms) if term.is_identity and domains[j].is_everything]
    if able:  # one term can balance the others, whatever they are
        for depth in _DEPTHS:
            pulled = [domain.pulled(y, depth) for domain, y in zip(domains, ys, strict=True)]
            yield Dual([None if j == able[0] else y for j, y in enumerate(pulled)], w)
        return
    ease = _EASE if len(x) <= DENSE_ORDER else 1  # conjugate gradients need even weights
    blocks = [
        Block(term.K.near.middle.T, y, ease if domain.is_everything else 1, domain)
        for term, y, domain in zip(terms, ys, domains, strict=True)
    ]
    if objective.Q is not None:
        blocks.append(Block(objective.Q.near.middle, x, ease))
    interior = Interior(blocks, -objective.c.middle)
    for depth in _DEPTHS[1:]:
        point = interior.point(depth)
        yield Dual(point[: len(terms)], None if w is None else point[-1])


def _shortened(objective: Objective, found: Found) -> Found:
    """With as few digits as leave the gap at most twice as large."""
    balances = any(y is None for y in found.dual.y)
    for digits in _DIGITS:
        x, dual = _cut(found.x, digits + 1, np.round), found.dual
        if balances:  # towards 0, which stays inside the domain of a norm's conjugate
            dual = dual._replace(y=[y if y is None else _cut(y, digits, np.trunc) for y in dual.y])
        with suppress(Gap):
            bounds = check_gap(objective, x, dual, _CAUTION)
            if bounds.gap <= 2 * found.bounds.gap and bounds.shift <= 2 * found.bounds.shift:
                return Found(x, dual, bounds)
    return found


def _cut(v: Array, digits: int, to_whole: Callable[[Array], Array]) -> Array:
    places = digits - np.ceil(np.log10(abs(v).max() or 1))
    if not 0 <= places <= 22:  # where the power of ten is exact
        return v
    return cast(Array, to_whole(v * 10**places) / 10**places + 0.0)
