"""The minimum and the minimiser that CVXPY finds lie within the gap and the radius of early stops.

Some of the problems are infeasible or unbounded. Those must not be proved.
"""

from collections import Counter

import cvxpy as cp
import numpy as np
import pytest

import repro
from repro.audits.proofs.contraction import Failure

SHARDS = 2
STOPS = 1, 5, 25, 120


class Drawn:
    """A convex regime, and the same problem written for CVXPY."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.n = n = self.pick(3, 4, 4, 6)
        self.x, self.constraints = cp.Variable(n), []
        is_smooth = self.random.random() < 0.75
        h, self.objective = self.loss() if is_smooth else self.penalty(self.x)
        terms = []
        for _ in range(self.pick(1, 1, 2)):
            D = np.diff(np.eye(n), axis=0)
            tall, wide = self.normal(n + 2, n), self.normal(2, n)
            A = self.pick(np.eye(n), np.eye(n), D, tall, wide, self.singular(n + 1, n))
            offset = self.pick(np.zeros(len(A)), self.normal(len(A)))
            g, value = self.penalty(A @ self.x - offset)
            named = "identity" if np.array_equal(A, np.eye(n)) else A
            terms.append(repro.Term("difference" if A is D else named, g, offset))
            self.objective += value
            self.squared_norm = getattr(self, "squared_norm", 0) + np.linalg.norm(A, 2) ** 2
        r, (rho, alpha) = self.pick(0.3, 1, 5), self.pick((1, 1), (1.5, 1), (1, 1.6))
        splitting = repro.Splitting(round(1.1 * r * self.squared_norm, 2))
        method = {"r": r, "rho": rho, "alpha": alpha, "order": self.pick("zx", "xz")}
        M1 = self.pick(0.1, splitting) if is_smooth else splitting
        self.regime = repro.Regime(h=h, terms=terms, M1=M1, x0=self.normal(n), **method)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def normal(self, *shape):
        return self.random.standard_normal(shape).round(2)

    def singular(self, *shape):
        """Of rank 2, in whole numbers."""
        return self.random.integers(-2, 3, (shape[0], 2)) @ self.random.integers(
            1, 4, (2, shape[1])
        )

    def loss(self):
        rows, x = self.pick(2, self.n + 3), self.x
        B = self.pick(self.normal(rows, self.n), self.singular(rows, self.n) / 4)
        b, c = 2 * self.normal(rows), self.pick(self.normal(self.n), B[0])
        F, signs = np.round(2 * B), np.where(b > 0, 1, -1)
        return self.pick(
            (repro.LeastSquares(B, b), cp.sum_squares(B @ x - b) / 2),
            (repro.LeastSquares("identity", c), cp.sum_squares(x - c) / 2),
            (repro.Quadratic(F.T @ F, c), cp.sum_squares(F @ x) / 2 + c @ x),
            (repro.Huber(B, b, 0.5, weight=2), cp.sum(cp.huber(B @ x - b, 0.5))),
            (repro.Logistic(B, signs), cp.sum(cp.logistic(-cp.multiply(signs, B @ x)))),
            (repro.Linear(c), c @ x),
            (repro.Power(2), cp.sum_squares(x) / 2),
        )

    def penalty(self, u):
        m, w = u.size, self.pick(0.1, 1, 3)
        weights, centre = self.random.integers(0, 3, m) / 2, self.normal(m)
        first, rest, row = u[:1], u[1:], self.normal(1, m) + 3
        labels = np.minimum(np.arange(m), 1)
        twice = np.vstack([row, 2 * row])
        choices = [
            (repro.L1(w), w * cp.norm1(u), []),
            (repro.L1(weights), weights @ cp.abs(u), []),
            (repro.L1(w, groups=labels), w * (cp.norm(first) + cp.norm(rest)), []),
            (repro.HuberPenalty(w, 0.5), w * cp.sum(cp.huber(u, 0.5)) / 2, []),
            (repro.Hinge(w), w * cp.sum(cp.pos(1 - u)), []),
            (repro.QuadraticPenalty(w, centre), w * cp.sum_squares(u - centre) / 2, []),
            (repro.Box(-0.3, 0.5), 0, [u >= -0.3, u <= 0.5]),
            (repro.Box(0), 0, [u >= 0]),
            (repro.Ball(0.7), 0, [cp.norm(u) <= 0.7]),
            (repro.Simplex(2), 0, [u >= 0, cp.sum(u) == 2]),
            (repro.Affine(row, [1]), 0, [row @ u == 1]),
            (repro.Affine(twice, [1, 2]), 0, [row @ u == 1]),
            (repro.Box(0, 0), 0, [u == 0]),
            (repro.Box(-1, 0), 0, [u >= -1, u <= 0]),
        ]
        if m in (4, 6):
            U = cp.reshape(u, (2, m // 2), order="C")
            choices.append((repro.L1(w, matrix=[2, m // 2]), w * cp.normNuc(U), []))
        if m == 4:
            S = np.array([[2, 0.5], [0.5, 1]])
            value = cp.trace(S @ U) - cp.log_det((U + U.T) / 2)
            choices.append((repro.LogDet(S), value, [u[1] == u[2]]))
        g, value, constraints = self.pick(*choices)
        self.constraints += constraints
        return g, value + 0 * cp.sum(u)


def check(seed):
    """How each stop ended. Nothing, if CVXPY has no clear answer."""
    drawn = Drawn(seed)
    problem = cp.Problem(cp.Minimize(drawn.objective), drawn.constraints)
    try:
        minimum = problem.solve(cp.CLARABEL)
    except cp.SolverError:
        return
    if problem.status.endswith("inaccurate"):
        return
    minimiser = drawn.x.value
    for steps in STOPS:
        proof = repro.prove(drawn.regime.replace(iterations=steps))
        if problem.status != "optimal":
            assert proof.outcome == "undecided", seed
            yield "no solution"
            continue
        if "separable" in proof.message:  # CVXPY follows the loss down until it is negligible
            assert abs(drawn.regime.h.B.apply(minimiser)).max() > 12, seed
            yield "no solution"
            continue
        yield proof.outcome
        if proof.outcome == "converges":
            drawn.x.value = proof.x
            assert drawn.objective.value - minimum <= proof.gap + 1e-6 * (1 + abs(minimum)), seed
            assert np.linalg.norm(proof.x - minimiser) <= proof.radius + 1e-3, seed
            for constraint in drawn.constraints:
                assert np.max(constraint.violation()) <= 30 * proof.feasible_within + 1e-14, seed


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("shard", range(SHARDS))
def test_convex_runs_that_were_stopped_early(shard, request, monkeypatch):
    no_contraction = Failure("no contraction is sought", False)
    monkeypatch.setattr(
        "repro.audits.proofs.search.Search._by_contraction", lambda *_: no_contraction
    )
    problems = 600 if request.config.getoption("thorough") else 12
    ends = Counter(end for seed in range(shard, problems, SHARDS) for end in check(seed))
    print(dict(ends))
    assert ends["converges"] >= 4 * ends["undecided"]
    assert ends["converges"] >= problems / SHARDS
