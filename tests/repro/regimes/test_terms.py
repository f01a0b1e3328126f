"""Offsets, sums of terms, and an h that is not smooth."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from repro import L1, Regime, Term
from repro.files.regimes import loads
from repro.problems.operators import is_sparse

B, b = [[1, 2, 0], [0, 1, 1], [2, 0, 1], [1, 1, 1]], [3, -1, 2, 5]
LOSS = repro.LeastSquares(B, b)


@pytest.mark.parametrize("method", [{}, {"algorithm": 2, "rho": "1.3"}, {"order": "xz"}])
def test_an_offset_is_a_shift_of_g(method):
    offset = np.array([400, -300])
    keys = {"A": [[1, 2, 0], [0, 1, 1]], "h": LOSS, "r": 10**5, "iterations": 60, **method}
    ours = Regime(g=repro.QuadraticPenalty(2, [1, 0]), offset=offset, **keys)
    shifted = Regime(g=repro.QuadraticPenalty(2, offset + np.array([1, 0])), z0=offset, **keys)
    first, second = repro.solve(ours), repro.solve(shifted)
    assert_allclose(first.x, second.x, atol=1e-9)
    assert_allclose(first.z, second.z - offset, atol=1e-9)
    report = repro.audit(ours)
    assert report.status == "pass"
    assert [o.covered for o in report.claims] == [o.covered for o in repro.audit(shifted).claims]
    assert repro.audit(ours.replace(offset=None), first, explain=False).status == "fail"


def test_the_radii_of_theorem_6_allow_for_the_offset():
    h = repro.LeastSquares("identity", [1000])
    regime = Regime(A="identity", h=h, g=L1(1), offset=[1000], x0=[1000.5], iterations=9)
    assert repro.audit(regime)["theorem6.b1"].verdict == "holds"
    regime = regime.replace(h=repro.LeastSquares("identity", [0]), g=repro.L0(1), x0=[1])
    assert repro.audit(regime)["theorem6.b2"].verdict == "holds"


def test_terms_are_the_stacked_problem():
    terms = [Term("identity", L1(2), offset=1), {"A": "difference", "g": L1(3)}]
    regime = Regime(h=LOSS, terms=terms, r=1, M2=[1, 2, 3, 4, 5], iterations=20)
    A = np.vstack([np.eye(3), np.diff(np.eye(3), axis=0)])
    stacked = regime.replace(terms=None, A=A, g=L1([2, 2, 2, 3, 3]), offset=[1, 1, 1, 0, 0])
    assert_allclose(repro.solve(regime).z, repro.solve(stacked).z, atol=1e-13)
    assert float(regime.A.spectrum.norm_squared) == pytest.approx(4)
    assert repro.audit(regime, exact=True).status == "pass"


def test_one_term_is_the_papers_problem():
    regime = Regime(h=LOSS, terms=[Term("identity", repro.L0(1), [1, 2, 3])], iterations=9)
    assert regime.assumptions.assumption2


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_large_terms_are_never_made_dense(form):
    n = 4000
    terms = [Term(form(sparse.eye_array(n // 2, n, k=1)), L1(1)), Term("identity", L1(1), 1)]
    tracemalloc.start()
    regime = Regime(h=repro.Zero(), terms=terms, r=1, iterations=4)
    report = repro.audit(regime, claims=[])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert report.status == "pass"
    assert peak < n * n
    assert is_sparse(regime.A.explicit) == (form is sparse.csr_array)


def test_h_without_force_leaves_the_x_step_in_sight():
    regime = Regime(A=B, offset=b, h=repro.Zero(), g=L1(1), r=1, M1=0, iterations=9)
    assert repro.audit(regime).status == "pass"


def test_the_papers_claims_do_not_apply_to_a_nonsmooth_h():
    regime = Regime(A="identity", h=L1(1), g=repro.QuadraticPenalty(1, [3, "1/2"]), iterations=40)
    report = repro.audit(regime)
    assert (report.status, report.cover.kind) == ("pass", "convex")
    assert_allclose(report.solution.x, [2, 0], atol=1e-6)
    assert "smooth h" in report["lemma4"].message
    applying = {outcome.id for outcome in report.claims if outcome.verdict != "not_applicable"}
    assert {id.partition(".")[0] for id in applying} == {"step", "convex"}


def own_h(threshold=1, **more):
    return repro.CustomPenalty(
        value=lambda x: abs(x).sum(),
        prox=lambda v, step: v - np.clip(v, -step * threshold, step * threshold),
        convex=True,
        coercive=True,
        bounded_below=True,
        **more,
    )


@pytest.mark.parametrize("more", [{}, {"distance": lambda x, v: 0.0}])
def test_an_own_h_is_judged_by_its_values(more):
    g = repro.QuadraticPenalty(1, [3, "1/2"])
    regime = Regime(A=[[1, 2], [0, 1]], h=own_h(**more), g=g, r=1, M1=repro.Splitting(6))
    report = repro.audit(regime.replace(iterations=12))
    assert report.status == "pass"
    assert "the declared properties of h" in report.conclusion
    assert "x was tested only against a search" in report.conclusion
    wrong = repro.audit(regime.replace(h=own_h(1.001, **more), iterations=12))
    assert wrong["step.x"].verdict == "violated"


def test_a_projection_by_a_stored_inverse_is_no_fault():
    U, _, Vt = np.linalg.svd(np.random.default_rng(0).standard_normal((4, 9)), full_matrices=False)
    rows = U * np.geomspace(1, 1e-5, 4) @ Vt
    sides = rows @ np.eye(9)[0]
    pseudoinverse = rows.T @ np.linalg.inv(rows @ rows.T)
    regime = Regime(A="identity", h=repro.Affine(rows, sides), g=L1(1), r=1, order="xz")
    for error, is_violated in (1, False), (1.01, True):
        x = z = u = np.zeros(9)
        steps = [(x, z, u)]
        for _ in range(10):
            x = (z - u - pseudoinverse @ (rows @ (z - u) - sides)) * error
            z = x + u - np.clip(x + u, -1, 1)
            u = u + x - z
            steps.append((x, z, u))
        trace = repro.Trace(*map(np.array, zip(*steps, strict=True)))
        assert (repro.audit(regime, trace, explain=False).status == "fail") == is_violated


def test_two_nonsmooth_functions_may_have_no_kkt_point():
    # The only feasible point is where the line touches the disc, and x₂ has no multiplier there.
    terms = [Term("identity", repro.Affine([[1, 0]], 1)), Term("identity", repro.Linear([0, 1]))]
    assert not Regime(h=repro.Ball(1), terms=terms, r=1).covered


ZERO, G = 'h = { kind = "zero" }\n', 'g = { kind = "l1" }\n'
TERM, KINK = "[[problem.terms]]\n", 'h = { kind = "l1" }\n'
NUCLEAR = 'h = { kind = "l1", matrix = [3, 2] }\n'
MISTAKES = {
    f"A = [[1, 2]]\noffset = [1, 2]\n{ZERO}{G}": "problem.offset: has size 2.*z has 1.*transpose A",
    f'A = "identity"\noffset = [1, 2]\nh = {{ kind = "linear", c = [1] }}\n{G}': "size from h.c",
    f"A = [[1]]\n{ZERO}{TERM}A = [[1]]\n{G}": "problem.A: .*move it",
    f"{ZERO}{TERM}A = [[1]]\n": r"problem.terms\[1\].g: is missing",
    f"{ZERO}{TERM}A = [[1]]\n{G}{TERM}A = [[1, 2]]\n{G}": r"terms\[2\].A: has 2 columns",
    f"{ZERO}{TERM}A = [[1]]\n{G}ofset = 1": r"terms\[1\].ofset: .*did you mean offset",
    f'{ZERO}{TERM}A = [[1]]\ng = {{ kind = "logistic" }}': r"g.kind: .*a kind of h only",
    f"{TERM}A = [[1]]\n{G}": 'problem.h: is missing.*"zero"',
    f"A = [[1, 2]]\n{KINK}{G}": "method.M1: .*splitting",
    f"A = [[1]]\n{KINK}{G}[method]\nalgorithm = 2": "method.algorithm: .*use 1",
    f"A = [[1]]\nL = 1\n{KINK}{G}": "problem.L: .*leave it out",
    f'A = [[1]]\nh = {{ kind = "mcp" }}\n{G}': "problem.h: .*exchange the roles",
    f'A = "identity"\noffset = [[1, 2, 3], [4, 5, 6]]\n{NUCLEAR}{G}': r"offset: has shape \(2, 3\)",
}


@pytest.mark.parametrize("text", MISTAKES, ids=MISTAKES.values())
def test_a_mistake_names_its_key_and_the_remedy(text):
    with pytest.raises(repro.InputError, match=MISTAKES[text]):
        loads(f"[problem]\n{text}", None)
