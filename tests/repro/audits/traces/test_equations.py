"""What detection says of one loop: its answer, its equations, and its bug in words."""

import numpy as np
import pytest

import repro
from tests.commands import run_json
from tests.instances import B, b
from tests.repro.audits.test_promises import lasso, textbook
from tests.repro.audits.traces.generated import RECORDS, Loop, Problem

RANDOM = np.random.default_rng(5)
H = repro.LeastSquares(RANDOM.normal(size=(16, 8)) / 2, 2 * RANDOM.normal(size=16))
SQUARE = RANDOM.normal(size=(8, 8)) / 2
PROBLEM = Problem("", repro.Regime(A=SQUARE, h=H, g=repro.L1(0.5)), SQUARE, np.zeros(8))


def audit(record="u", **loop):
    trace = repro.Trace(**RECORDS[record](Loop(**loop).run(PROBLEM)))
    return repro.audit(PROBLEM.regime, trace, detect=True, claims=(), explain=False).to_json()


def test_the_equations_of_a_right_loop():
    updates = audit()["detected"]["updates"]
    assert {name: (each["equation"], each["conforms"]) for name, each in updates.items()} == {
        "x": ("∇h(x′) + 2·A*(Ax′ − z + u) = 0", True),
        "z": ("z′ = prox of 0.5·g at Ax′ + u", True),
        "y": ("u′ = u + Ax′ − z′", True),
    }


@pytest.mark.parametrize(
    ("slip", "bug", "factor", "words", "equation"),
    [
        (("z", "threshold", 4), "wrong_prox", 4, "4 times too large", "prox of 2·g at Ax′ + u"),
        (("x", "right", 0.5), "wrong_weight", 0.5, "r is missing", "Ax′ − 0.5·z + 0.5·u"),
        (("y", "step", -1), "wrong_sign", -1, "step has the wrong sign", "u − Ax′ + z′"),
        (("x", "adjoint", 1), "wrong_adjoint", None, "A stands where its adjoint", "2·A(−z + u)"),
        (("x", "r", 1), "stale_r", None, "keeps the old r after r changes", "0.666667·Ax′"),
    ],
)
def test_a_slip_is_named_with_its_equation(slip, bug, factor, words, equation):
    found = audit(slip=slip, adaptive="stepped" if bug == "stale_r" else None)
    diagnosis, updates = found["diagnosis"], found["detected"]["updates"]
    assert (found["status"], diagnosis["update"]) == ("fail", f"step.{slip[0]}")
    assert (diagnosis["bug"], diagnosis["factor"]) == (bug, factor)
    assert words in diagnosis["message"]
    assert equation in updates[slip[0]]["equation"]
    assert [name for name in updates if not updates[name]["conforms"]] == [slip[0]]


def test_a_wrong_threshold_and_a_wrong_loss_are_given_together():
    (other,) = audit(slip=("z", "threshold", 4))["diagnosis"]["equivalent"]
    assert other == {"update": "step.x", "bug": "wrong_data", "factor": 0.25}


@pytest.mark.parametrize("inner", ["lbfgs", "float32 cg"])
def test_an_inexact_solve_is_no_change_of_r(inner):
    found = audit("y", inner=inner, tolerance=1e-5)
    assert (found["status"], found["detected"]["r"]) == ("pass", 2)


def test_a_growing_r_is_followed_and_is_uncovered():
    r = [4 * 1.5**k for k in range(40)]
    report = repro.audit(lasso(r=1), repro.Trace(**textbook(r)), detect=True)
    assert (report.status, "r has not settled" in report.conclusion) == ("uncovered", True)
    assert report.note("detected").data["r"] == pytest.approx(r, rel=1e-6)
    assert "does not solve" in report.note("answer").text


@pytest.mark.parametrize(("x", "objective", "residual"), [(2, 2.5, 0), (2.5, 2.625, 0.5)])
def test_the_answer_is_judged_whatever_the_method(x, objective, residual):
    """½(x − 3)² + |x| is least at 2. No method of ours made these iterates."""
    regime = repro.Regime(A=[[1]], h=repro.LeastSquares([[1]], [3]), g=repro.L1(1))
    found = repro.audit(regime, repro.Trace([0.0, 7.0, x]), detect=True).to_json()
    assert found["answer"]["objective"] == objective
    assert found["answer"]["kkt_residual"] == pytest.approx(residual, abs=1e-12)
    assert (found["status"], found["detected"]["r"]) == ("inconclusive", None)
    assert "record at least 10 steps" in found["diagnosis"]["message"]


def test_an_unknown_method_fails_only_if_it_ends_at_a_wrong_point():
    def proximal_gradient(weight):
        data, rows = np.array(B, float), [np.zeros(3)]
        for k in range(150):
            step = 0.05 + 0.05 * (k % 2)
            v = rows[-1] - step * data.T @ (data @ rows[-1] - b)
            rows.append(np.sign(v) * np.maximum(abs(v) - step * weight, 0))
        return repro.Trace(rows)

    with pytest.raises(AssertionError, match="not recognised"):
        repro.assert_conforms(lasso(), proximal_gradient(0.5), detect=True)
    with pytest.raises(AssertionError, match="comes to rest away"):
        repro.assert_conforms(lasso(), proximal_gradient(1.5), detect=True)


def test_a_file_may_hold_z_alone(tmp_path):
    np.savez(trace := tmp_path / "run.npz", z=textbook([4] * 30)["z"])
    repro.save_regime(lasso(r=4), right := tmp_path / "right.toml")
    repro.save_regime(lasso(r=1), wrong := tmp_path / "wrong.toml")
    code, found = run_json("audit", right, "--trace", trace)
    assert (code, found["resolution"]["x_rebuilt"]) == (0, True)
    assert run_json("audit", wrong, "--trace", trace)[0] == 1
    code, found = run_json("audit", wrong, "--trace", trace, "--detect")
    assert (code, found["detected"]["r"]) == (0, 4)
