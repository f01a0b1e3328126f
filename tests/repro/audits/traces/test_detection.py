"""Textbook loops, right and wrong, as `detect` sees them. They share no code with padmm."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse.linalg import cg

import repro
from repro.files.regime_writer import dumps
from repro.files.regimes import loads
from tests.commands import run, run_json
from tests.instances import small

RANDOM = np.random.default_rng(0)
DATA, TARGET = RANDOM.normal(size=(30, 20)), 3 * RANDOM.normal(size=30)
DIFFERENCE = np.diff(np.eye(20), axis=0)


def problem(A="identity", **keys):
    return repro.Regime(A=A, h=repro.LeastSquares(DATA, TARGET), g=repro.L1(2), **keys)


def textbook(
    order="xz", alpha=1, r=4.0, adaptive=False, A=None, bug=None, inner=None, warm=True, dtype=float
):
    A = np.eye(20, dtype=dtype) if A is None else A.astype(dtype)
    B, b = DATA.astype(dtype), TARGET.astype(dtype) * (1 + 1e-4 * (bug == "data"))
    x, z, u = np.zeros(20, dtype), np.zeros(len(A), dtype), np.zeros(len(A), dtype)
    rows = [(x, z, u, r)]

    def x_step(w):
        H, rhs = B.T @ B + r * A.T @ A, B.T @ b + r * A.T @ (w - u)
        return cg(H, rhs, x * warm, rtol=inner)[0] if inner else np.linalg.solve(H, rhs)

    def z_step(w):
        return np.sign(w + u) * np.maximum(abs(w + u) - (2.001 if bug == "prox" else 2) / r, 0)

    for k in range(80):
        old_x, old_z = x, z
        if order == "xz":
            x = x_step(z)
            z = z_step(w := alpha * A @ x + (1 - alpha) * z)
            step = w - z
        else:
            z = z_step(A @ x)
            x = x_step(w := alpha * z + (1 - alpha) * A @ x)
            step = A @ x - w
        u = u + {"unrelaxed": A @ x - z, "stale": A @ old_x - z}.get(bug, step)
        if adaptive and k < 40:
            primal, dual = np.linalg.norm(A @ x - z), r * np.linalg.norm(z - old_z)
            factor = 2 if primal > 2 * dual else 1 / 1.37 if dual > 2 * primal else 1
            r, u = r * factor, u if bug == "unrescaled" else u / factor
        rows.append((x, z, u, r))
    return dict(zip(["x", "z", "u", "r"], map(np.array, zip(*rows, strict=True)), strict=True))


RECORDS = {
    "u and r": dict,
    "u as y": lambda t: {"x": t["x"], "z": t["z"], "y": t["u"]},
    "-y": lambda t: {"x": t["x"], "z": t["z"], "y": -t["u"] * t["r"][:, None]},
    "exchanged": lambda t: {"x": t["z"], "z": t["x"], "y": -t["u"]},
    "no dual": lambda t: {"x": t["x"], "z": t["z"]},
    "no start": lambda t: {"x": t["x"][1:], "z": t["z"][1:]},
    "x alone": lambda t: {"x": t["x"]},
}
METHODS = {
    "x first": {},
    "relaxed": {"alpha": 1.6},
    "relaxed, z first": {"order": "zx", "alpha": 0.7, "r": 1 / 0.3},
    "adaptive": {"adaptive": True, "alpha": 1.8},
    "total variation": {"A": DIFFERENCE, "alpha": 1.5},
    "warm CG": {"inner": 1e-4, "alpha": 1.5},
    "cold CG": {"inner": 1e-6, "warm": False},
    "float32": {"dtype": np.float32, "alpha": 1.5},
}


def detected(record, **method):
    regime = problem("difference" if "A" in method else "identity", r=1)
    return repro.audit(regime, repro.Trace(**RECORDS[record](textbook(**method))), detect=True)


@pytest.mark.parametrize(
    ("method", "record"),
    [pair for pair in product(METHODS, RECORDS) if pair != ("adaptive", "x alone")],
)
def test_a_right_solver_passes_under_its_own_method(method, record):
    keys = METHODS[method]
    report = detected(record, **keys)
    found = report.to_json()["detected"]
    assert report.status == "pass", report.conclusion
    assert report.conclusion.startswith("The updates are right")
    assert (found["order"], found["alpha"]) == (keys.get("order", "xz"), keys.get("alpha", 1))
    r = textbook(**keys)["r"]
    assert np.atleast_1d(found["r"]) == pytest.approx(r[: np.size(found["r"])], rel=1e-9)
    assert (found["inner_tolerance"] > 0) == ("inner" in keys)


BUGS = {
    "unrelaxed_dual": {"bug": "unrelaxed", "alpha": 1.6},
    "unrescaled_dual": {"bug": "unrescaled", "adaptive": True},
    "stale_Ax": {"bug": "stale", "order": "zx"},
    "wrong_prox": {"bug": "prox", "alpha": 1.5},
    "wrong_data": {"bug": "data"},
}


SLOW_RECORDS = [pytest.param(record, marks=pytest.mark.slow) for record in ("u and r", "-y")]


@pytest.mark.parametrize("record", ["u as y", "no dual", *SLOW_RECORDS])
@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_is_named_and_never_explained_away(bug, record):
    report = detected(record, **BUGS[bug])
    assert (report.exit_code, report.note("diagnosis").data["bug"]) == (1, bug)


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_fails_with_x_alone(bug):
    assert detected("x alone", **BUGS[bug]).status == "fail"


def test_an_inexact_x_step_excuses_no_other_update():
    for record in ("u and r", "-y"):
        assert (
            detected(record, inner=1e-4, bug="prox").note("diagnosis").data["bug"] == "wrong_prox"
        )
    assert "wrong weight of g" in detected("u as y", inner=1e-4).note("detected").text
    assert detected("u as y", inner=3e-2).status == "fail"


def test_the_lines_and_flags_repeat_the_audit(tmp_path):
    np.savez(trace := tmp_path / "run.npz", **RECORDS["u as y"](textbook(alpha=1.6, adaptive=True)))
    repro.save_regime(problem(r=1), regime := tmp_path / "regime.toml")
    code, plain = run_json("audit", regime, "--trace", trace)
    assert (code, plain["diagnosis"]["causes"]["alpha"]) == (1, 1.6)
    found = run_json("audit", regime, "--trace", trace, "--detect")[1]["detected"]
    regime.write_text(regime.read_text().replace("r = 1\n", "\n".join(found["lines"]) + "\n"))
    assert run("audit", regime, "--trace", trace, *found["flags"]).exit_code == 0
    assert 'order = "xz"' in found["lines"]


@pytest.mark.parametrize("save", ["npz", "csv", "ours"])
def test_u_and_rho_and_images_need_no_option(tmp_path, save):
    arrays, path = textbook(adaptive=True), tmp_path / "run.npz"
    images = {key: arrays[key].reshape(-1, 4, 5) for key in "xzu"}
    if save == "npz":
        np.savez(path, **images, rho=arrays["r"])
    elif save == "csv":
        names = [f"{key}{i}" for key in "xzu" for i in range(20)] + ["rho"]
        table = np.column_stack(list(arrays.values()))
        np.savetxt(path := tmp_path / "run.csv", table, delimiter=",", header=",".join(names))
    else:
        repro.save_trace(repro.Trace(**images, rho=arrays["r"]), path)
    assert repro.audit(problem(order="xz"), repro.load_trace(path)).status == "pass"


def test_a_column_r_that_is_no_penalty_is_left_alone():
    arrays = RECORDS["no dual"](textbook(order="zx"))
    report = repro.audit(problem(r=4), repro.Trace(**arrays, r=0.9 ** np.arange(81)))
    assert (report.status, "fits no step" in report.note("remarks").text) == ("pass", True)


@pytest.mark.parametrize("arithmetic", [{}, {"digits": 30}, {"exact": True}])
@pytest.mark.parametrize("order", ["zx", "xz"])
def test_our_solver_runs_these_methods_in_each_arithmetic(order, arithmetic):
    keys = {"order": order, "alpha": 1.6, "r": [1, 2, "1/2", 3], "iterations": 8}
    report = repro.audit(small(g=repro.L1(1), **keys), **arithmetic)
    assert (report.status, report["lemma4"].covered) == ("pass", False)
    theirs = textbook(order, 1.6, adaptive=True)
    ours = repro.solve(problem(**keys | {"r": theirs["r"], "iterations": 80}))
    assert ours.x == pytest.approx(theirs["x"], abs=1e-11)


def test_a_step_that_is_too_long_runs_on_request_and_is_never_covered():
    with pytest.raises(repro.InputError, match="allow_too_long"):
        problem("difference", r=4, M1=repro.Splitting(12))
    regime = problem("difference", r=4, M1=repro.Splitting(12, allow_too_long=True), iterations=30)
    report = repro.audit(loads(dumps(regime), None))
    assert (report.status, report["step.x"].verdict) == ("uncovered", "holds")
    assert "safe for t ≥ r‖A‖² = 15.90" in report.conclusion  # 16·sin²(19π/40)
