"""The simplex, affine sets, logdet and linear functions, against CVXPY and by hand."""

import pickle
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import repro
from repro.problems import row_space
from theorems.numerics import EXACT, FLOAT64, multiprecision

B = [[1, 2, 0, -1], [0, 1, 1, 3], [1, 3, 1, 2]]  # the third row is the sum of the others
S = np.array([[2, 0.5], [0.5, 1]])


def logdet(z):
    Z = cp.reshape(z, (2, 2), order="C")
    return cp.trace(S @ Z) - cp.log_det(Z), [z[1] == z[2]]


KINDS = {
    "linear": (repro.Linear([1, -2, 0, 3]), lambda z: (z @ np.array([1, -2, 0, 3]), [])),
    "simplex": (repro.Simplex(2), lambda z: (0, [z >= 0, cp.sum(z) == 2])),
    "affine": (repro.Affine(B, [1, 2, 3]), lambda z: (0, [np.array(B) @ z == [1, 2, 3]])),
    "logdet": (repro.LogDet(S), logdet),
}


def sample(*shape):
    return np.random.default_rng(1).standard_normal(shape) * 2


@pytest.mark.parametrize("kind", KINDS)
def test_the_prox_and_the_value_are_those_of_cvxpy(kind):
    (g, formula), v, z = KINDS[kind], sample(4), cp.Variable(4)
    value, constraints = formula(z)
    problem = cp.Problem(cp.Minimize(value + cp.sum_squares(z - v) / 1.4), constraints)
    problem.solve(solver="CLARABEL")
    for found in g.prox(v, 0.7), g.rival(v, 0.7):
        assert_allclose(found, z.value, atol=1e-4)
        assert g.value(found) + ((found - v) ** 2).sum() / 1.4 == pytest.approx(problem.value)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e3])
def test_the_prox_yields_a_subgradient_and_a_wrong_one_does_not(kind, scale):
    g, v = KINDS[kind][0], sample(20, 4) * scale
    z = g.prox(v, 0.7)
    assert g.distance(z, (v - z) / 0.7).max() < 1e-9 * max(scale, 1)
    assert_allclose(g.rival(v, 0.7), z, atol=1e-12 * max(scale, 1))
    elsewhere = g.prox(-v + 1, 0.7)
    moved = abs(elsewhere - z).max(axis=1) > 1e-3
    assert (g.distance(elsewhere, (v - elsewhere) / 0.7)[moved] > 1e-4).all()


@pytest.mark.parametrize("kind", KINDS)
def test_more_digits_agree_and_are_right(kind):
    digits = multiprecision(40)
    g, v = pickle.loads(pickle.dumps(KINDS[kind][0])).over(digits), digits.array(sample(2, 4))
    z = g.prox(v, 2)
    assert_allclose(FLOAT64.array(z), KINDS[kind][0].prox(sample(2, 4), 2), atol=1e-14)
    assert g.distance(z, (v - z) / 2).max() < 1e-37


def test_projections_in_fractions():
    third = Fraction(1, 3)
    assert list(repro.Simplex().over(EXACT).prox([1, 1, 1, -5], 1)) == [third] * 3 + [0]
    assert list(repro.Affine([[1, 1, 1]], 1).over(EXACT).prox([0, 0, 0], 1)) == [third] * 3


def test_the_distance_from_the_normal_cone_of_the_simplex():
    # θ = 2 is the mean of 0, 2 and 4, and the last entry lies below it.
    assert repro.Simplex().squared_distance([0.5, 0.5, 0, 0], [0, 2, 4, 1]) == 8
    assert repro.Simplex().squared_distance([0.5, 0.6, 0, 0], [0, 0, 0, 0]) == np.inf


@pytest.mark.parametrize("z", [[1, 0, 0, -1], [1, 0.1, 0, 1], [1, 1, 1, 1]])
def test_logdet_is_infinite_unless_symmetric_and_definite(z):
    assert repro.LogDet(S).value(z) == np.inf


def test_logdet_is_bounded_below_only_for_a_definite_S():
    g = repro.LogDet(S)
    assert float(g.floor(4)) == pytest.approx(g.value(np.linalg.inv(S).ravel()))
    assert not repro.LogDet([[1, 1], [1, 1]]).bounded_below


def test_equations_that_follow_only_to_rounding_are_named():
    rows = sample(2, 5)
    doubled = np.vstack([rows, 2 * rows[0]])
    assert not repro.Affine(doubled, [1, 1, 2]).caveats
    summed = np.vstack([rows, rows[0] + rows[1] / 3])
    assert "leaving out 1 of the equations" in repro.Affine(summed, summed.sum(axis=1)).caveats[0]


def test_contradictory_equations_hold_nowhere():
    g = repro.Affine(B, [1, 2, 4])
    assert (g.is_empty, g.value(g.prox(np.zeros(g.dimension), 1))) == (True, np.inf)
    assert not repro.Affine(B, [1, 2, 3]).is_empty


def test_a_large_network_stays_sparse(monkeypatch):
    monkeypatch.setattr(row_space, "_MOST_DENSE", 0)
    ring = sparse.eye_array(30) - sparse.eye_array(30, k=1) - sparse.eye_array(30, k=-29)
    supply = np.zeros(30)
    supply[[0, 10]] = 1, -1
    g = repro.Affine(ring.T, supply)  # the shortest flow splits 2 to 1 between the two ways
    assert_allclose(g.prox(np.zeros(30), 1), [2 / 3] * 10 + [-1 / 3] * 20)
    assert not g.caveats


def test_the_projection_of_a_normal_vector_on_a_subspace_is_zero():
    g = repro.Affine([[1, 1], [1, -2]], 0)
    assert g.value(g.prox([0.1, 0.7], 1)) == 0
