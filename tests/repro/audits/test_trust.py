"""Four properties that keep whole kinds of wrong verdict from returning."""

from functools import partial

import numpy as np
import pytest
from hypothesis import Phase, given, settings, strategies as st
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import aslinearoperator

import repro
from repro.problems import estimates
from tests.instances import PENALTIES, B, b, small
from tests.repro.audits.traces.solver import printed

SEEDS = st.integers(0, 99)


def share(percent):
    """Of the usual examples. Shrinking a whole audit would take minutes."""
    count = settings.default.max_examples * percent // 100
    return settings(max_examples=count, phases=[Phase.generate])


# 1. Size and storage

STORAGE = {"dense": sparse.csr_array.toarray, "sparse": sparse.csr_array, "free": aslinearoperator}
FLAWS = {
    "an indefinite M2": ([[4, 3], [3, 1]], lambda M: {"M2": M}),
    "a barely indefinite M1": ([[1e4, 0], [0, -0.01]], lambda M: {"M1": M}),
    "an understated L": ([[3, 1], [1, 1]], lambda M: {"h": repro.Quadratic(M), "L": 2}),
    "an h without a floor": ([[1, 1], [1, 0.99]], lambda M: {"h": repro.Quadratic(M)}),
    "an A that is not onto": ([[1, 1], [1, 1]], lambda M: {"A": M}),
    "an overstated λ_min": ([[1, 0.5], [0, 0.5]], lambda M: {"A": M, "lambda_min": 0.9}),
    "an understated ‖A‖": ([[2, 1], [0, 2]], lambda M: {"A": M, "norm_A": 2.1}),
    "too small a t": ([[2, 1], [0, 2]], lambda M: {"A": M, "M1": repro.Splitting(600)}),
}


def padded_status(block, build, n, storage, seed):
    random = np.random.default_rng(seed)
    order, filling = random.permutation(n), sparse.diags_array(random.uniform(1, 1.1, n - 2))
    matrix = sparse.csr_array(sparse.block_diag([np.array(block, float), filling]))[order][:, order]
    keys = {"A": "identity", "h": repro.Cosine(1), "g": repro.L1(0.1), "r": 100, "iterations": 4}
    try:
        regime = repro.Regime(**keys | build(STORAGE[storage](matrix)), x0=np.ones(n))
        return repro.audit(regime, claims=(), explain=False).status
    except repro.InputError:
        return "refused"


@pytest.mark.parametrize("flaw", FLAWS)
@share(8)
@given(
    st.sampled_from([3, 13, 25, 33, 65, 101, estimates.SMALL + 1, 501, estimates.DENSE + 1]),
    st.sampled_from(list(STORAGE)),
    SEEDS,
)
def test_no_size_or_storage_lets_a_flaw_pass(flaw, n, storage, seed):
    storage = "sparse" if storage == "dense" and n > 501 else storage
    assert padded_status(*FLAWS[flaw], n, storage, seed) != "pass"


@pytest.mark.parametrize("storage", STORAGE)
def test_without_the_flaw_the_padded_regime_passes(storage):
    assert padded_status([[2, 1], [1, 2]], lambda M: {"A": M}, 201, storage, 0) == "pass"


# 2 and 3. Other people's solvers


def shrink(v, t):
    return np.sign(v) * np.maximum(abs(v) - t, 0)


def shrink_norm(v, t):
    return v * max(0, 1 - t / (np.linalg.norm(v) or 1))


def largest(v, t):
    return v * (np.arange(len(v)) == abs(v).argmax())


def custom(value, prox):
    return repro.CustomPenalty(value=value, prox=prox, bounded_below=True)


PROXES = {
    "l1": (repro.L1(1), shrink),
    "l0": (repro.L0(1), lambda v, t: v * (v * v > 2 * t)),
    "box": (repro.Box(-0.3, 0.3), lambda v, t: np.clip(v, -0.3, 0.3)),
    "sphere": (repro.Sphere(0.1), lambda v, t: v / np.linalg.norm(v) / 10),
    "sparsity": (repro.Sparsity(1), largest),
    "own norm": (custom(np.linalg.norm, shrink_norm), shrink_norm),
}
SOLVES = {
    "solve": lambda H: lambda b: np.linalg.solve(H, b),
    "Cholesky": lambda H: partial(cho_solve, cho_factor(H)),
    "inverse": lambda H: np.linalg.inv(H).__matmul__,
}


@st.composite
def problems(draw):
    random = np.random.default_rng(draw(SEEDS))
    n = draw(st.integers(2, 6))
    A = random.normal(size=(draw(st.integers(2, n)), n)) if draw(st.booleans()) else np.eye(n)
    h = repro.LeastSquares(random.normal(size=(n + 1, n)), 3 * random.normal(size=n + 1))
    method = {"algorithm": draw(st.integers(1, 2)), "rho": draw(st.sampled_from([1, 0.5, 1.9]))}
    return repro.Regime(A=A, h=h, g=repro.Zero(), x0=random.normal(size=n), **method)


def solved(regime, prox, solve="solve", dtype=np.float64, style=None):
    A, data, target, x = (
        np.array(v, dtype)
        for v in (regime.A.entries, regime.h.B.entries, regime.h.b, regime.x0.floats)
    )
    r, rho, mu = float(regime.r), float(regime.rho), float(regime.M1[0])
    Q, linear = data.T @ data, regime.algorithm == 2
    solve = SOLVES[solve](r * A.T @ A + mu * np.eye(len(x), dtype=dtype) + (0 if linear else Q))
    rows = [(x, y := np.zeros(len(A), dtype), y)]
    for _ in range(25):
        z = prox(A @ x + y / r, 1 / r).astype(dtype)
        x = solve(data.T @ target + A.T @ (r * z - y) + mu * x - (Q @ x if linear else 0))
        y = y + rho * r * (A @ x - z)
        rows.append((x, z, y))
    arrays = dict(zip("xzy", map(np.array, zip(*rows, strict=True)), strict=True))
    return printed(arrays, style) if style else arrays


SAVING = {
    "dtype": st.sampled_from([np.float64, np.float32]),
    "style": st.sampled_from([None, None, "%.6f", "%.9f", "%.6g", "%.10g"]),
}


@share(60)
@given(
    problems(),
    st.sampled_from(list(PROXES)),
    st.sampled_from(list(SOLVES)),
    st.booleans(),
    st.fixed_dictionaries(SAVING),
)
def test_a_right_solver_never_fails(regime, g, solve, has_y, saving):
    g, prox = PROXES[g]
    arrays = solved(regime, prox, solve, **saving)
    trace = repro.Trace(arrays["x"], arrays["z"], arrays["y"] if has_y else None)
    report = repro.audit(regime.replace(g=g), trace, explain=False)
    assert report.status != "fail", report.conclusion


BUGS = {
    "no prox": lambda prox: lambda v, t: v,
    "a larger weight": lambda prox: lambda v, t: prox(v, 1.2 * t),
    "a smaller weight": lambda prox: lambda v, t: prox(v, 0.9 * t),
    "reversed": lambda prox: lambda v, t: prox(v[::-1], t),
    "entry by entry": lambda prox: lambda v, t: np.concatenate([prox(e[None], t) for e in v]),
}


@share(60)
@given(
    problems(),
    st.sampled_from(list(PROXES)),
    st.sampled_from(list(BUGS)),
    st.fixed_dictionaries(SAVING),
)
def test_a_wrong_prox_never_passes_in_silence_nor_blames_the_paper(regime, g, bug, saving):
    (g, prox), r = PROXES[g], float(regime.r)
    wrong, arrays = BUGS[bug](prox), solved(regime, BUGS[bug](prox), **saving)
    g = custom(np.linalg.norm, wrong) if g.declared else g  # the bug is in the regime, too
    report = repro.audit(regime.replace(g=g), repro.Trace(**arrays), explain=False)
    assert not [o.id for o in report.claims if o.contradicts and o.claim.needs]
    points = arrays["x"][:-1] @ regime.A.entries.T + arrays["y"][:-1] / r
    if report.status == "pass" and any(
        abs(wrong(v, 1 / r) - prox(v, 1 / r)).max() > 1e-13 for v in points
    ):
        assert "may go unseen" in report.conclusion
        assert saving != {"dtype": np.float64, "style": None}


# 4. Textbook formulas

DATA, TARGET, LABELS = np.array(B, float), np.array(b, float), np.array([1.0, -1, -1, 1])
Q = DATA.T @ DATA


def power(x):
    t = abs(x)
    return np.where(t <= 1, t**4 / 12, 1 / 12 + (t - 1) / 3 + (t - 1) ** 2 / 2).sum()


LOSSES = [
    (repro.Quadratic(Q, 1), lambda x: x @ Q @ x / 2 + x.sum(), lambda x: Q @ x + 1),
    (
        repro.LeastSquares(B, b),
        lambda x: x @ Q @ x / 2 - TARGET @ DATA @ x + TARGET @ TARGET / 2,
        lambda x: Q @ x - DATA.T @ TARGET,
    ),
    (
        repro.Logistic(B, LABELS),
        lambda x: np.log(1 + np.exp(-LABELS * (DATA @ x))).sum(),
        lambda x: DATA.T @ (-LABELS / (1 + np.exp(LABELS * (DATA @ x)))),
    ),
    (
        repro.Cauchy(B, [0] * 4),
        lambda x: np.log(1 + (DATA @ x) ** 2).sum(),
        lambda x: DATA.T @ (2 * (DATA @ x) / (1 + (DATA @ x) ** 2)),
    ),
    (repro.Power(4), power, lambda x: np.where(abs(x) <= 1, x**3 / 3, x - np.sign(x) * 2 / 3)),
    (repro.Cosine(1), lambda x: (np.cos(x) - 1).sum(), lambda x: -np.sin(x)),
]


def inside(member):
    return 0 if np.all(member) else np.inf


def scad(t):
    return np.where(t <= 1, t, np.where(t <= 3, (6 * t - t * t - 1) / 4, 2)).sum()


FORMULAS = [
    lambda z: 0,
    np.count_nonzero,
    lambda z: abs(z).sum(),
    lambda z: z @ z - 2 * z.sum() + len(z),
    lambda z: np.where(abs(z) <= 3, abs(z) - z * z / 6, 1.5).sum(),
    lambda z: scad(abs(z)),
    lambda z: (abs(z) ** (1 / 2)).sum(),
    lambda z: (abs(z) ** (2 / 3)).sum(),
    lambda z: np.log(1 + abs(z) / 0.5).sum(),
    lambda z: np.minimum(abs(z), 1).sum(),
    lambda z: inside(abs(z) <= 1),
    lambda z: inside(np.isin(z, [-1, 0, 2])),
    lambda z: sum({-1: 1, 0: 0, 2: -1}.get(t, np.inf) for t in z),
    lambda z: inside(np.count_nonzero(z) <= 1),
    lambda z: inside(np.isclose(np.linalg.norm(z), 2)),
]
METHODS = st.fixed_dictionaries(
    {
        "algorithm": st.integers(1, 2),
        "A": st.just("identity"),
        "x0": st.lists(st.sampled_from([1, -3, 0.5, 1e-9]), min_size=3, max_size=3),
    }
)


@pytest.mark.parametrize(("h", "value", "gradient"), LOSSES, ids=[h.kind for h, *_ in LOSSES])
@share(5)
@given(METHODS, st.sampled_from([repro.L1(0.5), repro.Zero(), repro.L1(30), repro.L0(1)]))
def test_a_textbook_loss_gets_the_catalogues_status(h, value, gradient, method, g):
    L = float(h.lipschitz.value.upper) * 1.001
    own = repro.CustomLoss(value=value, gradient=gradient, L=L, bounded_below=True)
    ours, theirs = (repro.audit(small(h=f, g=g, L=L, iterations=200, **method)) for f in (h, own))
    if theirs.status == "inconclusive" and max(map(abs, method["x0"])) < 1e-8:
        return  # log(1 + t²) keeps no digit of such a t
    assert (theirs.status, theirs.iterations) == (ours.status, ours.iterations), theirs.conclusion


@pytest.mark.parametrize(
    ("g", "value"), list(zip(PENALTIES, FORMULAS, strict=True)), ids=[g.kind for g in PENALTIES]
)
@share(3)
@given(METHODS, st.sampled_from([1, 1e-3]))
def test_a_textbook_penalty_gets_the_catalogues_status(g, value, method, scale):
    h = repro.LeastSquares("identity", np.array([3, -2, 1]) * scale)
    ours, theirs = (repro.audit(small(h=h, g=f, **method)) for f in (g, custom(value, g.prox)))
    assert theirs.status == ours.status, theirs.conclusion
