import operator
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from theorems.numerics.arithmetic import EXACT, FLOAT64, Undefined, as_fraction, multiprecision
from theorems.numerics.bounded import Bounded, maximum, minimum
from theorems.numerics.series import Index
from theorems.numerics.spectra import extremes, semidefinite_rank
from theorems.verdicts import judge

OPERATIONS = [operator.add, operator.sub, operator.mul, operator.truediv, maximum, minimum]
numbers = st.fractions(1, 1000, max_denominator=1000)
offsets = st.fractions(-1, 1, max_denominator=8)


@pytest.mark.parametrize("operation", OPERATIONS)
@settings(derandomize=True, deadline=None, max_examples=60)
@given(numbers, numbers, offsets, offsets)
def test_the_bound_encloses_the_result_for_any_inputs_within_theirs(operation, a, b, s, t):
    found = operation(*(Bounded.of(v, FLOAT64).widened(0.25) for v in (a, b)))
    true = operation(Bounded.of(a + s / 4, EXACT), Bounded.of(b + t / 4, EXACT)).value
    assert abs(true - as_fraction(found.value)) <= found.error * (1 + 1e-12)


@pytest.mark.parametrize("arithmetic", [FLOAT64, multiprecision(30), EXACT])
def test_a_root_is_enclosed(arithmetic):
    root = Bounded.of(2, arithmetic).sqrt()
    value, error = as_fraction(root.value), as_fraction(root.error)
    assert (value - error) ** 2 < 2 < (value + error) ** 2
    assert error < 1e-15


def test_a_power_counts_the_rounding_of_its_exponent():
    power = Bounded(np.float64(2.0**900), 0, FLOAT64) ** Fraction(1, 3)
    assert 0 < abs(power.value - 2.0**300) <= power.error < 1e-13 * power.value


def test_a_divisor_that_may_be_zero_is_undefined():
    with pytest.raises(Undefined):
        1 / Bounded(0.1, 0.2, FLOAT64)


@pytest.mark.parametrize(
    ("lhs", "error", "verdict"),
    [
        (0.5, 0.1, "holds"),
        (1 + 1e-9, 1e-8, "holds"),
        (1 + 1e-9, 1e-10, "violated"),
        (1.05, 0.1, "inconclusive"),
        (0.95, 0.1, "inconclusive"),
        (np.nan, 0.0, "inconclusive"),
        (0.5, np.nan, "inconclusive"),
        (np.inf, np.inf, "violated"),
    ],
)
def test_a_verdict_weighs_the_slack_against_its_error(lhs, error, verdict):
    with np.errstate(invalid="ignore"):
        relation = Bounded(np.array([lhs]), np.array([error]), FLOAT64) <= 1
        assert judge([relation], Index(3, 3)).verdict == verdict


def test_a_relation_has_no_truth_value():
    with pytest.raises(TypeError):
        bool(Bounded.of(1, FLOAT64) <= 2)


@pytest.mark.parametrize(
    ("matrix", "rank"),
    [
        ([[1, 1], [1, 1]], 1),
        ([[0, 1], [1, 0]], None),
        ([[1, 2], [2, 3]], None),
        ([[2, 1], [1, 1]], 2),
    ],
)
def test_semidefiniteness_is_decided_exactly(matrix, rank):
    assert semidefinite_rank(np.array(matrix)) == rank


def test_an_irrational_eigenvalue_is_enclosed():
    least = extremes(EXACT.array([[2, 1], [1, 1]]), EXACT).least  # a root of t² − 3t + 1
    assert least.lower**2 - 3 * least.lower + 1 > 0 > least.upper**2 - 3 * least.upper + 1
    assert least.error < Fraction(1, 10**70)
