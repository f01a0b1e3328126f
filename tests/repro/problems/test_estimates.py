"""Estimates of eigenvalues err outwards, whatever the operator has to do with the start."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from repro.problems import estimates
from repro.problems.operators import as_operator, as_symmetric

N = estimates.DENSE + 1  # so that LAPACK does not step in


def rank_one(f, shift, factor):
    unit = f / np.linalg.norm(f)
    return lambda v: shift * v + factor * unit * (unit @ v)


def assert_encloses(found, least, greatest, slack):
    assert least - slack <= found.least.lower <= least <= found.attained.least.upper
    assert greatest + slack >= found.greatest.upper >= greatest >= found.attained.greatest.lower


@pytest.mark.parametrize("seed", [0, 1, estimates._SALT])
@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (1, -1), (1, 5), (-1e-80, 1e-79)])
def test_an_operator_that_is_built_from_a_random_vector(seed, shift, factor):
    apply = rank_one(np.random.default_rng(seed).standard_normal(N), shift, factor)
    found = estimates.estimate_extremes(apply, N, None)
    assert_encloses(found, *sorted([shift, shift + factor]), slack=1e-5 * abs(factor))


def test_a_breakdown_at_the_first_step_is_not_taken_for_convergence(monkeypatch):
    monkeypatch.setattr(estimates, "random_for", lambda apply, n: np.random.default_rng(0))
    apply = rank_one(np.random.default_rng(0).standard_normal(N), 0, 1)
    assert_encloses(estimates.estimate_extremes(apply, N, None), 0, 1, slack=1e-5)


@pytest.mark.parametrize("cluster", [1e-13, 1e-12, 1e-10, 1e-6])
def test_a_cluster_does_not_hide_a_zero_beside_it(cluster):
    diagonal = np.array([0, *[cluster] * (N - 2), 1])
    assert_encloses(estimates.estimate_extremes(lambda v: diagonal * v, N, None), 0, 1, slack=1e-5)


def test_long_rows_that_are_parallel_are_not_independent():
    for entry in (0.3, 0.7, 1.1):
        A = sparse.csr_array(np.outer([0.1, entry], np.ones(200_000)))
        assert not as_operator(A, "A").spectrum.surjective


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array, aslinearoperator])
def test_symmetry_is_not_judged_by_a_vector_that_the_data_may_share(storage):
    f = np.random.default_rng(0).standard_normal(5)
    projector = np.eye(5) - np.outer(f, f) / (f @ f)
    assert as_symmetric(storage(projector), "Q").shape == (5, 5)
    with pytest.raises(repro.InputError, match="symmetric"):
        as_symmetric(storage(projector @ np.triu(np.ones((5, 5))) @ projector), "Q")
