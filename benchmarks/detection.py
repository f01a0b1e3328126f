"""`detect=True` on 300 steps with n = 100, against a plain audit of the same method."""

import numpy as np

import repro
from benchmarks.timing import best, duration

METHODS = {
    "x first": {"order": "xz"},
    "x first, α = 1.8, another r": {"order": "xz", "alpha": 1.8, "r": 3.7},
    "x first, a changing r": {"order": "xz", "r": [1] * 10 + [2] * 10 + [4]},
}


def rows():
    random = np.random.default_rng(0)
    h = repro.LeastSquares(random.standard_normal((150, 100)) / 12, random.standard_normal(150))
    regime = repro.Regime(A="identity", h=h, g=repro.L1(0.1), r=1, iterations=300)
    for name, method in METHODS.items():
        run = repro.solve(true := regime.replace(**method))
        trace = repro.Trace(run.x, run.z, run.y)
        if repro.audit(regime, trace, detect=True).status != "pass":
            raise SystemExit(f"{name} was not detected")
        found, plain = best(
            lambda t=trace: repro.audit(regime, t, detect=True),
            lambda t=trace, r=true: repro.audit(r.replace(), t),
            repeats=5,
        )
        yield {
            "method": name,
            "plain audit": duration(plain),
            "with detection": f"{found / plain:.1f} times",
        }
