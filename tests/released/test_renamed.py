"""What a release let users read, override or store keeps its name and its meaning."""

import pytest

import repro
from repro.problems.penalties import PENALTIES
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


class Square(repro.Penalty):
    convex = True

    def value(self, points):
        return (points * points).sum(axis=-1) / 2

    def prox(self, v, step):
        return v / (1 + step)

    rival = prox

    def squared_distance(self, z, v):
        return ((z - v) ** 2).sum(axis=-1)

    def curvature(self, z):
        return 1


def test_a_subclass_may_say_that_a_reaches_its_domain():
    class Reached(Square):
        def is_reached_by(self, A):
            return True

    h = repro.LeastSquares("identity", [3])
    regime = repro.Regime(A=[[1], [2]], h=h, g=Reached(), r=1, iterations=10)
    assert "rests on the declared properties of g" in repro.audit(regime).conclusion
    assert not regime.replace(g=Square()).covered
    assert not regime.replace(offset=[1, 0]).covered


def test_a_class_that_is_listed_by_hand_is_still_the_users_word(monkeypatch):
    class Doubled(repro.L1):
        kind = "doubled"

        def _shrink(self, t, step):
            return super()._shrink(t, 2 * step)

    monkeypatch.setitem(PENALTIES, Doubled.kind, Doubled)
    assert Doubled().caveats == ("the declared properties of g",)


def test_a_trace_keeps_the_r_that_its_release_took_for_certified():
    regime = repro.load("wide").replace(r="certified", iterations=10)
    report = repro.audit(regime, repro.solve(regime.replace(r=2 * regime.r)))
    assert (report.status, report.regime.r) == ("pass", 2 * regime.r)
    uncertified = repro.solve(regime.replace(r=regime.r / 2))
    assert repro.audit(regime, uncertified, explain=False).status == "fail"
