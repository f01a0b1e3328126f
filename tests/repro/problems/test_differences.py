"""Differences of images and volumes, against NumPy's and CVXPY's."""

import cvxpy as cp
import numpy as np
import pytest

import repro
from repro import Difference, InputError, Regime
from repro.problems.forms import Form
from repro.solver.linear import factor
from theorems.numerics import multiprecision

SHAPES = [[5], [2], [2, 2], [3, 4], [1, 4], [4, 1], [3, 2, 5]]


def naive(shape, periodic):
    def column(x):
        axes = [axis for axis, side in enumerate(shape) if side > 1]
        return np.concatenate(
            [np.roll(x, -1, a) - x if periodic else np.diff(x, axis=a) for a in axes], axis=None
        )

    return np.array([column(e.reshape(shape)) for e in np.eye(np.prod(shape))]).T


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_entries_spectrum_and_solve(shape, periodic):
    A, M = Difference(shape, periodic), naive(shape, periodic)
    m, n = M.shape
    for found in (A.apply(np.eye(n)).T, A.adjoint(np.eye(m)), A.explicit.toarray()):
        assert np.array_equal(found, M)
    assert np.array_equal(A.on_complex().apply(np.eye(2 * n)).T, np.kron(M, np.eye(2)))
    for known in (A.spectrum, A.over(multiprecision(30)).spectrum):
        assert float(known.norm_squared) == pytest.approx(np.linalg.norm(M, 2) ** 2)
        assert float(known.lambda_min) == pytest.approx(np.linalg.eigvalsh(M @ M.T)[0], abs=1e-12)
        assert not known.injective
    b = np.random.default_rng(0).standard_normal(n)
    solved = factor((Form.gram(A) * 3).shifted(2))(b)
    assert solved == pytest.approx(np.linalg.solve(3 * M.T @ M + 2 * np.eye(n), b))


def test_isotropic_total_variation_reaches_the_solution_of_cvxpy():
    b, X = np.random.default_rng(0).standard_normal((4, 5)), cp.Variable((4, 5))
    down = cp.vstack([cp.diff(X, axis=0), np.zeros((1, 5))])
    right = cp.hstack([cp.diff(X, axis=1), np.zeros((4, 1))])
    variation = cp.sum(cp.norm(cp.vstack([cp.vec(down, "C"), cp.vec(right, "C")]), axis=0))
    cp.Problem(cp.Minimize(cp.sum_squares(X - b) / 2 + 0.4 * variation)).solve(cp.CLARABEL)
    h, g = repro.LeastSquares("identity", b), repro.L1(0.4, groups="pixels")
    report = repro.audit(Regime(A=Difference([4, 5]), h=h, g=g, r=3, tolerance=1e-7))
    assert (report.status, report.cover.kind) == ("pass", "convex")
    assert report.solution.x == pytest.approx(X.value.ravel(), abs=1e-4)


@pytest.mark.parametrize("A", [Difference([5, 4]), "difference", "identity"])
def test_an_image_of_another_shape_is_refused(A):
    with pytest.raises(InputError, match=r"h\.b.*shape"):
        Regime(A=A, h=repro.LeastSquares("identity", np.ones((4, 5))), g=repro.L1(1))


def test_the_examples_are_shown_as_pictures():
    image, jumps = (repro.audit(repro.load(name)) for name in ("image", "jumps"))
    assert (image.status, image.arrival.kind) == ("pass", "reached")
    assert image.to_html().count('<img src="data:image/png') == 2
    assert np.flatnonzero(abs(np.diff(jumps.solution.x)) > 1e-6).tolist() == [17, 43, 55, 79]
    assert jumps.to_html().count("<polyline") == 2
