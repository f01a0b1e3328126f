import json
from fractions import Fraction

import numpy as np
import pytest

import repro
from tests.instances import PENALTIES, SQUARE, B, b, edited, scalar, small, violated
from theorems.claims import CLAIMS
from theorems.coverage import STEPS
from theorems.quantities import measurements
from theorems.quantities.rounding import Precision


@pytest.mark.parametrize("g", PENALTIES, ids=lambda g: g.kind)
@pytest.mark.parametrize(("algorithm", "rho"), [(1, 1), (2, "0.7"), (1, "1.2")])
@pytest.mark.slow
def test_a_run_far_past_convergence_raises_no_alarm(g, algorithm, rho):
    h = repro.LeastSquares("identity", [3, -2, 1])
    report = repro.audit(
        small(A="identity", h=h, g=g, algorithm=algorithm, rho=rho, iterations=4000)
    )
    assert report.solution.kkt_residual < 1e-12
    assert (report.status, violated(report)) == ("pass", [])
    assert 0 < report["lemma4"].resolved < 2000


def scaled(scale, **changes):
    h = repro.Quadratic(np.array(B).T @ np.array(B) * scale, -np.array(B).T @ np.array(b) * scale)
    keys = {"g": repro.CappedL1(scale, 1), "r": 400 * scale, "M1": 12 * scale, "M2": scale}
    return small(h=h, iterations=3000, **keys | changes)


@pytest.mark.parametrize("scale", [1e-8, 1.0, 1e8])
@pytest.mark.parametrize("k", [1, 7, 2900])
@pytest.mark.parametrize("name", "xzy")
def test_an_error_of_1e_7_in_one_step_is_caught_at_any_scale(name, k, scale):
    regime = scaled(scale).replace(iterations=k + 100)
    trace = repro.solve(regime)
    assert repro.audit(regime, trace).status == "pass"
    faulty = edited(trace, name, k, 1e-7 * (scale if name == "y" else 1))
    is_unscaled = scale == 1  # a diagnosis takes long, so only this scale gets one
    report = repro.audit(regime, faulty, explain=is_unscaled)
    assert report.status == "fail"
    assert report[f"step.{name}"].first_violation == k - 1
    assert not report["lemma4"].covered  # the paper is not to blame


def test_either_side_of_a_tie_passes():
    # With r = 8 the threshold of ‖z‖₀ is 1/2, which is Ax⁰.
    regime = scalar(g=repro.L0(1), r=8, x0=["1/2"], iterations=1)
    for z in (0, 0.5, 0.25):
        x = 8 * z / 9
        trace = repro.Trace(
            *(np.array([[u], [v]]) for u, v in ((0.5, x), (0, z), (0, 8 * (x - z))))
        )
        assert repro.audit(regime, trace)["step.z"].verdict == (
            "violated" if z == 0.25 else "holds"
        )


def test_a_wrong_prox_cannot_vouch_for_itself():
    class Stationary(repro.L0):
        def prox(self, v, step):
            return v

    report = repro.audit(small(g=Stationary(1000)))
    assert (report.status, report["step.z"].first_violation) == ("fail", 0)


def test_an_understated_L_is_caught():
    h = repro.CustomLoss(
        value=lambda x: 2 * x @ x, gradient=lambda x: 4 * x, L="3.9", bounded_below=True
    )
    report = repro.audit(small(h=h))
    assert (report.status, violated(report)[0]) == ("fail", "lipschitz")


def test_a_users_functions_pass_on_their_word():
    h = repro.CustomLoss(
        value=lambda x: np.cos(x).sum(), gradient=lambda x: -np.sin(x), L=1, bounded_below=True
    )
    g = repro.CustomPenalty(
        value=lambda z: abs(z).sum(),
        prox=lambda v, step: np.sign(v) * np.maximum(abs(v) - step, 0),
        bounded_below=True,
    )
    report = repro.audit(small(h=h, g=g, iterations=10))
    assert report.status == "pass"
    assert "declared" in report.conclusion
    assert "necessary conditions" in report["step.z"].message


@pytest.mark.parametrize("digits", [None, 30])
def test_a_diverging_run_ends_with_a_report(digits):
    report = repro.audit(scalar(algorithm=2, r="0.01", x0=[1], iterations=1000), digits=digits)
    assert report.status == "uncovered"
    assert "diverged" in report.conclusion
    json.dumps(report.to_json(steps=True), allow_nan=False)


def test_nan_never_holds():
    regime = small()
    report = repro.audit(regime, edited(repro.solve(regime), "x", 20, np.nan))
    assert report.status == "fail"
    passed = {o.id for o in report.claims if o.verdict in ("holds", "consistent")}
    assert passed == {"remark2.a", "proposition1.ii"}  # which read no iterate as late as this


@pytest.mark.parametrize("iterations", [0, 1])
def test_a_short_run_is_inconclusive(iterations):
    assert repro.audit(small(iterations=iterations)).status == "inconclusive"


def test_a_run_that_starts_at_the_solution_is_inconclusive():
    regime = scalar(h=repro.LeastSquares([[1]], [3]), g=repro.L1(1), x0=[2], z0=[2], y0=[1])
    assert repro.audit(regime)["lemma4"].verdict == "inconclusive"


def test_a_printed_form_is_violated_and_does_not_decide_the_status():
    regime = scalar(r=100, M1=25, y0=[126])
    exact = repro.audit(regime, exact=True)
    printed = exact["lemma16.printed"]
    assert (exact.status, printed.covered, printed.first_violation) == ("pass", True, 1)
    assert printed.relation.lhs.value[0] == Fraction(91943, 1764)
    assert printed.relation.rhs.value[0] == Fraction(99, 2)
    assert "confirmed with 40 digits" in repro.audit(regime)["lemma16.printed"].message


def test_a_suspicion_that_more_digits_refute_is_withdrawn(monkeypatch):
    premises = repro.Regime.premises

    def overconfident(regime, arithmetic, precision=None):
        if arithmetic.digits is None:
            monkeypatch.setattr(arithmetic, "unit", 1e-30, raising=False)
        return premises(regime, arithmetic, precision)

    regime = small()
    assert regime.assumptions.assumption2
    monkeypatch.setattr(repro.Regime, "premises", overconfident)
    report = repro.audit(regime)
    assert report.status == "inconclusive"
    assert "is absent with 40 digits" in report["step.x"].message


@pytest.mark.parametrize("limit", [("BLOCK_ENTRIES", 3), ("BLOCK_ENTRIES", 20), ("_LONG", 1)])
@pytest.mark.parametrize(
    "changes",
    [
        {"rho": "1.3", "M1": repro.Cycle([12, 13, 14]), "M2": repro.Cycle([0, 1])},
        {"algorithm": 2, "g": repro.L1(1)},
        {"A": "identity", "g": repro.L1(1), "order": "xz", "alpha": 1.5, "r": [1, 2, 3]},
        {"A": SQUARE, "r": "certified", "rho": 1.5},
    ],
)
def test_streaming_in_blocks_or_step_by_step_changes_nothing(monkeypatch, limit, changes):
    regime = small(**changes)
    whole = repro.audit(regime).to_json(steps=True)["claims"]
    monkeypatch.setattr(measurements, *limit)
    for cut, uncut in zip(repro.audit(regime).to_json(steps=True)["claims"], whole, strict=True):
        assert (cut["verdict"], cut.get("k")) == (uncut["verdict"], uncut.get("k"))
        assert cut.get("rhs", []) == pytest.approx(uncut.get("rhs", []), rel=1e-6, abs=1e-9)


def test_fifty_digits_agree_with_float64():
    regime = small(A=SQUARE, rho="0.8")
    coarse, fine = repro.audit(regime), repro.audit(regime, digits=50)
    assert [o.verdict for o in coarse.claims] == [o.verdict for o in fine.claims]
    assert float(fine.solution.objective) == pytest.approx(coarse.solution.objective, rel=1e-12)


def test_a_float_trace_read_with_more_digits_keeps_its_own_precision():
    regime = small()
    assert repro.audit(regime, repro.solve(regime), digits=50).status == "pass"


def test_an_error_of_1e_40_is_caught_with_fifty_digits():
    regime = small(iterations=10)
    trace = repro.solve(regime, digits=50)
    assert repro.audit(regime, edited(trace, "x", 5, 1e-40))["step.x"].first_violation == 4


def test_a_trace_that_is_too_coarse_is_inconclusive():
    regime = small()
    trace = repro.solve(regime)
    coarse = repro.Trace(trace.x, trace.z, trace.y, precision=Precision(stored=0.1))
    assert repro.audit(regime, coarse).status == "inconclusive"


def test_the_step_claims_are_always_covered():
    report = repro.audit(repro.load("uncovered"))
    promised = [o.id for o in report.claims if o.covered and o.claim.needs]
    assert promised == ["proposition1.i", "proposition1.ii"]  # which speak of h alone
    assert all(report[id].covered and not CLAIMS[id].needs for id in STEPS)
