"""The closed forms, against F_r and its gradient written out here."""

from fractions import Fraction

import numpy as np
import pytest

import repro
from repro.guarantees.known_limits import known_limit
from tests.instances import WIDE, B, b, small
from theorems.numerics.arithmetic import FLOAT64


def worst_constant(regime, h, grad_h, weight, points):
    """The largest |F − F_*|^θ/‖∇F‖ at the limit plus each of the points, for g = weight·‖z‖²/2."""
    limit, c = known_limit(regime), regime.premises(FLOAT64).constants
    A, r, C1, T1 = np.array(WIDE, float), float(regime.r), float(c.C1), float(c.T1)
    centre = np.concatenate([limit.x, limit.z, limit.y, limit.x, limit.y]).astype(float)

    def F(u):
        x, z, y, x_old, y_old = np.split(u, [3, 5, 7, 10])
        gap, dx, w = A @ x - z, x - x_old, A.T @ (y - y_old)
        value = weight * z @ z / 2 + h(x) + y @ gap + r / 2 * gap @ gap
        pull, push = 2 * C1 * dx, 4 * T1 * A @ w
        force = y + r * gap
        slopes = grad_h(x) + A.T @ force + pull, weight * z - force, gap + push, -pull, -push
        return value + 2 * T1 * w @ w + C1 * dx @ dx, np.concatenate(slopes)

    if points is None:  # the eigenvectors of the Hessian, of which one is the worst
        points = np.linalg.eigh([F(centre + e)[1] for e in np.eye(12)])[1].T
    values = [F(centre + point) for point in points]
    least = F(centre)[0]
    return max(abs(f - least) ** float(limit.theta) / np.linalg.norm(d) for f, d in values)


def test_the_constant_of_a_quadratic_is_the_least_that_is_valid():
    regime, data = small(g=repro.QuadraticPenalty(2), rho="1.3"), np.array(B)
    h, grad = (lambda x: ((data @ x - b) ** 2).sum() / 2), (lambda x: data.T @ (data @ x - b))
    worst = worst_constant(regime, h, grad, 2, None)
    assert worst <= known_limit(regime).C_L <= worst * (1 + 1e-6)


@pytest.mark.parametrize("p", [3, 4, 10])
def test_the_constant_of_a_power_is_valid_in_the_unit_ball(p):
    regime = small(h=repro.Power(p), g=repro.Zero(), rho="1.3")
    random, A = np.random.default_rng(0), np.array(WIDE)
    x = random.normal(size=(200, 3)) * 10.0 ** random.integers(-3, -1, (200, 1))
    flat = np.hstack([x, x @ A.T, 0 * x @ A.T, x, 0 * x @ A.T])  # where only h is left
    points = [*flat, *(flat + random.normal(size=flat.shape) * 1e-2)]
    h, grad = (
        (lambda x: (abs(x) ** p).sum() / p / (p - 1)),
        lambda x: abs(x) ** (p - 2) * x / (p - 1),
    )
    limit = known_limit(regime)
    assert limit.theta == 1 - Fraction(1, p)
    assert worst_constant(regime, h, grad, 0, points) <= limit.C_L


@pytest.mark.parametrize("g", [repro.Zero(), repro.QuadraticPenalty(2, 1), repro.Box(1, 1)])
def test_the_run_tends_to_the_known_limit(g):
    h = repro.LeastSquares("identity", [3, -2, 1])
    regime = small(h=h, g=g, iterations=10**5, tolerance=1e-11)
    trace, limit = repro.solve(regime), known_limit(regime)
    for name in "xzy":
        assert getattr(trace, name)[-1] == pytest.approx(getattr(limit, name), abs=1e-9)


def test_there_is_no_closed_form_without_a_single_KKT_point():
    assert known_limit(small()) is None
    assert known_limit(small(h=repro.LeastSquares([[1, 1, 1]], [1]), g=repro.Zero())) is None
