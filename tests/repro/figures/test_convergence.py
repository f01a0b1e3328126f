from fractions import Fraction

import pytest

import repro
from repro.figures import instances
from repro.figures.convergence import Linear, Sublinear
from repro.figures.ledger import NotBorneOut, check
from repro.figures.linearisation import FixedPoint
from tests.instances import scalar


def test_a_linear_rate_against_a_hand_derivation():
    # With g = 0 the x-step is the prox of h/r, which shrinks the error by r/(r + 1).
    study = Linear.of(
        scalar(g=repro.Zero(), r=4, x0=[1], iterations=100, h=repro.Quadratic([[1]], [1]))
    )
    for quantity, factor in (("x", 4 / 5), ("F", 16 / 25)):
        assert study.predicted(quantity) == pytest.approx(factor, abs=1e-12)
        assert study.measured(quantity) == pytest.approx(factor, abs=1e-9)
        assert factor < study.guaranteed(quantity) < 1
    assert study.errors["x"][-1] < 1e-100 < 1e-20 < study.in_float64["y"].max()


def test_a_wrong_exponent_is_not_borne_out():
    regime = instances.power(4, algorithm=2, r=8, iterations=5000)
    check(Sublinear.of(regime, Fraction(3, 4), beats="y").entries)
    with pytest.raises(NotBorneOut, match="slope of x"):
        check(Sublinear.of(regime, Fraction(4, 5), beats="y").entries)
    with pytest.raises(NotBorneOut, match="slope of y"):
        check(Sublinear.of(regime, Fraction(3, 4)).entries)


def test_the_last_iterate_is_never_taken_for_the_limit():
    with pytest.raises(repro.Undefined, match="too far"):
        FixedPoint.refined(instances.spiral(iterations=5), 30)
    with pytest.raises(repro.Undefined, match="not a fixed point"):
        FixedPoint.origin(instances.spiral())
