from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

from repro import Huber
from repro.errors import InputError
from repro.problems.losses import LOSSES, Cauchy, Cosine, LeastSquares, Logistic, Power, Quadratic
from theorems.numerics.arithmetic import EXACT, FLOAT64, multiprecision

DIGITS50, DIGITS90 = multiprecision(50), multiprecision(90)
B, b, LABELS = [[1, 2], [-3, 1], [0, 2]], [1, -2, 5], [1, -1, 1]


def predictions(x):
    return [p * x[0] + q * x[1] for p, q in B]


def power(x, p):
    def entry(t):
        inside = min(t, 1) ** p / (p * (p - 1))
        return inside if t <= 1 else inside + (t - 1) / (p - 1) + (t - 1) ** 2 / 2

    return sum(entry(abs(t)) for t in x)


def huber(t, delta):
    return t**2 / 2 if t <= delta else delta * (t - delta / 2)


# Each loss, and its definition for mpmath.
CASES = {
    "quadratic": (
        Quadratic([[1, 2], [2, -4]], [1, 3]),
        lambda *x: x[0] ** 2 / 2 + 2 * x[0] * x[1] - 2 * x[1] ** 2 + x[0] + 3 * x[1],
    ),
    "least_squares": (
        LeastSquares(B, b),
        lambda *x: sum((u - t) ** 2 for u, t in zip(predictions(x), b, strict=True)) / 2,
    ),
    "logistic": (
        Logistic(B, LABELS),
        lambda *x: sum(
            mpmath.log(1 + mpmath.exp(-t * u)) for u, t in zip(predictions(x), LABELS, strict=True)
        ),
    ),
    "cauchy": (
        Cauchy(B, b),
        lambda *x: sum(
            mpmath.log(1 + (u - t) ** 2) for u, t in zip(predictions(x), b, strict=True)
        ),
    ),
    "huber": (
        Huber(B, b, "1.5"),
        lambda *x: sum(huber(abs(u - t), 1.5) for u, t in zip(predictions(x), b, strict=True)),
    ),
    "power 4": (Power(4), lambda *x: power(x, mpmath.mpf(4))),
    "power 7/3": (Power("7/3"), lambda *x: power(x, mpmath.mpf(7) / 3)),
    "cosine": (Cosine("-1/3"), lambda *x: -sum(map(mpmath.cos, x)) / 3),
}
POINTS = np.array([[0.3, -0.7], [-2.5, 1.25], [40, 3]])


def test_every_kind_is_tested():
    assert {h.kind: type(h) for h, _ in CASES.values()} == LOSSES


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("arithmetic", "tolerance"), [(FLOAT64, 1e-14), (DIGITS50, 1e-48)])
def test_value_and_gradient_against_mpmath(name, arithmetic, tolerance):
    h, definition = CASES[name]
    h, points = h.over(arithmetic), arithmetic.array(POINTS)
    values, gradients = h.value_and_gradient(points)
    assert (h.value(points) == values).all()
    assert (h.gradient(points) == gradients).all()
    with mpmath.workdps(90):
        for x, value, gradient in zip(POINTS, values, gradients, strict=True):
            at = [mpmath.mpf(t) for t in x]
            expected = [mpmath.diff(definition, at, order) for order in ((0, 0), (1, 0), (0, 1))]
            for found in [value, *gradient], [h.value(x), *h.gradient(x)]:
                assert all(
                    abs(e - f) <= tolerance * abs(e) for e, f in zip(expected, found, strict=True)
                )


@pytest.mark.parametrize("name", ["quadratic", "least_squares", "power 4"])
def test_rational_losses_are_exact(name):
    h, definition = CASES[name]
    x = EXACT.array([Fraction(1, 3), -2])
    value, gradient = h.over(EXACT).value_and_gradient(x)
    assert {type(entry) for entry in (value, *gradient)} == {Fraction}
    assert float(value) == pytest.approx(float(definition(1 / 3, -2)))
    assert_allclose(FLOAT64.array(gradient), h.gradient([1 / 3, -2]))


@pytest.mark.parametrize("name", CASES)
def test_lipschitz_constant_against_sampling(name):
    h, random = CASES[name][0], np.random.default_rng(0)
    x = random.standard_normal((20_000, 2)) * 10.0 ** random.integers(-2, 2, (20_000, 1))
    move = random.standard_normal(x.shape) / 100
    ratios = FLOAT64.norm(h.gradient(x + move) - h.gradient(x)) / FLOAT64.norm(move)
    L = h.lipschitz
    assert ratios.max() <= L.value.value * (1 + 1e-9)
    assert (L.least is None) == (name in ("cauchy", "huber"))
    assert L.least is None or ratios.max() > 0.999 * L.least.value
    precise, more = (h.over(a).lipschitz.value.value for a in (DIGITS50, DIGITS90))
    assert abs(more - precise) < 1e-47
    assert float(h.over(EXACT).lipschitz.value) == pytest.approx(L.value.value)


@pytest.mark.parametrize("name", CASES)
def test_magnitudes_bound_the_rounding(name):
    h = CASES[name][0]
    x = np.random.default_rng(0).standard_normal((60, 2)) * np.logspace(-8, 8, 60)[:, None]
    (value, gradient), size = h.value_and_gradient(x), FLOAT64.norm(x)
    true_value, true_gradient = h.over(DIGITS50).value_and_gradient(x)
    (h0, h1), L, gamma = h.magnitudes, h.lipschitz.value.value, FLOAT64.accumulated(3)
    assert (abs(true_value - value) <= gamma * (abs(value) + h0 + h1 * size + L * size**2)).all()
    error = DIGITS50.norm(true_gradient - gradient)
    assert (error <= gamma * (FLOAT64.norm(gradient) + h1 + L * size)).all()
    assert_allclose(FLOAT64.array(h.over(EXACT).magnitudes), h.magnitudes)


@pytest.mark.parametrize("name", CASES)
def test_extreme_points_raise_no_warning(name):
    x = np.array([[1e150, -1e150], [0, 0], [1e-300, 0]])
    assert all(np.isfinite(part).all() for part in CASES[name][0].value_and_gradient(x))


def test_logistic_keeps_its_tails_and_reads_both_kinds_of_label():
    assert Logistic("identity", [1]).value([100]) == pytest.approx(np.exp(-100), rel=1e-15, abs=0)
    assert Logistic("identity", [0]).value([1000]) == 1000
    assert Logistic(B, [1, 0, 1]).value([1, 2]) == Logistic(B, LABELS).value([1, 2])


@pytest.mark.parametrize("h", [CASES["quadratic"][0], LeastSquares(B, b), Quadratic(np.eye(2), 3)])
def test_quadratic_form_gives_the_gradient(h):
    form, c = h.quadratic
    assert c.shape == (2,)
    assert_allclose(form.apply(POINTS) + c, h.gradient(POINTS))


@pytest.mark.parametrize(
    ("Q", "c", "expected"),
    [
        ([[2, 1], [1, 2]], [1, 0], (True, True, True)),
        ([[1, 2], [2, 1]], 0, (False, False, False)),
        ([[1, 3], [3, 9]], [0.1, 0.3], (True, True, False)),
        ([[1, 3], [3, 9]], [0.1, "0.3000000000000000000001"], (True, False, False)),
        ([[1, 1], [1, "0.9999999999999999999999"]], 0, (False, False, False)),
        ([[1, 1], [1, "1.0000000000000000000001"]], [1, 0], (True, True, True)),
        (np.diag([1] * 99 + [0]), [1] * 99 + [0], (True, True, False)),
        ([[1, 0], [0, 0]], 1, (True, False, False)),
    ],
)
def test_the_shape_of_a_quadratic_is_decided_exactly(Q, c, expected):
    h = Quadratic(Q, c).over(DIGITS50)
    assert (h.convex, h.bounded_below, h.coercive) == expected


def test_least_squares_is_coercive_only_if_B_is_injective():
    assert LeastSquares(B, b).coercive
    assert not LeastSquares([[1, 2], [2, 4]], [0, 1]).coercive


@pytest.mark.parametrize("wrap", [csr_array, aslinearoperator])
def test_sparse_and_matrix_free_data(wrap):
    h, dense = LeastSquares(wrap(np.array(B, dtype=float)), b), LeastSquares(B, b)
    assert_allclose(h.gradient(POINTS), dense.gradient(POINTS))
    assert 1 - 1e-14 <= h.lipschitz.value.value / dense.lipschitz.value.value < 1.001
    estimated = wrap is aslinearoperator
    assert h.float_only == bool(h.lipschitz.caveats) == estimated
    assert h.lipschitz.least.lower <= dense.lipschitz.value.upper


@pytest.mark.parametrize("name", CASES)
def test_a_loss_is_rebuilt_from_its_parameters_and_refuses_complex_points(name):
    h = CASES[name][0]
    assert (type(h)(**h.over(DIGITS50).parameters).value(POINTS) == h.value(POINTS)).all()
    with pytest.raises(InputError, match="complex"):
        h.gradient(POINTS * 1j)


@pytest.mark.parametrize(
    ("key", "build"),
    [
        ("Q", lambda: Quadratic([[0, 1], [0, 0]])),
        ("c", lambda: Quadratic(np.eye(2), [1, 2, 3])),
        ("B", lambda: LeastSquares("identify", b)),
        ("B", lambda: Cauchy(np.array([[1j]]), [1])),
        ("b", lambda: Cauchy(B, [1, 2])),
        ("b", lambda: Logistic(B, [-1, 0, 1])),
        ("b", lambda: Logistic(B, [1, 2, 1])),
        ("p", lambda: Power(1.9)),
        ("weight", lambda: Cosine("inf")),
    ],
)
def test_a_bad_parameter_is_named(key, build):
    with pytest.raises(InputError) as caught:
        build()
    assert caught.value.key == key
