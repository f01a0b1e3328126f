from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from tests.instances import SQUARE, WIDE, B, b, scalar, small, violated
from theorems.numerics.arithmetic import FLOAT64, as_fraction

DENSE = [[9, 1, 0], [1, 8, 2], [0, 2, 9]]


def textbook(A, algorithm, r, rho, M1, m2, steps):
    """(12) and (13) for ½‖Bx − b‖² + ‖Ax‖₁, from the normal equations. M2ᵏ = m2(k)·Id."""
    A, Q, c = np.array(A, float), np.array(B).T @ np.array(B), np.array(B).T @ np.array(b)
    x, z, y = np.array([1.0, -1, 2]), np.zeros(len(A)), np.zeros(len(A))
    for k in range(steps):
        v = (r * A @ x + y + m2(k) * z) / (r + m2(k))
        z = np.sign(v) * np.maximum(abs(v) - 1 / (r + m2(k)), 0)
        H, pull = M1(k) + r * A.T @ A, M1(k) @ x + A.T @ (r * z - y) + c
        x = np.linalg.solve(H + Q, pull) if algorithm == 1 else np.linalg.solve(H, pull - Q @ x)
        y = y + rho * r * (A @ x - z)
    return x, z, y


def metrics(A):
    gram = np.array(A).T @ np.array(A)
    cycle = [9 * np.eye(3), np.array(DENSE), 7 * np.eye(3)]
    return {
        "multiple": (8, lambda k: 8 * np.eye(3)),
        "diagonal": ([7, 8, 9], lambda k: np.diag([7, 8, 9])),
        "dense": (DENSE, lambda k: np.array(DENSE)),
        "splitting": (repro.Splitting(400), lambda k: 400 * np.eye(3) - 30 * gram),
        "cycle": (repro.Cycle([9, DENSE, 7]), lambda k: cycle[k % 3]),
        "function": (
            lambda k: 8 + (-1) ** k / (k + 1),
            lambda k: (8 + (-1) ** k / (k + 1)) * np.eye(3),
        ),
    }


@pytest.mark.parametrize("metric", metrics(WIDE))
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, "matrix-free"])
@pytest.mark.parametrize(
    ("A", "algorithm", "rho"), [(WIDE, 1, 0.4), (WIDE, 2, 1.5), (SQUARE, 1, 1), (SQUARE, 2, 0.9)]
)
def test_the_iterates_are_those_of_a_textbook_loop(A, algorithm, rho, kind, metric):
    M1, matrix = metrics(A)[metric]
    operator = (
        aslinearoperator(np.array(A, float)) if kind == "matrix-free" else kind(np.array(A, float))
    )
    keys = {"algorithm": algorithm, "r": 30, "rho": rho, "M1": M1, "M2": repro.Cycle([0, 2])}
    regime = small(A=operator, g=repro.L1(1), iterations=12, **keys)
    trace = repro.solve(regime)
    expected = textbook(A, algorithm, 30, rho, matrix, lambda k: 2 * (k % 2), 12)
    for ours, theirs in zip((trace.x, trace.z, trace.y), expected, strict=True):
        np.testing.assert_allclose(ours[-1], theirs, rtol=1e-9, atol=1e-10)
    steps = ["step.x", "step.y", "step.z"]
    report = repro.audit(regime, trace, claims=steps, explain=False)
    assert {report[id].verdict for id in steps} == {"holds"}


def test_exact_iterates_are_those_found_by_hand():
    # z = 0, so 126·x¹ = −y⁰ and y¹ = y⁰ + 100·x¹; then 126·x² = 25·x¹ − y¹.
    trace = repro.solve(scalar(r=100, M1=25, y0=[126], iterations=2), exact=True)
    assert trace.x.ravel().tolist() == [0, -1, Fraction(-51, 126)]
    assert trace.y.ravel().tolist() == [126, 26, 26 - Fraction(5100, 126)]


@pytest.mark.parametrize("algorithm", [1, 2])
def test_a_hundred_digits_agree_with_exact_rationals(algorithm):
    regime = small(algorithm=algorithm, rho="1.3", M1=DENSE, M2=[1, 2], r=300, iterations=8)
    precise, exact = repro.solve(regime, digits=100), repro.solve(regime, exact=True)
    for ours, true in zip(precise.y[-1], exact.y[-1], strict=True):
        assert abs(as_fraction(ours) - true) < Fraction(1, 10**95)


@pytest.mark.parametrize(
    "changes",
    [
        {"h": repro.Cauchy(B, b)},
        {"h": repro.Logistic(B, [1, -1, 1, 1])},
        {"h": repro.Power(4)},
        {"h": repro.Cosine(2), "g": repro.Lp(1, "2/3")},
        {"g": repro.L1(1), "M2": [[2, 1], [1, 2]]},
        {"g": repro.L0(1), "M2": [[2, 1], [1, 2]]},
    ],
)
def test_inner_solves_have_every_digit(changes):
    regime = small(iterations=3, **changes)
    coarse, fine = (repro.solve(regime, digits=digits) for digits in (100, 130))
    for ours, true in zip(coarse.x[-1], fine.x[-1], strict=True):
        assert abs(as_fraction(ours) - as_fraction(true)) < Fraction(1, 10**92)
    assert repro.audit(regime, coarse).status == "pass"


def test_a_nonconvex_x_step_ends_at_a_stationary_point_below_its_start():
    # On the kernel of A the subproblem is 5·cos x + 0.05·x², and the start is near a maximum.
    regime = small(h=repro.Cosine(5), M1="0.1", r=20, x0=[0.02, 0.01, -0.01], iterations=1)
    (start, x), A = (trace := repro.solve(regime)).x, np.array(WIDE)

    def cost(w):
        return (
            5 * np.cos(w).sum()
            + 10 * np.sum((A @ w - trace.z[1]) ** 2)
            + 0.05 * np.sum((w - start) ** 2)
        )

    assert cost(x) < cost(start) - 1
    assert repro.audit(regime, trace)["step.x"].verdict == "holds"


def test_l0_in_a_dense_metric_beats_a_grid():
    M2 = np.array([[4.0, 3], [3, 4]])
    regime = small(g=repro.L0(6), M2=M2, r=2, M1=9, z0=[1, -2], iterations=1)
    z, v = repro.solve(regime).z[1], np.array(WIDE) @ [1, -1, 2]

    def cost(w):
        step = w - [1, -2]
        return 6 * (w != 0).sum(-1) + ((w - v) ** 2).sum(-1) + ((step @ M2) * step).sum(-1) / 2

    axis = np.arange(-600, 601) / 100
    assert cost(z) <= cost(np.stack(np.meshgrid(axis, axis), -1)).min() + 1e-12


def test_a_dense_M2_with_a_nonconvex_g_needs_the_users_z_step():
    keys = {"M2": [[2, 1], [1, 2]], "g": repro.FiniteSet([-1, 2])}
    with pytest.raises(repro.InputError, match="M2: couples the entries"):
        repro.solve(small(**keys))

    def best(v, z, r, M2):
        corners = [np.array([a, c]) for a in (-1.0, 2) for c in (-1.0, 2)]
        return min(corners, key=lambda w: r * (w - v) @ (w - v) + (w - z) @ M2 @ (w - z))

    assert repro.audit(small(z_step=best, **keys)).status == "pass"


def test_a_system_is_factored_once(monkeypatch):
    calls, solver = [], FLOAT64.solver
    monkeypatch.setattr(FLOAT64, "solver", lambda matrix: calls.append(1) or solver(matrix), False)
    repro.solve(small(M1=repro.Cycle([9, 10]), r=100))
    assert len(calls) == 2


def test_iterate_0_is_the_start_and_the_callers_array_is_unchanged():
    x0 = np.array([1.0, -1, 2])
    trace = repro.solve(small(x0=x0))
    assert trace.x[0].tolist() == x0.tolist() == [1, -1, 2]
    assert not np.shares_memory(trace.x, x0)


def test_each_row_is_its_own_iterate():
    trace = repro.solve(small(A="identity", g=repro.Zero()))
    assert all(len(np.unique(v, axis=0)) == 41 for v in (trace.x, trace.z, trace.y))


def test_the_solution_is_the_last_iterate():
    report = repro.audit(scalar(r=100, M1=25, y0=[126], iterations=2))
    assert report.solution.x[0] == pytest.approx(-51 / 126)


def test_a_tolerance_stops_the_run_at_the_first_step_that_meets_it():
    regime = scalar(
        h=repro.LeastSquares([[1]], [3]), g=repro.L1(1), tolerance=1e-9, iterations=10_000
    )
    report = repro.audit(regime)
    assert report.iterations < 200
    assert report.solution.x[0] == pytest.approx(2, abs=1e-8)
    assert (
        report.run.kkt[report.iterations].value
        <= 1e-9
        < report.run.kkt[report.iterations - 1].value
    )
    assert not violated(report)


def test_digits_are_refused_for_a_float_only_operator():
    with pytest.raises(repro.InputError, match="only in float64"):
        repro.solve(small(A=aslinearoperator(np.array(WIDE, float))), digits=50)


def test_exact_is_refused_for_an_irrational_run():
    with pytest.raises(repro.InputError, match="no rational run"):
        repro.solve(small(h=repro.Cosine(1)), exact=True)


def test_an_x_step_that_is_singular_to_rounding_still_meets_its_condition():
    B = [
        [3.67488e-05, -8.1664e-05, 1.70016e-05],
        [9.5744e-05, 3.168e-05, 1.9008e-05],
        [-3.8016e-06, 8.448e-06, 9.30688e-05],
    ]
    problem = {"A": "difference", "h": repro.Logistic(B, [1, -1, 1]), "g": repro.Lp(180)}
    start = {"x0": [0.00512, 0.0064, -0.0032], "y0": [1160000, -40000], "iterations": 12}
    M1 = [
        [1.88492e-09, 1.93536e-10, 2.58048e-10],
        [1.93536e-10, 1.9719088e-09, 7.58784e-11],
        [2.58048e-10, 7.58784e-11, 2.0161712e-09],
    ]
    method = {"r": 3.6e8, "rho": 1.999996, "M1": M1, "M2": [1e7, 0]}
    regime = repro.Regime(**problem, **method, **start, z0=[-0.00072, 0.00046])
    assert repro.audit(regime)["step.x"].verdict == "holds"
