"""Each quick route for large or precise work, against a value from elsewhere."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import spsolve

import repro
from repro.solver import linear
from theorems.numerics import EXACT, Bounded, as_fraction, extremes, multiprecision

DIGITS = multiprecision(50)


def test_refined_eigenvalues_enclose_those_of_the_second_difference():
    n, context = 30, multiprecision(90).context
    found = extremes(DIGITS.array(2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)), DIGITS)
    for end, j in ((found.least, 1), (found.greatest, n)):
        true = 2 - 2 * context.cos(j * context.pi / (n + 1))
        assert abs(as_fraction(end.value) - as_fraction(true)) <= as_fraction(end.error) < 1e-45


def test_a_tall_least_squares_at_many_points_agrees_with_its_definition():
    random = np.random.default_rng(0)
    B, b, x = (random.integers(-9, 9, shape) for shape in ((9, 2), 9, (5, 2)))
    value, gradient = repro.LeastSquares(B, b).over(EXACT).value_and_gradient(EXACT.array(x))
    misfit = x @ B.T - b
    assert np.array_equal(2 * value, (misfit**2).sum(axis=1))
    assert np.array_equal(gradient, misfit @ B)


def test_a_matrix_that_would_fill_in_is_solved_without_factors(monkeypatch):
    random, n = np.random.default_rng(0), 2000
    places = np.arange(n).repeat(5), random.integers(n, size=5 * n)
    B = scipy.sparse.csr_array((random.standard_normal(5 * n) / 3, places))
    b = random.standard_normal(n)
    monkeypatch.delattr(linear, "_sparse")
    h = repro.LeastSquares(B, b)
    x = repro.solve(repro.Regime(A="identity", h=h, g=repro.Zero(), r=2, iterations=1)).x[1]
    true = spsolve((B.T @ B + 2 * scipy.sparse.eye_array(n)).tocsc(), B.T @ b)
    assert x == pytest.approx(true, abs=1e-12)


def test_a_shortened_rational_still_encloses_what_it_did():
    value, error = Fraction(-(7**900), 11**700), Fraction(1, 13**600)
    short = Bounded(EXACT.array([value]), EXACT.array([error]), EXACT).shortened()
    assert short.lower[0] <= value - error < value + error <= short.upper[0]
    assert short.value[0].denominator.bit_length() < 500
    assert short.error[0] < abs(value) / 10**100
