"""Right loops that a wrong equation happens to fit, and answers that a residual flatters."""

import numpy as np
import pytest

import repro
from tests.repro.audits.traces.test_readings import TARGET, B, soft

LINE, POINTS = np.column_stack([np.ones(5), np.arange(5)]), np.array([1.0, 3, 5, 20, 9])
E, RIGHT_SIDE = np.array([[1.0, 2, 0, -1], [0, 1, 1, 3]]), np.array([4.0, 2])


def loop(x_step, A, offset, rs, y0=0, weight=1):
    x, z, y = np.zeros(A.shape[1]), np.zeros(len(A)), y0 + np.zeros(len(A))
    rows = [(x, z, y)]
    for r in rs:
        x = x_step(z + offset - y / r, r)
        z = soft(A @ x - offset + y / r, weight / r)
        y = y + r * (A @ x - offset - z)
        rows.append((x, z, y))
    return [np.array(each) for each in zip(*rows, strict=True)]


def deviations(rs, A=LINE, offset=POINTS, y0=0):
    regime = repro.Regime(A=A, offset=offset, h=repro.Zero(), g=repro.L1())
    return regime, *loop(lambda v, r: np.linalg.lstsq(A, v)[0], A, offset, rs, y0)


def pursuit(rs, E=E):
    regime = repro.Regime(A="identity", h=repro.Affine(E, RIGHT_SIDE), g=repro.L1())
    inverse = np.linalg.pinv(E)
    return regime, *loop(lambda v, r: v - inverse @ (E @ v - RIGHT_SIDE), np.eye(4), 0, rs)


def lasso(rs, B=B, weight=1):
    def x_step(v, r):
        return np.linalg.solve(B.T @ B + r * np.eye(8), B.T @ TARGET + r * v)

    regime = repro.Regime(A="identity", h=repro.LeastSquares(B, TARGET), g=repro.L1())
    return regime, *loop(x_step, np.eye(8), 0, rs, weight=weight)


def audit(regime, *arrays):
    trace = repro.Trace(*arrays, layout="rows")
    return repro.audit(regime, trace, detect=True, claims=(), explain=False)


@pytest.mark.parametrize(
    ("solver", "rs"),
    [
        (deviations, [1, 3, 4] + [2] * 60),
        (deviations, [1, 8] * 30),
        (pursuit, [2 * 1.001**k for k in range(60)]),
    ],
)
def test_x_alone_with_a_changing_r_does_not_fail(solver, rs):
    regime, x, _, _ = solver(rs)
    assert audit(regime, x).status != "fail"


def test_a_run_that_a_growing_r_stops_has_no_named_bug():
    regime, x, _, _ = pursuit([4 * 1.5**k for k in range(30)])
    report = audit(regime, x)
    assert (report.status, report.note("diagnosis").data["bug"]) == ("fail", None)
    assert "An r that grows" in report.note("diagnosis").text


def test_a_rounded_scaled_dual_with_no_loss_is_no_wrong_threshold():
    regime, x, z, y = deviations([3] * 25, B, TARGET / 20)
    assert audit(regime, x.round(4), z.round(4), (y / 3).round(4)).status == "pass"


def test_iterates_that_wait_for_a_hidden_dual_do_not_fail():
    regime, x, z, _ = deviations([0.001] * 25, B, TARGET, y0=np.arange(16) / 1e4)
    assert audit(regime, x, z).status != "fail"


def test_every_tenth_iterate_is_no_long_dual_step():
    regime, *arrays = deviations([0.001] * 60, B, TARGET)
    assert audit(regime, *(rows[10::10] for rows in arrays)).status != "fail"


def test_a_threshold_that_z_never_passes_has_no_factor():
    found = audit(*lasso([2] * 20, weight=50)).note("diagnosis").data
    assert (found["bug"], found["factor"]) == ("wrong_prox", None)


def test_contradictory_constraints_have_no_solution():
    report = audit(*pursuit([2] * 20, np.ones((2, 4))))
    assert report.status != "fail"
    assert "has no solution" in report.note("answer").text


def test_badly_scaled_data_do_not_flatter_the_answer():
    assert "iterate meets the KKT" in audit(*lasso([2] * 200)).note("answer").text
    answer = audit(*lasso([1e4] * 20, B * np.geomspace(1, 1e5, 8))).note("answer")
    assert answer.data["relative_residual"] < 1e-6 < 1 < answer.data["kkt_residual"]
    assert "unless the data are badly scaled" in answer.text
