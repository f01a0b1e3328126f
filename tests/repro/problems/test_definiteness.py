"""The exact tests of a singular Q, against dense elimination and against known kernels."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import sparse

import repro
from repro.problems import definiteness
from repro.problems.definiteness import Shape, exact_shape
from repro.problems.operators import as_symmetric
from theorems.numerics import semidefinite_rank


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([np.array, sparse.csr_array]))
def test_each_test_agrees_with_dense_elimination(seed, is_graph, storage):
    random = np.random.default_rng(seed)
    n, rows = random.integers(2, 7, 2)
    factor = random.integers(-2, 3, (rows, n))
    if is_graph:
        factor = np.zeros((rows, n), dtype=int)
        for row in factor:
            row[random.choice(n, 2)] = random.choice([-1, 1], 2)
    Q = factor.T @ factor
    Q[0, 0] += random.choice([0, 0, -1, 1])
    if not Q.any():
        return
    c = Q @ random.integers(-2, 3, n) + random.choice([0, 1]) * random.integers(-1, 2, n)
    rank = semidefinite_rank(Q)
    in_range = rank is not None and semidefinite_rank(Q + np.outer(c, c)) == rank
    expected = Shape(rank is not None, in_range, rank == n)

    entries = definiteness._Entries(as_symmetric(storage(Q), "Q"))
    c = definiteness._rationals(c.astype(object))
    assert definiteness._by_dominance(entries, c) in (expected, None)
    assert definiteness._by_eigenvectors(entries, c) == expected
    assert definiteness._by_elimination(entries, c) == expected


@pytest.mark.parametrize("stencil", [[1, -1], [1, -2, 1]])
def test_differences_of_a_long_signal_are_convex(stencil):
    n, order = 5000, len(stencil) - 1
    D = sparse.diags_array(np.array(stencil, float), offsets=range(order + 1), shape=(n - order, n))
    Q, c = as_symmetric(D.T @ D, "Q"), np.full(n, Fraction(0))
    c[: order + 1] = stencil
    assert exact_shape(Q, c) == (True, True, False)
    assert exact_shape(Q, c + 1) == (True, False, False)
    dented = D.T @ D - sparse.coo_array(([2.0**-40], ([7], [7])), shape=(n, n))
    assert exact_shape(as_symmetric(dented, "Q"), c) == (False, False, False)


def test_an_exact_gram_matrix_of_low_rank_is_convex():
    factor = np.random.default_rng(0).integers(-9, 10, (50, 100))
    h = repro.Quadratic(factor.T @ factor, factor[0])
    assert (h.convex, h.bounded_below, h.coercive) == (True, True, False)


@pytest.mark.parametrize("padding", [[], [0], [1]])
@pytest.mark.parametrize("corner", [1, 3])
def test_a_q_that_is_definite_only_by_rounding_is_convex_and_no_more(corner, padding):
    block = [[1, corner], [corner, np.nextafter(corner**2, 10)]]
    Q = sparse.block_diag([block, np.diag(padding)]).toarray()
    h = repro.Quadratic(Q, np.eye(len(Q))[0])
    assert (h.convex, h.bounded_below, h.coercive) == (True, False, False)
    report = repro.audit(repro.Regime(A="identity", h=h, g=repro.L1(0.1), r=1, iterations=5))
    assert report.status == "uncovered"
    assert "singular, at least to rounding" in h.doubt
    assert "or one that differs from it only by rounding, is unbounded" in report.conclusion
