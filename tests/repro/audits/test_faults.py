"""Inputs that once got a wrong verdict or a misleading report, each with its right value."""

import signal
import warnings
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import repro
from repro.files import traces
from repro.files.arrays import read_array
from repro.recipes import fastest_splitting
from tests.commands import run, run_json
from tests.instances import scalar, small, violated
from tests.repro.audits.traces.solver import admm, lasso, printed, soft
from theorems import claim


def denoising(b, g, **keys):
    return repro.Regime(**{"A": "identity", "h": repro.LeastSquares("identity", b), "g": g} | keys)


def arrays(trace):
    return {key: getattr(trace, key) for key in "xzy"}


def saved(regime, folder):
    repro.save_regime(regime, path := folder / "regime.toml")
    return path


def noisy_steps(n):
    return np.repeat([0.0, 4, -2, 3], n // 4) + np.random.default_rng(0).normal(size=n) / 4


def blamed(report):
    return [o.id for o in report.claims if o.contradicts and o.claim.needs]


# Size


@pytest.mark.parametrize("n", [200, 201])
def test_an_indefinite_sparse_metric_is_refused(n):
    M2 = sparse.diags_array([1e4, -1.4, *[0] * (n - 2)])
    with pytest.raises(repro.InputError, match="positive semidefinite"):
        denoising(np.ones(n), repro.L1(0.1), r=2, M2=M2)


def test_our_own_estimate_refutes_a_declared_L():
    h = repro.LeastSquares(sparse.diags_array([100.0, *[1] * 200]), np.ones(201))
    report = repro.audit(repro.Regime(A="identity", h=h, g=repro.L1(0.1), L=1, r=9, iterations=9))
    assert report.status != "pass"
    assert not report.assumptions["smooth"].holds


@pytest.mark.parametrize("n", [500, 501])
def test_a_zero_row_refutes_a_declared_lambda_min(n):
    with pytest.raises(repro.InputError, match="lambda_min"):
        denoising(np.ones(n), repro.L1(1), A=np.diag([0.0, *[1] * (n - 1)]), lambda_min=0.9)


# Facts


def test_the_curvature_of_a_cauchy_loss_refutes_L():
    h = repro.Cauchy([[1], [1]], [0, 0.01])
    report = repro.audit(scalar(h=h, g=repro.Zero(), x0=[1000], L=0.01))
    assert report.status != "pass"
    assert "L ≥ 3.99" in report.assumptions["smooth"].remedy


def test_a_trace_refutes_a_declared_convexity():
    h = repro.CustomLoss(
        value=lambda x: np.cos(x).sum(),
        gradient=lambda x: -np.sin(x),
        L=1,
        convex=True,
        bounded_below=True,
    )
    report = repro.audit(scalar(h=h, g=repro.Zero(), r=1.2, x0=[0.5], iterations=100))
    assert (report.status, report["convexity"].verdict) == ("fail", "violated")
    assert (report.note("guarantee").data["kind"], blamed(report)) == ("none", [])


def test_a_negative_eigenvalue_below_float64_is_still_negative():
    h = repro.Quadratic([[1, 0], [0, "-1e-400"]])
    report = repro.audit(small(A="identity", h=h, x0=[1, 1], iterations=3), exact=True)
    assert not report.assumptions["bounded_below"].holds


def test_no_prox_at_all_does_not_pass_below_the_noise():
    regime = denoising(noisy_steps(400), repro.L1(0.5), A="difference")
    trace = repro.solve(regime.replace(g=repro.Zero()))
    single = {key: v.astype(np.float32) for key, v in arrays(trace).items()}
    assert repro.audit(regime, repro.Trace(**single)).status == "inconclusive"


# A user's own g or h


def test_staying_put_beats_a_prox_that_keeps_the_wrong_entry():
    g = repro.CustomPenalty(
        value=lambda z: 0 if np.count_nonzero(z) <= 1 else np.inf,
        prox=lambda v, step: v * (np.arange(2) == abs(v).argmin()),
        bounded_below=True,
    )
    report = repro.audit(denoising([3, 1], g, r=5, iterations=30))
    assert (report["step.z"].verdict, blamed(report)) == ("violated", [])


@pytest.mark.parametrize(("weight", "residual"), [(0.9, 0.1), (1.05, 0.05)])
def test_a_wrong_weight_in_the_prox_of_a_norm(weight, residual):
    def prox(v, step):
        return v * max(0, 1 - weight * step / (np.linalg.norm(v) or 1))

    g = repro.CustomPenalty(value=np.linalg.norm, prox=prox, bounded_below=True)
    report = repro.audit(denoising([3, -2, 1], g, iterations=200))
    assert (report["step.z"].verdict, blamed(report)) == ("violated", [])
    assert report.solution.kkt_residual == pytest.approx(residual, rel=1e-2)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize(
    ("value", "gradient"),
    [(lambda x: np.log(np.cosh(x)).sum(), np.tanh), (lambda x: (1 - np.cos(x)).sum(), np.sin)],
    ids=["log cosh", "1 - cos"],
)
def test_a_formula_that_cancels_passes_with_every_step(value, gradient, algorithm):
    h = repro.CustomLoss(value=value, gradient=gradient, L=1, bounded_below=True)
    regime = small(A="identity", h=h, g=repro.L1(0.5), x0=[3, -1], algorithm=algorithm)
    report = repro.audit(regime.replace(iterations=1000))
    assert (report.status, report.iterations) == ("pass", 1000)


def test_h_is_not_probed_outside_its_domain():
    c = np.array([3.0, 2, 7, 1])
    h = repro.CustomLoss(
        value=lambda x: (x - c * np.log(x)).sum(), gradient=lambda x: 1 - c / x, L=20
    )
    regime = small(A="identity", h=h, g=repro.L1(0.5), r=100, x0=[1] * 4, iterations=5000)
    assert repro.solve(regime).x[-1] == pytest.approx(c / 1.5, rel=1e-6)


def test_threads_audit_at_once_with_any_digits():
    h = repro.CustomLoss(
        value=lambda x: sum(mpmath.log(mpmath.cosh(t - 1)) for t in x),
        gradient=lambda x: np.array([mpmath.tanh(t - 1) for t in x]),
        L=1,
        bounded_below=True,
        multiprecision=True,
    )
    regime = small(A="identity", h=h, g=repro.Log(1, 1), x0=[3, -1], algorithm=2, iterations=9)

    def audit(digits):
        report = repro.audit(regime, digits=digits)
        return report.status, list(report.solution.x)

    alone = {digits: audit(digits) for digits in (20, 60)}
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(audit, [20, 60] * 4)) == [alone[20], alone[60]] * 4
    assert (alone[20][0], alone[60][0], mpmath.mp.dps) == ("pass", "pass", 15)


# Right solvers


@pytest.mark.parametrize("seed", range(20))
def test_a_cached_inverse_passes(seed):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(2, 5)), random.normal(size=5)
    regime = denoising(b, repro.L1(0.7), A=A, rho=1.9)
    r, mu = float(regime.r), float(regime.M1[0])
    inverse, rows = (
        np.linalg.inv((1 + mu) * np.eye(5) + r * A.T @ A),
        [(0 * b, [0, 0], np.zeros(2))],
    )
    for _ in range(100):
        x, _, y = rows[-1]
        z = soft(A @ x + y / r, 1 / r)
        x = inverse @ (b + mu * x + A.T @ (r * z - y))
        rows.append((x, z, y + 1.9 * r * (A @ x - z)))
    report = repro.audit(regime, repro.Trace(*zip(*rows, strict=True)))
    assert (report.status, violated(report)) == ("pass", [])


def test_a_small_sphere_in_fixed_decimals_passes():
    regime = denoising([3, -2, 1], repro.Sphere(0.1), x0=[1, 2, 3])
    trace = repro.Trace(**printed(arrays(repro.solve(regime)), "%.6f"))
    assert repro.audit(regime, trace).status == "pass"


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_right_trace_that_overflows_diverges(dtype):
    r, rows = dtype(0.25), [np.zeros(3, dtype)]
    with np.errstate(all="ignore"):
        for _ in range(300):
            x, _, y = rows[-1]
            z = np.sign(x + y / r) * max(abs(x + y / r) - 1 / r, 0)
            x = z - (x - 3 + y) / r
            rows.append(np.array([x, z, y + r * (x - z)], dtype))
    regime = denoising([3], repro.L1(1), algorithm=2, r=0.25)
    report = repro.audit(regime, repro.Trace(*np.array(rows).T))
    assert (report.status, report.arrival.kind) == ("uncovered", "diverged")
    assert "diverges" in report.conclusion


def test_a_longer_trace_keeps_the_automatic_r():
    regime = lasso(r="auto", M1=lambda k: k / 10, iterations=5)
    trace = repro.solve(regime.replace(r=regime.r, iterations=40))
    report = repro.audit(regime, repro.Trace(**arrays(trace)))
    assert report.regime.r == regime.r
    assert {report[f"step.{name}"].verdict for name in "xzy"} == {"holds"}


def test_no_figure_rests_on_a_y_from_a_failed_model():
    trace = admm(3000, r=5, rho=1.5)
    report = repro.audit(lasso(r=5), repro.Trace(trace["x"], trace["z"]))
    assert (report.solution.kkt_residual, report.rate["kind"]) == (None, "undetermined")
    assert not [o.id for o in report.claims if "KKT residual" in o.message]


# Reports


def total_variation(**keys):
    return denoising(noisy_steps(200), repro.L1(0.5), A="difference", **keys)


def test_a_missed_tolerance_is_in_the_headline_and_in_solve(tmp_path):
    path = saved(total_variation(tolerance=1e-6, iterations=5000), tmp_path)
    code, report = run_json("audit", path)
    assert (code, report["arrival"]["kind"] in ("missed", "stalled")) == (0, True)
    assert "missed its tolerance" in report["conclusion"]
    assert "missed its tolerance" in run("solve", path, "--out", tmp_path / "run.npz").stdout


@pytest.mark.parametrize(
    ("kind", "regime"),
    [
        ("reached", lambda: lasso(r=3, tolerance=1e-6)),
        ("reached", lambda: lasso(r=3)),
        ("missed", lambda: lasso(tolerance=1e-9, iterations=50)),
        ("unfinished", lambda: lasso(iterations=50)),
        ("stalled", lambda: scalar(h=repro.Cosine(1), r=1.5, x0=[1], y0=[1], iterations=200)),
        ("diverged", lambda: scalar(algorithm=2, r=0.25, x0=[1], iterations=40)),
        ("stopped", lambda: scalar(h=repro.Quadratic([[-2]]), r=1, x0=[1])),
    ],
)
def test_each_way_to_end(kind, regime):
    report = repro.audit(regime(), explain=False)
    assert report.to_json()["arrival"]["kind"] == kind
    assert report.conclusion.endswith(report.arrival.message)


def test_each_remedy_stands_with_its_own_part():
    report = repro.audit(total_variation(r=2, M1=0, iterations=9), explain=False)
    assert "needs r ≥" in report.assumptions["eq14"].remedy
    assert "kernel" in report.assumptions["eq15"].remedy
    assert "padmm params" not in report.conclusion


def test_no_rate_contradicts_a_residual_that_does_not_fall():
    report = repro.audit(denoising([3, -2], repro.L1(1), A=np.diag([1, 1e-6]), iterations=100))
    assert (report.rate["kind"], report.arrival.kind) == ("undetermined", "stalled")
    assert all(o.verdict != "consistent" for o in report.claims if o.id.startswith("theorem1"))


def test_rho_meant_as_the_penalty_gets_a_hint():
    with pytest.raises(repro.InputError, match="other libraries call rho"):
        small(rho=10)
    assert "other libraries call rho" in repro.audit(small(rho=0.1)).note("remarks").text
    assert not small(rho=0.1, r="auto").remarks


def test_an_irrational_loss_has_no_exact_run(tmp_path):
    regime = scalar(h=repro.Cauchy([[1]], [1]), algorithm=2)
    assert run("audit", saved(regime, tmp_path), "--exact").exit_code == 2


# Ctrl-C and global state


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def test_the_write_finishes_whatever_is_pressed(tmp_path, monkeypatch, ctrl_c):
    def savez(*arguments, real=np.savez, **members):
        ctrl_c(), ctrl_c()
        real(*arguments, **members)

    monkeypatch.setattr(traces.np, "savez", savez)
    assert run("solve", saved(small(), tmp_path), "--out", tmp_path / "run.npz").exit_code == 130
    assert repro.load_trace(tmp_path / "run.npz").iterations == 40


def test_ctrl_c_during_the_checks_leaves_a_report(tmp_path, monkeypatch, ctrl_c):
    def check(self, run, real=claim.Claim.check):
        if self.id == "step.x":
            ctrl_c()
        return real(self, run)

    monkeypatch.setattr(claim.Claim, "check", check)
    monkeypatch.setattr("repro.errors.interruption.GRACE_SECONDS", -1)
    code, report = run_json("audit", saved(small(iterations=5), tmp_path), "--exact")
    messages = {claim["id"]: claim["message"] for claim in report["claims"]}
    assert (code, report["iterations"], report["status"]) == (130, 5, "pass")
    assert "interrupted" in messages["lemma5.i"]


def test_reading_touches_no_warnings_filter(tmp_path, monkeypatch):
    savemat(path := tmp_path / "B.mat", {"B": np.eye(2)})
    monkeypatch.delattr(warnings, "catch_warnings")
    found = read_array(path).floats.tolist()
    monkeypatch.undo()
    assert found == [[1, 0], [0, 1]]


@pytest.mark.parametrize("r", [1, 4, 50])
def test_no_r_is_advised_where_a_function_has_no_lower_bound(r):
    keys = {"A": "identity", "h": repro.Cosine(), "r": r, "iterations": 5}
    conclusion = repro.audit(repro.Regime(g=repro.Linear([2, 2]), **keys)).conclusion
    assert "“g and h are bounded below”, which no r can bring about" in conclusion


def test_a_wrong_prox_of_h_does_not_reach_a_solution():
    def prox(v, step):
        return v - np.clip(v, -0.9 * step, 0.9 * step)

    h = repro.CustomPenalty(value=lambda x: abs(x).sum(), prox=prox, convex=True, finite=True)
    g = repro.QuadraticPenalty(1, [3])
    report = repro.audit(repro.Regime(A="identity", h=h, g=g, r=1, iterations=60), explain=False)
    assert report.status == "fail"
    assert report.solution.kkt_residual == pytest.approx(0.1, rel=1e-3)  # x = 2.1, and not 2


def test_no_proof_is_suggested_for_a_nonsmooth_h_outside_the_convex_theorem():
    regime = repro.Regime(A="identity", h=repro.L1(), g=repro.Ball(), offset=[2, 1], r=1)
    for changes in ({"rho": 1.9}, {"g": repro.Sphere()}):
        report = repro.audit(regime.replace(iterations=5, **changes), explain=False)
        assert report.status == "uncovered"
        assert "padmm prove" not in report.conclusion
    with pytest.raises(repro.InputError, match="needs a smooth h"):
        fastest_splitting(regime)


@pytest.mark.parametrize("far", [1e9, 1e20, 1e30])
def test_a_far_bound_does_not_hinder_a_proof(far):
    equations = repro.Affine([[1, 1, 1, 0], [1, 3, 0, 1]], [4, 6])
    box = repro.Box([-far, 0, 0, 0], far)
    terms = [repro.Term("identity", equations), repro.Term("identity", box)]
    h = repro.Linear([-1, -2, 0, 0])
    proof = repro.prove(repro.Regime(h=h, terms=terms, r=1, iterations=300))
    assert h.value(proof.x) + 5 <= proof.gap + 1e-12 < 0.01  # the minimum is at (3, 1, 0, 0)
