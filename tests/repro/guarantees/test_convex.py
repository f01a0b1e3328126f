"""The convex guarantee at its borders: no violation just inside, and a failure just outside."""

import numpy as np
import pytest
from hypothesis import given

import repro
from repro.files.regime_writer import dumps
from repro.reports.advice import parameters
from repro.strategies import convex_regimes
from tests.instances import B, b, scalar, small
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS

TALL = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [0, 1, -1]]


def lasso(**keys):
    return small(**{"A": TALL, "g": repro.L1(1), "r": 1, "M1": 0, "iterations": 300} | keys)


@given(convex_regimes(iterations=8))
def test_generated_regimes_are_covered_and_break_no_promise(regime):
    report = repro.audit(regime, claims=["convex.g", "convex.descent"], explain=False)
    assert "convex" in report.note("guarantee").data["all"]
    assert report.status != "fail", report.conclusion + dumps(regime)


@pytest.mark.parametrize("order", ["zx", "xz"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"rho": 1.618},
        {"alpha": 1.99},
        {"algorithm": 2, "M1": 5.32},
        {"M1": lambda k: 9 / 10**k if k < 9 else 0},
    ],
)
def test_just_inside_it_passes_and_is_named(order, keys):
    report = repro.audit(lasso(order=order, **keys))
    assert (report.status, report.note("guarantee").data["kind"]) == ("pass", "convex")
    assert not report["lemma4"].covered


def test_the_descent_is_an_identity_in_exact_arithmetic_for_linear_data():
    """With h linear and g = 0 every inequality of the proof is an equality, for ρ = 1."""
    regime = scalar(h=repro.Quadratic([[0]], 1), g=repro.Zero(), r=3, alpha="3/2", x0=[1], L=1)
    for order in ("zx", "xz"):
        run = run_of(each := regime.replace(order=order), repro.solve(each, exact=True))
        assert not CLAIMS["convex.descent"].check(run).relation.slack.value.any()


OUTSIDE = {
    "infeasible": ("kkt_point", lasso(g=repro.Box([0, 0, 0, 5, 0], [1, 1, 1, 6, 1]))),
    "no minimiser": (
        "kkt_point",
        scalar(h=repro.Logistic([[1]], [1]), g=repro.Box(0), A=[[1], [1]], r=1),
    ),
    "unbounded": ("kkt_point", scalar(h=repro.Quadratic([[0]], 3), g=repro.L1(1), r=1, L=1)),
    "a long gradient step": (
        "x_step",
        scalar(g=repro.Zero(), algorithm=2, order="xz", r="1e-3", M1="0.49", x0=[1]),
    ),
    "a flat direction": (
        "x_step",
        lasso(A=[[1, 0, 0]] * 4, h=repro.LeastSquares([[1, 1, 0]], [1])),
    ),
    "both relaxations": (
        "relaxation",
        scalar(order="xz", alpha=1.9, rho=1.5, r=10, x0=[1], y0=[1]),
    ),
    "a large ρ": ("relaxation", lasso(rho=1.62)),
    "a cycle of metrics": ("metrics_fall", lasso(M1=repro.Cycle([2, 1]))),
}


@pytest.mark.parametrize("case", OUTSIDE)
def test_outside_it_stays_uncovered_and_says_why(case):
    part, regime = OUTSIDE[case]
    report = repro.audit(regime.replace(iterations=400), explain=False)
    assert report.status == "uncovered"
    assert [p.id for p in regime.convex_case.parts if not p.holds] == [part]
    if case in ("infeasible", "unbounded", "a long gradient step", "both relaxations"):
        assert report.arrival.kind in ("stalled", "diverged")


def test_a_barely_nonconvex_h_is_not_covered():
    assert not lasso(h=repro.Quadratic(np.diag([1, 1, -1e-12]))).covered


def test_a_feasible_box_away_from_zero_is_covered():
    assert lasso(g=repro.Box([1, 1, 1, -1, 0], [2, 2, 1, 1, 1])).covered


def test_auto_and_params_and_sweep_know_it():
    regime = lasso(r="auto", M1=None)
    assert (repro.audit(regime).status, parameters(regime).r_min["convex"]) == ("pass", 0)
    with pytest.raises(repro.InputError, match="finds no r"):
        repro.audit(regime.replace(g=repro.L0(1)))
    cells = repro.sweep(lasso(), {"rho": [1, 1.9], "r": [1]}, workers=1).cells
    assert [cell.zone for cell in cells] == ["convex", "outside"]


@pytest.mark.parametrize("arithmetic", [{}, {"digits": 30}, {"exact": True}])
@pytest.mark.parametrize(
    ("keys", "kind"),
    [
        ({"r": 50}, "assumption2"),
        ({"r": 14}, "certificate"),
        ({"A": [[1, 0, 2], [0, 1, 1]], "r": 300, "M1": 9}, "assumption1"),
    ],
)
def test_x_first_maps_onto_algorithm_1(keys, kind, arithmetic):
    regime = small(**{"A": "identity", "order": "xz", "iterations": 12} | keys)
    report = repro.audit(regime, **arithmetic)
    assert (report.status, report.note("guarantee").data["kind"]) == ("pass", kind)
    assert all(report[id].covered and report[id].verdict == "holds" for id in report.deciding)


@pytest.mark.parametrize(
    "keys", [{"h": repro.Cauchy(B, b)}, {"rho": 1.1}, {"alpha": 1.1}, {"algorithm": 2}, {"r": 2}]
)
def test_otherwise_x_first_is_uncovered_and_its_updates_are_right(keys):
    report = repro.audit(small(**{"A": "identity", "order": "xz", "r": 200} | keys))
    assert (report.status, report["lemma4"].covered) == ("uncovered", False)
    assert report.conclusion.startswith("The updates are right")


def test_the_chosen_r_for_a_flat_h_ignores_the_scale_of_the_data():
    """Least absolute deviations from a line that three of four points lie on."""
    A = [[1, 1000], [1, 2000], [1, 3000], [1, 4000]]
    regime = repro.Regime(A=A, h=repro.Zero(), g=repro.L1(1), offset=[2, 3, 9, 5], M1=0)
    assert regime.r == 1
    assert repro.solve(regime).x[-1] == pytest.approx([1, 0.001])
