"""The verifier of spectral certificates, against checks that share no code with it.

`worst_fall` and `run` are written from the paper's updates alone, with dense matrices.
"""

from dataclasses import replace
from fractions import Fraction as F
from functools import cache

import numpy as np
import pytest

from repro.guarantees.certificates.spectral.search import find, least
from repro.guarantees.certificates.spectral.splittings import least_at_rho
from theorems.guarantees import repaired_splitting
from theorems.guarantees.spectral import SpectralParameters, flaw

L, LAMBDA = F(3), F(1, 2)  # not 1, so that a wrong unit shows
UNIT = L / LAMBDA


def problem(algorithm, convex, wide, rho=1, alpha=0, mu1=0, kappa=None):
    sigma_min, norm_squared = 0 if wide else LAMBDA, kappa and kappa * LAMBDA
    data = L, convex, LAMBDA, F(sigma_min), F(alpha) * L, F(mu1) * L
    return SpectralParameters(algorithm, F(rho), F(1), *data, kappa is not None, norm_squared)


@cache
def at_the_border(algorithm, convex, wide, rho, alpha, mu1, kappa):
    p = problem(algorithm, convex, wide, rho, alpha, mu1, kappa and F(kappa))
    return least_at_rho(p, p.rho) if kappa else least(lambda r: replace(p, r=r))


# wide, ρ, the bounds on M1 in units of L, and κ for the splitting
CLASSES = [
    (True, "1", "1.5", "1.5", None),
    (True, "0.5", "1.5", "1.5", None),
    (True, "1.7", "0.8", "2", None),
    (False, "0.2", "0", "1", None),
    (False, "1/200", 0, 0, "100"),
    (True, "1/18", 0, 0, "9"),
    (True, "0.3", 0, 0, "2"),
    (True, "1.1", 0, 0, "1.1"),
]
BORDERS = [(a, convex, *each) for a in (1, 2) for convex in (False, True) for each in CLASSES]


def orthogonal(rng, n):
    return np.linalg.qr(rng.normal(size=(n, n)))[0]


def member(p, rng):
    """A, M1 and the projection onto the kernel. Eigenvalues lie at the ends, and between them."""
    top = float(p.norm_squared or 50 * p.lambda_min)
    sigma = np.array([float(p.lambda_min), top, *rng.uniform(float(p.lambda_min), top, 1)])
    n = 3 + (2 if p.sigma_min == 0 else 0)
    basis = orthogonal(rng, n)
    A = orthogonal(rng, 3) @ np.diag(np.sqrt(sigma)) @ basis[:3]
    shares = rng.choice([0, 1, rng.uniform()], n)
    M1 = basis.T @ np.diag(float(p.alpha) + float(p.mu1 - p.alpha) * shares) @ basis
    if p.distance:  # a reflection in a random basis, which does not commute with A*A
        turn = orthogonal(rng, n)
        M1 += float(p.distance) * turn @ np.diag(rng.choice([-1, 1], n)) @ turn.T
    return A, M1 - float(p.r) * A.T @ A if p.splitting else M1, basis[3:].T @ basis[3:]


def hessian(p, direction):
    """The extreme Hessian that has the eigenvectors and the signs of `direction`."""
    values, vectors = np.linalg.eigh(direction + direction.T)
    signs = np.where(values > 0, 1, 0 if p.convex else -1)
    return float(p.L) * vectors @ np.diag(signs) @ vectors.T


def worst_fall(c, A, M1, kernel, Q):
    """The least of V − V′ − ε(…) over all (x, y, z′) with a unit step, for h = ½⟨x, Qx⟩.

    The z-step is at its worst when it is a tie, so that V starts at its value for z′.
    """
    p, (m, n) = c.parameters, A.shape
    r, rho, lipschitz = float(p.r), float(p.rho), float(p.L)
    x, y, z = np.split(np.eye(n + 2 * m), [n, n + m])
    pull = A.T @ (r * z - y) + M1 @ x
    if p.algorithm == 1:
        new_x = np.linalg.solve(Q + r * A.T @ A + M1, pull)
    else:
        new_x = np.linalg.solve(r * A.T @ A + M1, pull - Q @ x)
    new_y = y + rho * r * (A @ new_x - z)
    weight = float(c.on_range) * (np.eye(n) - kernel) + float(c.on_kernel) * kernel

    def V(x, y):
        gap, residual = A @ x - z, Q @ x + A.T @ y
        Lr = x.T @ Q @ x / 2 + y.T @ gap + r / 2 * gap.T @ gap
        return Lr + residual.T @ weight @ residual / lipschitz

    step, gap = new_x - x, A @ new_x - z
    squares = lipschitz * step.T @ step + r * gap.T @ gap
    form = V(x, y) - V(new_x, new_y) - float(c.epsilon) * squares
    # Relative to the squared step, on the states that move.
    sizes, states = np.linalg.eigh(squares)
    moves = sizes > 1e-11 * sizes[-1]
    moving = states[:, moves] / np.sqrt(sizes[moves])
    return np.linalg.eigvalsh(moving.T @ (form + form.T) @ moving / 2)[0]


def hunt(c, tries, seed=0):
    """The least fall that random starts and hill climbing over the Hessian find."""
    rng, lowest = np.random.default_rng(seed), np.inf
    for _ in range(tries):
        A, M1, kernel = member(c.parameters, rng)
        n = len(M1)
        starts = [np.eye(n), -np.eye(n), rng.normal(size=(n, n))]
        scored = [(worst_fall(c, A, M1, kernel, hessian(c.parameters, s)), s) for s in starts]
        lowest = min(lowest, *(fall for fall, _ in scored))
        fall, direction = scored[-1]
        for size in np.geomspace(1, 0.03, 25):
            other = direction + size * rng.normal(size=(n, n))
            other_fall = worst_fall(c, A, M1, kernel, hessian(c.parameters, other))
            if other_fall < fall:
                fall, direction = other_fall, other
        lowest = min(lowest, fall)
    return lowest


@pytest.fixture
def effort(request):
    return 40 if request.config.getoption("thorough") else 1


@pytest.mark.parametrize("border", BORDERS, ids=str)
def test_no_step_breaks_the_descent_just_inside_the_border(border, effort):
    assert hunt(at_the_border(*border), 2 * effort) > -1e-7


@pytest.mark.parametrize("border", BORDERS[:2] + BORDERS[5:6], ids=str)
def test_the_same_hunt_breaks_it_outside(border):
    c = at_the_border(*border)
    p, share = c.parameters, F(9, 10)
    lower = replace(p, r=p.r * share)
    if p.splitting:
        lower = replace(lower, alpha=p.alpha * share, mu1=p.mu1 * share)
    outside = replace(c, parameters=lower)
    assert flaw(outside) is not None
    assert hunt(outside, 10) < -1e-3


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("each", [CLASSES[5], CLASSES[7]], ids=str)
def test_the_descent_survives_the_largest_certified_distance_but_not_any(algorithm, each, effort):
    p = at_the_border(algorithm, False, *each).parameters
    p = replace(p, r=p.r * F(11, 10), alpha=p.alpha * F(11, 10), mu1=p.mu1 * F(11, 10))
    c = next(filter(None, (find(replace(p, distance=L / 2**i)) for i in range(20))))
    assert hunt(c, 2 * effort) > -1e-7
    too_far = replace(c, parameters=replace(c.parameters, distance=p.mu1 / 3))
    assert flaw(too_far) is not None
    assert hunt(too_far, 3) < -1e-3


def run(c, rng, steps):
    """V along a run with a rotated cosine for h, a finite set for g, and an M2 that varies."""
    p = c.parameters
    r, rho, lipschitz = float(p.r), float(p.rho), float(p.L)
    A, M1, kernel = member(p, rng)
    (m, n), turn, points = A.shape, orthogonal(rng, len(M1)), rng.normal(size=(40, len(A)))
    costs = rng.uniform(0, 1, 40)
    weight = float(c.on_range) * (np.eye(n) - kernel) + float(c.on_kernel) * kernel
    inverse = np.linalg.inv(r * A.T @ A + M1)

    def gradient(x):
        return -lipschitz * turn.T @ np.sin(turn @ x)

    x, z, y, values = rng.normal(size=n), points[0], rng.normal(size=m), []
    for k in range(steps):
        M2 = k % 3 * r / 10
        scores = costs + r / 2 * ((points - A @ x - y / r) ** 2).sum(axis=1)
        choice = np.argmin(scores + M2 / 2 * ((points - z) ** 2).sum(axis=1))
        z = points[choice]
        pull = A.T @ (r * z - y) + M1 @ x
        for _ in range(1 if p.algorithm == 2 else 100):  # a contraction, for Algorithm 1
            x = inverse @ (pull - gradient(x))
        gap = A @ x - z
        y = y + rho * r * gap
        residual = gradient(x) + A.T @ y
        Lr = costs[choice] + lipschitz * np.cos(turn @ x).sum() + y @ gap + r / 2 * gap @ gap
        values.append(Lr + residual @ weight @ residual / lipschitz)
    return np.array(values), -lipschitz * n


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("each", [CLASSES[0], CLASSES[1], CLASSES[5], CLASSES[6]], ids=str)
def test_V_falls_and_stays_above_the_infimum_on_nonlinear_runs(algorithm, each, effort):
    c, rng = at_the_border(algorithm, False, *each), np.random.default_rng(1)
    for _ in range(effort):
        values, infimum = run(c, rng, 60)
        assert np.diff(values).max() < 1e-9
        assert values.min() >= infimum - 1e-9


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize(("rho", "threshold"), [("1", "4.001"), ("0.5", "1.74")])
def test_the_threshold_for_a_wide_A(algorithm, rho, threshold):
    """At ρ = 1, a run of period 2 has 16/r = 2 + r/2, so r = 4."""
    found = at_the_border(algorithm, False, True, rho, "1.5", "1.5", None)
    assert found.parameters.r / UNIT == pytest.approx(F(threshold), rel=5e-4)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("kappa", ["1.4", "9", "100"])
def test_the_threshold_of_the_splitting(algorithm, wide, kappa):
    found = at_the_border(algorithm, False, wide, 1 / (2 * F(kappa)), 0, 0, kappa)
    assert 2 < found.parameters.r / UNIT < F("2.25")


def test_the_repaired_remark_holds_for_all_parameters_and_a_weaker_one_does_not(monkeypatch):
    assert repaired_splitting.holds_for_all_parameters()
    monkeypatch.setattr(repaired_splitting, "least_penalty", lambda K: 2 + 1 / (2 * K))
    assert not repaired_splitting.holds_for_all_parameters()  # at K = 1, a run fails at 2.56


@pytest.mark.parametrize("K", [F(1), F(7), F(10**30)])
def test_the_repaired_remark_has_a_certificate_where_no_solver_is_accurate_enough(K):
    r = (2 + 1 / K) * UNIT
    t = K * r * LAMBDA
    p = replace(problem(2, False, True, 1 / (2 * K), kappa=K), r=r, alpha=t, mu1=t)
    assert flaw(find(p)) is None


@pytest.mark.parametrize(
    "change",
    [
        {"norm_squared": 10 * LAMBDA},
        {"norm_squared": None},
        {"lambda_min": LAMBDA * F(99, 100)},
        {"L": L * F(101, 100)},
        {"alpha": F(1)},
        {"mu1": F(1000)},
        {"rho": F(1, 10)},
        {"algorithm": 3},
        {"distance": F(1, 100)},
        {"distance": F(-1)},
    ],
    ids=str,
)
def test_a_certificate_does_not_prove_a_larger_class(change):
    c = at_the_border(1, False, *CLASSES[5])
    assert flaw(c) is None
    assert flaw(replace(c, parameters=replace(c.parameters, **change))) is not None


def test_the_kernel_is_checked():
    square = at_the_border(1, False, *CLASSES[3])
    wide = replace(square, parameters=replace(square.parameters, sigma_min=F(0)))
    assert "eigenvalue 0 " in flaw(wide)


@pytest.mark.parametrize("name", ["epsilon", "on_range", "on_kernel", "tau"])
def test_no_number_may_be_negative(name):
    assert flaw(replace(at_the_border(1, False, *CLASSES[0]), **{name: F(-1, 10**9)})) is not None
