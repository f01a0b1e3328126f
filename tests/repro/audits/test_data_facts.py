"""A fact about the data is computed, or the report names what it rests on."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from repro.problems import estimates
from repro.problems.penalties.convex import L1
from tests.instances import B, b
from tests.repro.audits.test_trust import SEEDS, share

STORAGE = {"dense": np.array, "sparse": sparse.csr_array, "free": aslinearoperator}
ABOVE = estimates.SMALL + 1


def audit(**keys):
    regime = repro.Regime(**{"A": "identity", "r": 1, "iterations": 12} | keys)
    return repro.audit(regime, claims=(), explain=False)


def path_laplacian(n):
    difference = np.diff(np.eye(n), axis=0)
    return difference.T @ difference


# Convexity, and a lower bound


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize("n", [300, ABOVE])
def test_an_unbounded_problem_of_rank_one_does_not_pass(n, storage):
    f, c = (np.random.default_rng(seed).standard_normal(n) for seed in (0, 1))
    h = repro.Quadratic(STORAGE[storage](np.outer(f, f)), c)
    assert abs(float(h.Q.extremes.least)) < 1e-6
    assert audit(h=h, g=repro.L1(0.1)).status == "uncovered"


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("n", [32, 33, ABOVE])
def test_the_laplacian_of_a_path_is_convex_at_any_size(n, storage):
    h = repro.Quadratic(STORAGE[storage](path_laplacian(n)), np.cos(np.arange(n)))
    report = audit(h=h, g=repro.Box(-1, 1))
    assert (report.status, report.cover.kind) == ("pass", "convex")


@pytest.mark.parametrize("n", [6, 60])
def test_a_rounded_gram_matrix_is_called_indefinite_by_rounding(n):
    data = np.random.default_rng(3).standard_normal((n // 2, n))
    report = audit(h=repro.Quadratic(data.T @ data, 1), g=repro.Box(-1, 1))
    assert report.status == "uncovered"
    assert "only by rounding" in report.conclusion
    assert "least_squares" in report.conclusion
    assert audit(h=repro.LeastSquares(data, np.ones(n // 2)), g=repro.Box(-1, 1)).status == "pass"


def test_a_plainly_indefinite_Q_is_not_blamed_on_rounding():
    report = audit(h=repro.Quadratic([[1, 2], [2, 1]]), g=repro.Box(-1, 1))
    assert "least_squares" not in report.conclusion


# Declarations and estimates


def test_a_declared_lambda_min_does_not_make_a_small_A_surjective():
    with pytest.raises(repro.InputError, match="which is 0"):
        audit(
            A=[[1, 1], [2, 2]],
            lambda_min=1e-32,
            h=repro.LeastSquares("identity", [0, 0]),
            g=repro.Box([1, 3], [1, 3]),
        )


class OwnL1(L1):
    """Nothing checks what a subclass inherits."""


def bidiagonal(n):
    return sparse.diags_array([np.full(n, 2.0), np.ones(n - 1)], offsets=[0, 1]).tocsr()


def own_loss(**properties):
    return repro.CustomLoss(
        value=lambda x: (x - 1) @ (x - 1) / 2, gradient=lambda x: x - 1, L=1, **properties
    )


FREE = aslinearoperator(bidiagonal(3))
RESTING = {
    "λ_min": ("the declared λ_min", {"A": bidiagonal(3), "lambda_min": 1}),
    "‖A‖": ("the declared ‖A‖", {"A": bidiagonal(3), "norm_A": 3}),
    "the adjoint of A": ("the adjoint given", {"A": FREE, "norm_A": 3, "lambda_min": 1}),
    "the adjoint of B": ("the adjoint given", {"h": repro.LeastSquares(FREE, [1, 2, 3]), "L": 9}),
    "a coercive h": ("an estimate", {"h": repro.LeastSquares(FREE, [1, 2, 3]), "L": 9}),
    "a convex h": ("an estimate", {"h": repro.Quadratic(FREE.T @ FREE, 1), "L": 9}),
    "a metric": ("an estimate", {"M1": FREE.T @ FREE}),
    "a subclass": ("the declared properties of g", {"g": OwnL1(1)}),
    "a custom h": (
        "the declared properties of h",
        {"h": own_loss(convex=True, bounded_below=True, coercive=True)},
    ),
    "L": ("the declared L", {"h": own_loss(convex=True, bounded_below=True, coercive=True)}),
}
PLAIN = {"h": repro.LeastSquares("identity", [1, 2, 3]), "g": repro.L1(1), "x0": [3, -1, 2]}
METHODS = {"paper": {"r": "auto"}, "certificate": {"r": "certified"}, "convex": {"r": 0.1}}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fact", RESTING)
def test_the_headline_names_what_was_not_computed(fact, method):
    caveat, keys = RESTING[fact]
    report = audit(**PLAIN | METHODS[method] | keys)
    assert report.status == "pass"
    assert caveat in report.conclusion.partition("This rests on")[2]


@pytest.mark.parametrize("method", METHODS)
def test_computed_facts_need_no_caveat(method):
    report = audit(**PLAIN | METHODS[method], A=bidiagonal(3))
    assert (report.status, report.cover.caveats) == ("pass", ())


def test_an_infeasible_problem_passes_only_on_a_named_declaration():
    A = aslinearoperator(np.array([[1.0, 1], [2, 2]]))
    h, g = repro.LeastSquares("identity", [0, 0]), repro.Box([1, 3], [1, 3])
    assert audit(A=A, h=h, g=g).status == "uncovered"
    assert "the declared λ_min" in audit(A=A, h=h, g=g, lambda_min=1e-32).conclusion


def test_a_declared_norm_leaves_a_tall_A_injective():
    keys = {"A": [[1], [1]], "h": repro.Quadratic([[0]], 1), "g": repro.Ball(1)}
    assert audit(**keys, norm_A=2).cover.kind == "convex"


# Bounds that are far from active

FAR = [1e3, 1e9, 1e20, 1e30]


@pytest.mark.parametrize("far", [*FAR, np.inf])
def test_a_large_number_serves_for_no_bound(far):
    g = repro.Box([1, -far], [far, 2])
    assert audit(A=[[1], [1]], h=repro.Quadratic([[1]], -3), g=g).status == "pass"
    empty = repro.Box([2, -far], [far, 1])
    assert audit(A=[[1], [1]], h=repro.Quadratic([[1]], -3), g=empty).status == "uncovered"


@pytest.mark.parametrize("far", [*FAR, np.inf])
@pytest.mark.parametrize("c", [[1, -2], [1, 0]])
def test_a_linear_program_needs_only_the_bounds_that_hold_it_up(c, far):
    h, g = repro.Quadratic(np.zeros((2, 2)), c), repro.Box([0, -far], [far, 1])
    assert audit(h=h, g=g, x0=[5, -7]).cover.kind == "convex"


@pytest.mark.parametrize("c", [[-1, -2], [1, 1e-12], [-1e-30, 0]])
def test_an_unbounded_linear_program_is_not_covered(c):
    h, g = repro.Quadratic(np.zeros((2, 2)), c), repro.Box([0, -np.inf], [np.inf, 1])
    assert audit(h=h, g=g).status == "uncovered"


@pytest.mark.parametrize(
    ("lower", "upper", "feasible"),
    [
        ([0.1, 0.3], [0.1, 0.3], True),  # the second equation repeats the first
        ([0.1, "0.30000000000000000001"], [0.1, "0.30000000000000000001"], False),
        ([0.1, -1e30], [1e30, 0.3], True),  # the range of A touches a corner
        ([0.1, -1e30], [1e30, "0.29999999999999999999"], False),
    ],
)
def test_feasibility_without_a_margin_is_decided_in_fractions(lower, upper, feasible):
    h, g = repro.LeastSquares("identity", [0, 0]), repro.Box(lower, upper)
    assert repro.Regime(A=[[1, 1], [3, 3]], h=h, g=g, r=1).covered == feasible


@pytest.mark.parametrize(("labels", "attained"), [([1, -1, 1], True), ([-1, 1, 1], False)])
def test_a_logistic_loss_has_a_minimiser_unless_the_labels_can_be_separated(labels, attained):
    h = repro.Logistic([[-1], [1], [2]], labels)
    regime = repro.Regime(A="identity", h=h, g=repro.Zero(), r=0.1)
    assert regime.convex_case["kkt_point"].holds == attained


@st.composite
def bounded_problems(draw):
    """A function from a far bound to a regime. The solution lies well within 1000."""
    random = np.random.default_rng(draw(SEEDS))
    m = draw(st.integers(2, 5))
    A, unit = random.normal(size=(m, 3)), draw(st.sampled_from([1, 1e-4]))
    inside, side = A @ random.normal(size=3) * unit, random.integers(-1, 2, m)

    def box(far):
        lower = np.where(side < 0, inside - unit / 10, -far)
        return repro.Box(lower, np.where(side > 0, inside + unit / 10, far))

    penalty = draw(
        st.sampled_from([box, box, box, repro.Ball, lambda far: repro.CappedL1(1, far), finite_set])
    )
    loss = draw(
        st.sampled_from(
            [
                lambda far: repro.LeastSquares(B, b),
                lambda far: repro.Huber(B, b, far if far < np.inf else 1e30),
                lambda far: repro.Cauchy(B, b),
            ]
        )
    )
    method = {"r": draw(st.sampled_from([1, 3000])), "order": draw(st.sampled_from(["zx", "xz"]))}

    def keys(far):
        g = penalty(far if penalty is box else min(far, 1e30))
        return {"A": A, "h": loss(far), "g": g, "x0": [1, -1, 2], **method}

    return keys


def finite_set(far):
    return repro.FiniteSet([-far, -1, 0, 2, far])


@share(20)
@given(bounded_problems(), st.sampled_from([*FAR[1:], np.inf]))
def test_rescaling_a_far_bound_changes_no_status(keys, far):
    near, rescaled = (repro.audit(repro.Regime(**keys(t), iterations=20)) for t in (FAR[0], far))
    assert rescaled.status == near.status, rescaled.conclusion
    assert rescaled.arrival.kind == near.arrival.kind


@pytest.mark.parametrize("far", [*FAR, np.inf])
def test_a_far_bound_hides_no_fault_and_costs_no_proof(far):
    keys = {"A": "identity", "h": repro.LeastSquares(B, b), "r": 2, "iterations": 60}
    regime = repro.Regime(g=repro.Box([0, 0, -far], [far, far, 1]), **keys)
    wrong = repro.solve(repro.Regime(g=repro.Box([0, 1e-9, -far], [far, far, 1]), **keys))
    assert repro.audit(regime, wrong, explain=False).status == "fail"
    assert repro.prove(regime).outcome == "converges"
