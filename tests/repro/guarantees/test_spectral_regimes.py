"""Spectral certificates, as a user meets them."""

import json
import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

import repro
from repro.guarantees.certificates.spectral.classes import spectral_family
from repro.recipes import fastest_splitting
from repro.reports.advice import parameters
from tests.commands import run, run_json

A = np.array([[1, 0, 0], [0, 3, 0]])  # λ_min = 1 and κ = 9


def wide(**changes):
    keys = {"A": A, "h": repro.Cosine(1), "g": repro.L0("0.1"), "x0": [1, -2, 2], "iterations": 40}
    return repro.Regime(**keys | {"M1": "1.5", "r": "4.1"} | changes)


def split(**changes):
    return wide(**{"rho": F(1, 18), "r": "2.1", "M1": repro.Splitting("18.9")} | changes)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("regime", [wide, split])
def test_an_audit_passes_and_promises_convergence_only_for_bounded_iterates(regime, algorithm):
    report = repro.audit(regime(algorithm=algorithm, M2=repro.Cycle([0, 1])))
    data = report.note("guarantee").data
    assert (report.status, data["kind"], data["certificate"]["format"]) == (
        "pass",
        "certificate",
        2,
    )
    assert not data["promises_convergence"]  # a cosine is not coercive
    coercive = repro.LeastSquares(np.eye(3), [1, 2, 3])
    report = repro.audit(regime(algorithm=algorithm, h=coercive))
    assert report.note("guarantee").data["promises_convergence"]


@pytest.mark.parametrize(
    "changes",
    [
        {"r": "3.99"},
        {"r": [1, "4.1"]},
        {"alpha": "1.1"},
        {"h": repro.Quadratic(np.diag([1, 1, -1]))},
        {"A": np.eye(3)[[0, 0]]},
        {"M1": [["1.5", "1e-30", 0], ["1e-30", "1.5", 0], [0, 0, "1.5"]]},
        {"M1": repro.Cycle(["1.5", repro.Splitting(40)])},
        {"M2": lambda k: k},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_each_hypothesis_is_needed(changes):
    assert not wide(**changes).covered


def test_a_metric_commutes_if_exact_arithmetic_says_so():
    assert wide(M1=["1.5", "1.49", "1.5"]).covered
    turned = {"A": [[3, 4]], "x0": [1, 1], "r": "0.17"}  # A*A = [[9, 12], [12, 16]]
    assert wide(**turned, M1=[["1.409", "0.012"], ["0.012", "1.416"]]).covered
    assert not wide(**turned, M1=["1.409", "1.416"]).covered


def test_the_bounds_of_the_class_are_on_the_safe_side():
    p = spectral_family(split(A=[[1, 1, 0], [0, 1, 2]], M1=repro.Splitting(30)))(F(2))
    # AA* = [[2, 1], [1, 5]], whose characteristic polynomial is positive outside its eigenvalues.
    for bound in (p.lambda_min, p.norm_squared):
        assert 0 < bound**2 - 7 * bound + 9 < 1e-4


@pytest.mark.parametrize(
    ("changes", "caveat"),
    [
        ({"norm_A": 3}, "the declared ‖A‖"),
        ({"lambda_min": 1}, "the declared λ_min(AA*)"),
        ({"A": aslinearoperator(A.astype(float)), "M1": repro.Splitting(19)}, "adjoint"),
    ],
)
def test_what_was_not_computed_reaches_the_headline(changes, caveat):
    report = repro.audit(split(**changes))
    assert report.status == "pass"
    assert caveat in report.conclusion


@pytest.mark.parametrize("kind", ["dense", "sparse", "matrix-free"])
def test_the_weight_on_the_kernel_is_resolved_for_each_kind_of_operator(kind):
    dense = np.diff(np.eye(6), axis=0)
    operator = {"dense": dense, "sparse": "difference", "matrix-free": aslinearoperator(dense)}
    regime = wide(A=operator[kind], x0=np.arange(6), rho="0.5", r="certified")
    certificate = regime.spectral_certificate
    assert certificate.on_kernel != certificate.on_range
    report = repro.audit(regime)
    assert (report.status, report["spectral.descent"].verdict) == ("pass", "holds")
    if kind == "sparse":
        pickle.dumps(report.run.premises.solve_gram)


def test_what_was_covered_keeps_its_kind_and_auto_its_value():
    convex = wide(h=repro.LeastSquares(np.eye(3), [1, 2, 3]), g=repro.L1(1))
    assert [cover.kind for cover in convex.covers] == ["convex"]
    assert convex.replace(r="certified").covers[0].kind == "certificate"
    assert [cover.kind for cover in wide(r=9).covers] == ["certificate"]
    assert wide(r="auto").r == F("36.25")  # C_M′/(2μ1 − L) = 72.5/2
    assert wide(r="certified").r == F("4.001")


def test_the_advice_of_params_and_of_an_uncovered_report_is_covered(tmp_path):
    regime = split(rho=1)
    repro.save_regime(regime, tmp_path / "split.toml")
    choice = run_json("params", tmp_path / "split.toml")[1]["splittings"]["fastest"]
    rho, r, t = (str(choice[name]) for name in ("rho", "r", "t"))
    assert regime.replace(rho=rho, r=r, M1=repro.Splitting(t)).covered
    report = repro.audit(regime)
    assert report.status == "uncovered"
    assert f"ρ = {rho}, r = {r} and t = {t}" in report.conclusion


def test_the_advice_keeps_rho_where_it_can():
    advice = parameters(split(rho="0.01"))
    same = advice.splittings["same_rho"]
    assert not advice.covered
    assert split(rho="0.01", r=same.r, M1=repro.Splitting(same.t)).covered


@pytest.mark.parametrize("operator", [A, "identity", "difference", np.diag([1, 1e4, 3])])
def test_the_recipe_is_covered_and_a_step_longer_by_a_hundredth_is_not(operator):
    chosen = fastest_splitting(wide(A=operator)).regime
    assert chosen.covered
    r, t = chosen.r * F(99, 100), chosen.M1[0].t * F(99, 100)
    assert not chosen.replace(r=r, M1=repro.Splitting(t)).covered


def test_the_recipe_names_what_it_cannot_mend():
    with pytest.raises(repro.InputError, match="surjective"):
        fastest_splitting(repro.load("uncovered"))


@pytest.fixture
def stored(tmp_path):
    path = tmp_path / "c.json"
    options = "--wide", "--kappa", "9", "--rho", "1/18", "--t", "18.9", "--r", "2.1"
    assert run("certify", *options, "--out", path).exit_code == 0
    return path


def test_a_file_verifies_and_covers_its_own_class_only(stored):
    assert run("verify", stored).exit_code == 0
    assert repro.load_certificate(stored, split()).parameters.splitting
    for other, reason in [
        (split(A=np.diag([1, 3.1, 0])[:2], r="2.1", M1=repro.Splitting(21)), "M1 . rA.A"),
        (split(M1="18.9"), "full splitting"),
    ]:
        with pytest.raises(repro.InputError, match=reason):
            repro.load_certificate(stored, other)


@pytest.mark.parametrize(
    ("table", "key", "value", "code"),
    [
        ("parameters", "norm_squared", "12", 1),
        ("parameters", "norm_squared", "8", 1),  # still a proof, but not of the stored statement
        ("parameters", "distance", "1", 1),
        ("parameters", "distance", "1e-20", 1),  # again a proof of another statement
        ("proof", "descent", {"h": "0"}, 1),
        ("proof", "descent", {}, 2),
        ("lyapunov", "history", 1, 2),
        ("lyapunov", "form", [["1", "1"], ["1", "1"]], 2),
    ],
)
def test_an_edited_file_is_refused(stored, table, key, value, code):
    document = json.loads(stored.read_text())
    document[table][key] = value
    stored.write_text(json.dumps(document))
    assert run("verify", stored).exit_code == code


@pytest.mark.parametrize(
    "options", [("--t", "3"), ("--kappa", "0.5"), ("--t", "3", "--kappa", "2", "--mu", "1")]
)
def test_a_wrong_description_names_its_option(options):
    result = run("params", *options)
    assert (result.exit_code, options[0] in result.stderr) == (2, True)


TURNED = A @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
WRITTEN = 19 * np.eye(3) - 2.1 * TURNED.T @ TURNED  # which commutes only up to rounding


@pytest.mark.parametrize(
    ("operator", "M1"),
    [
        (A, ["16.8", 0, "18.9"]),
        (A, repro.Cycle([repro.Splitting(19), ["16.9", "0.1", 19]])),
        (TURNED, WRITTEN),
        (TURNED, WRITTEN.round(5)),
        (csr_array(TURNED), csr_array(WRITTEN)),
    ],
    ids=["diagonal", "mixed", "dense", "typed", "sparse"],
)
def test_a_splitting_is_covered_however_it_is_written(operator, M1):
    regime = split(A=operator, M1=M1)
    report = repro.audit(regime)
    assert (report.status, report["spectral.descent"].verdict) == ("pass", "holds")
    assert ("is within" in report.note("guarantee").text) == (operator is not A)
    assert not regime.replace(rho=1).covered
    assert not regime.replace(r="1.9").covered


def test_the_r_of_a_written_splitting_is_found_and_advised():
    assert split(A=TURNED, M1=WRITTEN, r="certified").r == F("2.1")
    assert "r = 2.1 is covered" in repro.audit(split(A=TURNED, M1=WRITTEN, r=3)).conclusion


def test_a_file_covers_a_written_splitting_only_within_its_distance(tmp_path):
    path = tmp_path / "c.json"
    written, by_kind = split(A=TURNED, M1=WRITTEN), split(A=TURNED, M1=repro.Splitting(19))
    repro.save_certificate(repro.certify(by_kind), path)
    with pytest.raises(repro.InputError, match="distance"):
        repro.load_certificate(path, written)
    repro.save_certificate(repro.certify(written), path)
    assert 0 < repro.load_certificate(path, written).parameters.distance < 1e-11
    assert repro.load_certificate(path, by_kind)


@pytest.mark.parametrize(("rho", "remedy"), [(F(1, 18), '"certified" takes'), (1, "with ρ = ")])
def test_a_splitting_without_r_is_told_what_is_covered(rho, remedy):
    with pytest.raises(repro.InputError, match=remedy):
        repro.audit(split(rho=rho, r="auto"))


def test_with_orthonormal_rows_the_recipe_beats_every_t_that_equals_r():
    """With t = r, M1 is 0 on the range of A*. The closed form then needs r > 2 for every ρ."""
    chosen = fastest_splitting(wide(A=np.eye(3)[:2])).regime
    assert chosen.covered
    assert chosen.r < chosen.M1[0].t < F("1.9")
