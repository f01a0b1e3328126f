import math

import pytest

import repro
from repro.reports.advice import regime_of_class
from tests.commands import run, run_json
from tests.instances import small


def least(**description):
    return float(repro.least_certificate(regime_of_class(**description)).parameters.r)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("rho", [0.1, 0.5, 1, 1.5, 1.9])
def test_classical_admm_is_certified_down_to_where_it_fails(algorithm, rho):
    """Runs fail below 2/(2 − ρ), and for ρ < 1 below the root of r(r − 1) = 2/ρ."""
    sharp = 2 / (2 - rho) if rho >= 1 else (1 + math.sqrt(1 + 8 / rho)) / 2
    assert sharp < least(algorithm=algorithm, rho=rho, mu=0) < sharp * 1.002


@pytest.mark.parametrize(
    ("description", "known"),
    [
        ({"rho": 1.5, "mu": 1.5}, 12),
        ({"rho": 0.5, "mu": 1.5, "wide": True}, 2.84),
        ({"rho": 1, "mu": 1.5, "wide": True, "algorithm": 2}, 8),
        ({"convex": True}, 1),
        ({"convex": True, "algorithm": 2}, 2),
    ],
)
def test_other_classes_reach_their_known_thresholds(description, known):
    assert least(**description) < known * 1.002


@pytest.mark.parametrize(("L", "lambda_min"), [(1e-8, 1e4), (3e7, 1e-3)])
def test_the_threshold_scales(L, lambda_min):
    assert 2 < least(L=L, lambda_min=lambda_min, mu=0) * lambda_min / L < 2.004


def test_an_audit_below_the_papers_r_passes_and_says_what_carries_over():
    regime = small(M1=repro.Cycle([10, [10, 11, 12]]), r="certified")
    report = repro.audit(regime)
    assert (report.status, regime.assumptions.assumption1) == ("pass", False)
    assert "Theorem 14" in " ".join(report.note("guarantee").data["does_not_carry_over"])
    assert not report["lemma4"].covered
    assert report["certificate.descent"].verdict == "holds"


def test_a_certificate_replaces_nothing_but_14_and_15():
    with pytest.raises(repro.Undefined, match="surjective"):
        repro.certify(repro.load("uncovered"))
    unbounded = small(A="identity", h=repro.Quadratic([[1, 0, 0], [0, 1, 0], [0, 0, -1]]), r=3)
    assert repro.audit(unbounded).status == "uncovered"


def test_none_found_is_exit_3_with_the_least_r():
    code, document = run_json("certify", "--rho", "1.9", "--r", "19.9")
    assert (code, document["r_min"]) == (3, pytest.approx(20, rel=1e-9))


def test_a_failing_class_is_kept_apart_from_a_run_that_converges(tmp_path):
    path, witness = tmp_path / "low.toml", tmp_path / "witness.toml"
    repro.save_regime(repro.load("diabetes").replace(r=2, iterations=300), path)
    result = run("audit", path, "--witness", witness)
    text = " ".join(result.stdout.split())
    assert result.exit_code == 3
    assert "not of your problem. Your own run" in text
    assert repro.audit(repro.load(witness)).solution.kkt_residual > 0.01
