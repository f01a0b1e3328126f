import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import repro
from repro.problems.operators import Difference, as_operator
from tests.instances import small
from theorems.numerics.arithmetic import EXACT, FLOAT64, multiprecision


@pytest.mark.parametrize("n", [2, 1000])
def test_a_matrix_free_norm_is_not_underestimated(n):
    diagonal = np.linspace(1, 0.9, n)
    found = as_operator(aslinearoperator(scipy.sparse.diags_array(diagonal)), "A").spectrum
    assert 1 <= found.norm_squared.lower < 1.001
    assert 0.80 < found.lambda_min.upper <= 0.81
    assert found.caveats


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, aslinearoperator])
def test_a_square_matrix_is_not_taken_for_symmetric(kind):
    found = as_operator(kind(np.array([[0.0, 1], [0, 0]])), "A").spectrum
    assert float(found.norm_squared) == pytest.approx(1, rel=1e-5)
    assert not found.surjective


@pytest.mark.parametrize("arithmetic", [FLOAT64, multiprecision(40), EXACT])
def test_the_difference_operator_is_its_matrix(arithmetic):
    matrix, A = np.diff(np.eye(6), axis=0), Difference(6).over(arithmetic)
    assert (A.apply(arithmetic.array(np.eye(6))) == matrix.T).all()
    assert (A.adjoint(arithmetic.array(np.eye(5))) == matrix).all()
    values = np.linalg.eigvalsh(matrix @ matrix.T)
    assert float(A.spectrum.lambda_min) == pytest.approx(values[0], rel=1e-13)
    assert float(A.spectrum.norm_squared) == pytest.approx(values[-1], rel=1e-13)


def test_a_sparse_matrix_acts_exactly():
    matrix = np.array([[1, 0, 2], [0, -3, 1]])
    A = as_operator(scipy.sparse.csr_array(matrix), "A").over(EXACT)
    assert (A.apply(EXACT.array(np.eye(3))) == matrix.T).all()
    assert A.adjoint(EXACT.array([1, 2])).tolist() == [1, -6, 4]


def test_a_wrong_adjoint_is_refused():
    wrong = LinearOperator((2, 2), matvec=lambda v: v[::-1] * [1, 2], rmatvec=lambda v: v)
    with pytest.raises(repro.InputError, match="must be the adjoint"):
        as_operator(wrong, "A")


def test_declared_bounds_are_marked_and_refuted():
    # AA* = [[5, 2], [2, 2]] has the eigenvalues 1 and 6.
    assert "the declared ‖A‖" in repro.audit(small(norm_A=3))["lemma4"].caveats
    for keys in ({"norm_A": 2.4}, {"lambda_min": 1.1}):
        with pytest.raises(repro.InputError, match=next(iter(keys))):
            small(**keys)
