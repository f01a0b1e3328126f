"""The textbook problems, each as a regime file, in CVXPY, and by its own loop.

The loops share nothing with our solver. They update x first, with r = 1, so u is y.
"""

from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

import repro

STEPS = 30
RANDOM = np.random.default_rng(3)
TALL, WIDE = RANDOM.standard_normal((9, 3)), RANDOM.standard_normal((3, 6))
b, c = RANDOM.standard_normal(9) * 2, RANDOM.random(6) + 0.1
SIDES = WIDE @ RANDOM.random(6)
LABELS = np.where(TALL[:, 0] + b / 3 > 0, 1.0, -1.0)
MARGINS = LABELS[:, None] * np.column_stack([TALL, np.ones(9)])
S = TALL.T @ TALL / 9
M = np.outer([1, 2, 3, 4], [1, -1, 2]) + 9 * np.eye(4, 3, k=-2)
D = np.diff(np.eye(9), axis=0)
DATA = {
    "tall": TALL,
    "wide": WIDE,
    "b": b,
    "c": c,
    "sides": SIDES,
    "margins": MARGINS,
    "signed": MARGINS[:, :3].T,
    "labels": LABELS[None],
    "S": S,
    "M": M,
}


def soft(v, threshold):
    return np.sign(v) * np.maximum(abs(v) - threshold, 0)


def least_squares(A, v):
    return np.linalg.lstsq(A, v)[0]


def onto_equations(B, sides, v):
    return v - B.T @ np.linalg.solve(B @ B.T, B @ v - sides)


def onto_simplex(v):
    ordered = np.sort(v)[::-1]
    thresholds = (ordered.cumsum() - 1) / np.arange(1, len(v) + 1)
    return np.maximum(v - thresholds[ordered > thresholds][-1], 0)


def shrunk_matrix(v):
    U, sigma, Vt = np.linalg.svd(v.reshape(4, 3), full_matrices=False)
    return ((U * soft(sigma, 1)) @ Vt).ravel()


def inverse_covariance(v):
    values, U = np.linalg.eigh(v.reshape(3, 3) - S)
    return (U @ np.diag((values + np.sqrt(values**2 + 4)) / 2) @ U.T).ravel()


def term(A, g, offset=0):
    return f"[[problem.terms]]\nA = {A}\ng = {g}\noffset = {offset}\n"


def square(x, shape):
    return cp.reshape(x, shape, order="C")


I6, I9 = np.eye(6), np.eye(9)
NONNEGATIVE = term('"identity"', '{ kind = "box", lower = 0 }')
LP, TV, DUAL = np.vstack([WIDE, I6]), np.vstack([I9, D]), np.vstack([DATA["signed"], I9, LABELS])

# x_step(v) minimises h(x) + ½‖Ax − v‖², and z_step(v) minimises g(z) + ½‖z − v‖².
PROBLEMS = {
    "least absolute deviations": SimpleNamespace(
        file='A = "tall.csv"\noffset = "b.csv"\nh = { kind = "zero" }\ng = { kind = "l1" }',
        cvxpy=lambda x: (cp.norm1(TALL @ x - b), []),
        A=TALL,
        offset=b,
        x_step=lambda v: least_squares(TALL, v),
        z_step=lambda v: soft(v, 1),
    ),
    "Huber fitting": SimpleNamespace(
        file='A = "tall.csv"\noffset = "b.csv"\nh = { kind = "zero" }\n'
        'g = { kind = "huber", delta = 1 }',
        cvxpy=lambda x: (cp.sum(cp.huber(TALL @ x - b)) / 2, []),
        A=TALL,
        offset=b,
        x_step=lambda v: least_squares(TALL, v),
        z_step=lambda v: v / 2 + soft(v, 2) / 2,
    ),
    "basis pursuit": SimpleNamespace(
        file='A = "identity"\nh = { kind = "affine", B = "wide.csv", b = "sides.csv" }\n'
        'g = { kind = "l1" }',
        cvxpy=lambda x: (cp.norm1(x), [WIDE @ x == SIDES]),
        A=I6,
        offset=0,
        x_step=lambda v: onto_equations(WIDE, SIDES, v),
        z_step=lambda v: soft(v, 1),
    ),
    "covariance selection": SimpleNamespace(
        file='A = "identity"\nh = { kind = "logdet", S = "S.csv" }\n'
        'g = { kind = "l1", weight = 0.2 }',
        cvxpy=lambda x: (
            S.ravel() @ x - cp.log_det(square(x, (3, 3))) + 0.2 * cp.norm1(x),
            [square(x, (3, 3)) == square(x, (3, 3)).T],
        ),
        A=I9,
        offset=0,
        x_step=inverse_covariance,
        z_step=lambda v: soft(v, 0.2),
    ),
    "robust PCA": SimpleNamespace(
        file='A = "identity"\noffset = "M.csv"\nh = { kind = "l1", matrix = [4, 3] }\n'
        'g = { kind = "l1", weight = 0.5 }',
        cvxpy=lambda x: (cp.normNuc(square(x, (4, 3))) + cp.norm1(x - M.ravel()) / 2, []),
        A=np.eye(12),
        offset=M.ravel(),
        x_step=shrunk_matrix,
        z_step=lambda v: soft(v, 0.5),
    ),
    "support vector machine": SimpleNamespace(
        file='A = "margins.csv"\nh = { kind = "quadratic", weight = [1, 1, 1, 0] }\n'
        'g = { kind = "hinge", weight = 2 }',
        cvxpy=lambda x: (cp.sum_squares(x[:3]) / 2 + 2 * cp.sum(cp.pos(1 - MARGINS @ x)), []),
        A=MARGINS,
        offset=0,
        x_step=lambda v: np.linalg.solve(
            np.diag([1, 1, 1, 0]) + MARGINS.T @ MARGINS, MARGINS.T @ v
        ),
        z_step=lambda v: v + np.clip(1 - v, 0, 2),
    ),
    "linear program": SimpleNamespace(
        file='h = { kind = "linear", c = "c.csv" }\n'
        + term('"wide.csv"', '{ kind = "box", lower = 0, upper = 0 }', '"sides.csv"')
        + NONNEGATIVE,
        cvxpy=lambda x: (c @ x, [WIDE @ x == SIDES, x >= 0]),
        A=LP,
        offset=np.append(SIDES, np.zeros(6)),
        x_step=lambda v: np.linalg.solve(LP.T @ LP, LP.T @ v - c),
        z_step=lambda v: np.append(np.zeros(3), np.maximum(v[3:], 0)),
    ),
    "nonnegative lasso": SimpleNamespace(
        file='h = { kind = "least_squares", B = "wide.csv", b = "sides.csv" }\n'
        + term('"identity"', '{ kind = "l1", weight = 0.1 }')
        + NONNEGATIVE,
        cvxpy=lambda x: (cp.sum_squares(WIDE @ x - SIDES) / 2 + 0.1 * cp.norm1(x), [x >= 0]),
        A=np.vstack([I6, I6]),
        offset=0,
        x_step=lambda v: np.linalg.solve(WIDE.T @ WIDE + 2 * I6, WIDE.T @ SIDES + v[:6] + v[6:]),
        z_step=lambda v: np.append(soft(v[:6], 0.1), np.maximum(v[6:], 0)),
    ),
    "TV-L1": SimpleNamespace(
        file='h = { kind = "zero" }\n'
        + term('"identity"', '{ kind = "l1" }', '"b.csv"')
        + term('"difference"', '{ kind = "l1", weight = 0.7 }'),
        cvxpy=lambda x: (cp.norm1(x - b) + 0.7 * cp.tv(x), []),
        A=TV,
        offset=np.append(b, np.zeros(8)),
        x_step=lambda v: least_squares(TV, v),
        z_step=lambda v: np.append(soft(v[:9], 1), soft(v[9:], 0.7)),
    ),
    "least squares on the simplex": SimpleNamespace(
        file='A = "identity"\nh = { kind = "least_squares", B = "wide.csv", b = "sides.csv" }\n'
        'g = { kind = "simplex" }',
        cvxpy=lambda x: (cp.sum_squares(WIDE @ x - SIDES) / 2, [x >= 0, cp.sum(x) == 1]),
        A=I6,
        offset=0,
        x_step=lambda v: np.linalg.solve(WIDE.T @ WIDE + I6, WIDE.T @ SIDES + v),
        z_step=onto_simplex,
    ),
    "dual support vector machine": SimpleNamespace(
        file='h = { kind = "linear", c = -1 }\n'
        + term('"signed.csv"', '{ kind = "quadratic" }')
        + term('"identity"', '{ kind = "box", lower = 0, upper = 2 }')
        + term('"labels.csv"', '{ kind = "box", lower = 0, upper = 0 }'),
        cvxpy=lambda x: (
            cp.sum_squares(DATA["signed"] @ x) / 2 - cp.sum(x),
            [x >= 0, x <= 2, LABELS @ x == 0],
        ),
        A=DUAL,
        offset=0,
        x_step=lambda v: np.linalg.solve(DUAL.T @ DUAL, DUAL.T @ v + 1),
        z_step=lambda v: np.concatenate([v[:3] / 2, np.clip(v[3:12], 0, 2), [0]]),
    ),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("textbook")
    for name, array in DATA.items():
        np.savetxt(path / f"{name}.csv", array, delimiter=",")
    return path


@pytest.fixture(params=PROBLEMS)
def problem(request):
    return PROBLEMS[request.param]


@pytest.fixture
def regime(problem, folder):
    file = folder / "regime.toml"
    file.write_text(f"[problem]\n{problem.file}\n[method]\nr = 1\n[run]\ntolerance = 1e-7\n")
    return repro.load(file)


def loop(problem, x_error=1, z_error=1):
    m, n = problem.A.shape
    x, z, u = np.zeros(n), np.zeros(m), np.zeros(m)
    rows = [(x, z, u)]
    for _ in range(STEPS):
        x = problem.x_step(z + problem.offset - u) * x_error
        z = problem.z_step(problem.A @ x - problem.offset + u) * z_error
        u = u + problem.A @ x - problem.offset - z
        rows.append((x, z, u))
    return repro.Trace(*map(np.array, zip(*rows, strict=True)))


def test_it_passes_and_agrees_with_cvxpy(problem, regime):
    report = repro.audit(regime)
    assert (report.status, report.arrival.kind) == ("pass", "reached"), report.conclusion
    objective, constraints = problem.cvxpy(cp.Variable(regime.n))
    least = cp.Problem(cp.Minimize(objective), constraints).solve(solver="CLARABEL")
    assert report.solution.objective == pytest.approx(least, rel=1e-5, abs=1e-6)


def test_the_textbook_loop_passes_and_a_wrong_one_fails(problem, regime):
    regime = regime.replace(order="xz", M1=0)
    report = repro.audit(regime, loop(problem))
    assert report.status == "pass", report.conclusion
    for update, wrong in ("x", loop(problem, x_error=1.0001)), ("z", loop(problem, z_error=1.0001)):
        outcomes = repro.audit(regime, wrong, explain=False, claims=[])
        assert [u for u in "xzy" if outcomes[f"step.{u}"].verdict == "violated"] == [update]


def test_it_is_saved_whole_and_passes_with_more_digits(regime, tmp_path):
    short = regime.replace(iterations=8, tolerance=None)
    repro.save_trace(repro.solve(short), tmp_path / "run.npz")
    stored = repro.load_trace(tmp_path / "run.npz")
    assert np.array_equal(repro.solve(stored.regime).x, stored.x)
    report = repro.audit(stored.regime, digits=30, claims=[])
    assert report.status == "pass", report.conclusion
