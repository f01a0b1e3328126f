from fractions import Fraction

import pytest

import repro
from tests.instances import scalar
from theorems.numerics.arithmetic import EXACT, multiprecision
from theorems.parameters.constants import Constants

# By hand from the paper's definitions, for A = 2, L = 1, r = 10, M1 = 3 and M2 = 5.
NAMES = ["T0", "T1", "T2", "C_M", "C_M_prime", *(f"C{i}" for i in range(18))]
BY_HAND = {
    (1, "1/2"): "1/2 1/20 1/2 59 109 21/5 9/5 0 2 3/2 23 5 16/5 133/5 5 4 233/5 5/2 1/2"
    " 201/5 29/5 1 1/10",
    (2, "3/2"): "3/2 1/60 1/2 198 348 32/5 48/5 1 9/2 6 24 5 46/15 216/5 5 10/3 697/10 11/6 1/6"
    " 362/5 59/15 1/3 1/30",
}


@pytest.mark.parametrize(("algorithm", "rho"), BY_HAND)
def test_the_constants_are_those_found_by_hand(algorithm, rho):
    regime = scalar(A=[[2]], r=10, M1=3, M2=5, algorithm=algorithm, rho=rho)
    table = Constants(regime.over(EXACT)).table()
    expected = dict(zip(NAMES, map(Fraction, BY_HAND[algorithm, rho].split()), strict=True))
    assert {name: table[name].value for name in expected} == expected


def test_spectral_constants_have_a_hundred_digits():
    # AA* = [[2, 1], [1, 1]] has the eigenvalues (3 ± √5)/2, so ‖A‖ is the golden ratio.
    arithmetic = multiprecision(100)
    regime = scalar(A=[[1, 1], [0, 1]], h=repro.Quadratic([[1, 0], [0, 1]]))
    c, golden = Constants(regime.over(arithmetic)), (1 + arithmetic.context.sqrt(5)) / 2
    assert abs(c.norm_A.value - golden) <= c.norm_A.error < 1e-97
    assert abs(c.T0.value - golden**2) <= c.T0.error < 1e-96


def test_a_constant_without_a_value_is_none():
    table = Constants(scalar(A=[[1], [1]], r=1).over()).table()
    assert table["T0"] is None
    assert float(table["C6"]) == 0
