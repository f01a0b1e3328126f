"""Proofs by convexity where a matrix is singular, or a bound leaves no room. Minima are by hand."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from scipy import sparse

import repro
from repro import Affine, Box, Linear, Regime, Term
from repro.audits.proofs.contraction import Failure
from repro.regimes.convex_problem import convex_problem
from theorems.guarantees.runs.balls import Gap, exact
from theorems.guarantees.runs.convexity.duality import Dual
from theorems.guarantees.runs.convexity.forms import is_semidefinite, least_eigenvalue
from theorems.guarantees.runs.convexity.proof import check_gap
from theorems.guarantees.runs.maps import Differences, Stored, selection, stacked

MARGINS = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
HAIR = Fraction(1, 10**30)


@pytest.fixture(autouse=True)
def by_convexity(monkeypatch):
    failure = Failure("no contraction is sought", None)
    monkeypatch.setattr("repro.audits.proofs.search.Search._by_contraction", lambda *_: failure)


def program(c, B, b, iterations=150):
    terms = [Term("identity", Affine(B, b)), Term("identity", Box(0))]
    return Regime(h=Linear(c), terms=terms, r=1, M1=0, iterations=iterations)


def fit(h, g):
    return Regime(A="identity", h=h, g=g, r=1, M1=0, iterations=150)


def between(low, high):
    """Minimise x₁ + 2x₂ for x ≥ 0, with two inequalities on x₁ + x₂."""
    terms = [Term([[1, 1]], Box(low)), Term([[-1, -1]], Box(-high)), Term("identity", Box(0))]
    return Regime(h=Linear([1, 2]), terms=terms, r=1, M1=0, iterations=150)


SOLVED = {
    "redundant margins": (
        lambda: program([1, 3, 2, 1], MARGINS, [2, 1, 1, 2], 600),
        [1, 3, 2, 1],
        5,
    ),
    "an entry forced to 0": (
        lambda: program([1, 2, -5], [[1, 1, 1], [1, 1, 0]], [1, 1]),
        [1, 2, -5],
        1,
    ),
    "a split free variable": (lambda: program([-1, 1, 1], [[1, -1, 1]], [-2]), [-1, 1, 1], 2),
    "an equality as two inequalities": (lambda: between(1, 1), [1, 2], 1),
}


@pytest.mark.parametrize("name", SOLVED)
def test_a_degenerate_linear_program(name, tmp_path):
    regime, c, minimum = SOLVED[name]
    proof = repro.prove(regime())
    assert c @ proof.x - minimum <= proof.gap < 1e-6
    assert 0 < proof.feasible_within < 1e-11
    repro.save_proof(proof, tmp_path / "p.json")
    assert repro.load_proof(tmp_path / "p.json").gap == proof.gap
    early = repro.prove(regime().replace(iterations=1, x0=np.full(len(c), 9)))
    assert c @ early.x - minimum <= early.gap < np.inf
    repro.save_proof(replace(early, gap=float(c @ early.x - minimum) - 1e-9), tmp_path / "p.json")
    with pytest.raises(repro.InputError, match="gap is not seen"):
        repro.load_proof(tmp_path / "p.json")


def test_an_intercept_beside_indicators_has_a_sharp_gap():
    # The fit is the mean of each group, and the residuals are ±1 and ±2.
    B, b = np.array([[1, 1, 0], [1, 1, 0], [1, 0, 1], [1, 0, 1]]), np.array([1, 3, 4, 8])
    proof = repro.prove(fit(repro.LeastSquares(B, b), repro.Zero()))
    assert ((B @ proof.x - b) ** 2).sum() / 2 - 5 <= proof.gap < 1e-9
    assert proof.radius == np.inf


def test_an_equality_is_met_to_rounding_even_early_in_the_run():
    regime = Regime(A=[[1, 3]], h=repro.Power(2), g=Box(1, 1), r=1, M1=0, iterations=1)
    assert repro.prove(regime).feasible_within < 1e-13


@pytest.mark.parametrize(
    ("regime", "why"),
    [
        (lambda: program([1, 1], [[1, 1]], [-1], 3), "no point in common"),
        (lambda: program([-1, 0], [[1, -1]], [1], 3), "unbounded below"),
        (lambda: fit(repro.Logistic([[1], [2]], [1, 1]), repro.Zero()), "separable"),
    ],
)
def test_what_no_iterate_could_mend(regime, why):
    proof = repro.prove(regime())
    assert (proof.outcome, why in proof.message) == ("undecided", True)
    assert proof.more_steps is False


def test_the_advice_on_rounded_margins_is_true():
    proof = repro.prove(program([1, 3, 2, 1], MARGINS, [2, 1, 1, 2 + HAIR], 3))
    assert "equality 4 contradicts" in proof.message
    assert repro.prove(program([1, 3, 2, 1], MARGINS[:3], [2, 1, 1], 3)).outcome == "converges"


def test_a_problem_that_lacks_a_solution_by_a_hair_has_no_proof():
    """The hints are those of the problem without the hair, and floats cannot tell the two apart."""
    pairs = [
        (between(1, 1), between(1 + HAIR, 1)),
        (program([-1, 1, 1], [[1, -1, 1]], [-2]), program([-1 - HAIR, 1, 1], [[1, -1, 1]], [-2])),
        (
            fit(repro.Quadratic([[1, 1], [1, 1]], [1, 1]), repro.Zero()),
            fit(repro.Quadratic([[1, 1], [1, 1]], [1, 1 + HAIR]), repro.Zero()),
        ),
    ]
    for solvable, other in pairs:
        proof = repro.prove(solvable)
        assert proof.gap < 1e-6
        assert repro.prove(other).outcome == "undecided"
        for dual in (proof.dual, Dual((), None)):
            with pytest.raises(Gap):
                check_gap(convex_problem(other).problem.objective, proof.x, dual)


def test_a_large_singular_matrix_is_semidefinite_only_if_it_is_so_exactly():
    F = np.random.default_rng(0).integers(-2, 3, (5, 160))
    D = Differences((30, 30), False, 1)
    for Q in (Stored.of((F.T @ F).astype(float)), D.T @ D):
        last = selection(np.array([Q.shape[0] - 1]), Q.shape[0])
        assert is_semidefinite(Q)
        assert not is_semidefinite(Q - (last.T @ last).scaled(HAIR))


def test_a_wide_dense_matrix_with_a_free_intercept(monkeypatch):
    monkeypatch.setattr("theorems.guarantees.runs.convexity.forms.DENSE_ORDER", 10)
    B, penalised = np.random.default_rng(0).normal(size=(5, 30)), selection(np.arange(29), 30)
    least = np.linalg.eigvalsh(B.T @ B + np.diag([1] * 29 + [0]))[0]
    assert least / 100 < least_eigenvalue([penalised, Stored.of(B)]) <= least
    B[:, -1] = 0
    assert least_eigenvalue([penalised, Stored.of(B)]) == 0


def test_the_advice_on_a_rounded_Q_is_true():
    F = np.random.default_rng(0).normal(size=(2, 8))
    proof = repro.prove(fit(repro.Quadratic(F.T @ F, 1), repro.Simplex()))
    shift = float(re.search(r"adding (\S+)·Id to Q", proof.message)[1])
    mended = repro.Quadratic(F.T @ F + shift * np.eye(8), 1)
    assert repro.prove(fit(mended, repro.Simplex())).outcome == "converges"
    indefinite = repro.Quadratic(F.T @ F - 1e-3 * np.eye(8), 1)
    assert "adding" not in repro.prove(fit(indefinite, repro.Simplex())).message


def test_sparse_exact_products_agree_with_the_entries():
    random = np.random.default_rng(0)
    S = sparse.random_array((5, 4), density=0.5, rng=random).tocoo()
    A, B = Stored(lambda: S.data, S.shape, (S.row, S.col)), Stored.of(random.normal(size=(3, 4)))
    both = stacked([A, B.scaled(Fraction(1, 3))])
    for M in (both, both.T, A.T @ A - B.T @ B, (selection(np.array([6, 1]), 8) @ both).T):
        v = random.integers(-3, 4, M.shape[1])
        product = (M.entries * exact(v)).entries()
        wanted = {i: entry for i, entry in enumerate(product) if entry}
        assert M.exact_times({j: fmpq(int(entry)) for j, entry in enumerate(v)}) == wanted
