import math

import pytest

from repro.reports.advice import parameters, parameters_of_class
from tests.instances import small


@pytest.mark.parametrize(("rho", "r"), [("0.1", 40), ("0.5", 8), (1, 4), ("1.5", 24), ("1.9", 760)])
def test_classical_admm_needs_4_T0_L(rho, r):
    assert parameters_of_class(rho=rho).r_min["assumption1"] == r


def test_a_wide_A_needs_C_M_over_the_excess_of_M1():
    # r·(2μ − L) ≥ 6μ² + 4(L + μ)² = 38.5, and 10μ² + 8(L + μ)² = 72.5.
    r_min = parameters_of_class(mu="1.5", wide=True).r_min
    assert (r_min["assumption1"], r_min["assumption2"]) == (19.25, 36.25)


def test_a_square_A_needs_the_root_of_a_quadratic():
    # r² + (2μ − L)·r ≥ 4μ² + 6(L + μ)² = 132 for Algorithm 2 with μ = 3.
    r = parameters_of_class(algorithm=2, mu=3).r_min["assumption1"]
    assert r == pytest.approx((-5 + math.sqrt(25 + 4 * 132)) / 2, rel=1e-12)


def test_no_r_mends_a_small_M1_on_the_kernel():
    advice = parameters(small(M1=1))
    assert advice.r_min["assumption1"] is None
    assert "kernel" in advice.reasons["assumption1"]
