"""Proofs by convexity, on problems whose answer is known by hand, and on edited files."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import repro
from repro import Box, LeastSquares, Regime
from tests.commands import run, run_json
from tests.repro.audits.proofs.test_proving import restated, scalar


def border(**keys):
    """|x| + (x − 1)²/2 has its minimum ½ at 0, where y = 1 is the last slope of the kink."""
    return scalar(repro.L1(1), 1, **{"x0": [5], "iterations": 80} | keys)


def test_a_limit_on_a_border():
    proof = repro.prove(border())
    assert (proof.outcome, proof.by, proof.factor) == ("converges", "convexity", 1)
    x = Fraction(proof.x[0])
    assert abs(x) + (x - 1) ** 2 / 2 - Fraction(1, 2) <= proof.gap < 1e-12
    assert abs(x) <= proof.radius < 1e-6
    assert proof.to_json()["factor"] is None


def test_the_gap_of_an_early_stop_is_sharp():
    # The nuclear norm shrinks diag(3, ½) to diag(2, 0), where the objective is 2.625.
    b = np.array([3, 0, 0, 0.5])
    g = repro.L1(1, matrix=[2, 2])
    proof = repro.prove(Regime(A="identity", h=LeastSquares("identity", b), g=g, r=1, iterations=6))
    above = np.linalg.norm(proof.x.reshape(2, 2), "nuc") + ((proof.x - b) ** 2).sum() / 2 - 2.625
    assert 1e-4 < above <= proof.gap < 3 * above
    assert np.linalg.norm(proof.x - [2, 0, 0, 0]) <= proof.radius


def test_a_contraction_has_a_gap_only_if_the_problem_is_convex():
    convex, other = (repro.prove(scalar(g, 4, r=2)) for g in (repro.L1(1), repro.MCP(1)))
    assert convex.by == other.by == "contraction"
    assert convex.gap < 1e-12
    assert other.gap == np.inf


def test_an_equality_is_met_by_a_point_nearby():
    # The least ‖x‖₁ with x₁ + 3x₂ = 1 is at (0, ⅓), which floats do not hold.
    proof = repro.prove(Regime(A=[[1, 3]], h=repro.L1(1), g=Box(1, 1), r=1, M1=repro.Splitting(10)))
    assert abs(Fraction(proof.x[0]) + 3 * Fraction(proof.x[1]) - 1) <= 4 * proof.feasible_within
    assert 0 < proof.feasible_within < 1e-13
    assert (proof.gap < 1e-9, proof.radius, proof.local_minimum) == (True, np.inf, None)
    assert "only to rounding" in proof.statement[-1]


def test_an_image_stays_sparse_in_the_proof_and_its_file(tmp_path):
    image = np.kron([[0, 1]], np.ones((50, 25))) + np.random.default_rng(0).normal(0, 0.1, (50, 50))
    g, h = repro.L1(0.1, groups="pixels"), LeastSquares("identity", image)
    regime = Regime(A=repro.Difference([50, 50]), h=h, g=g, r=5, M1=0, iterations=60)
    proof = repro.prove(regime)
    assert proof.gap < 0.05
    repro.save_proof(proof, tmp_path / "p.json")
    assert (tmp_path / "p.json").stat().st_size < 3 * len(json.dumps(image.tolist()))
    assert repro.load_proof(tmp_path / "p.json", regime).gap == proof.gap
    with pytest.raises(repro.InputError, match="of A is"):
        repro.load_proof(
            tmp_path / "p.json",
            regime.replace(A=-regime.A.explicit, g=repro.L1(0.1, groups=regime.A.pixels)),
        )


def many(**keys):
    """Too large for a contraction."""
    return Regime(**{"A": "identity", "x0": np.ones(700), "r": 1, "iterations": 20} | keys)


CURVED = {"h": repro.Power(2), "g": repro.L1(1)}
ONE_ROW = sparse.eye_array(1, 1300, format="csr")


@pytest.mark.parametrize(
    ("regime", "why"),
    [
        (lambda: many(**CURVED, rho=1.6181), "ρ < "),
        (lambda: many(**CURVED, rho=1.1, alpha=1.1), "α = 1"),
        (lambda: many(**CURVED, algorithm=2, M1=0.5), "M1 ≻"),
        (lambda: many(**CURVED, M1=repro.Splitting("0.99999999999999999999")), "semidefinite"),
        (lambda: many(A=ONE_ROW, h=repro.Zero(), g=Box(0), M1=0, x0=None), "one solution"),
        (lambda: many(h=repro.Linear(2), g=repro.L1(1)), "minimiser"),
        (lambda: many(h=repro.Logistic("identity", np.ones(700)), g=repro.Zero()), "minimiser"),
        (lambda: many(h=Box(0, 1), g=Box(2, 3)), "constraints"),
        # The ball touches the half-space at one point, where there is no multiplier.
        (lambda: many(h=repro.Ball(1), g=Box([1, -9]), x0=None), "constraints"),
    ],
)
def test_a_missing_hypothesis_is_named(regime, why):
    proof = repro.prove(regime())
    assert proof.outcome == "undecided"
    assert why in proof.message


def test_an_audit_takes_a_proof_without_a_factor(tmp_path):
    repro.save_regime(border(iterations=60), tmp_path / "r.toml")
    code, report = run_json("audit", tmp_path / "r.toml", "--prove", "--html", tmp_path / "a.html")
    assert (code, report["proof"]["by"], report["proof"]["factor"]) == (0, "convexity", None)
    assert "above the minimum" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.slow
def test_tune_takes_a_proof_without_a_factor():
    best = repro.tune(border(tolerance=1e-3, iterations=12), workers=1).best
    assert (best.outcome, best.to_json()["outcome"]) == ("converges", "converges")


def rewritten(document, before, after):
    assert before in document["problem"]["regime"]
    document["problem"]["regime"] = document["problem"]["regime"].replace(before, after)


def with_rho(document):
    rewritten(document, "rho = 1", "rho = 1.7")
    document["statement"][1] = document["statement"][1].replace("ρ = 1,", "ρ = 1.7,")


def with_l0(document):
    rewritten(document, '"l1"', '"l0"')
    document["statement"][0] = document["statement"][0].replace("g is l1", "g is l0")


EDITS = {
    "gap is not": lambda d: restated(d, gap=d["gap"] / 100),
    "radius is not": lambda d: restated(d, radius=d["radius"] / 100),
    "not seen to hold": lambda d: d.update(x=[1e-3]),
    "size of this problem": lambda d: d.update(x=[0.0, 0.0]),
    "inside the domain": lambda d: d["dual"].update(y=[None, [1.001]]),
    "sizes of this problem": lambda d: d["dual"].update(w=[1.0]),
    "not that of its numbers": lambda d: d["statement"].append("It converges linearly."),
    "ρ < ": with_rho,
    "not convex": with_l0,
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof") / "proof.json"
    repro.save_proof(repro.prove(border()), path)
    assert run("verify", path).exit_code == 0
    return path.read_text("utf-8")


@pytest.mark.parametrize("why", EDITS)
def test_an_edited_proof_is_rejected(saved, why, tmp_path):
    document = json.loads(saved)
    EDITS[why](document)
    (tmp_path / "p.json").write_text(json.dumps(document))
    code, answer = run_json("verify", tmp_path / "p.json")
    assert code == 1
    assert why in answer["message"]


@pytest.mark.parametrize(
    "change", [{"factor": 0.5}, {"gap": None}, {"by": "contraction"}, {"dual": None}, {"format": 1}]
)
def test_a_damaged_proof_is_bad_input(saved, change, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(saved) | change))
    assert run("verify", tmp_path / "p.json").exit_code == 2
