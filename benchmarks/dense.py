"""The lasso with a square B, against pyproximal's ADMM and a bare NumPy loop."""

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primal import ADMM

import repro
from benchmarks.timing import agreement, costs, duration

WEIGHT, R = 0.1, 20  # L is below 5, so the paper covers this r and every claim is in force


def contenders(n):
    random = np.random.default_rng(0)
    B, b = random.standard_normal((n, n)) / np.sqrt(n), random.standard_normal(n)

    def peer(steps):
        h = pyproximal.L2(Op=pylops.MatrixMult(B), b=b, densesolver="factorize")
        g = pyproximal.L1(sigma=WEIGHT)
        return ADMM(h, g, x0=np.zeros(n), tau=1 / R, niter=steps, gfirst=True)[0]

    def floor(steps):
        inverse, c = np.linalg.inv(B.T @ B + R * np.eye(n)), B.T @ b
        x = y = np.zeros(n)
        for _ in range(steps):
            v = x + y / R
            z = v - v.clip(-WEIGHT / R, WEIGHT / R)
            x = inverse @ (c + R * z - y)
            y = y + R * (x - z)
        return x

    def regime(steps):
        h, g = repro.LeastSquares(B, b), repro.L1(WEIGHT)
        return repro.Regime(A="identity", h=h, g=g, r=R, iterations=steps)

    def solve(steps):
        return repro.solve(regime(steps)).x[-1]

    def audit(steps):
        report = repro.audit(regime(steps))
        if steps > 1 and report.status != "pass":
            raise SystemExit(report.conclusion)
        return report.solution.x

    return {"peer": peer, "floor": floor, "solve": solve, "audit": audit}


def rows():
    for n, steps, repeats in ((20, 5000, 7), (200, 1000, 7), (200, 5000, 5), (2000, 1000, 2)):
        race = contenders(n)
        ours, *others = (race[name](50) for name in ("solve", "peer", "floor", "audit"))
        cost = costs(race, steps, repeats)
        peer, solve, audit = cost["peer"], cost["solve"], cost["audit"]
        yield {
            "n": str(n),
            "steps": str(steps),
            **{name: f"{duration(c.setup)} + {duration(c.step)}" for name, c in cost.items()},
            "peer / solve": f"{peer.step / solve.step:.1f}",
            "floor / solve": f"{cost['floor'].step / solve.step:.2f}",
            "peer / audit": f"{peer.step / audit.step:.2f}",
            "the same with set-up": f"{peer.total / audit.total:.2f}",
            "iterates differ by": agreement(ours, others, 1e-10),
        }
