"""The lasso with n = 20 at 50 digits, against the same iteration in mpmath.matrix."""

import mpmath
import numpy as np

import repro
from benchmarks.timing import agreement, costs, duration

N, DIGITS, WEIGHT, R = 20, 50, 0.125, 20


def rows():
    random, mp = np.random.default_rng(0), mpmath.MPContext()
    mp.dps = DIGITS
    B, b = random.integers(-256, 257, (N, N)) / 1024, random.integers(-256, 257, N) / 128
    dense = np.eye(N) + random.integers(-64, 65, (N, N)) / 1024

    for A in ("identity", dense):

        def peer(steps, A=A):
            M, c = mp.matrix(B.tolist()), mp.matrix(B.T.tolist()) * mp.matrix(b.tolist())
            A = 1 if isinstance(A, str) else mp.matrix(A.tolist())
            At, threshold = getattr(A, "T", 1), mp.mpf(WEIGHT) / R
            inverse = (M.T * M + R * mp.eye(N) * At * A) ** -1
            Ax = y = mp.zeros(N, 1)
            for _ in range(steps):
                z = (Ax + y / R).apply(lambda v: mp.sign(v) * max(abs(v) - threshold, 0))
                pull = R * z - y
                x = inverse * (c + (pull if A == 1 else At * pull))
                Ax = x if A == 1 else A * x
                y = y + R * (Ax - z)
            return np.array(list(x))

        def solve(steps, A=A):
            h, g = repro.LeastSquares(B, b), repro.L1(WEIGHT)
            regime = repro.Regime(A=A, h=h, g=g, r=R, M1=0, iterations=steps)
            return repro.solve(regime, digits=DIGITS).x[-1]

        cost = costs({"peer": peer, "solve": solve}, steps=300, repeats=5)
        yield {
            "A": A if isinstance(A, str) else "dense",
            **{name: f"{duration(c.setup)} + {duration(c.step)}" for name, c in cost.items()},
            "peer / solve": f"{cost['peer'].step / cost['solve'].step:.1f}",
            "iterates differ by": agreement(solve(50), [peer(50)], 1e-46),
        }
