"""A penalty that a user declares by its pieces, in this one file, can do all that ours can."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose

import repro
from repro import Piece
from repro.problems.data import positive_number
from repro.problems.penalties import PENALTIES
from repro.strategies import regimes, sample
from theorems.numerics import EXACT


@pytest.fixture(autouse=True)
def the_catalogue_is_restored():
    before = dict(PENALTIES)
    yield
    PENALTIES.clear()
    PENALTIES.update(before)


@pytest.fixture
def ElasticNet():
    class ElasticNet(repro.Even):
        kind = "elastic_net"

        def __init__(self, weight=1, ridge=1):
            super().__init__(weight, ridge=positive_number(ridge, "ridge"))

        def pieces(self):
            return [Piece(0, inf, slope=self.weight, bend=self.ridge)]

        def _shrink(self, t, step):
            return np.maximum(t - step * self.weight, 0) / (1 + step * self.ridge)

    return ElasticNet


def denoising(g, **keys):
    return repro.Regime(A="identity", h=repro.LeastSquares("identity", [4, "1/4"]), g=g, **keys)


def test_it_is_solved_audited_saved_generated_and_proved(ElasticNet, tmp_path):
    regime = denoising(ElasticNet(1, ridge=2), tolerance=1e-10)
    assert_allclose(repro.solve(regime).x[-1], [1, 0], atol=1e-9)  # (4 − 1)/(1 + 2)
    for arithmetic in {}, {"digits": 30}, {"exact": True}:
        report = repro.audit(regime.replace(iterations=8), **arithmetic)
        assert report.status == "pass"
        assert "declared" not in report.conclusion

    repro.save_regime(regime, tmp_path / "net.toml")
    loaded = repro.load(tmp_path / "net.toml").g
    assert (type(loaded), loaded.parameters) == (ElasticNet, {"weight": 1, "ridge": 2})

    for generated in sample(regimes(g="elastic_net", iterations=6), 3, seed=0):
        assert type(generated.g) is ElasticNet
        assert repro.audit(generated).status != "fail"

    proof = repro.prove(regime)
    assert np.linalg.norm(proof.x - [1, 0]) <= proof.radius < 1e-6


def test_groups_come_with_it_in_files(ElasticNet, tmp_path):
    repro.save_regime(denoising(ElasticNet(1, groups=2), iterations=8), tmp_path / "net.toml")
    regime = repro.load(tmp_path / "net.toml")
    assert_allclose(regime.g.prox([3, 4], 1), [1.2, 1.6])
    assert repro.audit(regime).status == "pass"


def test_it_does_not_vanish_with_its_weight(ElasticNet):
    assert list(ElasticNet(0, ridge=1).prox([4, -2], 1)) == [2, -1]
    assert repro.audit(denoising(ElasticNet(0), iterations=30)).status == "pass"


def test_its_prox_cannot_vouch_for_itself(ElasticNet):
    class Wrong(ElasticNet):
        def _shrink(self, t, step):
            return super()._shrink(t, step * 1.001)

    assert repro.audit(denoising(Wrong(), iterations=8))["step.z"].verdict == "violated"


def test_a_class_that_overrides_what_its_pieces_give_is_only_declared(ElasticNet):
    class Bold(ElasticNet):
        kind, convex = "bold", True

    class Heir(repro.L1):
        kind, pieces = "heir", ElasticNet.pieces

    assert Bold().declared
    assert not {"bold", "heir"} & PENALTIES.keys()


def test_a_kind_of_ours_cannot_be_replaced(ElasticNet):
    with pytest.raises(TypeError, match="taken"):
        type("Mine", (ElasticNet,), {"kind": "l1"})


def of(*pieces, base=repro.Separable):
    methods = {"pieces": lambda self: pieces, "_prox": None, "_shrink": None}
    return type("Mine", (base,), methods)()


TINY = Fraction(1, 10**30)
PROPERTIES = {
    "convex smooth finite": [Piece(-inf, inf, slope=1)],
    "convex finite bounded_below": [Piece(-inf, 0), Piece(0, inf, slope=1)],
    "convex bounded_below coercive supercoercive": [Piece(0, inf, slope=-1, bend=1)],
    "finite": [Piece(-inf, 0, slope=1), Piece(0, inf, slope=1 - TINY)],
    "finite bounded_below": [Piece(-inf, 0, value=1), Piece(0, inf)],
    "smooth finite": [Piece(-inf, 0), Piece(0, inf, bend=-1)],
    "bounded_below coercive supercoercive": [Piece(0, 1), Piece(2, 3)],
}


@pytest.mark.parametrize("expected", PROPERTIES)
def test_its_properties_are_computed(expected):
    g = of(*PROPERTIES[expected])
    names = "convex", "smooth", "finite", "bounded_below", "coercive", "supercoercive"
    assert [name for name in names if getattr(g, name)] == expected.split()


def test_jumps_corners_and_holes_against_a_grid():
    g = of(
        Piece(-inf, -2, value=1, slope=-1, anchor=-2),
        Piece(-2, 0, value=0, bend=-0.2),  # it jumps down at −2
        Piece(1, 2, slope=1, anchor=1),
        Piece(2, inf, value=1),  # a concave corner
    )
    grid, v = np.arange(-800, 801) / 100, np.arange(-60, 61)[:, None] / 10
    cases = [grid < -2, grid <= 0, grid < 1, grid <= 2]
    values = np.select(cases, [-1 - grid, -(grid**2) / 10, inf, grid - 1], 1)
    assert_allclose(g.value(grid[:, None]), values, atol=1e-15)
    assert float(g.floor(1)) == pytest.approx(-0.4)
    for step in 0.3, 2, 9:
        z = g.rival(v, step)
        least = (values + (grid - v) ** 2 / (2 * step)).min(axis=1)
        assert (g.value(z) + (z - v)[:, 0] ** 2 / (2 * step) <= least + 1e-14).all()
        assert g.distance(z, (v - z) / step).max() < 1e-14
    points = [(-2, -9), (-2, 1), (0.5, 0), (1, -9), (2, 0.25), (2, 1)]
    assert_allclose([g.distance([z], [v]) for z, v in points], [0, 0.6, inf, 0, 0.25, 0])


def test_pieces_that_make_no_function_are_refused():
    with pytest.raises(TypeError, match="left to right"):
        of(Piece(1, 2), Piece(0, 1)).value([0])
    with pytest.raises(TypeError, match="rise from 0"):
        of(Piece(0, inf, slope=-1), base=repro.Even).value([0])


def test_plain_parameters_of_a_separable_class_are_kept_exactly():
    class Pinball(repro.Separable):
        def __init__(self, weight=1, tau=0.5):
            super().__init__(weight, tau=tau)

        def pieces(self):
            slopes = self.weight * (self.tau - 1), self.weight * self.tau
            return [Piece(-inf, 0, slope=slopes[0]), Piece(0, inf, slope=slopes[1])]

        def _prox(self, v, step):
            pull = step * self.weight
            return v - np.clip(v, pull * (self.tau - 1), pull * self.tau)

    assert Pinball(2, tau=0.1).over(EXACT).value([1, -10]) == Fraction(91, 5)
    with pytest.raises(repro.InputError, match="weight: must be at least 0"):
        Pinball(-1)
