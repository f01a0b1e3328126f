"""Total-variation denoising with n = 1e6, against pyproximal's ADMML2 and a bare NumPy loop."""

from collections import deque

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.cls_primal import ADMML2
from scipy.linalg.lapack import dpttrf, dpttrs

import repro
from benchmarks.timing import agreement, costs, duration

WEIGHT, R = 0.5, 1


def signal(n):
    random = np.random.default_rng(0)
    return np.repeat(random.standard_normal(n // 100), 100) + 0.3 * random.standard_normal(n)


def regime(b, steps):
    h, g = repro.LeastSquares("identity", b), repro.L1(WEIGHT)
    return repro.Regime(A="difference", h=h, g=g, r=R, M1=0, iterations=steps)


def adjoint(y):
    return -np.diff(y, prepend=0, append=0)


def rows():
    n = 10**6
    b = signal(n)

    def peer(steps, mended=False):
        A, g = pylops.FunctionOperator(np.diff, adjoint, n - 1, n), pyproximal.L1(sigma=WEIGHT)
        solver = ADMML2()
        x, z = solver.setup(g, pylops.Identity(n), b, A, np.zeros(n), 1 / R, gfirst=True)
        for _ in range(steps):
            old, (x, z) = x, solver.step(x, z)
            if mended:  # in 0.13.0 its dual step takes Ax from before the x-step
                solver.u += np.diff(x - old)
        return x

    def floor(steps, stored=False):
        trace = np.empty((steps * stored, 3 * n - 2))
        diagonal = np.r_[1 + R, np.full(n - 2, 1.0 + 2 * R), 1 + R]
        *factors, _ = dpttrf(diagonal, np.full(n - 1, -1.0 * R))
        Ax = y = np.zeros(n - 1)
        for k in range(steps):
            v = Ax + y / R
            z = v - v.clip(-WEIGHT / R, WEIGHT / R)
            x = dpttrs(*factors, b + adjoint(R * z - y))[0]
            Ax = np.diff(x)
            y = y + R * (Ax - z)
            if stored:
                np.concatenate([x, z, y], out=trace[k])
        return x

    race = {
        "peer": peer,
        "floor": floor,
        "floor, storing": lambda steps: floor(steps, stored=True),
        "iterates": lambda steps: deque(repro.iterates(regime(b, steps)), maxlen=1)[0].x,
        "solve": lambda steps: repro.solve(regime(b, steps)).x[-1],  # which stores them all
    }
    ours, *others = race["solve"](5), race["iterates"](5), floor(5), peer(5, mended=True)
    # Memory that was freed a moment ago is cheaper to fill, which would favour the next in line.
    cost = costs(race, steps=21, repeats=3, pause=5)
    yield {
        **{name: f"{duration(c.setup)} + {duration(c.step)}" for name, c in cost.items()},
        "peer / iterates": f"{cost['peer'].step / cost['iterates'].step:.1f}",
        "floor / iterates": f"{cost['floor'].step / cost['iterates'].step:.2f}",
        "peer / solve": f"{cost['peer'].step / cost['solve'].step:.1f}",
        "floor, storing / solve": f"{cost['floor, storing'].step / cost['solve'].step:.2f}",
        "iterates differ by": agreement(ours, others, 1e-4),  # the peer's LSQR is inexact
    }
