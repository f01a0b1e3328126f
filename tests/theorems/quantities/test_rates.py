"""The audit's estimate of the rate, against rates that are known by other means."""

import math
from fractions import Fraction

import numpy as np
import pytest

import repro
from repro.solver.admm import Solver, choose_arithmetic
from tests.instances import scalar
from theorems.numerics.arithmetic import multiprecision
from theorems.numerics.fits import Decay
from theorems.numerics.logs import logarithms
from theorems.quantities.rates import classify, estimate_rate
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates


def rate(regime, digits=None, exact=False):
    solver = Solver(regime, choose_arithmetic(regime, digits, exact))
    return estimate_rate(Run(solver.premises, solver))


def of_steps(steps):
    k = np.arange(1.0, len(steps) + 1)
    return classify(Decay(k, np.log(steps), np.full(len(k), 1e-13)))


def power(p, x0, **keys):
    plain = {"A": "identity", "algorithm": 2, "iterations": 3000}
    return repro.Regime(h=repro.Power(p), g=repro.Zero(), x0=x0, **plain | keys)


def quadratic(rng, iterations):
    """A random regime with an affine iteration, and that iteration's dominant eigenvalue."""
    n = rng.integers(1, 4)
    m = rng.integers(1, n + 1)
    A, B = np.eye(m, n) + 0.3 * rng.normal(size=(m, n)), rng.normal(size=(n + 3, n))
    Q, w, rho = B.T @ B, 10 ** rng.uniform(-1, 2), rng.choice([0.5, 1, 1.5])
    mu = np.linalg.norm(Q, 2)
    r = mu * 10 ** rng.uniform(0, 0.7)
    x, y = np.split(np.eye(n + m), [n])
    z = (r * A @ x + y) / (r + w)
    x = np.linalg.solve(Q + r * A.T @ A + mu * np.eye(n), mu * x + A.T @ (r * z - y))
    dominant = max(np.linalg.eigvals(np.vstack([x, y + rho * r * (A @ x - z)])), key=abs)
    problem = {"A": A, "h": repro.LeastSquares(B, rng.normal(size=n + 3))}
    method = {"r": r, "rho": rho, "M1": mu, "iterations": iterations, "x0": rng.normal(size=n)}
    return repro.Regime(g=repro.QuadraticPenalty(w), **problem, **method), dominant


def test_the_uncertainty_of_a_factor_covers_the_spectral_radius():
    rng, errors, oscillating = np.random.default_rng(0), [], 0
    for _ in range(60):
        regime, dominant = quadratic(rng, rng.choice([200, 1000]))
        found = rate(regime)
        assert found.kind in ("linear", "undetermined")
        if found.kind == "linear":
            assert abs(found.factor - abs(dominant)) <= found.factor_error
            assert found.theta == 0.5
            errors.append(found.factor_error / (1 - found.factor))
            oscillating += dominant.imag != 0
    assert len(errors) >= 50
    assert oscillating >= 3
    assert np.median(errors) < 0.01


@pytest.mark.parametrize("p", [2.5, 3, 4, 6, 10])
@pytest.mark.parametrize(
    "keys",
    [
        {"x0": [1], "r": 8},
        {"x0": [2, -0.7], "rho": 0.5},
        {"x0": [0.8], "M1": repro.Cycle([0, 1, 0.5])},
    ],
)
def test_the_uncertainty_of_an_exponent_covers_that_of_a_power(p, keys):
    found = rate(power(p, **keys))
    assert found.kind == "sublinear"
    assert abs(found.theta - (1 - 1 / p)) <= found.theta_error < (0.02 if p < 10 else 0.06)
    assert abs(found.exponent + 1 / (p - 2)) <= found.exponent_error
    assert found.factor is None


def test_the_square_is_linear_although_its_name_is_power():
    # With g = 0 and ρ = 1, Algorithm 2 is gradient descent with the step 1/r.
    found = rate(power(2, [1], r=8, iterations=200))
    assert found.kind == "linear"
    assert abs(found.factor - 7 / 8) <= found.factor_error < 1e-6


def test_the_part_below_the_rounding_level_is_ignored():
    regime = scalar(h=repro.Quadratic([[1]], [-1]), g=repro.Zero(), algorithm=2, r=8)
    short, long = (rate(regime.replace(iterations=count)) for count in (400, 4000))
    assert short == long
    assert long.kind == "linear"
    assert long.last < 250
    assert abs(long.factor - 7 / 8) <= long.factor_error < 1e-3


@pytest.mark.parametrize("arithmetic", [{"digits": 30}, {"exact": True}])
def test_steps_below_the_range_of_float64(arithmetic):
    found = rate(power(2, ["1e-400"], r=8, iterations=60), **arithmetic)
    assert (found.kind, found.last) == ("linear", 60)
    assert abs(found.factor - 7 / 8) <= found.factor_error < 1e-5


@pytest.mark.parametrize("exact", [False, True])
def test_a_finite_stop_says_nothing_of_theta(exact):
    found = rate(scalar(h=repro.Quadratic([[0]]), L=1, r=4, x0=[1], y0=[3]), exact=exact)
    assert (found.kind, found.theta) == ("finite", None)
    assert "no evidence of θ = 0" in found.message


@pytest.mark.parametrize("r", [10**4, 10**9])
def test_a_quick_fall_into_rounding_is_not_finite(r):
    # y contracts to 1 by the factor 1/(1 + r), and never gets there.
    regime = scalar(h=repro.Quadratic([[1]], [-1]), r=r, iterations=30)
    assert rate(regime).kind == "undetermined"
    assert "digits" in rate(regime).message
    assert rate(regime, digits=400).factor == pytest.approx(1 / (1 + r))


@pytest.mark.parametrize(
    ("regime", "reason"),
    [
        (power(4, [1], iterations=0), "no step"),
        (power(4, [1], iterations=5), "too few steps"),
        (power(4, [0.01], iterations=500), "run longer"),
        (power(2, [1], r=10**4, iterations=500), "run longer"),
        (power(2, [1], r=0.25, iterations=500), "not shrinking"),
        (power(2, [1], r=0.5, iterations=100), "not shrinking"),
    ],
    ids=["empty", "short", "transient", "slow", "diverging", "cycling"],
)
def test_undetermined(regime, reason):
    found = rate(regime)
    assert (found.kind, found.theta, found.factor) == ("undetermined", None, None)
    assert reason in found.message


def test_a_trace_with_nan_is_undetermined():
    regime = power(2, [1], r=8, iterations=100)
    trace = repro.solve(regime)
    trace.x[50] = np.nan
    run = Run(regime.premises(trace.arithmetic), [Iterates(trace.x, trace.z, trace.y)])
    assert estimate_rate(run).kind == "undetermined"


K = np.arange(1.0, 1001)


@pytest.mark.parametrize(
    "steps",
    [
        0.98**K * np.where(K > 995, 30, 1),
        0.98**K + 1e-9 * 0.9995**K,
        K**-1.5 * np.exp(-K / 1500),
        K**-1.5 * np.where(K > 990, 2, 1),
        1 / K,
        K**-0.5,
    ],
    ids=["new active set", "a slower mode emerges", "power to linear", "jump", "1/k", "1/√k"],
)
def test_an_ambiguous_end_is_undetermined(steps):
    assert of_steps(steps).kind == "undetermined"


@pytest.mark.parametrize("change", [700, 885])
def test_only_the_last_active_set_counts(change):
    found = of_steps(np.where(change > K, 0.99**K, 0.9 ** (K - change)))
    assert found.first >= change
    assert abs(found.factor - 0.9) <= found.factor_error < 1e-6


@pytest.mark.parametrize("period", [2.3, 7, 40, 150])
def test_deep_oscillation(period):
    found = of_steps(0.97**K * np.sqrt(np.cos(np.pi * K / period) ** 2 + 0.01))
    assert abs(found.factor - 0.97) <= found.factor_error < 0.005


def test_a_double_eigenvalue():
    found = of_steps(K * 0.97**K)
    assert abs(found.factor - 0.97) <= found.factor_error


def test_logarithms_in_every_arithmetic():
    tiny = Fraction(-3, 10**500)
    values = np.array([tiny, multiprecision(30).number(tiny), Fraction(0), math.inf], dtype=object)
    expected = math.log(3) - 500 * math.log(10)
    assert logarithms(values) == pytest.approx([expected, expected, -math.inf, math.inf], rel=1e-14)


def test_the_audit_reports_it():
    found = repro.audit(power(4, [1], r=8), claims=[]).to_json()["rate"]
    assert found["kind"] == "sublinear"
    exponent, _, error = found["message"].replace(",", "").split()[1:4]
    assert abs(float(exponent) + 0.5) <= float(error) <= 0.01
