"""Traces of a solver that shares no code with padmm: correct, coarse, and wrong."""

import numpy as np
import pytest

import repro
from tests.instances import violated
from tests.repro.audits.traces.solver import admm, lasso, printed, soft, without_y


def audit(arrays, regime=None, **options):
    return repro.audit(regime or lasso(), repro.Trace(**arrays, **options))


def single(arrays):
    return {key: values.astype(np.float32) for key, values in arrays.items()}


@pytest.mark.parametrize("steps", [30, 3000])
@pytest.mark.parametrize(
    ("save", "precision"),
    [
        (dict, "float64"),
        (single, "float32"),
        (lambda arrays: printed(arrays, "%.6g"), "6 significant digits"),
        (lambda arrays: printed(arrays, "%.6f"), "6 decimals"),
    ],
)
@pytest.mark.parametrize("hide", [dict, without_y])
def test_a_correct_run_passes_at_its_own_precision(save, precision, hide, steps):
    report = audit(hide(save(admm(steps))))
    assert (report.status, violated(report)) == ("pass", [])
    assert precision in report.note("resolution").text
    assert report["step.y"].verdict == ("holds" if hide is dict else "not_applicable")


def test_a_solver_that_computes_in_float32_passes():
    assert audit(admm(dtype=np.float32)).status == "pass"


@pytest.mark.parametrize("save", [single, lambda arrays: printed(arrays, "%.6g")])
@pytest.mark.parametrize("hide", [dict, without_y])
def test_a_coarse_trace_still_shows_a_fault(save, hide):
    arrays = admm()
    arrays["x"][12, 0] += 0.01
    assert audit(hide(save(arrays))).note("diagnosis").data["k"] == 11


def dual(factor):
    arrays = admm()
    return arrays | {"y": arrays["y"] * factor}


@pytest.mark.parametrize(
    ("arrays", "causes"),
    [
        (dual(1 / 130), {"scaled_dual": True}),
        (dual(-1), {"opposite_sign": True}),
        (dual(-1 / 130), {"scaled_dual": True, "opposite_sign": True}),
        (admm(x_first=True), {"x_first": True}),
        (admm(r=200), {"r": 200}),
        (admm(rho=1.25), {"rho": 1.25}),
        (admm(r=77, rho=0.5), {"r": 77, "rho": 0.5}),
        (admm(linearized=True), {"algorithm": 2}),
        (without_y(admm(r=200)), {"r": 200}),
        (single(admm(rho=1.25)), {"rho": 1.25}),
        (admm(prox=lambda v, step: soft(v, 2 * step)), {}),
    ],
)
def test_the_cause_is_named_and_the_paper_is_not_blamed(arrays, causes):
    report = audit(arrays)
    assert (report.status, report.note("diagnosis").data["causes"]) == ("fail", causes)
    assert all(o.id.startswith("step.") for o in report.claims if o.contradicts)


def test_a_convention_is_an_option():
    assert audit(dual(-1 / 130), scaled_dual=True, opposite_sign=True).status == "pass"
    assert "leave out" in audit(admm(), scaled_dual=True).note("diagnosis").text


def test_inexact_inner_solves_pass_only_with_their_tolerance():
    noise = np.random.default_rng(0)
    arrays = admm(solve=lambda M, b: np.linalg.solve(M, b * noise.normal(1, 1e-7, 3)))
    assert "--inner-tolerance" in audit(arrays).note("diagnosis").text
    assert audit(arrays, inner_tolerance=1e-6).status == "pass"
    assert audit(admm(r=140), inner_tolerance=1e-6).status == "fail"


def test_the_start_and_the_length_come_from_the_trace():
    report = audit(admm(45, y0=[1, 2, 3]), lasso(x0=[0, 0, 0], iterations=5))
    assert (report.status, report.iterations) == ("pass", 45)


def test_a_missing_y_is_rebuilt_from_the_regimes_y0():
    arrays = without_y(admm(y0=[1, 2, 3]))
    assert audit(arrays, lasso(y0=[1, 2, 3])).status == "pass"
    assert audit(arrays).status == "fail"
