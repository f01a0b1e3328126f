"""`prove` on runs whose future is known by hand, and `verify` on edited proofs."""

import json
from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer

import repro
from repro import InputError, Regime
from repro.regimes.rational import rational_problem
from tests.commands import run, run_json
from tests.runs_to_prove import continued
from theorems.guarantees.runs.balls import balls, enclose, rigorous
from theorems.guarantees.runs.proof import Orbit, check_orbit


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


def test_no_r_is_advised_on_a_border_that_no_r_moves():
    # The limit is x = 0 with y = −1, which is the slope of MCP at its kink, whatever r is.
    proof = repro.prove(scalar(repro.MCP(1), 1, r=2))
    assert (proof.outcome, proof.more_steps) == ("undecided", False)
    assert "border" in proof.message
    assert " r " not in proof.message


def test_the_r_that_is_advised_at_a_tie_works():
    regime = scalar(repro.L0(1), 2, r=2, y0=[2])
    proof = repro.prove(regime)
    assert (proof.outcome, proof.more_steps) == ("undecided", False)
    assert "or at a tie; from this point, r = 4 is proved to converge" in proof.message
    assert repro.prove(regime.replace(r=4)).outcome == "converges"


@pytest.mark.parametrize(
    ("given", "remedy", "mended"),
    [
        # The Hessian of 3·cos x is at least −3, and that of the penalty term is 4r.
        ({"A": [[2]], "r": 0.5}, "r = 0.751 or more would", {"r": 0.751}),
        (
            {"A": [[1, 1]], "r": 9, "M1": 1},
            "r does not mend that, but adding 2.01·Id",
            {"M1": 3.01},
        ),
        (
            {"A": [[1]], "r": 1, "M1": repro.Splitting(2)},
            "t by 1.01",
            {"M1": repro.Splitting(3.01)},
        ),
    ],
)
def test_an_x_step_that_is_not_convex_gets_its_remedy_before_any_run(given, remedy, mended):
    regime = Regime(h=repro.Cosine(3), g=repro.L0(1), iterations=9, **{"M1": 0} | given)
    steps = []
    assert remedy in repro.prove(regime, progress=lambda *done: steps.append(done)).message
    assert not steps
    assert "strongly convex" not in repro.prove(regime.replace(**mended)).message


def large_mcp(**keys):
    random = np.random.default_rng(0)
    h = repro.LeastSquares(random.normal(size=(90, 60)) / 9, random.normal(size=90))
    return Regime(
        **{"A": "identity", "h": h, "g": repro.MCP(0.3), "r": 2, "tolerance": 1e-9} | keys
    )


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"A": repro.Difference([6, 10]), "g": repro.L1(1, groups="pixels"), "M1": 0, "r": 50},
        {"A": repro.Difference([6, 10]), "g": repro.L0(0.5), "order": "xz", "alpha": 1.3, "M1": 0},
    ],
)
@pytest.mark.slow
def test_floats_and_balls_prove_the_same_of_a_large_step(keys):
    proof = repro.prove(large_mcp(**keys))
    assert proof.radius < 1e-12
    problem = rational_problem(proof.regime)
    orbit = Orbit(problem, proof.start, proof.hints.pieces, proof.hints.modulo)
    with rigorous():
        quick, slow = (check_orbit(orbit, proof.hints, kind) for kind in (enclose, balls))
    assert float(quick.factor) == pytest.approx(float(slow.factor), abs=1e-6)
    later = repro.solve(continued(proof, iterations=6000, tolerance=None))
    assert np.linalg.norm(later.x[-1] - proof.x) < 1e-10


def test_the_proof_reports_its_stages_and_survives_an_interruption():
    regime, before, calls = large_mcp(), flint.ctx.prec, []

    def interrupt(done, total):
        calls.append((done, total))
        if (done, total) == (3, 8):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        repro.prove(regime, progress=interrupt)
    assert calls[-3:] == [(1, 8), (2, 8), (3, 8)]
    assert flint.ctx.prec == before
    assert repro.prove(regime).outcome == "converges"


@pytest.mark.parametrize("order", ["zx", "xz"])
def test_an_offset_moves_the_limit(order):
    # ℓ0(x − 5) + (x − 5.5)²/2 has a local minimum at its kink.
    proof = repro.prove(scalar(repro.L0(1), 5.5, offset=[5], r=4, x0=[5], order=order, alpha=1.2))
    assert (proof.by, proof.x.tolist()) == ("contraction", [5])


def test_terms_and_a_penalty_as_h_contract():
    # With Huber's h of slope x, the second term pulls x to 0.4/2, and ℓ0 is flat there.
    terms = [repro.Term([[1]], repro.L0(1), [7]), repro.Term([[1]], repro.QuadraticPenalty(1, 0.4))]
    proof = repro.prove(Regime(h=repro.HuberPenalty(), terms=terms, r=2))
    assert proof.by == "contraction"
    assert proof.x == pytest.approx([0.2])


def test_a_repelling_point_is_not_proved_though_the_run_rests_on_it():
    regime = Regime(A="identity", h=repro.Cosine(1), g=repro.Zero(), r=4, x0=[0], iterations=50)
    message = repro.prove(regime).message
    assert "does not attract" in message
    assert " r " not in message  # it is a maximum, which repels at every r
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


@pytest.mark.slow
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
        (lambda: scalar(repro.L0(1, matrix=[1, 1]), 3), "singular values"),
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
        repro.prove(Regime(A="identity", h=repro.Power(2), g=repro.L0(1), x0=np.ones(601)))
    with pytest.raises(InputError, match="1,000,000"):
        repro.prove(Regime(A="identity", h=repro.Power(2), g=repro.L1(1), x0=np.ones(500_001)))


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
