"""Loops that are easy to misread: r that few updates show, slips near a method, other methods."""

import numpy as np
import pytest

import repro
from repro.audits.traces import schedule
from tests.repro.audits.traces.generated import RECORDS, Loop, Problem, other_method, right_solver

RANDOM = np.random.default_rng(7)
B, TARGET = RANDOM.normal(size=(16, 8)) / 2, 2 * RANDOM.normal(size=16)
SQUARE = np.eye(8) + RANDOM.normal(size=(8, 8)) / 6
H = repro.LeastSquares(B, TARGET)


def problem(A=None, h=H, g=None, offset=None):
    given = "identity" if A is None else A
    regime = repro.Regime(A=given, h=h, g=g or repro.L1(0.5), offset=offset)
    A = np.eye(8) if A is None else A
    return Problem("", regime, A, np.zeros(len(A)) if offset is None else offset)


def audit(p, arrays):
    trace = repro.Trace(**arrays, layout="rows")
    return repro.audit(p.regime, trace, detect=True, claims=(), explain=False).to_json()


def soft(v, threshold):
    return np.sign(v) * np.maximum(abs(v) - threshold, 0)


def recorded(step, names, steps=25):
    rows = [[np.zeros(8) for _ in names]]
    for _ in range(steps):
        rows.append(step(*rows[-1]))
    return dict(zip(names, np.moveaxis(rows, 1, 0), strict=True))


@pytest.mark.parametrize("record", ["u", "no dual"])
def test_with_no_loss_only_the_z_step_shows_r(record):
    p = problem(B, repro.Zero(), offset=TARGET)
    found = audit(p, RECORDS[record](Loop(r=7.3, steps=20).run(p)))
    assert (found["status"], found["detected"]["r"]) == ("pass", 7.3)


def test_a_dual_at_another_scale_does_not_fail_an_inexact_solver():
    p = problem(SQUARE, g=repro.Box(-0.3, 0.5))
    run = Loop(inner="lbfgs", tolerance=1e-6, steps=20).run(p)
    assert audit(p, RECORDS["y at another scale"](run))["detected"]["r"] == 2


def test_an_r_with_many_digits_is_not_shortened_in_a_rounded_trace():
    p = problem(SQUARE)
    for r in np.exp(np.random.default_rng(0).normal(size=4)):
        run = RECORDS["u"](Loop(r=r, x_step="gradient", steps=60).run(p))
        found = audit(p, {name: np.char.mod("%.8g", v).astype(float) for name, v in run.items()})
        assert found["detected"]["fits"]
        assert found["detected"]["r"] == pytest.approx(r, rel=3e-7)


@pytest.mark.parametrize(
    ("make", "seed", "words"),
    [
        (other_method, 3045, "box, identity 20×20; scaled; u"),
        (other_method, 10_029, "nonnegative, square 3×3; inertia; u"),
        (right_solver, 20_001, "mcp, difference 5×6; no dual"),
        (other_method, 3027, "few gradient steps; no dual"),
        (right_solver, 3100, "basis pursuit; y at another scale"),
    ],
)
def test_what_the_other_two_updates_leave_open_is_no_bug(make, seed, words):
    regime, trace, name = make(seed)
    assert words in name
    assert repro.audit(regime, trace, detect=True, claims=(), explain=False).status != "fail"


def test_a_growing_r_is_read_from_z_alone():
    found = audit(problem(), {"z": Loop(r=4, adaptive="growing", steps=20).run(problem())["z"]})
    assert found["status"] == "uncovered"
    assert found["detected"]["r"] == pytest.approx(4 * 1.1 ** np.arange(20))


def test_a_method_whose_steps_are_shrunk_to_nothing_is_not_wrong():
    lengths = iter(0.01 * 0.6 ** np.arange(40))

    def step(x):
        length = next(lengths)
        return [soft(x - length * H.gradient(x), 0.5 * length)]

    found = audit(problem(), recorded(step, "x", 40))
    assert (found["status"], found["answer"]["relative_residual"] > 0.01) == ("inconclusive", True)
    assert "proximal gradient method, with a changing step" in found["diagnosis"]["message"]


def test_the_sequence_of_douglas_rachford_is_read_near_its_limit():
    p = problem(h=repro.LeastSquares("identity", TARGET[:8]), g=repro.Box(-0.3, 0.5))

    def step(s):
        x = (s + 0.3 * TARGET[:8]) / 1.3
        return [s + 1.5 * (np.clip(2 * x - s, -0.3, 0.5) - x)]

    found = audit(p, {"x": recorded(step, "s", 40)["s"][8:]})["detected"]
    assert (found["fits"], found["r"], found["alpha"]) == (True, 1 / 0.3, 1.5)


@pytest.mark.parametrize("slip", [("y", "step", 0), ("x", "u", 0)])
def test_a_dual_without_effect_is_no_tiny_rho(slip):
    p = problem(g=repro.Box(-0.3, 0.5))
    found = audit(p, RECORDS["u"](Loop(slip=slip, steps=15).run(p)))["diagnosis"]
    assert (found["update"], found["bug"]) == (f"step.{slip[0]}", "dropped_term")


def test_a_stale_factorisation_is_named_though_r_changes_in_every_step():
    p = problem()
    run = Loop(adaptive="growing", slip=("x", "r", 1), steps=20).run(p)
    found = audit(p, RECORDS["u"](run))["diagnosis"]
    assert (found["update"], found["bug"]) == ("step.x", "stale_r")
    assert "factorisation would: in step 2 it uses 2, not 2.2" in found["message"]


def admm(gram=SQUARE.T @ SQUARE, relaxed=lambda Ax, z: Ax):
    def step(x, z, u):
        x = np.linalg.solve(B.T @ B + 2 * gram, B.T @ TARGET + 2 * SQUARE.T @ (z - u))
        w = relaxed(SQUARE @ x, z)
        z = soft(w + u, 0.25)
        return x, z, u + w - z

    return audit(problem(SQUARE), recorded(step, "xzu", 15))


@pytest.mark.parametrize(
    ("gram", "words", "equation"),
    [
        (np.eye(8), "has r·Id where r·A*A should", "2·x′ + 2·A*(−z + u)"),
        (SQUARE @ SQUARE.T, "has AA* where A*A should", "2·AA*x′ + 2·A*(−z + u)"),
    ],
)
def test_a_wrong_matrix_in_the_x_step(gram, words, equation):
    found = admm(gram)
    assert (found["status"], words in found["conclusion"]) == ("fail", True)
    assert found["detected"]["updates"]["x"]["equation"] == f"∇h(x′) + {equation} = 0"


def test_a_slip_that_two_updates_share():
    found = admm(relaxed=lambda Ax, z: 1.5 * Ax + 0.5 * z)
    assert (found["diagnosis"]["update"], found["diagnosis"]["bug"]) == ("step.z", "wrong_sign")
    conforms = {name: each["conforms"] for name, each in found["detected"]["updates"].items()}
    assert conforms == {"x": True, "z": False, "y": False}


@pytest.mark.parametrize(
    ("theta", "bound", "status", "words"),
    [
        (0.5, 0.5, "inconclusive", "θ = 0.5"),
        (0, 0.5, "inconclusive", "θ = 0."),
        (1, 1, "fail", "2 times too large"),
    ],
)
def test_primal_dual_loops(theta, bound, status, words):
    def step(x, y):
        new = np.linalg.solve(B.T @ B + 4 * np.eye(8), B.T @ TARGET + 4 * x - SQUARE.T @ y)
        return new, np.clip(y + SQUARE @ (new + theta * (new - x)), -bound, bound)

    found = audit(problem(SQUARE), recorded(step, "xy"))
    assert (found["status"], words in found["diagnosis"]["message"]) == (status, True)


def test_the_search_for_r_passes_over_the_steps_in_which_it_rests(monkeypatch):
    regime = problem().regime.replace(order="xz", r=[200] * 500 + [400], iterations=1000)
    run, steps = repro.solve(regime), []
    next_r = schedule._next_r
    monkeypatch.setattr(schedule, "_next_r", lambda *given: steps.append(1) or next_r(*given))
    found = audit(problem(), {"x": run.x, "z": run.z, "y": run.y})
    assert found["detected"]["r"] == [200] * 500 + [400]
    assert 0 < len(steps) < 200
