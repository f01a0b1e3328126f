"""From the last iterate of a convex run to a feasible point and a dual point, for a duality gap."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, cast

import numpy as np

from repro.audits.proofs.interior import Block, Domain, Interior
from repro.problems.functions import Penalty
from repro.regimes.convex_problem import Translation
from repro.regimes.exact import formula_of_h
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.convexity.duality import FAR, Dual, Objective, Term
from theorems.guarantees.runs.convexity.functions import Separable
from theorems.guarantees.runs.convexity.proof import Bounds, as_read, bounds_from, upper_bound
from theorems.guarantees.runs.convexity.scalars import Range
from theorems.guarantees.runs.spectra import DENSE_ORDER
from theorems.numerics import Array

_DEPTHS = 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5  # the room that is left for rounding
_CAUTION = 2
_EASE = 1e4  # an unknown that no bound can stop takes up most of a correction
_LONG = 5000  # entries of x and z, above which digits are saved in the file
_DIGITS = 6, 8, 10, 12


class Unfinished(Gap):
    """A later iterate may serve."""


class NoSolution(Gap):
    """The problem seems to have no solution, so that no iterate will serve."""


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
    if regime.n + regime.m > _LONG and found.bounds.shift == 0:  # an equality needs every digit
        return _shortened(objective, found)
    return found


def gap_at(convex: Translation, regime: Regime, x: Array, y: Array) -> Found:
    """At this very x."""
    objective = convex.problem.objective
    upper = upper_bound(objective, x, _CAUTION)
    found: list[Found] = []
    failure: Gap = Unfinished("no dual point was found that shows a minimiser to exist")

    def add_first(duals: Iterable[Dual]) -> None:
        for dual in duals:
            with suppress(Gap):
                found.append(Found(x, dual, bounds_from(objective, upper, dual, _CAUTION)))
                return

    ys = _multipliers(convex, regime, x, y)
    try:
        add_first(_duals(objective, ys, x))
    except Gap as gap:
        failure = gap
    if (nearer := _without_far_bounds(objective, x)) is not objective:
        with suppress(Gap):
            add_first(_duals(nearer, ys, x))
    add_first([Dual((), None)])  # early in a run, the least values of the terms may say more
    if not found:
        raise failure
    return min(found, key=lambda each: each.bounds.gap)


def _without_far_bounds(objective: Objective, x: Array) -> Objective:
    """With no multiplier on them: the least one would cost the gap its product with the bound."""
    terms = []
    for term in objective.terms:
        f, u = term.f, term.K.near.middle @ x - term.offset.middle
        far = FAR * max(float(abs(u).max()), 1)
        below, above = (
            np.isfinite(end) & (end > far) for end in (-f.domain.low.middle, f.domain.high.middle)
        )
        if f.is_piecewise_quadratic and (below | above).any():
            low, high = f.slopes.exact
            slopes = Range.of(np.where(below, 0, low), np.where(above, 0, high))
            term = replace(term, f=f.on_face(f.domain, slopes))
        terms.append(term)
    return objective if terms == list(objective.terms) else replace(objective, terms=terms)


def _domain(term: Term, ends: Range, v: Array, least_scale: float) -> Domain:
    scale = max(float(abs(v).max()), least_scale)
    sizes = abs(np.concatenate([ends.low.middle, ends.high.middle]))
    near = sizes[sizes <= FAR * max(scale, 1)]
    return Domain(term.f, ends, float(near.max(initial=scale)) or 1.0)


def _feasible_point(objective: Objective, x: Array) -> Array:
    """With room in each inequality, unless some of them leave none."""
    objective.check_equalities()
    constraints = _constraints(objective, x)
    if not constraints:
        return x
    interior = _primal_interior(constraints, x)
    for candidate, *_ in chain(_clipped(constraints, x), _inside(interior)):
        with suppress(Gap):
            objective.upper_bound(as_read(candidate), _CAUTION)
            return candidate
    if interior.seems_empty:
        raise NoSolution("the constraints seem to have no point in common")
    held = dict(zip((term for term, _ in constraints), interior.narrowed(), strict=True))
    domains = [held.get(term, term.f.domain) for term in objective.terms]
    face = objective.on_face(domains, [term.f.slopes for term in objective.terms])
    pairs = zip(face.terms, domains, strict=True)
    if any((term.f.domain.is_point != needed.is_point).any() for term, needed in pairs):
        raise Gap("the other constraints seem to leave no room inside a ball")
    if face is not objective:
        for candidate, *_ in _inside(_primal_interior(_constraints(face, x), x)):
            with suppress(Gap):
                upper_bound(objective, candidate, _CAUTION)
                return candidate
    raise Unfinished("no point was found that is seen to meet the constraints")


def _constraints(objective: Objective, x: Array) -> list[tuple[Term, Domain]]:
    constraints = []
    for term in objective.terms:
        K = term.K.near.middle
        u = K @ x - term.offset.middle
        domain = _domain(term, term.f.domain, u, float((abs(K) @ abs(x)).max()))
        if not domain.is_everything:
            constraints.append((term, domain))
    return sorted(constraints, key=lambda pair: not _is_on_x(pair[0]))


def _clipped(constraints: list[tuple[Term, Domain]], x: Array) -> Iterator[list[Array]]:
    """A constraint on x itself needs no equations. But an equality must be met to rounding."""
    if any(domain.ends.is_point.any() and not term.is_identity for term, domain in constraints):
        return
    for depth in (0, *_DEPTHS[:2]):
        pulled = x
        for term, domain in constraints:
            if term.is_identity:
                pulled = domain.pulled(pulled - term.offset.middle, depth) + term.offset.middle
        yield [pulled]


def _inside(interior: Interior, depths: Sequence[float] = _DEPTHS) -> Iterator[list[Array]]:
    """Points with more and more room, as long as there are any."""
    for depth in depths:
        point = interior.point(depth)
        if point is None:
            return
        yield point


def _primal_interior(constraints: list[tuple[Term, Domain]], x: Array) -> Interior:
    """The unknowns are x and the arguments uⱼ, and the equations are Kⱼx − uⱼ = offsetⱼ.

    If the first of several constraints is on x itself, it needs neither.
    """
    from scipy.sparse import csr_array, eye_array, vstack

    own = None
    if len(constraints) > 1 and _is_on_x(constraints[0][0]):
        (_, own), *constraints = constraints
    matrices = [term.K.near.middle for term, _ in constraints]
    K = matrices[0] if len(matrices) == 1 else vstack(list(map(csr_array, matrices)), "csr")
    blocks, first = [Block(K, x, 1, own)], 0
    for term, domain in constraints:
        size = term.K.shape[0]
        columns = -eye_array(K.shape[0], size, k=-first, format="csr")
        blocks.append(Block(columns, term.K.near.middle @ x - term.offset.middle, 1e-3, domain))
        first += size
    return Interior(blocks, np.concatenate([term.offset.middle for term, _ in constraints]))


def _is_on_x(term: Term) -> bool:
    return term.is_identity and not term.offset.middle.any()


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
    domains = _dual_domains(objective, ys)
    able = [j for j, term in enumerate(terms) if term.is_identity and domains[j].is_everything]
    if able:  # one term can balance the others, whatever they are
        for depth in _DEPTHS:
            pulled = [domain.pulled(y, depth) for domain, y in zip(domains, ys, strict=True)]
            yield Dual([None if j == able[0] else y for j, y in enumerate(pulled)], w)
        return
    for point in _dual_points(objective, ys, x):
        yield Dual(point[: len(terms)], None if w is None else point[-1])


def _dual_points(objective: Objective, ys: list[Array], x: Array) -> Iterator[list[Array]]:
    """First with room in each domain. Where the minimisers are unbounded, some leave none."""
    interior = _dual_interior(objective, ys, x)
    if objective.balance.least > 0:
        yield from _inside(interior, _DEPTHS[1:])
    if interior.seems_empty:
        raise NoSolution("the objective seems to be unbounded below, with no minimiser")
    slopes = interior.narrowed()
    face = objective.on_face([term.f.domain for term in objective.terms], slopes)
    for term, needed in zip(face.terms, slopes, strict=True):
        if (term.f.slopes.is_point != needed.is_point).any():
            if isinstance(term.f, Separable):  # the logistic loss reaches neither end of its slopes
                raise NoSolution("the objective seems to have no minimiser, as for separable data")
            raise Gap("the objective seems to have no minimiser, or an unbounded set of them")
    face.check_balance()
    if face is not objective:
        yield from _inside(_dual_interior(face, ys, x), _DEPTHS[1:])


def _dual_domains(objective: Objective, ys: list[Array]) -> list[Domain]:
    least_scale = 1e-3 * max(float(abs(y).max()) for y in ys)
    pairs = zip(objective.terms, ys, strict=True)
    return [_domain(term, term.f.slopes, y, least_scale) for term, y in pairs]


def _dual_interior(objective: Objective, ys: list[Array], x: Array) -> Interior:
    """The unknowns are the yⱼ and w, and the equation is Σ Kⱼᵀyⱼ + Qw = −c."""
    ease = _EASE if len(x) <= DENSE_ORDER else 1  # conjugate gradients need even weights
    blocks = [
        Block(term.K.near.middle.T, y, ease if domain.is_everything else 1, domain)
        for term, y, domain in zip(objective.terms, ys, _dual_domains(objective, ys), strict=True)
    ]
    if objective.Q is not None:
        blocks.append(Block(objective.Q.near.middle, x, ease))
    return Interior(blocks, -objective.c.middle)


def _shortened(objective: Objective, found: Found) -> Found:
    """With as few digits as leave the gap at most twice as large."""
    balances = any(y is None for y in found.dual.y)
    for digits in _DIGITS:
        x, dual = _cut(found.x, digits + 1, np.round), found.dual
        if balances:  # towards 0, which stays inside the domain of a norm's conjugate
            dual = dual._replace(y=[y if y is None else _cut(y, digits, np.trunc) for y in dual.y])
        with suppress(Gap):
            upper = objective.upper_bound(as_read(x), _CAUTION)
            bounds = bounds_from(objective, upper, dual, _CAUTION)
            if bounds.gap <= 2 * found.bounds.gap:
                return Found(x, dual, bounds)
    return found


def _cut(v: Array, digits: int, to_whole: Callable[[Array], Array]) -> Array:
    places = digits - np.ceil(np.log10(abs(v).max() or 1))
    if not 0 <= places <= 22:  # where the power of ten is exact
        return v
    return cast(Array, to_whole(v * 10**places) / 10**places + 0.0)
