"""Attributes that were renamed keep the names that they had in a release."""

import pytest

import repro
from theorems.numerics import FLOAT64


def test_the_old_names_can_be_read():
    h = repro.LeastSquares("identity", [1])
    assert h.bends is not None
    assert h.grows is not None
    regime = repro.Regime(A="identity", h=h, g=repro.Zero(), M1=2)
    constants = regime.premises(FLOAT64).constants
    assert [float(constants.new), float(constants.old)] == pytest.approx([3, 2])  # L + μ1 and μ1
    assert float(constants.replace(old=0).C1) == 0


def test_a_subclass_may_override_an_old_name():
    class Flat(repro.Quadratic):
        @property
        def bends(self):
            assert super().bends is not None
            return None

    assert repro.Quadratic([[1]]).growth_form is not None
    assert Flat([[1]]).curvature_form is None
    assert Flat([[1]]).growth_form is None
