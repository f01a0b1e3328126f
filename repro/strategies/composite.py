"""Regimes with offsets, sums of terms, and any convex function of the catalogue as h."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from hypothesis import strategies as st

from repro.problems.functions import Penalty
from repro.problems.metrics import Splitting
from repro.problems.terms import Term
from repro.regimes.regime import Regime
from repro.strategies.functions import penalties
from repro.strategies.numbers import between, vector
from repro.strategies.options import pick

_FINITE = ("zero", "l1", "quadratic", "huber", "hinge", "linear")
_ANY_SIZE = (*_FINITE, "box", "ball", "simplex", "affine")
_RELAXATIONS = (("1", "1"), ("8/5", "1"), ("1/2", "1"), ("1", "3/2"))  # ρ and α


def with_an_offset(regimes: st.SearchStrategy[Regime]) -> st.SearchStrategy[Regime]:
    """The same regimes, each with an offset. The paper's assumptions do not depend on it.

    Parameters
    ----------
    regimes
        A strategy for real regimes that have one term.

    Examples
    --------
    >>> from repro.strategies import regimes, sample, with_an_offset
    >>> all(regime.covered for regime in sample(with_an_offset(regimes()), 3, seed=0))
    True
    """
    return _with_an_offset(regimes)


@st.composite
def _with_an_offset(draw: st.DrawFn, regimes: st.SearchStrategy[Regime]) -> Regime:
    regime = draw(regimes)
    return regime.replace(offset=vector(draw, regime.m, draw(between(-2, 3))))


def composite_regimes(*, max_size: int = 4, iterations: int = 12) -> st.SearchStrategy[Regime]:
    """Convex regimes with up to three terms, and often a nonsmooth h.

    The method meets the hypotheses of the convex guarantee. The problem may have no solution.

    Parameters
    ----------
    max_size
        The most entries of x, and of each term.
    iterations
        The length of each run.

    Examples
    --------
    >>> from repro.strategies import composite_regimes, sample
    >>> all(regime.h.convex for regime in sample(composite_regimes(), 3, seed=0))
    True
    """
    return _composite(max_size, iterations)


@st.composite
def _composite(draw: st.DrawFn, max_size: int, iterations: int) -> Regime:
    n = draw(st.integers(1, max_size))
    terms, norm_squared = [], 0  # a bound on ‖A‖²
    for _ in range(draw(st.integers(1, 3))):
        A: Any = "identity"
        m, bound = n, 1
        if draw(st.booleans()):
            m = draw(st.integers(1, max_size))
            A = [[draw(st.integers(-3, 3)) for _ in range(n)] for _ in range(m)]
            bound = int(np.square(A).sum())
        offset = pick(draw, [None, vector(draw, m, draw(between(-1, 2)))])
        terms.append(Term(A, _convex(draw, m), offset))
        norm_squared += bound
    r = draw(between(-2, 2))
    M1: Any = Splitting(r * (norm_squared + 1))
    if all(isinstance(term.A, str) for term in terms):
        M1 = pick(draw, [0, r, M1])
    rho, alpha = pick(draw, _RELAXATIONS)
    return Regime(
        h=_convex(draw, n),
        terms=terms,
        order=pick(draw, ["zx", "xz"]),
        r=r,
        rho=rho,
        alpha=alpha,
        M1=M1,
        M2=pick(draw, [Fraction(0), r]),
        x0=vector(draw, n),
        iterations=iterations,
    )


def _convex(draw: st.DrawFn, size: int) -> Penalty:
    is_square = math.isqrt(size) ** 2 == size
    kinds = [*_ANY_SIZE, "logdet"] if is_square else _ANY_SIZE
    g = draw(penalties(size, kinds=kinds, curvature=draw(between(-1, 1))))
    if g.kind in ("l1", "huber"):
        lifts: list[dict[str, Any]] = [{}, {"groups": size}, {"matrix": [1, size]}]
        return type(g)(**g.parameters, **pick(draw, lifts))
    return g
