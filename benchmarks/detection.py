"""`detect=True` against a plain audit of a right run of the same method."""

import tracemalloc

import numpy as np

import repro
from benchmarks.timing import best, duration

X_FIRST = {"order": "xz"}
RELAXED = X_FIRST | {"alpha": 1.8, "r": 3.7}
CHANGING = X_FIRST | {"r": [1] * 10 + [2] * 10 + [4]}
WRONG = X_FIRST | {"g": repro.L1(0.4)}
CASES = [
    ("x first", X_FIRST, 100, 300),
    ("x first, α = 1.8, another r", RELAXED, 100, 300),
    ("x first, a changing r", CHANGING, 100, 300),
    ("x first, a changing r", CHANGING, 100, 3000),
    ("x first, a changing r", CHANGING, 1000, 300),
    ("a wrong threshold", WRONG, 100, 300),
    ("a wrong threshold", WRONG, 100, 3000),
    ("a wrong threshold", WRONG, 1000, 300),
]


def _peak(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _row(name, method, n, steps):
    random, rows = np.random.default_rng(0), 3 * n // 2
    B = random.standard_normal((rows, n)) / (1.2 * n**0.5)
    h = repro.LeastSquares(B, random.standard_normal(rows))
    regime = repro.Regime(A="identity", h=h, g=repro.L1(0.1), r=1, iterations=steps)
    true = regime.replace(**method)
    run = repro.solve(true)
    trace = repro.Trace(run.x, run.z, run.y)

    def detected():
        return repro.audit(regime, trace, detect=True)

    if detected().status != ("fail" if method is WRONG else "pass"):
        raise SystemExit(f"{name} was not detected")
    found, plain = best(detected, lambda: repro.audit(true.replace(), trace), repeats=5)
    return {
        "solver": name,
        "n": f"{n:,}",
        "steps": f"{steps:,}",
        "plain audit": duration(plain),
        "with detection": f"{found / plain:.1f} times",
        "peak memory / trace": f"{_peak(detected) / (3 * run.x.nbytes):.0f}",
    }


def rows():
    return (_row(*case) for case in CASES)
