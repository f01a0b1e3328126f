"""A regime as the verifier of proofs by convexity takes it: a sum of convex functions of Kx."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from repro.problems.data import exact_number
from repro.problems.functions import Function, Penalty
from repro.problems.metrics import Member, Splitting
from repro.problems.operators import Operator
from repro.regimes.exact import (
    check_formulas,
    enclosure_of,
    exact_column,
    exact_map,
    formula_of_h,
    parts_of,
    profiles,
)
from repro.regimes.rational import check_convex_size
from repro.regimes.regime import Regime
from theorems.guarantees.runs.convexity.duality import Objective, Term
from theorems.guarantees.runs.convexity.functions import (
    Convex,
    LogDet,
    OfGroups,
    OfSingularValues,
    Separable,
)
from theorems.guarantees.runs.convexity.proof import ConvexProblem, Curvature
from theorems.guarantees.runs.convexity.scalars import NotConvex, Piecewise, Power, Softplus
from theorems.guarantees.runs.maps import Map, Scalar, Stored, diagonal_map, selection
from theorems.guarantees.runs.profiles import INF, Arc, Arcs
from theorems.numerics import Array

_ZERO, _ONE = Fraction(0), Fraction(1)


class Guessed(NamedTuple):
    """A term, and how the search guesses its multiplier from a slope of the function it is in."""

    term: Term
    guess: Callable[[Array], Array] = np.asarray


class Translation(NamedTuple):
    problem: ConvexProblem
    of_h: list[Guessed]  # the first terms of its objective
    of_g: list[tuple[slice, Guessed]]  # the others, each with its rows of z


def convex_problem(regime: Regime) -> Translation:
    """`NotConvex` unless the formulas of g and h are convex; `Gap` if there are no formulas."""
    check_convex_size(regime)
    check_formulas(regime)
    of_g, blocks, n = [], [], regime.n
    for A, g, offset, rows in parts_of(regime):
        blocks.append(exact_map(A))
        terms = _penalty_terms(g, blocks[-1], exact_column(offset, A.shape[0]))
        of_g += [(rows, each) for each in terms]
    h = formula_of_h(regime)
    of_h, Q, c, curvature = [], None, exact_column(None, n), None
    if isinstance(h, Penalty):
        of_h = _penalty_terms(h, Scalar(1, n), exact_column(None, n))
        curvature = _curvature(of_h[0].term) if regime.h.smooth else None
    elif h.kind == "quadratic":
        Q, c = exact_map(h.parameters["Q"]), exact_column(h.parameters["c"], n)
    else:
        term, curvature = _loss_term(h, n)
        of_h = [Guessed(term)]
    objective = Objective.of([each.term for each in (*of_h, *(each for _, each in of_g))], Q, c)
    M1 = regime.M1[0]
    problem = ConvexProblem(
        objective,
        blocks,
        curvature,
        regime.algorithm,
        regime.r,
        regime.rho,
        regime.alpha,
        exact_number(M1.t, "t") if isinstance(M1, Splitting) else _metric(M1, n),
        _metric(regime.M2[0], regime.m),
    )
    return Translation(problem, of_h, of_g)


def _metric(M: Member, size: int) -> Map:
    return exact_map(M) if isinstance(M, Operator) else Scalar(M, size)


def _alike(size: int, *arcs: Arc) -> Separable:
    return Separable(Piecewise([arcs], np.zeros(size, dtype=int)))


def _loss_term(h: Function, n: int) -> tuple[Term, Curvature]:
    given = h.parameters
    if h.kind == "power":
        term = Term(Separable(Power(given["p"], n)), Scalar(1, n), exact_column(None, n))
        return term, Curvature(term.K, _ONE, True)
    if h.kind not in ("least_squares", "huber", "logistic"):
        raise NotConvex(f"h, of kind {h.kind}, is not convex")
    B, b = exact_map(given["B"]), given["b"]
    size = B.shape[0]
    if h.kind == "logistic":
        signed = diagonal_map(np.where(b.floats > 0, -1.0, 1.0)) @ B
        term = Term(Separable(Softplus(size)), signed, exact_column(None, size))
        return term, Curvature(B, Fraction(1, 4), True)
    if h.kind == "least_squares":
        return Term(_alike(size, Arc(-INF, INF, 0, 0, 1)), B, exact_column(b)), Curvature(
            B, _ONE, True
        )
    delta, weight = given["delta"], given.get("weight", _ONE)
    value, slope = -weight * delta**2 / 2, weight * delta
    tails = Arc(-INF, -delta, value, -slope), Arc(delta, INF, value, slope)
    f = _alike(size, Arc(-delta, delta, 0, 0, weight), *tails)
    return Term(f, B, exact_column(b)), Curvature(B, weight, False)


def _curvature(term: Term) -> Curvature | None:
    """Of a smooth h from the catalogue of penalties. None if it is affine."""
    assert isinstance(term.f, Separable)
    assert isinstance(term.f.scalars, Piecewise)
    bends = [arc.bend for chain in term.f.scalars.chains for arc in chain]
    return Curvature(term.K, Fraction(max(bends)), min(bends) > 0) if any(bends) else None


def _penalty_terms(g: Penalty, K: Map, offset: Map) -> list[Guessed]:
    """g(Kx − offset). An equality constraint in g becomes a term of its own."""
    size, given = K.shape[0], g.parameters

    def equality(B: Map, b: Map) -> Term:
        return Term(_alike(B.shape[0], Arc(_ZERO, _ZERO)), B @ K, B @ offset + b)

    if g.kind == "simplex":
        total = equality(Stored.of(np.ones((1, size))), exact_column(given["radius"], 1))
        positive = Term(_alike(size, Arc(_ZERO, INF)), K, offset)
        return [Guessed(positive, lambda y: y - y.max()), Guessed(total, lambda y: y.max()[None])]
    if g.kind == "affine":
        B = exact_map(given["B"])
        term = equality(B, exact_column(given["b"]))
        return [Guessed(term, lambda y: _least_squares(B.T, y))]
    if g.kind == "logdet":
        S = enclosure_of(given["S"])
        terms = [Guessed(Term(LogDet(S), K, offset))]
        index = np.arange(size).reshape(S.shape)
        above = np.triu_indices(len(index), 1)
        if len(index) > 1:
            skew = selection(index[above], size) - selection(index.T[above], size)
            symmetry = equality(skew, exact_column(None, skew.shape[0]))
            terms.append(Guessed(symmetry, lambda y: np.zeros(skew.shape[0])))
        return terms
    return [Guessed(Term(_from_pieces(g, size), K, offset))]


def _least_squares(M: Map, target: Array) -> Array:
    from scipy.sparse.linalg import lsqr

    return np.asarray(lsqr(M.near.middle, target, atol=1e-14, btol=1e-14, iter_lim=2000)[0])


def _from_pieces(g: Penalty, size: int) -> Convex:
    if g.kind == "sparsity":  # its pieces are chosen for all entries at once
        raise NotConvex("the penalty is not convex")
    matrix = g.parameters.get("matrix")
    terms = profiles(g, size)[:1] if matrix else profiles(g, size)
    numbers: dict[int, int] = {}  # of the distinct functions, by their identity
    shapes: list[tuple[Arc, ...]] = []
    which = []
    for _, shape in terms:
        if not isinstance(shape, Arcs):
            raise NotConvex("the penalty is not convex")
        if id(shape) not in numbers:
            numbers[id(shape)] = len(shapes)
            shapes.append(shape.arcs)
        which.append(numbers[id(shape)])
    if matrix:
        return OfSingularValues(Piecewise(shapes, np.array(which)), matrix)
    labels = np.empty(size, dtype=int)
    counts = [len(entries) for entries, _ in terms]
    labels[[i for entries, _ in terms for i in entries]] = np.repeat(np.arange(len(terms)), counts)
    if len(terms) == size:
        return Separable(Piecewise(shapes, np.array(which)[labels]))
    return OfGroups(Piecewise(shapes, np.array(which)), labels)
