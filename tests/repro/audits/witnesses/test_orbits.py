from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest

from repro.audits.witnesses.classes import RegimeClass, Scalar
from repro.audits.witnesses.cycles import orbits
from repro.audits.witnesses.orbits import Orbit, _derivatives, traps

F = Fraction


def member(rho, r, q):
    return Scalar(RegimeClass(1, F(rho), F(r)), F(0), F(q))


def proved(m):
    return next(orbit for orbit in orbits(m) if traps(m, orbit))


def test_a_derived_cycle_is_accepted_exactly_below_its_threshold():
    def orbit(r):
        x, y = -r / (r + 4), 3 * r / (r + 4)
        return Orbit([F(-1), F(1)], [F(0), F(0)], [1, 0], [x, -x], [y, -y], F(1))

    # With ρ = 3/2, h = x²/2 and z = 1, −1, …, the z-step sees v = ±(3 − r)/(r + 4).
    for r, expected in (F(2), True), (3 - F(1, 10**12), True), (F(3), False), (F(4), False):
        assert traps(member("1.5", r, 1), orbit(r)) is expected


@pytest.mark.parametrize("m", [member("0.5", "2.4", -1), member("0.5", "1.4", 1)], ids=str)
def test_a_tampered_orbit_is_refused(m):
    orbit = proved(m)
    for change in (
        {"x": [orbit.x[0] + F(1, 1000), *orbit.x[1:]]},
        {"y": [y * F(101, 100) for y in orbit.y]},
        {"choices": [*orbit.choices[1:], 0]},
        {"costs": [orbit.costs[0] + 1, *orbit.costs[1:]]},
        {"values": orbit.values[::-1]},
        {"curvature": F(0)},
    ):
        assert not traps(m, replace(orbit, **change)), change
    assert not traps(replace(m, within=replace(m.within, r=F(3))), orbit)


def test_a_fixed_point_is_no_cycle():
    zero = [F(0), F(0)]
    assert not traps(member(1, 3, 1), Orbit([F(0)], [F(0)], [0, 0], zero, zero, F(1)))


def test_the_flip_needs_the_curvature_where_it_is():
    m = member(1, "1.5", -1)
    orbit = proved(m)
    assert float(orbit.x[0]) == pytest.approx(1.2756981, abs=1e-7)  # sin(x)/x = 3/4
    assert not traps(m, replace(orbit, curvature=F(1)))


@pytest.mark.parametrize("x", [F(0), F(1, 7), F(-22, 7), F(9)])
def test_the_series_against_mpmath(x):
    with mpmath.workdps(50):
        exact = mpmath.mpf(x.numerator) / x.denominator
        for found, function in zip(_derivatives(F(-1), x), (mpmath.sin, mpmath.cos), strict=True):
            assert abs(mpmath.mpf(found.numerator) / found.denominator + function(exact)) < 1e-20
