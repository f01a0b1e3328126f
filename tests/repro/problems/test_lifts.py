"""Groups, singular values, weights, the ball and lp, against CVXPY and brute force."""

import pickle
from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import minimize

import repro
from repro import L0, L1, MCP, SCAD, Ball, CappedL1, InputError, Log, Lp, Regime, Sparsity
from repro.files.regime_writer import dumps
from repro.files.regimes import loads
from repro.strategies import structured_regimes
from theorems.numerics import multiprecision

LABELS = [4, 0, 4, 7, 0, 4]
EVEN = [L0, L1, MCP, SCAD, Lp, Log, CappedL1]
LIFTS = [{"groups": 2}, {"groups": LABELS}, {"matrix": [2, 3]}, {"matrix": [3, 2]}]
V = np.random.default_rng(0).standard_normal((5, 6)) * 2
H = repro.LeastSquares("identity", V[0])


def members(label):
    return np.flatnonzero(np.array(LABELS) == label)


def cost(g, z, v, step):
    return g.value(z) + ((z - v) ** 2).sum(axis=-1) / (2 * step)


@pytest.mark.parametrize(
    ("g", "model"),
    [
        (
            L1([1, 0, 3], groups=LABELS),
            lambda z: cp.norm(z[members(0)]) + 3 * cp.norm(z[members(7)]),
        ),
        (L1(2, groups=3), lambda z: 2 * cp.norm(z[:3]) + 2 * cp.norm(z[3:])),
        (L1(2, matrix=[2, 3]), lambda z: 2 * cp.normNuc(cp.reshape(z, (2, 3), order="C"))),
        (L1([0, 1, 2, 3, 0, 1]), lambda z: cp.abs(z) @ np.array([0, 1, 2, 3, 0, 1])),
        (Ball(3), lambda z: cp.transforms.indicator([cp.norm(z) <= 3])),
    ],
)
def test_a_convex_prox_is_that_of_cvxpy(g, model):
    for v in V:
        z = cp.Variable(6)
        cp.Problem(cp.Minimize(model(z) + cp.sum_squares(z - v) / 1.4)).solve(cp.CLARABEL)
        for route in (g.prox, g.rival):
            assert route(v, 0.7) == pytest.approx(z.value, abs=5e-4)


@pytest.mark.parametrize("lift", LIFTS)
@pytest.mark.parametrize("kind", EVEN)
def test_no_search_beats_the_prox_and_it_is_stationary(kind, lift):
    g, random = kind(1, **lift), np.random.default_rng(1)
    for v, step in zip(V, (0.2, 0.5, 1, 3, 5), strict=True):
        z = g.prox(v, step)
        tried = np.vstack(
            [z + random.standard_normal((300, 6)) * s for s in (1e-3, 0.1, 1)] + [0 * v, v]
        )
        assert cost(g, z, v, step) <= cost(g, tried, v, step).min() + 1e-12
        assert g.rival(v, step) == pytest.approx(z, abs=1e-12)
        assert g.distance(z, (v - z) / step) < 1e-12
        assert not z.any() or g.distance(z, (v - z) / step + 0.01 * V[0][::-1] + 0.01 * z) > 1e-3


def test_group_sparsity_is_the_best_of_all_supports():
    for v in V:
        kept = (v * np.isin(LABELS, pair) for pair in combinations((0, 4, 7), 2))
        best = min(kept, key=lambda z, v=v: np.linalg.norm(z - v))
        assert Sparsity(2, groups=LABELS).prox(v, 1) == pytest.approx(best)


def test_rank_one_is_the_best_of_a_search_over_factors():
    g = Sparsity(1, matrix=[2, 3])
    for v in V:
        found = minimize(lambda p, v=v: ((np.outer(p[:2], p[2:]).ravel() - v) ** 2).sum(), V[1, :5])
        assert ((g.prox(v, 1) - v) ** 2).sum() == pytest.approx(found.fun)
        assert (g.value(g.prox(v, 1)), g.value(v)) == (0, np.inf)


def test_the_distance_to_the_subdifferential_of_the_nuclear_norm():
    # At diag(2, 0) it is {diag(1, w) : |w| ≤ 1}.
    assert L1(1, matrix=[2, 2]).squared_distance(
        np.array([2.0, 0, 0, 0]), np.array([3.0, 1, -2, -5])
    ) == pytest.approx(4 + 1 + 4 + 16)


@pytest.mark.parametrize("kind", EVEN)
def test_a_weight_for_each_entry_is_one_penalty_for_each(kind):
    weights = [0, 0.5, 1, 2, 0, 3]
    for v in (*V, 0 * V[0]):
        each = [kind(w).prox(entry, 0.8)[0] for w, entry in zip(weights, v, strict=True)]
        g = kind(weights)
        assert g.prox(v, 0.8) == pytest.approx(each)
        assert g.rival(v, 0.8) == pytest.approx(each)
        assert g.distance(np.array(each), (v - each) / 0.8) < 1e-12
    assert kind(weights).distance(np.zeros(6), np.eye(6)[0]) == 1
    assert not kind(weights).coercive


@pytest.mark.parametrize("p", [0.001, 0.1, 0.3, 0.75, 0.99, 0.99999])
def test_lp_against_a_grid(p):
    g, v, grid = Lp(1, p), np.linspace(0, 4, 201), np.linspace(0, 4, 20_001)[:, None]
    least = (grid**p + (grid - v) ** 2 / 1.4).min(axis=0)
    for z in (g.prox(v, 0.7), g.rival(v, 0.7)):
        assert (z**p + (z - v) ** 2 / 1.4 <= least + 1e-13).all()
        assert g.distance(z, (v - z) / 0.7) < 1e-12


@pytest.mark.parametrize(
    "g", [Lp(1, 0.3), Lp(1, 0.99), Ball(2), MCP(1, groups=2), L1(1, matrix=[2, 3])]
)
def test_both_routes_keep_fifty_digits(g):
    mp = multiprecision(50)
    g, v, step = pickle.loads(pickle.dumps(g)).over(mp), mp.array(V[0]), mp.number(1) / 3
    z = g.prox(v, step)
    assert abs(z - g.rival(v, step)).max() < 1e-47
    assert g.distance(z, (v - z) / step) < 1e-47


def check_passes(report):
    """A run that never leaves its start shows no update."""
    moves = report.run.dx.terms.lower.max() > 0
    assert report.status == "pass" or (not moves and report.status == "inconclusive"), (
        report.conclusion
    )


@settings(max_examples=settings().max_examples // 2)
@given(structured_regimes())
def test_generated_regimes_pass_and_survive_a_file(regime):
    check_passes(repro.audit(regime))
    again = loads(dumps(regime), None)
    assert np.array_equal(repro.solve(again).x, repro.solve(regime).x)


@settings(max_examples=settings().max_examples // 10)
@given(structured_regimes(iterations=5))
def test_generated_regimes_pass_with_more_digits(regime):
    check_passes(repro.audit(regime, digits=30))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        (L1(1, groups=2), L1(1)),
        (L1(1, groups=2), L1(1.001, groups=2)),
        (L1(1, matrix=[2, 3]), L1(1, matrix=[3, 2])),
        (Sparsity(1, matrix=[2, 3]), Sparsity(1, groups=3)),
        (Ball(1), repro.Box(-1, 1)),
        (Lp(0.3, 0.3), Lp(0.3, 0.31)),
    ],
)
def test_a_wrong_prox_is_caught(right, wrong):
    regime = Regime(A="identity", h=H, g=right, iterations=30)
    theirs = repro.solve(regime.replace(g=wrong))
    report = repro.audit(regime, repro.Trace(theirs.x, theirs.z, theirs.y), explain=False)
    assert report["step.z"].verdict == "violated"


@pytest.mark.parametrize(
    ("key", "g"),
    [
        ("g.groups", lambda: L1(1, groups=4)),
        ("g.groups", lambda: L1(1, groups=[0, 1])),
        ("g.groups", lambda: L1(1, groups="pixels")),
        ("groups", lambda: L1(1, groups=[0.5] * 6)),
        ("groups", lambda: L1(1, groups=0)),
        ("g.weight", lambda: L1([1, 2])),
        ("g.weight", lambda: L1([1, 2], groups=2)),
        ("weight", lambda: L1([1, 2], groups=LABELS)),
        ("weight", lambda: L1([1, -2])),
        ("weight", lambda: L1([1, 2], matrix=[2, 3])),
        ("g.matrix", lambda: L1(1, matrix=[2, 2])),
        ("matrix", lambda: L1(1, matrix=[6])),
        ("matrix", lambda: L1(1, matrix=[2, 3], groups=2)),
        ("p", lambda: Lp(1, 1)),
    ],
)
def test_what_does_not_fit_is_named(key, g):
    with pytest.raises(InputError) as error:
        Regime(A="identity", h=H, g=g())
    assert error.value.key == key


def test_huber_regression_reaches_the_solution_of_cvxpy():
    B, b, x = V.T[:, :3], V[4] * 3, cp.Variable(3)
    cp.Problem(cp.Minimize(cp.sum(cp.huber(B @ x - b, 0.5)) / 2 + 0.3 * cp.norm1(x))).solve(
        cp.CLARABEL
    )
    report = repro.audit(
        Regime(A="identity", h=repro.Huber(B, b, 0.5), g=L1(0.3), r=1, tolerance=1e-9)
    )
    assert report.status == "pass"
    assert report.solution.x == pytest.approx(x.value, abs=1e-5)
