import numpy as np
import pytest

from theorems.numerics.arithmetic import multiprecision


@pytest.mark.parametrize("extra", [0, 1, 1e-300, 1e40, np.inf, np.nan])
def test_a_product_with_a_matrix_is_that_of_mpmath(extra):
    arithmetic, random = multiprecision(30), np.random.default_rng(0)
    matrix, x = (arithmetic.array(random.normal(size=shape)) / 3 for shape in ((3, 4), (5, 4)))
    x[0], x[1, 2], matrix[2, 0] = x[0] * 0, arithmetic.number(extra), arithmetic.number(0)
    expected = [[arithmetic.context.fdot(row, v)._mpf_ for row in matrix] for v in x]
    assert [[entry._mpf_ for entry in row] for row in arithmetic.multiplier(matrix)(x)] == expected
