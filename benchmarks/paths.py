"""Work off the float64 lasso's path, each against a yardstick in the same run."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from benchmarks.startup import wall
from benchmarks.timing import agreement, alone, best, duration


def logistic():
    random, r, steps = np.random.default_rng(0), 30, 500
    B = random.standard_normal((600, 30)) * 0.4 + random.standard_normal((600, 3)).repeat(10, 1)
    signs = np.sign(B @ random.standard_normal(30) + 3 * random.standard_normal(600))
    regime = repro.Regime(
        A="identity", h=repro.Logistic(B, signs), g=repro.L1(5), r=r, iterations=steps
    )

    def newton():
        x = y = np.zeros(30)
        for _ in range(steps):
            v = x + y / r
            z = v - v.clip(-5 / r, 5 / r)
            for _ in range(50):
                s = 1 / (1 + np.exp(signs * (B @ x)))
                gradient = y + r * (x - z) - B.T @ (signs * s)
                if np.linalg.norm(gradient) < 1e-10:
                    break
                x = x - np.linalg.solve((B.T * (s * (1 - s))) @ B + r * np.eye(30), gradient)
            y = y + r * (x - z)
        return x

    agreement(repro.solve(regime).x[-1], [newton()], 1e-8)
    yield (
        "logistic loss, 600 × 30",
        "a bare Newton loop",
        *best(lambda: repro.solve(regime), newton),
    )


def sparse():
    random, n = np.random.default_rng(0), 6000
    places = np.arange(n).repeat(5), random.integers(n, size=5 * n)
    B, b = (
        scipy.sparse.csr_array((random.standard_normal(5 * n) / 3, places)),
        random.standard_normal(n),
    )

    def solve(B):
        h = repro.LeastSquares(B, b)
        return lambda: repro.solve(
            repro.Regime(A="identity", h=h, g=repro.L1(0.1), r=2, iterations=100)
        )

    yield (
        "sparse B, n = 6,000",
        "the same B as an operator",
        *best(solve(B), solve(aslinearoperator(B))),
    )


def digits():
    def audit(**options):
        return lambda: repro.audit(repro.load("diabetes"), **options)

    command = "-m", "repro", "audit", "diabetes"
    times = wall(*command, "--digits", "50", repeats=3), wall(*command)
    yield "`padmm audit diabetes --digits 50`", "the same in float64", *times
    times = best(audit(digits=50), audit(), repeats=2)
    yield "the same, without Python's start and the imports", "the same in float64", *times


def eigenvalues():
    random = np.random.default_rng(0)
    B, b = random.standard_normal((200, 200)) / 14, random.standard_normal(200)

    def start(run):
        def regime():
            return repro.Regime(
                A="identity", h=repro.LeastSquares(B, b), g=repro.L1(0.1), r=20, iterations=1
            )

        return lambda: run(regime(), digits=30)

    yield (
        "set-up of an audit, 30 digits, n = 200",
        "that of the solve",
        *best(start(repro.audit), start(repro.solve), repeats=1),
    )


def exact():
    h = repro.LeastSquares([[2, 1, 0], [1, 3, 1], [0, 1, 1]], [1, "0.3", -2])
    regime = repro.Regime(A="identity", h=h, g=repro.L1("0.1"), iterations=120)
    both, solve = best(
        lambda: repro.audit(regime, exact=True), lambda: repro.solve(regime, exact=True)
    )
    yield "exact checks, n = 3, 120 steps", "the solve", both - solve, solve


def loadtxt(path):
    np.loadtxt(path, delimiter=",", skiprows=1)


def load_trace(path):
    repro.load_trace(path)


def table():
    with tempfile.TemporaryDirectory() as folder:
        path, names = Path(folder, "trace.csv"), [f"{v}{i + 1}" for v in "xzy" for i in range(100)]
        values = np.random.default_rng(0).standard_normal((10_000, 300))
        np.savetxt(path, values, delimiter=",", header=",".join(names), comments="")
        times = best(lambda: load_trace(path), lambda: loadtxt(path))
        peaks = [alone(read, path)[1] for read in (load_trace, loadtxt)]
    yield "a 76 MB trace CSV", "numpy.loadtxt", *times
    yield "the same, peak memory", "numpy.loadtxt", *peaks


def rows(only=(logistic, sparse, digits, eigenvalues, exact, table)):
    for work, yardstick, ours, theirs in (row for each in only for row in each()):
        shown = (lambda size: f"{size / 1e6:.0f} MB") if "memory" in work else duration
        yield {
            "work": work,
            "against": yardstick,
            "ours": shown(ours),
            "theirs": shown(theirs),
            "ratio": f"{ours / theirs:.3g}",
        }
