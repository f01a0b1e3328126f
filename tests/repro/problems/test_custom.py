import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import repro
from repro.errors import InputError
from repro.problems.custom import CustomLoss, CustomPenalty
from repro.problems.penalties import L0, L1, QuadraticPenalty
from theorems.numerics.arithmetic import EXACT, Undefined, multiprecision

DIGITS50 = multiprecision(50)
V = np.random.default_rng(0).standard_normal((3, 6)) * 2


def loss(**changes):
    return CustomLoss(**{"value": lambda x: x @ x / 2, "gradient": lambda x: x} | changes)


def penalty(like, **changes):
    return CustomPenalty(**{"value": like.value, "prox": like.prox} | changes)


def cost(g, z, step):
    return g.value(z) + ((z - V) ** 2 / step).sum(axis=-1) / 2


def test_a_loss_sees_a_copy_of_each_row():
    def doubled(x):
        x *= 2
        return x

    points = V.copy()
    assert_array_equal(loss(gradient=doubled).gradient(points), 2 * V)
    assert_allclose(loss().value(points), (V**2).sum(axis=1) / 2)
    assert_array_equal(points, V)


def test_properties_are_the_users_word():
    h = loss(L=2, convex=True)
    assert (h.declared, h.convex, h.tame, h.bounded_below) == (True, True, False, False)
    assert (h.lipschitz.value.value, h.lipschitz.caveats) == (2, ("the declared L",))
    assert loss().lipschitz is None
    assert type(h)(**h.parameters).convex


def test_magnitudes_are_measured_where_the_run_goes():
    points = np.array([[1e-9, 2e-9]])
    cancelling = loss(value=lambda x: (1 - np.cos(x)).sum(), gradient=lambda x: (x + 1e3) - 1e3)
    h0, h1 = cancelling.magnitudes_near(points)
    assert (0.1 < h0 < 100, 100 < h1 < 1e5) == (True, True)
    assert max(loss().magnitudes_near(points)) < 1e-6
    for jumping in (L0(), repro.MCP(1, 3), repro.CappedL1(1, 1)):
        assert penalty(jumping).magnitude_near(V) < 1000


def test_multiprecision_has_all_its_digits_and_leaves_mpmath_alone():
    h = loss(value=lambda x: mpmath.exp(x[0] / 3), multiprecision=True)
    expected = DIGITS50.function("exp", DIGITS50.number(1) / 3)
    assert abs(h.over(DIGITS50).value([1]) - expected) < 1e-49
    assert h.value([3]) == pytest.approx(np.e)
    assert (h.float_only, loss().float_only, mpmath.mp.dps) == (False, True, 15)
    for unable in h.over(EXACT), loss().over(DIGITS50):
        with pytest.raises(Undefined):
            unable.value([1])


def test_a_penalty_in_multiprecision():
    g = CustomPenalty(
        value=lambda z: z @ z, prox=lambda v, step: v / (1 + 2 * step), multiprecision=True
    ).over(DIGITS50)
    assert abs(g.prox([1], 1)[0] * 3 - 1) < 1e-49
    assert abs(g.rival([1], 1)[0] * 3 - 1) < 1e-49


@pytest.mark.parametrize(
    ("key", "call"),
    [
        ("value", lambda: loss(value=3)),
        ("L", lambda: loss(L=-1)),
        ("convex", lambda: loss(convex="no")),
        ("h.value", lambda: loss(value=lambda x: x).value(V)),
        ("h.value", lambda: loss(value=lambda x: None).value(V)),
        ("h.gradient", lambda: loss(gradient=lambda x: x[1:]).gradient(V)),
        ("h.gradient", lambda: loss(gradient=lambda x: x * 1j).gradient(V)),
        ("g.prox", lambda: penalty(L1(), prox=lambda v, step: "0").prox(V, 1)),
        ("v", lambda: penalty(L1()).prox(V * 1j, 1)),
        ("step", lambda: penalty(L1()).prox(V, np.arange(1, 7))),
    ],
)
def test_a_bad_argument_or_result_is_named(key, call):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.key == key


@pytest.mark.parametrize("like", [L0(), L1(), QuadraticPenalty()])
@pytest.mark.parametrize("separable", [False, True])
def test_the_search_beats_a_wrong_prox_and_never_a_right_one(like, separable):
    step = np.linspace(0.5, 1.5, 6) if separable else 1.0
    least = cost(like, like.prox(V, step), step)
    assert_allclose(cost(like, penalty(like, separable=separable).rival(V, step), step), least)
    wrong = penalty(like, prox=lambda v, step: like.prox(v, 3 * step), separable=separable)
    found = cost(like, wrong.rival(V, step), step)
    assert (cost(like, wrong.prox(V, step), step) - found).max() > 0.1
    assert not separable or (found < least + 1e-6).all()


def test_distance_and_curvature():
    like = QuadraticPenalty(5)
    g = penalty(like, distance=like.distance)
    assert_allclose(g.squared_distance(V, V), 16 * (V**2).sum(axis=1))
    assert_allclose(g.curvature(V), 5)
    assert_array_equal(penalty(L1(), distance=L1().distance).curvature(V), 0)
    with pytest.raises(Undefined, match="no `distance`"):
        penalty(like).squared_distance(V, V)


def test_snap_admits_only_points_within_the_radius():
    g = CustomPenalty(
        value=lambda z: 0 if (z >= 0).all() else np.inf, prox=lambda v, step: np.maximum(v, 0)
    )
    z = np.array([[-1e-16, 1], [-1e-3, 1], [1e-16, 1]])
    assert_array_equal(g.snap(z, np.full(3, 1e-15)), [[0, 1], [-1e-3, 1], [1e-16, 1]])
