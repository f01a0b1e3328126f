"""`prove` on runs whose future is known by hand, and `verify` on edited proofs."""

import json
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer

import repro
from repro import InputError, Regime
from tests.commands import run, run_json


def scalar(g, b, **keys):
    return Regime(
        **{"A": "identity", "h": repro.LeastSquares("identity", [b]), "g": g, "r": 1} | keys
    )


def test_a_quadratic_problem_by_hand():
    # With g = 0 the method is the proximal point method, whose factor is r/(1 + r).
    proof = repro.prove(scalar(repro.Zero(), 2, r=3, iterations=1))
    assert (proof.outcome, proof.step, proof.local_minimum) == ("converges", 1, True)
    assert abs(proof.x[0] - 2) <= proof.radius < 1e-14
    assert 0.75 < proof.factor < 0.775


def test_a_run_that_will_leave_its_piece_is_not_proved_to_stay():
    # z is 0 at first, while y climbs towards b = 3. Past √(2wr) it jumps, and x ends at b.
    regime = scalar(repro.L0(1), 3, r=4, M1=400)
    early, late = (repro.prove(regime.replace(iterations=k)) for k in (1, 3000))
    assert repro.solve(regime.replace(iterations=5)).z.max() == 0
    assert early.outcome == "undecided"
    assert late.x == pytest.approx([3])


@pytest.mark.parametrize("regime", [scalar(repro.L1(1), 1), scalar(repro.L0(1), 2, r=2, y0=[2])])
def test_a_limit_on_a_border_or_at_a_tie_is_undecided(regime):
    proof = repro.prove(regime)
    assert (proof.outcome, proof.more_steps) == ("undecided", False)
    assert "border" in proof.message


def test_a_repelling_point_is_not_proved_though_the_run_rests_on_it():
    regime = Regime(A="identity", h=repro.Cosine(1), g=repro.Zero(), r=4, x0=[0], iterations=50)
    assert "does not attract" in repro.prove(regime).message
    assert repro.prove(regime.replace(x0=[0.1], iterations=300)).x == pytest.approx([np.pi])


def test_a_cycle_by_hand():
    # Here y = −x, so the prox is taken at x + y/r = −x, and z flips at every step.
    regime = scalar(repro.FiniteSet([-1, 1]), 0, r=0.5, x0=[0.3], iterations=40)
    assert repro.solve(regime).z[-4:, 0].tolist() in ([1, -1, 1, -1], [-1, 1, -1, 1])
    proof = repro.prove(regime)
    assert (proof.outcome, proof.period, proof.exit_code) == ("cycles", 2, 1)


def test_a_cycle_that_does_not_attract_is_proved_if_the_start_is_on_it():
    # Algorithm 2 with g = 0 and L = 2r is a gradient step that reflects x.
    proof = repro.prove(
        scalar(repro.Zero(), 0, r=0.5, algorithm=2, order="xz", x0=[1], z0=[1], iterations=10)
    )
    assert (proof.outcome, proof.period) == ("cycles", 2)


def test_a_line_of_limits_holds_no_strict_minimiser():
    h = repro.LeastSquares([[1, 1]], [2])
    proof = repro.prove(Regime(A="identity", h=h, g=repro.Zero(), r=1, x0=[1, 0], iterations=3))
    assert proof.x == pytest.approx([1.5, 0.5])
    assert proof.local_minimum is False


def test_an_image_has_multipliers_that_never_move():
    b = np.kron([[0, 3]], np.ones((4, 2))) + np.random.default_rng(0).normal(0, 0.1, (4, 4))
    h = repro.LeastSquares("identity", b)
    proof = repro.prove(Regime(A=repro.Difference([4, 4]), h=h, g=repro.L0(0.3), r=2, M1=0))
    assert proof.hints.modulo
    assert proof.x == pytest.approx(np.tile(np.repeat([b[:, :2].mean(), b[:, 2:].mean()], 2), 4))


def test_logistic_regression_with_scad_on_the_breast_cancer_data():
    B, labels = load_breast_cancer(return_X_y=True)
    h = repro.Logistic((B - B.mean(axis=0)) / B.std(axis=0), labels)
    proof = repro.prove(Regime(A="identity", h=h, g=repro.SCAD(5), r=30, tolerance=1e-6))
    assert (proof.outcome, proof.local_minimum) == ("converges", True)
    assert (
        repro.SCAD(5).distance(np.where(abs(proof.x) < 1e-12, 0, proof.x), -h.gradient(proof.x))
        < 1e-9
    )


@pytest.mark.parametrize(
    ("regime", "why"),
    [
        (lambda: repro.load("wide"), "metric varies"),
        (lambda: scalar(repro.L1(1, matrix=[1, 1]), 3), "singular values"),
        (lambda: scalar(repro.L1(1), 3, z_step=lambda v, *_: v), "Python code"),
        (lambda: scalar(repro.Zero(), 3, algorithm=2, r=0.01), "diverged"),
        (lambda: scalar(repro.Zero(), 3, h=repro.Cosine(1), r=0.5, x0=[1]), "strongly convex"),
    ],
)
def test_what_is_out_of_scope_says_so(regime, why):
    proof = repro.prove(regime())
    assert (proof.exit_code, proof.more_steps) == (4, False)
    assert why in proof.message


def test_a_large_problem_is_refused_before_it_runs(monkeypatch):
    monkeypatch.setattr("repro.audits.proving.Solver", None)
    with pytest.raises(InputError, match="1,200"):
        repro.prove(Regime(A="identity", h=repro.Power(2), g=repro.L1(1), x0=np.ones(601)))


def test_another_solvers_trace_is_proved_only_if_its_updates_are_right():
    regime = repro.load("diabetes").replace(r=0.7, iterations=60)
    theirs = repro.solve(regime.replace(order="xz"))
    trace = repro.Trace(
        theirs.x.astype("f4"), theirs.z.astype("f4"), u=(theirs.y / 0.7).astype("f4")
    )
    assert "not a run" in repro.prove(regime, trace).message
    proof = repro.prove(regime, trace, detect=True)
    assert (proof.step, proof.regime.order) == (60, "xz")
    assert proof.x == pytest.approx(theirs.x[-1], abs=1e-6)


def test_threads_prove_at_once_and_leave_the_precision_alone():
    before, regime = flint.ctx.prec, repro.load("uncovered")
    with ThreadPoolExecutor(4) as pool:
        assert len({proof.radius for proof in pool.map(repro.prove, [regime] * 8)}) == 1
    assert flint.ctx.prec == before


def test_an_audit_points_to_prove_and_keeps_its_status(tmp_path):
    assert "padmm prove" in run_json("audit", "uncovered")[1]["conclusion"]
    code, report = run_json("audit", "uncovered", "--prove", "--html", tmp_path / "a.html")
    assert (code, report["proof"]["outcome"]) == (3, "converges")
    assert "the exact iteration converges" in (tmp_path / "a.html").read_text()


def restated(document, **claims):
    for key, new in claims.items():
        document["statement"] = [
            line.replace(repr(document[key]), repr(new)) for line in document["statement"]
        ]
        document[key] = new


EDITS = {
    "x": lambda d: d["x"].__setitem__(1, d["x"][1] + 1e-12),
    "radius": lambda d: restated(d, radius=d["radius"] / 100),
    "factor": lambda d: restated(d, factor=d["factor"] - 0.05),
    "minimum": lambda d: d.update(
        local_minimum=False,
        statement=[s.replace("is a strict", "is not a strict") for s in d["statement"]],
    ),
    "step": lambda d: d.update(step=0),
    "statement": lambda d: d["statement"].append("It is a global minimiser."),
    "start": lambda d: d["start"]["x"].__setitem__(0, "1/2"),
    "weight": lambda d: d["problem"].update(regime=d["problem"]["regime"].replace("0.06", "0.07")),
    "r": lambda d: d["problem"].update(regime=d["problem"]["regime"].replace("r = 0.7", "r = 0.1")),
    "piece": lambda d: d["hints"]["pieces"][0].__setitem__(0, 4),
    "no such piece": lambda d: d["hints"]["pieces"][0].__setitem__(0, -1),
    "large": lambda d: d["hints"].update(X=(np.array(d["hints"]["X"]) * 1e9).tolist()),
    "small": lambda d: d["hints"].update(X=(np.array(d["hints"]["X"]) / 2).tolist()),
    "round": lambda d: d["hints"].update(X=(np.eye(20) * 1e-3).tolist()),
    "flat": lambda d: d["hints"].update(X=np.zeros((20, 20)).tolist()),
    "no ellipsoid": lambda d: d["hints"].update(X=None),
    "cycle": lambda d: d["hints"].update(pieces=d["hints"]["pieces"] * 2, boxes=[{}, {}]),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof") / "proof.json"
    repro.save_proof(repro.prove(repro.load("diabetes").replace(r=0.7, iterations=30)), path)
    assert run("verify", path).exit_code == 0
    return path.read_text()


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_proof_is_rejected(saved, edit, tmp_path):
    EDITS[edit](document := json.loads(saved))
    (tmp_path / "p.json").write_text(json.dumps(document))
    code, answer = run_json("verify", tmp_path / "p.json")
    assert (code, answer["valid"]) == (1, False)


@pytest.mark.parametrize(
    "change", [{"format": 3}, {"x": "a"}, {"radius": float("nan")}, {"hints": {}}, {"start": []}]
)
def test_a_damaged_proof_is_bad_input(saved, change, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(json.loads(saved) | change))
    assert run("verify", tmp_path / "p.json").exit_code == 2
