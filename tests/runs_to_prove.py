"""Seeded runs over the whole scope of `prove`, and a linearisation by finite differences."""

from itertools import islice

import numpy as np

import repro
from repro.solver.iteration import iterate
from theorems.numerics import multiprecision


def some_run(seed):
    """A regime without its length."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def normal(*shape):
        return random.standard_normal(shape).round(2)

    n = int(random.integers(2, 6))
    D = np.diff(np.eye(n), axis=0)
    A = pick(np.eye(n), np.eye(n), D, normal(n, n), normal(n + 2, n), np.vstack([np.eye(n), D]))
    m, B, b, w = len(A), normal(n + 3, n), normal(n + 3) * 2, pick(0.1, 0.5, 1)
    h = pick(
        *[repro.LeastSquares(B, b)] * 4,
        repro.LeastSquares(B[: n - 1], b[: n - 1]),
        repro.Quadratic(B.T @ B - 0.2 * np.eye(n), b[:n]),
        repro.Logistic(np.vstack([B, B]), np.r_[b > 0, b > 1] * 1),
        pick(repro.Cauchy(B, b), repro.Huber(B, b)),
        pick(repro.Cosine(1), repro.Power(2.5)),
    )
    labels = random.integers(0, 3, m)
    g = pick(
        *(
            kind(w)
            for kind in (repro.L0, repro.L1, repro.MCP, repro.SCAD, repro.CappedL1, repro.Log)
        ),
        repro.Lp(w, pick(0.3, 0.5, 0.8)),
        repro.Box(-0.3, 0.5),
        repro.FiniteSet([-1, 0, 1]),
        repro.Table([-1, 0.5], [0, w]),
        repro.Sparsity(max(m - 1, 1)),
        repro.QuadraticPenalty(w, 1),
        pick(repro.Sphere(1), repro.Ball(0.5)),
        pick(repro.L1, repro.MCP, repro.L0)(w, groups=labels),
        repro.MCP(random.integers(0, 3, m) / 2),
    )
    L = float(h.lipschitz.value)
    algorithm, r = pick(1, 1, 2), round(L * 10 ** random.uniform(-1.3, 0.5), 3)
    root = normal(m, m)
    M2 = pick(0, 0, 0, r / 2, root @ root.T if g.convex else 0)
    M1 = pick(L, repro.Splitting(round(L + 1.01 * r * np.linalg.norm(A, 2) ** 2, 3)))
    M1 = M1 if algorithm == 2 else pick(0, 0, M1) if m >= n else 0.1
    rho, alpha = pick((1, 1), (1, 1), (0.6, 1), (1.5, 1), (1, 1.6), (1.2, 0.7))
    method = {"algorithm": algorithm, "order": pick("zx", "xz"), "rho": rho, "alpha": alpha}
    return repro.Regime(A=A, h=h, g=g, r=r, M1=M1, M2=M2, x0=normal(n) * 2, **method)


def continued(proof, **changes):
    """The regime that starts where the proof does."""
    return proof.regime.replace(**{f"{k}0": list(v) for k, v in proof.start.items()}, **changes)


def true_factor(regime, limit):
    """The largest eigenvalue of a step at the limit (x, z, y), conserved quantities aside."""
    mp, cuts = multiprecision(40), [regime.n, regime.n + regime.m]
    point = mp.array(np.concatenate(limit))

    def step(s):
        start = dict(zip(("x0", "z0", "y0"), map(list, np.split(s, cuts)), strict=True))
        return np.concatenate(next(islice(iterate(regime.replace(**start), mp), 1)))

    here, size = step(point), mp.number(1e-15)
    J = np.array([(step(point + e * size) - here) / size for e in np.eye(len(point))], dtype=float)
    values = np.linalg.eigvals(J)
    return abs(values[abs(values - 1) > 1e-7]).max()
