import re

import pytest

import repro

CUBIC = {"A": "identity", "h": repro.Power(4), "g": repro.Zero(), "algorithm": 2, "x0": ["1/3"]}


@pytest.mark.parametrize("run", [repro.solve, repro.audit])
@pytest.mark.parametrize(
    "regime",
    [repro.load("diabetes").replace(tolerance=None, iterations=None), repro.Regime(**CUBIC)],
    ids=["linear growth", "exponential growth"],
)
def test_an_exact_run_out_of_reach_says_early_how_many_steps_it_can_take(run, regime):
    seen = []
    with pytest.raises(repro.InputError, match="1,000 steps are out of reach") as refusal:
        run(regime, exact=True, progress=lambda done, _: seen.append(done))
    assert refusal.value.key == "iterations"
    assert max(seen) < 16
    assert max(seen) <= int(re.search(r"About (\d+) take", str(refusal.value))[1]) < 1000


def test_a_run_whose_numbers_stay_short_takes_every_step():
    regime = repro.Regime(A="identity", h=repro.Quadratic([[1]]), g=repro.Zero(), x0=[0])
    assert repro.solve(regime, exact=True).iterations == 1000


def test_a_tolerance_within_reach_is_enough():
    h = repro.LeastSquares("identity", [3, "0.3"])
    regime = repro.Regime(A="identity", h=h, g=repro.L1(1), r=1, tolerance=1e-9)
    assert 16 < repro.solve(regime, exact=True).iterations < 100


@pytest.mark.slow
def test_a_fraction_of_many_thousand_digits_is_reported_in_full():
    h = repro.LeastSquares("identity", [1])
    regime = repro.Regime(A="identity", h=h, g=repro.Zero(), r=10**100 - 1, iterations=50)
    report = repro.audit(regime, exact=True)
    numerator, denominator = report.to_json()["solution"]["x_digits"][0].split("/")
    # Each step takes 1/(r + 1) of what is left to go.
    assert set(denominator) == {"0", "1"}
    assert len(numerator) < len(denominator) > 4300
    assert "</html>" in report.to_html()
