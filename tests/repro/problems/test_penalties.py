import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from repro import Ball
from repro.errors import InputError
from repro.problems.penalties import (
    L0,
    L1,
    MCP,
    PENALTIES,
    SCAD,
    Box,
    CappedL1,
    FiniteSet,
    Hinge,
    HuberPenalty,
    Log,
    Lp,
    QuadraticPenalty,
    Sparsity,
    Sphere,
    Table,
    Zero,
)
from theorems.numerics.arithmetic import EXACT, FLOAT64, Irrational, multiprecision

INF = np.inf
DIGITS50, DIGITS90 = multiprecision(50), multiprecision(90)
STEPS = [1e-8, 1e-3, 0.3, 1, 2, 2.7, 3, 3.5, 4.7, 10, 1e3, 1e8]


def scad(t, w, a):
    arc = (2 * a * w * t - t**2 - w**2) / (2 * (a - 1))
    return np.where(t <= w, w * t, np.where(t <= a * w, arc, (a + 1) * w**2 / 2))


# Each separable penalty, with one entry of it as the textbooks write it.
SEPARABLE = {
    "zero": (Zero(), lambda z: 0 * z),
    "l0": (L0(0.7), lambda z: 0.7 * (z != 0)),
    "l1": (L1(0.7), lambda z: 0.7 * abs(z)),
    "quadratic": (QuadraticPenalty(2, 0.3), lambda z: (z - 0.3) ** 2),
    "mcp": (MCP(0.5, 3), lambda z: np.where(abs(z) < 1.5, abs(z) / 2 - z**2 / 6, 0.375)),
    "scad": (SCAD(0.5, 3.7), lambda z: scad(abs(z), 0.5, 3.7)),
    "l1/2": (Lp(0.7, "1/2"), lambda z: 0.7 * abs(z) ** 0.5),
    "l2/3": (Lp(0.7, "2/3"), lambda z: 0.7 * abs(z) ** (2 / 3)),
    "log": (Log(0.7, 0.1), lambda z: 0.7 * np.log1p(10 * abs(z))),
    "wide log": (Log(0.7, 5), lambda z: 0.7 * np.log1p(abs(z) / 5)),
    "capped_l1": (CappedL1(0.7, 1), lambda z: 0.7 * np.minimum(abs(z), 1)),
    "huber": (HuberPenalty(0.7, 2), lambda z: 0.7 * np.where(abs(z) < 2, z**2 / 2, 2 * abs(z) - 2)),
    "hinge": (Hinge(0.7), lambda z: 0.7 * np.maximum(0, 1 - z)),
    "box": (Box(-1, 2), lambda z: np.where((z >= -1) & (z <= 2), 0, INF)),
    "half-line": (Box(0, "inf"), lambda z: np.where(z >= 0, 0, INF)),
    "finite_set": (FiniteSet([2, -1, 0, 2]), lambda z: np.where(np.isin(z, [-1, 0, 2]), 0, INF)),
    "table": (
        Table([2, -1, 0], [0, 0.3, 0.7]),
        lambda z: np.select([z == 2, z == -1, z == 0], [0, 0.3, 0.7], INF),
    ),
}
ALL = {name: g for name, (g, _) in SEPARABLE.items()}
ALL |= {"sparsity": Sparsity(2), "sphere": Sphere(1.5), "ball": Ball(1.5)}
RATIONAL = sorted(set(ALL) - {"l1/2", "l2/3", "log", "wide log", "sphere", "ball"})
WEIGHTED = [Zero, L0, L1, QuadraticPenalty, MCP, SCAD, Lp, Log, CappedL1]


def sample(*shape):
    return np.random.default_rng(1).standard_normal(shape) * 2


def test_every_kind_is_tested():
    in_test_convex_kinds = {"linear", "simplex", "affine", "logdet"}
    assert {g.kind for g in ALL.values()} | in_test_convex_kinds == set(PENALTIES)


@pytest.mark.parametrize("name", SEPARABLE)
@pytest.mark.parametrize("step", STEPS)
def test_prox_and_rival_are_no_worse_than_a_grid(name, step):
    g, entry = SEPARABLE[name]
    sizes = np.concatenate([np.arange(0, 6, 0.07), np.logspace(-9, 9, 37)])
    near = np.outer([step, step**0.5, step ** (2 / 3), step**0.75], np.arange(0.3, 2, 0.1))
    v = np.concatenate([sizes, -sizes, near.ravel()])[:, None]
    grid = np.hstack([v * np.linspace(0, 1, 401), 0 * v + np.arange(-200, 201) / 100])

    def cost(z):
        return entry(z) + (z - v) ** 2 / (2 * step)

    least = cost(grid).min(axis=1, keepdims=True)
    for z in g.prox(v, step), g.rival(v, step):
        assert (cost(z) <= least * (1 + 1e-13) + 1e-22).all()
    assert_allclose(g.value(v), entry(v)[:, 0], rtol=1e-14)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("step", [1e-8, 0.3, 3.5, 1e8])
def test_prox_is_accurate_to_a_few_ulps_at_every_scale(name, step):
    g, v = ALL[name], sample(9, 4) * np.logspace(-12, 12, 9)[:, None]
    expected = g.over(DIGITS90).rival(DIGITS90.array(v), step)
    assert_allclose(g.prox(v, step), FLOAT64.array(expected), rtol=4e-15)
    found = g.over(DIGITS50).prox(DIGITS50.array(v), step)
    assert (abs(DIGITS90.array(found) - expected) <= abs(expected) * 1e-48).all()


@pytest.mark.parametrize("name", ALL)
def test_prox_satisfies_its_optimality_condition(name):
    g, v = ALL[name], sample(50, 5)
    for step in 0.3, 3.5:
        z = g.prox(v, step)
        assert g.distance(z, (v - z) / step).max() < 1e-13


@pytest.mark.parametrize("name", SEPARABLE)
def test_a_vector_step_acts_entry_by_entry(name):
    g, v = ALL[name], sample(40, len(STEPS))
    expected = np.column_stack([g.prox(v[:, i], step) for i, step in enumerate(STEPS)])
    assert_allclose(g.prox(v, np.array(STEPS)), expected, rtol=1e-15)
    assert_allclose(g.rival(v, np.array(STEPS)), expected, atol=1e-7)


@pytest.mark.parametrize("k", range(7))
@pytest.mark.parametrize("step", [2.0, np.array([1e-2, 1, 3, 50, 0.2])])
def test_sparsity_against_every_support(k, step):
    g, masks = Sparsity(k), np.array(list(itertools.product([0, 1], repeat=5)))
    for v in [*sample(10, 5), np.ones(5), np.zeros(5)]:
        least = (v**2 / step * (1 - masks[masks.sum(1) <= k])).sum(1).min()
        for z in g.prox(v, step), g.rival(v, step):
            assert g.value(z) + ((z - v) ** 2 / step).sum() == pytest.approx(least)


@pytest.mark.parametrize("scale", [0, 1e-200, 1, 1e150])
def test_sphere_against_a_circle_of_points(scale):
    g, v = Sphere(2), sample(10, 2)
    angles = np.linspace(0, 7, 1000)
    circle = 2 * np.array([np.cos(angles), np.sin(angles)])
    for z in g.prox(v * scale, 1), g.rival(v * scale, 1):
        assert_array_equal(g.value(z), 0)
        assert scale == 0 or (np.vecdot(z, v) >= (v @ circle).max(1)).all()


def test_sphere_tolerates_rounding_only():
    g = Sphere(3)
    z = g.prox(sample(100_000), 1)
    assert (g.value(z), g.value(z * (1 + 1e-12))) == (0, INF)
    assert g.over(EXACT).value([Fraction(9, 5), Fraction(12, 5)]) == 0
    assert g.over(EXACT).value([3, Fraction(1, 10**40)]) == INF


@pytest.mark.parametrize("name", SEPARABLE)
def test_distance_at_smooth_points_against_differences(name):
    (g, entry), z = SEPARABLE[name], sample(60, 1)
    z = z[np.isfinite(entry(z)).ravel()] if name not in ("finite_set", "table") else z
    expected = INF
    if name not in ("finite_set", "table"):
        expected = abs(0.4 - (entry(z + 1e-7) - entry(z - 1e-7)) / 2e-7).ravel()
    assert_allclose(g.distance(z, 0 * z + 0.4), expected, atol=1e-7)


@pytest.mark.parametrize("arithmetic", [FLOAT64, DIGITS50, EXACT])
@pytest.mark.parametrize(
    ("g", "z", "v", "expected"),
    [
        (L0(), [0, 2], [100, 3], 9),
        (L0(0), [0], [3], 9),
        (Lp(), [0, -4], [100, 0], 1 / 16),
        (Lp(0), [0], [3], 9),
        (L1(2), [0, 0, -1], [1, -5, 2], 25),
        (MCP(2), [0], [3], 1),
        (SCAD(2), [0], [-3], 1),
        (Log(1, 0.25), [0, 0], [3, -6], 4),
        (CappedL1(4, 1), [1, 1, -1, -1], [0, 4, 0, -4], 0),
        (CappedL1(4, 1), [1, -1], [2, 4], 20),
        (Box(0, 1), [0, 1, 0.5], [-5, 5, 0], 0),
        (Box(0, 1), [0, 1, 0.5], [1, -2, 3], 14),
        (Box([1, 1], 1), [1, 1], [5, -5], 0),
        (Box(0, 1), [2], [0], INF),
        (FiniteSet([0, 1]), [0, 1], [5, -5], 0),
        (Sparsity(2), [1, 1, 0, 0], [1, 2, 3, 4], 5),
        (Sparsity(2), [0, 0, 0, 1], [3, 1, 2, 4], 17),
        (Sparsity(2), [0, 0, 0, 0], [3, 1, 2, 4], 5),
        (Sparsity(5), [0, 0], [3, 4], 25),
        (Sparsity(1), [1, 1], [0, 0], INF),
        (Sphere(2), [0, 2], [3, -7], 9),
        (Sphere(2), [0, 0], [0, 0], INF),
    ],
)
def test_squared_distance_by_hand(g, z, v, expected, arithmetic):
    assert g.over(arithmetic).squared_distance(z, v) == expected


@pytest.mark.parametrize(
    ("g", "z", "expected"),
    [
        (L1(), [0.05, -0.2], [0, -0.2]),
        (L1(0), [0.05], [0.05]),
        (CappedL1(1, 2), [-1.95, 0.05, 2.2], [-2, 0, 2.2]),
        (Box(0, [1, INF, 1]), [1.05, -0.05, 1.2], [1, 0, 1.2]),
        (FiniteSet([0, 0.1, 1]), [0.04, 0.06, 0.5], [0, 0.1, 0.5]),
        (Sparsity(1), [0.05, 1, 0.2], [0, 1, 0.2]),
        (Sphere(), [0, -1.05], [0, -1]),
        (Sphere(), [0, 1.2], [0, 1.2]),
    ],
)
def test_snap_moves_only_what_is_within_the_radius_of_its_row(g, z, expected):
    assert_array_equal(g.snap(np.array([z, z]), np.array([0.1, 0.01])), [expected, z])
    assert_array_equal(g.snap(z, 0.1), expected)


@pytest.mark.parametrize(
    ("name", "arithmetic"), [(n, DIGITS50) for n in ALL] + [(n, EXACT) for n in RATIONAL]
)
def test_every_method_stays_in_its_arithmetic_and_agrees_with_float64(name, arithmetic):
    def results(g):
        v, steps = g.arithmetic.array(sample(3, 4)), g.arithmetic.array([0.25, 1, 3.5, 9])
        step = steps if g.takes_vector_step else steps[0]
        kept, z = v.copy(), g.prox(v, step)
        found = [
            z,
            g.rival(v, step),
            g.value(z),
            g.squared_distance(z, v + 1),
            g.snap(v, steps[:3] / 8),
        ]
        assert_array_equal(v, kept)
        return [*found, g.prox(v[0], 1), g.value(z[0]), g.squared_distance(z[0], v[1])]

    for precise, rough in zip(results(ALL[name].over(arithmetic)), results(ALL[name]), strict=True):
        assert {type(entry) for entry in np.ravel(precise)} == {type(arithmetic.number(1))}
        assert_allclose(FLOAT64.array(precise), rough, rtol=1e-13)


def test_exact_thresholds_are_decided_exactly():
    below, above = Fraction(14142135623730950488, 10**19), Fraction(14142135623730950489, 10**19)
    assert list(L0().over(EXACT).prox([below, above], 1)) == [0, above]
    with pytest.raises(Irrational):
        Log().over(EXACT).value([1])


@pytest.mark.parametrize(
    ("g", "v", "step", "either"),
    [
        (L0(2), 2, 1, {0, 2}),
        (MCP(1, 1), 2, 4, {0, 2}),
        (CappedL1(1, 2), 2.5, 1, {1.5, 2.5}),
        (SCAD(1, 3), 3.5, 3, {0.5, 3.5}),
        (FiniteSet([0, 1]), 0.5, 1, {0, 1}),
    ],
)
def test_a_tie_gives_one_of_its_sides(g, v, step, either):
    assert {g.prox([v], step)[0], g.rival([v], step)[0]} <= either


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("step", [1e-8, 1e8])
def test_extreme_inputs_raise_no_warning(name, step):
    g, v = ALL[name], np.array([1e150, -1e150, 1e-300, 0])
    z = g.prox(v, step)
    assert np.isfinite([*z, g.value(z), g.value(g.rival(v, step))]).all()
    assert g.squared_distance(z, v) >= 0


@pytest.mark.parametrize("arithmetic", [FLOAT64, DIGITS50, EXACT])
def test_l0_in_a_metric_against_least_squares_on_every_support(arithmetic):
    root = sample(5, 5)
    metric = root.T @ root + np.eye(5)
    for v in sample(6, 5) / 2:
        points = [np.zeros(5) for _ in range(32)]
        for z, keep in zip(points, itertools.product([False, True], repeat=5), strict=True):
            z[list(keep)] = np.linalg.solve(metric[np.ix_(keep, keep)], (metric @ v)[list(keep)])
        best = min(points, key=lambda z, v=v: 3 * (z != 0).sum() + (z - v) @ metric @ (z - v) / 2)
        found = L0(3).over(arithmetic).rival_in_metric(v, metric)
        assert_allclose(FLOAT64.array(found), best, rtol=1e-10)
    assert L0().rival_in_metric(np.ones(13), np.eye(13)) is None


def test_a_stationary_point_is_not_taken_for_the_minimiser():
    assert Log(1, 0.1).prox([2], 1) == 0


def test_the_weight_of_l0_is_not_its_threshold():
    assert L0().prox([1.2], 1) == 0


def test_l0_counts_the_nonzeros():
    assert L0().value([0.5, 0, 2]) == 2


def test_mcp_takes_its_middle_branch():
    assert MCP(1, 3).prox([2], 1) == 1.5


def test_the_square_root_has_its_own_prox():
    assert Lp(1, 0.5).prox([2], 1)[0] == pytest.approx(1.60538, abs=5e-6)


@pytest.mark.parametrize("penalty", WEIGHTED)
def test_weight_zero_is_the_zero_function(penalty):
    g, v = penalty(weight=0), np.array([0, -2, 1e-200])
    assert_array_equal([g.prox(v, 5), g.rival(v, 5)], [v, v])
    assert (g.value(v), g.distance(v, v), g.convex, g.coercive) == (0, 2, True, False)


@pytest.mark.parametrize("name", ALL)
def test_complex_input_is_refused(name):
    with pytest.raises(InputError, match="complex"):
        ALL[name].prox(np.array([3 + 4j]), 1)


def test_properties():
    assert {n for n, g in ALL.items() if g.convex} == {
        "zero",
        "l1",
        "quadratic",
        "huber",
        "hinge",
        "box",
        "half-line",
        "ball",
    }
    flat = {"zero", "l0", "mcp", "scad", "capped_l1", "half-line", "sparsity", "hinge"}
    assert {n for n, g in ALL.items() if not g.coercive} == flat
    assert {n: g.curvature(np.ones(2)) for n, g in ALL.items() if g.curvature(np.ones(2))} == {
        "quadratic": 2,
        "huber": 0.7,
    }
    assert (QuadraticPenalty(1, [1, 2]).dimension, Box(0, [1, INF]).dimension) == (2, 2)


@pytest.mark.parametrize("g", [*ALL.values(), Box(np.array([-INF, 0.1, 0]), [0, "inf", "1/3"])])
def test_a_penalty_is_rebuilt_from_its_parameters_and_by_pickle(g):
    v, precise = DIGITS50.array(sample(4, 3)), g.over(DIGITS50)
    for twin in type(g)(**precise.parameters), pickle.loads(pickle.dumps(precise)):
        assert_array_equal(twin.over(DIGITS50).prox(v, 1), precise.prox(v, 1))


@pytest.mark.parametrize(
    ("key", "build"),
    [
        ("weight", lambda: L1(-1)),
        ("weight", lambda: L0(float("nan"))),
        ("weight", lambda: L1([1, -2])),
        ("gamma", lambda: MCP(1, 0)),
        ("a", lambda: SCAD(1, 1)),
        ("p", lambda: Lp(1, 1.5)),
        ("epsilon", lambda: Log(1, 0)),
        ("cap", lambda: CappedL1(1, -1)),
        ("center", lambda: QuadraticPenalty(1, [[1, 2], [3, 4]])),
        ("upper", lambda: Box(1, 0)),
        ("upper", lambda: Box([0, 0], [1, 1, 1])),
        ("lower", lambda: Box(INF, INF)),
        ("values", lambda: FiniteSet([])),
        ("k", lambda: Sparsity(1.5)),
        ("radius", lambda: Sphere(0)),
        ("step", lambda: L1().prox([1], 0.0)),
        ("step", lambda: Sphere().prox([1, 1], np.array([1, 2]))),
    ],
)
def test_a_bad_parameter_is_named(key, build):
    with pytest.raises(InputError) as caught:
        build()
    assert caught.value.key == key


@pytest.mark.parametrize("name", SEPARABLE)
def test_a_long_block_gives_what_its_rows_give(name):
    g, v = ALL[name], sample(30, 700)
    z = g.rival(v, 0.7)
    assert np.array_equal(z, [g.rival(row, 0.7) for row in v])
    each = [g.squared_distance(*pair) for pair in zip(z, v, strict=True)]
    assert g.squared_distance(z, v) == pytest.approx(each, rel=1e-13)
