"""Proposition 1 on functions."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from hypothesis import given, strategies as st

import repro
from tests.theorems.sequences.generated import ARITHMETICS, FEWER, SCALES, verdict
from theorems.claims.section1_preliminaries.proposition1_smoothness import (
    descended,
    eq6,
    gradient_step,
)
from theorems.numerics.arithmetic import EXACT
from theorems.numerics.bounded import Bounded
from theorems.numerics.series import Index
from theorems.quantities.window import Iterates, Window

ENTRIES = st.integers(-12, 12).map(lambda n: Fraction(n, 4))
POINTS = st.tuples(ENTRIES, ENTRIES).map(np.array)
MATRICES = st.tuples(POINTS, POINTS).map(lambda rows: np.array([*rows, (1, 0)]))
DATA = st.tuples(*[st.sampled_from([-1, 1])] * 3).map(list)
FUNCTIONS = st.one_of(
    st.builds(lambda d, a, c: repro.Quadratic([[d, a], [a, 1]], c), ENTRIES, ENTRIES, POINTS),
    *(st.builds(h, MATRICES, DATA) for h in (repro.LeastSquares, repro.Logistic, repro.Cauchy)),
    st.builds(repro.Power, st.integers(3, 10)),
    st.builds(repro.Cosine, SCALES),
)
X, Y, Z = Index(0, 0), Index(1, 1), Index(2, 2)


def window(h, points, arithmetic, **wrong):
    premises = repro.Regime(A="identity", h=h, g=repro.Zero(), r=1, x0=points[0]).premises(
        arithmetic
    )
    premises = replace(premises, constants=premises.constants.replace(**wrong))
    x = arithmetic.array(np.array(points))
    return Window(premises, Iterates(x, 0 * x, 0 * x))


def part_ii(w, sigma):
    k = w.index
    return gradient_step(descended(w, k, sigma), w.h[k], w.grad[k].norm, w.constants.L, sigma)


@ARITHMETICS
@FEWER
@given(h=FUNCTIONS, x=POINTS, step=POINTS.filter(any), t=st.fractions(0, 1, max_denominator=8))
def test_proposition1_i_on_generated_functions(arithmetic, h, x, step, t):
    w = window(h, [x, x + step, x + t * step], arithmetic)
    assert verdict(eq6(w, X, Y, Z), X) == "holds"


@ARITHMETICS
@FEWER
@given(h=FUNCTIONS, x=POINTS, factor=st.sampled_from([0.01, 0.3, 0.5, 1, 2, 100]))
def test_proposition1_ii_on_generated_functions(arithmetic, h, x, factor):
    w = window(h, [x, x + 1, x / 3 - Fraction(1, 7)], arithmetic)
    assert verdict(part_ii(w, w.constants.L * factor), w.index) == "holds"


def test_proposition1_is_an_equality_for_a_parabola_and_fails_with_a_smaller_L():
    h, points, sigma = repro.Quadratic([[2]]), [[1], [4], [1]], Bounded.of(3, EXACT)
    w = window(h, points, EXACT)
    assert eq6(w, X, Y, Z).lhs.value == eq6(w, X, Y, Z).rhs.value == 9
    assert part_ii(w, sigma).rhs.value[0] == Fraction(1, 9)
    assert not part_ii(w, sigma).slack.value.any()
    w = window(h, points, EXACT, L=Fraction(1999, 1000))
    assert verdict(eq6(w, X, Y, Z), X) == verdict(part_ii(w, sigma), w.index) == "violated"


def test_proposition1_i_needs_z_between_x_and_y():
    w = window(repro.Quadratic([[2]]), [[1], [4], [0]], EXACT)
    assert verdict(eq6(w, X, Y, Z), X) == "violated"
