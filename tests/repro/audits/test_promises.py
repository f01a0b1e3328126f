"""A pass promises only what was established, and names what was assumed."""

import re

import numpy as np
import pytest

import repro
from repro.reports.advice import parameters
from repro.solver.admm import arrival_of
from tests.instances import B, b, scalar, violated

DATA, TARGET = np.array(B, float), np.array(b, float)


def lasso(**keys):
    plain = {"A": "identity", "h": repro.LeastSquares(B, b), "g": repro.L1(0.5), "order": "xz"}
    return repro.Regime(**plain | keys)


def textbook(penalties, solve=lambda H, rhs, x: np.linalg.solve(H, rhs), weight=0.5):
    """A right lasso solver with x first, which takes one step for each r."""
    x = z = y = np.zeros(3)
    rows = [(x, z, y)]
    for r in penalties:
        x = solve(DATA.T @ DATA + r * np.eye(3), DATA.T @ TARGET + r * z - y, x)
        z = np.sign(x + y / r) * np.maximum(abs(x + y / r) - weight / r, 0)
        y = y + r * (x - z)
        rows.append((x, z, y))
    return dict(zip("xzy", map(np.array, zip(*rows, strict=True)), strict=True))


def text(report):
    return " ".join([report.conclusion, *(note.text for note in report.notes)])


# The steps that a trace does not hold

UNSETTLED = {
    "growing": [4 * 1.5**k for k in range(40)],
    "alternating": [1, 8] * 20,
    "doubled every ten steps": [2.0 ** (k // 10) for k in range(40)],
    "changed late": [4] * 37 + [8] * 3,
    "changed ever more rarely": [10.0 ** k.bit_length() for k in range(50)],
}


@pytest.mark.parametrize("r", UNSETTLED.values(), ids=UNSETTLED)
def test_an_r_that_has_not_settled_is_uncovered(r):
    recorded = repro.Trace(**textbook(r), r=r)
    for report in (
        repro.audit(lasso(r=r, iterations=len(r))),
        repro.audit(lasso(r=r), repro.Trace(**textbook(r))),
        repro.audit(lasso(r=1), recorded),
    ):
        assert (report.status, violated(report)) == ("uncovered", [])
        assert "r has not settled" in report.conclusion
        assert "global minimiser" not in text(report)


@pytest.mark.parametrize(("r", "tolerance"), [(UNSETTLED["growing"], 1.05), ([4, 8] * 999, 1e-3)])
def test_a_tolerance_does_not_settle_r(r, tolerance):
    report = repro.audit(lasso(r=r, tolerance=tolerance))
    assert (report.status, report.arrival.kind) == ("uncovered", "reached")
    assert "The start was" not in report.conclusion
    assert repro.audit(lasso(r=[1, 2, 4], tolerance=1e-6)).status == "pass"


def test_a_growing_r_does_lead_to_a_wrong_point():
    r = UNSETTLED["growing"]
    report = repro.audit(lasso(r=1), repro.Trace(**textbook(r), r=r), detect=True)
    assert (report.status, round(report.solution.objective, 3)) == ("uncovered", 2.630)
    assert round(repro.audit(lasso(r=4)).solution.objective, 3) == 1.955


def test_an_alternating_r_does_diverge():
    h, g = repro.LeastSquares([[10, 10]], [1]), repro.QuadraticPenalty([0, 100])
    regime = lasso(h=h, g=g, r=[1, 8] * 100, iterations=200)
    report = repro.audit(regime)
    assert (report.status, "residual grows" in report.conclusion) == ("uncovered", True)
    assert "The start was" not in repro.audit(regime.replace(tolerance=0.5)).conclusion
    longer = repro.solve(regime.replace(r=[1, 8] * 1500, iterations=3000))
    assert abs(longer.x[-1]).max() > 1e40


@pytest.mark.parametrize("r", [[1, 2, 3] + [4] * 37, [1] * 20 + [4] * 20, [4] * 40])
def test_an_r_that_has_settled_is_assumed_to_stay(r):
    report = repro.audit(lasso(r=1), repro.Trace(**textbook(r), r=r))
    assert report.status == "pass"
    assert "the assumption that r stays at 4" in report.conclusion


def test_another_solver_is_assumed_to_go_on_as_it_did():
    theirs = repro.audit(lasso(r=4), repro.Trace(**textbook([4] * 40))).to_json()["guarantee"]
    assert theirs["rests_on"] == ["the solver going on as it did in these 40 steps"]
    assert repro.audit(lasso(r=4, iterations=40)).to_json()["guarantee"]["rests_on"] == []


WIDE = {"A": [[1, 0, 2]], "g": repro.MCP(1, 3), "order": "zx"}
METRICS = {
    "M2 grows without bound": (False, {"M2": lambda k: 1.5**k, "order": "zx"}),
    "M2 grows slowly": (False, {"M2": lambda k: 100 + k / 100, "order": "zx"}),
    "M2 grows to a bound": (True, {"M2": lambda k: 2 - 1 / (k + 1), "order": "zx"}),
    "one entry of M2 grows": (False, {"M2": lambda k: [1e4, 1, 1.2**k], "order": "zx"}),
    "one direction of M2 grows": (
        False,
        {"M2": lambda k: np.diag([1e5, 1, 1]) + 1.2**k * np.ones((3, 3)), "order": "zx"},
    ),
    "one entry of M1 sinks": (
        False,
        {"algorithm": 2, "r": 1, "M1": lambda k: [6, 6, 60 * 0.95**k]},
    ),
    "M2 oscillates": (True, {"M2": lambda k: 2 + np.sin(k), "order": "zx"}),
    "M1 fades on the kernel": (False, WIDE | {"M1": lambda k: 1000 / (k + 1)}),
    "M1 falls to a bound": (True, WIDE | {"M1": lambda k: 20 + 1 / (k + 1)}),
    "M1 sinks towards L/2": (False, {"algorithm": 2, "r": 1, "M1": lambda k: 20 - k / 10}),
    "M1 fades, and is not needed": (True, {"r": 1, "M1": lambda k: 1 / (k + 1)}),
}


@pytest.mark.parametrize(("covered", "keys"), METRICS.values(), ids=METRICS)
def test_a_metric_must_show_a_sign_of_its_bounds(covered, keys):
    report = repro.audit(lasso(iterations=40, **keys), explain=False)
    assert report.status == ("pass" if covered else "uncovered")
    assert ("the assumption that M" in report.conclusion) == covered
    assert "padmm prove" not in report.conclusion


def test_convergence_is_not_promised_without_bounded_iterates():
    h = repro.Logistic([[1, 0], [0, 1], [-1, 0]], [1, 1, -1])
    regime = repro.Regime(A="identity", h=h, g=repro.Zero(), iterations=50)
    separable, regularised = repro.audit(regime), repro.audit(regime.replace(g=repro.L1(0.1)))
    assert (separable.status, regularised.status) == ("pass", "pass")
    assert "Convergence of the iterates is not promised" in separable.conclusion
    assert "not promised" not in regularised.conclusion
    assert not separable.to_json()["guarantee"]["promises_convergence"]
    assert regularised.to_json()["guarantee"]["promises_convergence"]


def test_a_failed_trace_is_promised_nothing():
    report = repro.audit(lasso(r=4), repro.Trace(**textbook([4] * 40, weight=2)))
    assert report.status == "fail"
    assert "It proves" not in text(report)
    assert "A right solver would get" in text(report)


# Right runs


def test_the_convex_descent_is_silent_on_opening_steps_that_lack_its_hypothesis():
    h, r = repro.LeastSquares(np.eye(2), [3, 0]), [0.5] * 5 + [0.2]
    method = {"algorithm": 2, "r": r, "M1": repro.Splitting(1), "iterations": 60}
    report = repro.audit(repro.Regime(A=[[1, -1]], h=h, g=repro.L1(1), **method))
    assert (report.status, report["convex.descent"].k.first) == ("pass", 6)


@pytest.mark.parametrize("keys", [{}, {"order": "xz"}, {"algorithm": 2}])
def test_a_linear_h_passes(keys):
    h = repro.Quadratic(np.zeros((2, 2)), [1, -2])
    regime = repro.Regime(A="identity", h=h, g=repro.Box(0, 1), r=10, x0=[5, -7], **keys)
    report = repro.audit(regime)
    assert (report.status, report.solution.x.round(9).tolist()) == ("pass", [0, 1])


@pytest.mark.parametrize("keys", [{}, {"r": 1}, {"r": 1, "order": "xz"}])
@pytest.mark.parametrize("size", [0, 1])
def test_a_start_at_the_solution_is_called_so(keys, size):
    h, x, y = repro.LeastSquares(np.eye(2), [3 * size, -2 * size]), [2 * size, -size], [size, -size]
    regime = repro.Regime(
        A="identity", h=h, g=repro.L1(1), x0=x, z0=x, y0=y, tolerance=1e-8, **keys
    )
    for report in (repro.audit(regime), repro.audit(regime, repro.solve(regime))):
        assert (report.status, report.iterations) == ("pass", 4)
        assert "The start was a solution" in report.conclusion
    assert "The start was" not in repro.audit(regime.replace(x0=[5, 5], z0=[5, 5])).conclusion


# A user's gradient


def own_loss(gradient, L=1, centre=(3, -2)):
    centre = np.array(centre)
    functions = {"value": lambda x: ((x - centre) ** 2).sum() / 2}
    functions["gradient"] = lambda x: gradient(x - centre)
    return repro.CustomLoss(**functions, L=L, dimension=2, bounded_below=True)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize(
    ("gradient", "L"),
    [
        (lambda d: 0.9 * d, 1),
        (lambda d: 2 * d, 10),
        (lambda d: 1.001 * d, 5),
        (lambda d: -d, 1),
        (lambda d: d + 0.1, 1),
        (lambda d: d * [1, 0], 1),
        (lambda d: d[::-1], 1),
    ],
)
def test_a_wrong_gradient_is_blamed_before_L_or_the_paper(gradient, L, algorithm):
    h = own_loss(gradient, L)
    report = repro.audit(lasso(h=h, order="zx", algorithm=algorithm, iterations=20))
    assert report.status == "fail"
    assert report.conclusion.startswith("The gradient of h does not match its value")
    assert [outcome.id for outcome in report.claims if outcome.contradicts] == ["gradient"]


@pytest.mark.parametrize("L", [0.5, 1e-6])
def test_a_right_gradient_leaves_the_blame_with_L(L):
    report = repro.audit(lasso(h=own_loss(lambda d: d, L), order="zx", r=4, iterations=20))
    assert report["gradient"].verdict == "holds"
    assert report.conclusion.startswith("The L in use is too small")


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
@pytest.mark.parametrize(
    ("value", "gradient"),
    [
        (lambda t: 1 - np.cos(t), np.sin),
        (lambda t: 1e9 + np.logaddexp(0, t), lambda t: np.exp(-np.logaddexp(0, -t))),
        (lambda t: np.where(abs(t) < 1, t * t / 2, abs(t) - 0.5), lambda t: np.clip(t, -1, 1)),
        (lambda t: np.float32(t) ** 2 / 2, np.float32),
    ],
)
def test_a_right_gradient_is_never_blamed(value, gradient, scale):
    h = repro.CustomLoss(value=lambda x: value(x).sum(), gradient=gradient, L=1, dimension=2)
    regime = lasso(h=h, order="zx", algorithm=2, r=9, x0=[scale, -scale], iterations=70)
    assert repro.audit(regime, claims=[], explain=False)["gradient"].verdict != "violated"


# Slow or stalled


def test_a_slow_run_is_not_called_stalled():
    method = {"algorithm": 2, "r": 100, "rho": 0.25, "M1": repro.Splitting(400), "x0": [1, -2]}
    regime = repro.Regime(A=np.diag([1, 2]), h=repro.Cosine(1), g=repro.L0(0.1), **method)
    short = regime.replace(iterations=200)
    for arrival in (repro.audit(short).arrival, arrival_of(repro.solve(short), short)):
        assert (arrival.kind, "slow" in arrival.message) == ("unfinished", True)
    assert repro.solve(regime.replace(iterations=20_000, tolerance=1e-12)).iterations < 20_000


@pytest.mark.parametrize("r", [1e4, 1e7])
def test_a_covered_run_that_still_moves_is_slow_and_passes(r):
    report = repro.audit(lasso(r=r, iterations=40))
    assert (report.status, report.arrival.kind) == ("pass", "unfinished")


@pytest.mark.parametrize("r", [[4 * 1.5**k for k in range(40)], [1, 1, 1e10], 1e17])
def test_steps_that_vanish_away_from_a_kkt_point_are_never_a_pass(r):
    report = repro.audit(lasso(r=r, x0=[1, 1, 1], z0=[1, 1, 1], iterations=200))
    assert (report.status, report.arrival.kind) == ("inconclusive", "stalled")
    assert "It proves" not in text(report)


def test_an_inexact_inner_solve_is_not_called_rounding():
    def lazy(H, rhs, x):
        while np.linalg.norm(rhs - H @ x) > 3e-3 * np.linalg.norm(rhs):
            x = x + (rhs - H @ x) / 15
        return x

    report = repro.audit(lasso(r=4), repro.Trace(**textbook([4] * 200, lazy), inner_tolerance=1e-2))
    assert f"KKT residual {report.solution.kkt_residual:.2g}" in report.conclusion
    assert "Inner solves to a relative 0.01" in report.conclusion
    said = text(report) + " ".join(outcome.message for outcome in report.claims)
    assert "rounding level" not in said
    assert "more digits" not in said


# Advice


def splitting(A, t, **keys):
    h, g = repro.Cosine(1), repro.L0(1)
    return repro.Regime(A=np.diag(A), h=h, g=g, M1=repro.Splitting(t), **keys)


def test_a_larger_t_is_advised_only_where_it_helps():
    reasons = parameters(splitting([1, 2], 400, r=100)).reasons
    assert "no t makes the full splitting admissible" in reasons["assumption1"]
    rho, r, t = re.search(r"ρ = (\S+), r = (\S+) and t = (\S+)", reasons["certified"]).groups()
    assert not splitting([1, 2], 400, r=100).covered
    assert splitting([1, 2], t, r=r, rho=rho).covered

    t = parameters(splitting([1, 1.05], 2)).reasons["assumption2"].split("t ≥ ")[1]
    assert splitting([1, 1.05], t).assumptions.assumption2
    assert parameters(splitting([1, 1.05], float(t) * 0.999)).r_min["assumption2"] is None


def test_no_remedy_asks_for_minus_zero():
    remedy = scalar(algorithm=2, r=1, M1="1/2").convex_case["x_step"].remedy
    assert remedy == "add more than 0·Id to M1"
