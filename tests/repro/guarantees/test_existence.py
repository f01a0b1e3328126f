"""Whether a KKT point exists: by hand, and against CVXPY on random linear programs."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from repro import Term
from repro.guarantees.existence import regions
from tests.commands import run_json

NONNEGATIVE = repro.Box(0)


def program(c, B, b, **keys):
    """Minimise cᵀx subject to Bx = b and x ≥ 0."""
    terms = [Term(B, repro.Box(0, 0), b), Term("identity", NONNEGATIVE)]
    return repro.Regime(h=repro.Linear(c), terms=terms, **keys)


def transport(supply, demand):
    """One of its equations is the sum of the others."""
    p, q = len(supply), len(demand)
    rows = sparse.kron(sparse.eye_array(p), np.ones((1, q)))
    columns = sparse.kron(np.ones((1, p)), sparse.eye_array(q))
    return program(np.arange(p * q) % 7 - 3, sparse.vstack([rows, columns]), [*supply, *demand])


def logistic(labels, g):
    """With an intercept in the last column."""
    B = np.column_stack([[-2, -1, 1, 2], [1, 0, 0, 1], np.ones(4)])
    return repro.Regime(A="identity", h=repro.Logistic(B, labels), g=g)


def with_h(h, g, A="identity", **keys):
    return repro.Regime(A=A, h=h, g=g, **keys)


RANDOM = np.random.default_rng(0)
WIDE, TALL = RANDOM.standard_normal((30, 60)), RANDOM.standard_normal((30, 4))
REPEATED = np.vstack([WIDE, 2 * WIDE[:5]])
SINGULAR = np.cov(RANDOM.standard_normal((4, 3)))
OFF_DIAGONAL = repro.L1(0.1 * (1 - np.eye(4)))
NOISY = TALL @ np.ones(4) + RANDOM.standard_normal(30) / 10
MISFIT = np.linalg.lstsq(TALL, NOISY)[1][0] ** 0.5
BLENDED = np.vstack([WIDE[:5, :12], 0.3 * WIDE[0, :12] + 0.7 * WIDE[1, :12]])
WITH_A_RAY = np.column_stack([WIDE[:5, :6], -WIDE[:5, :3].sum(axis=1)])
SHARES = RANDOM.dirichlet(np.ones(12)).reshape(3, 4)


def in_a_disc(B, b):
    """Minimise x₂ on the unit disc, subject to Bx = b."""
    terms = [Term("identity", repro.Ball(1)), Term("identity", repro.Affine(B, b))]
    return repro.Regime(h=repro.Linear([0, 1]), terms=terms)


def standard(c, B, b):
    """The same program as `program`, with its equations in an `Affine`."""
    terms = [Term("identity", repro.Affine(B, b)), Term("identity", NONNEGATIVE)]
    return repro.Regime(h=repro.Linear(c), terms=terms)


CASES = {
    "a dense program": ("kkt_point", lambda: program(1 + WIDE[0] ** 2, WIDE, WIDE.sum(axis=1))),
    "a repeated row": ("kkt_point", lambda: program([1, -2], [[1, 1], [2, 2]], [1, 2])),
    "repeated dense rows": (
        "kkt_point",
        lambda: program(np.ones(60), REPEATED, REPEATED.sum(axis=1)),
    ),
    "one feasible point": ("kkt_point", lambda: program([-1, -1], [[1, 1]], [0])),
    "transport": ("kkt_point", lambda: transport([0.1, 0.2] * 4, [0.2] * 6)),
    "too little supply": ("infeasible", lambda: transport([3] * 8, [4] * 5 + [5])),
    "a contradiction": ("infeasible", lambda: program([1, 1], [[1, 1], [2, 2]], [1, 3])),
    "a negative sum": ("infeasible", lambda: program([1, 1], [[1, 1]], [-1])),
    "a tiny negative sum": ("infeasible", lambda: program([1, 1], [[1, 1]], [-1e-30])),
    "a ray": ("unbounded", lambda: program([-1, 0], [[1, -1]], [1])),
    "a weak penalty": ("unbounded", lambda: with_h(repro.Linear([3, 0]), repro.L1(1))),
    "a penalty just strong enough": (
        "kkt_point",
        lambda: with_h(repro.Linear([3, 0]), repro.L1(3)),
    ),
    "a flat direction": (
        "unbounded",
        lambda: with_h(repro.Quadratic([[1, 1], [1, 1]], [1, -1]), repro.L1(0.1)),
    ),
    "two boxes": ("infeasible", lambda: with_h(repro.Box([0, 0], [1, 1]), repro.Box(2, 3))),
    "two boxes that touch": (
        "kkt_point",
        lambda: with_h(repro.Box([0, 0], [1, 1]), repro.Box(1, 3)),
    ),
    "a simplex beside a box": (
        "infeasible",
        lambda: with_h(repro.Simplex(), repro.Box([0.6, 0.6], [1, 1])),
    ),
    "an affine set and a cone": (
        "kkt_point",
        lambda: with_h(repro.Affine([[1, 1, 1], [2, 2, 2]], [1, 2]), NONNEGATIVE),
    ),
    "a free intercept": ("kkt_point", lambda: logistic([0, 0, 1, 1], repro.L1([1, 1, 0]))),
    "an unpenalised group": (
        "kkt_point",
        lambda: logistic([0, 0, 1, 1], repro.L1([1, 0], groups=[0, 1, 1])),
    ),
    "one class only": ("no_minimiser", lambda: logistic([1, 1, 1, 1], repro.L1([1, 1, 0]))),
    "a group that separates": (
        "no_minimiser",
        lambda: logistic([0, 0, 1, 1], repro.L1([0, 1], groups=[0, 1, 1])),
    ),
    "least squares and a free group": (
        "kkt_point",
        lambda: with_h(repro.LeastSquares(WIDE, NOISY), repro.L1([1, 0], groups=30)),
    ),
    "a singular covariance": ("kkt_point", lambda: with_h(repro.LogDet(SINGULAR), OFF_DIAGONAL)),
    "a variance of zero": (
        "no_minimiser",
        lambda: with_h(repro.LogDet(np.diag([1, 1, 1, 0])), OFF_DIAGONAL),
    ),
    "a ball that is reached": (
        "kkt_point",
        lambda: with_h(repro.Zero(), repro.Ball(1.01 * MISFIT), TALL, offset=NOISY),
    ),
    "a ball that is far": ("infeasible", lambda: with_h(repro.Box([5, 5], [6, 6]), repro.Ball(1))),
    # The one feasible point has no multiplier.
    "a ball that is touched": (
        "unknown",
        lambda: with_h(repro.Linear([1]), repro.Ball(1), [[1], [0]], offset=[0, 1]),
    ),
    "a line that touches a disc": ("unknown", lambda: in_a_disc([[3, 4]], 5)),
    "a line that just cuts a disc": ("kkt_point", lambda: in_a_disc([[3, 4]], 4.9999)),
    "a line that just misses a disc": ("infeasible", lambda: in_a_disc([[3, 4]], 5.0001)),
    "the same line in small units": (
        "kkt_point",
        lambda: repro.Regime(
            h=repro.Zero(),
            terms=[Term("identity", repro.Ball(1)), Term([[3e-9, 4e-9]], repro.Box(0, 0), 4.9e-9)],
        ),
    ),
    "a group penalty just strong enough": (
        "kkt_point",
        lambda: with_h(repro.Linear([3, 4, 1, 0]), repro.L1(5.001, groups=2)),
    ),
    "a group penalty just too weak": (
        "unbounded",
        lambda: with_h(repro.Linear([3, 4, 1, 0]), repro.L1(4.999, groups=2)),
    ),
    "a row blended in floats": (
        "kkt_point_to_rounding",
        lambda: program(np.ones(12), BLENDED, BLENDED.sum(axis=1)),
    ),
    "the same, left out by affine": (
        "kkt_point",
        lambda: standard(np.ones(12), BLENDED, BLENDED.sum(axis=1)),
    ),
    "the same, and contradicted": (
        "infeasible_to_rounding",
        lambda: standard(np.ones(12), BLENDED, BLENDED.sum(axis=1) + 1e-11 * np.eye(6)[5]),
    ),
    "transport in floats": (
        "kkt_point_to_rounding",
        lambda: transport(SHARES.sum(axis=1), SHARES.sum(axis=0)),
    ),
    "tenths as binary floats": (
        "kkt_point_to_rounding",
        lambda: program([1, 1], [[1, 0], [0, 1], [1, 1]], np.array([0.1, 0.2, 0.3])),
    ),
    "a ray in floats": (
        "unbounded_to_rounding",
        lambda: program(-np.ones(7), WITH_A_RAY, WITH_A_RAY.sum(axis=1)),
    ),
    "a contradiction in affine": ("infeasible", lambda: standard([1, 1], [[1, 1], [2, 2]], [1, 3])),
    "a contradiction below rounding": (
        "unknown",
        lambda: program([1, 1], [[1, 1], [1, 1]], [1, "1.00000000000000000001"]),
    ),
}


@pytest.mark.parametrize(("kind", "regime"), CASES.values(), ids=CASES)
def test_it_is_decided(kind, regime):
    assert regime().existence.kind == kind


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_the_units_do_not_matter(scale):
    B = np.array([[1, 1, 1], [1, -1, 0]]) * [scale, 1, 1]
    assert program([-scale, 1, 0], B, [4, 1]).existence.kind == "kkt_point"
    assert program([-scale, 1, 0], B, [4, 5]).existence.kind == "infeasible"
    assert program([-scale, 0, 0], B[1:], [1]).existence.kind == "unbounded"


def test_random_programs_agree_with_cvxpy(request):
    import cvxpy

    kinds = {"optimal": "kkt_point", "infeasible": "infeasible", "unbounded": "unbounded"}
    seen = set()
    for seed in range(600 if request.config.getoption("thorough") else 20):
        random = np.random.default_rng(seed)
        B = random.integers(-2, 3, (random.integers(1, 4), random.integers(2, 6)))
        B = np.vstack([B, B.sum(axis=0)])
        b, c = random.integers(-2, 3, len(B) - 1), random.integers(-2, 3, B.shape[1])
        b, x = np.append(b, b.sum()), cvxpy.Variable(B.shape[1], nonneg=True)
        for cost in (0 * c, c):  # so that a program that is both counts as infeasible
            reference = cvxpy.Problem(cvxpy.Minimize(cost @ x), [B @ x == b])
            reference.solve(cvxpy.CLARABEL)
            if reference.status == "infeasible":
                break
        found = program(c, B, b).existence
        assert found.kind == kinds[reference.status], seed
        seen.add(found.kind)
        if found.kind == "unbounded":
            d = found.direction
            assert (abs(B @ d).max() < 1e-9, d.min() >= 0, c @ d < 0) == (True, True, True), seed
        if found.kind == "infeasible":
            y, w = np.split(found.direction, [len(B)])
            assert (abs(B.T @ y + w).max() < 1e-9, w.max() <= 0, y @ b < 0) == (True,) * 3, seed
    assert len(seen) == 3


def test_the_report_says_so_with_the_direction(tmp_path):
    repro.save_regime(program([-1, 0], [[1, -1]], [1], iterations=20), tmp_path / "ray.toml")
    code, report = run_json("audit", tmp_path / "ray.toml")
    assert (code, report["existence"]["direction"]) == (3, [1, 1])
    assert report["conclusion"].startswith("The problem is unbounded")
    assert "d = (1, 1)" in report["conclusion"]
    assert "padmm prove" not in report["conclusion"]
    assert run_json("params", tmp_path / "ray.toml")[1]["r_min"]["convex"] is None
    proof = repro.prove(repro.load(tmp_path / "ray.toml"))
    assert ("is unbounded" in proof.reason, proof.more_steps) == (True, False)


def test_a_free_intercept_keeps_the_guarantee():
    report = repro.audit(CASES["a free intercept"][1]().replace(r=0.1, iterations=50))
    assert (report.status, report.cover.kind) == ("pass", "convex")


def test_a_gap_above_rounding_is_never_excused():
    for gap in (1e-6, 1e-9, 1e-12):
        assert not transport(SHARES.sum(axis=1) + gap, SHARES.sum(axis=0)).existence.is_solvable


def test_an_answer_to_rounding_promises_no_convergence():
    report = repro.audit(CASES["transport in floats"][1]().replace(r=1, iterations=20))
    assert (report.status, report["convex.descent"].verdict) == ("pass", "holds")
    assert "not promised: a KKT point is known to exist only for data" in report.conclusion
    assert report.to_json()["guarantee"]["promises_convergence"] is False


def test_contradictory_equations_are_reported_with_their_combination(tmp_path):
    h = repro.Affine([[1, 0, 1], [0, 1, 1], [1, 1, 2]], [1, 2, 4])
    repro.save_regime(with_h(h, repro.L1(1)), tmp_path / "clash.toml")
    code, report = run_json("audit", tmp_path / "clash.toml")
    assert (code, report["existence"]["kind"], report["iterations"]) == (3, "infeasible", 0)
    assert report["existence"]["direction"] == pytest.approx([-1, -1, 1])
    assert report["conclusion"].startswith("The problem is infeasible: the equations of h")
    assert repro.audit(with_h(h, repro.L1(1)), exact=True).status == "uncovered"


def test_an_automatic_r_says_what_the_convex_guarantee_lacks():
    with pytest.raises(repro.InputError, match=r"convex guarantee.*add any positive multiple"):
        repro.audit(with_h(repro.Zero(), repro.L1(1), [[1, 1], [2, 2]], M1=0))


def test_a_long_chain_of_equations_is_decided(request):
    n = 20_000 if request.config.getoption("thorough") else 1200
    B = (sparse.eye_array(n) + sparse.eye_array(n, k=3) / 2).tocsr()[: n // 2]
    b = B @ np.random.default_rng(5).random(n)
    assert program(np.ones(n), B, b).existence.kind == "kkt_point"
    assert program(np.ones(n), B, b - 0.5).existence.kind == "infeasible"


def test_a_finite_term_may_be_matrix_free_at_any_size(monkeypatch):
    monkeypatch.setattr(regions, "_MOST_PROBED", 0)
    terms = [Term(aslinearoperator(TALL), repro.L1(1), NOISY), Term("identity", NONNEGATIVE)]
    assert repro.Regime(h=repro.Zero(), terms=terms).existence.kind == "kkt_point"


def test_an_unknown_slope_is_blamed_on_the_right_function():
    own = repro.CustomPenalty(value=np.sum, prox=lambda v, step: v - step, convex=True)
    assert "slopes of h" in with_h(own, repro.L1([1, 1])).existence.message
