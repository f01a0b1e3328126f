"""The exact commutator, against products of fractions and matrices that commute by design."""

import math
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from repro.guarantees.certificates.spectral.commutation import commutes
from repro.problems.data import Data
from repro.problems.operators import Diagonal, Difference, Stack, as_operator


def seen(M, A):
    return commutes(as_operator(M, "M1"), as_operator(A, "A"))


@pytest.mark.parametrize("seed", range(6))
def test_a_polynomial_in_the_gram_matrix_commutes_until_one_entry_changes(seed):
    rng = np.random.default_rng(seed)
    A = np.vectorize(F)(rng.normal(size=(3, 5))) / 7
    gram = A.T @ A
    M = gram @ gram / 3 - gram + np.eye(5, dtype=int)
    assert seen(M, A)
    M[seed % 5, seed % 5] += F(1, 10 ** (20 * seed))
    assert (M @ gram != gram @ M).any()
    assert not seen(M, A)


def test_a_commutator_that_the_first_moduli_divide_is_not_taken_for_zero():
    first = math.isqrt(2**53 // 2)
    assert not seen([[1, 0], [0, 1 + math.prod(range(first - 9, first + 1))]], [[1, 1]])


def test_large_matrices_are_decided():
    A = np.random.default_rng(0).integers(-9, 9, (20, 200))
    assert seen(A.T @ A / 8, A)
    assert not seen(A.T @ A / 7, A)  # rounded
    D = Difference(5000)
    M = 5 * sparse.eye_array(5000) - D.explicit.T @ D.explicit
    assert seen(M, D)
    assert not seen(M + sparse.coo_array(([2.0**-40], ([9], [9])), M.shape), D)


def test_the_blocks_of_a_stack_keep_their_rows():
    rows = Stack([as_operator([[1, 0, 0]], "A"), as_operator([[0, "0.1", 0]], "A")])
    assert seen(np.diag([1, 2, 3]), rows)
    assert not seen([[1, 1, 0], [1, 2, 0], [0, 0, 3]], rows)


def test_only_a_multiple_of_the_identity_commutes_with_an_unknown_matrix():
    A = aslinearoperator(np.ones((1, 3)))
    for M in (1.5 * np.eye(3), Diagonal(Data(np.full(3, 1.5))), sparse.csr_array((3, 3))):
        assert seen(M, A)
    for M in (np.diag([1.5, 1.5, 0]), Diagonal(Data.of([1, 1, 1 + F(1, 10**30)], "M1"))):
        assert not seen(M, A)
