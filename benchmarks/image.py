"""An audit of 100 steps of isotropic total variation on 512 × 512, against pyproximal's solve."""

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primal import ADMML2

import repro
from benchmarks.timing import alone, duration, seconds

SIDE, STEPS, WEIGHT, R = 512, 100, 0.2, 3


def picture():
    blocks = np.random.default_rng(0).integers(0, 3, (8, 8))
    clean = np.kron(blocks, np.ones((SIDE // 8, SIDE // 8)))
    return clean + 0.2 * np.random.default_rng(1).standard_normal(clean.shape)


def audit():
    h, g = repro.LeastSquares("identity", picture()), repro.L1(WEIGHT, groups="pixels")
    regime = repro.Regime(A=repro.Difference([SIDE, SIDE]), h=h, g=g, r=R, M1=0, iterations=STEPS)
    report = repro.audit(regime)
    if report.status != "pass":
        raise SystemExit(report.conclusion)


def peer(**inner):
    n, D = SIDE**2, pylops.Gradient((SIDE, SIDE), kind="forward")
    g = pyproximal.L21(ndim=2, sigma=WEIGHT)
    ADMML2(g, pylops.Identity(n), picture().ravel(), D, np.zeros(n), 1 / R, niter=STEPS, **inner)


def rows():
    ours, peak = alone(audit)
    for name, inner in (("its default", {}), ("10 iterations", {"iter_lim": 10})):
        theirs = seconds(lambda inner=inner: peer(**inner))
        yield {
            "pyproximal's inner solve": name,
            "its solve": duration(theirs),
            "our solve and audit": duration(ours),
            "ours / theirs": f"{ours / theirs:.2f}",
            "our peak memory": f"{peak / 1e9:.2f} GB",
        }
