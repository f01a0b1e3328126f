"""How many real problems `prove` settles, how sharp its factor is, and what it costs."""

import multiprocessing
import re
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import repro
from benchmarks.real_problems import denoising, problems
from benchmarks.timing import duration, seconds
from tests.runs_to_prove import some_run, true_factor

TOLERANCE, STEPS, SHARPNESS = 1e-6, 20_000, 100
CONTRACTIONS = "MCP regression", "ℓ1 logistic", "ℓ0 image", "a border, undecided"


def rows():
    yield from success()
    yield sharpness()
    for size in (600, 1200):
        for name in CONTRACTIONS:
            yield in_a_new_process(contraction, name, size)
    yield from in_a_new_process(image, 256)


def success():
    """Every run that reaches the tolerance counts, even if it is too large for a proof."""
    kinds, unproved = Counter(), []
    for name, given in problems():
        regime = given.replace(tolerance=TOLERANCE, iterations=STEPS)
        if sum(1 for _ in repro.iterates(regime)) > STEPS:
            continue
        try:
            proof = repro.prove(regime)
        except repro.InputError:
            proof = None
        if proof and proof.outcome == "converges":
            kinds[proof.by] += 1
        else:
            unproved.append(name)
    proved, count = kinds.total(), kinds.total() + len(unproved)
    yield row("proved, of the runs that reach 1e-6", f"{proved} of {count}, {proved / count:.0%}")
    yield row("by contraction; by convexity", f"{kinds['contraction']}; {kinds['convexity']}")
    yield row("not proved", "; ".join(unproved))


def sharpness():
    shares, seed = [], 0
    while len(shares) < SHARPNESS:
        regime, seed = some_run(seed).replace(tolerance=1e-10, iterations=3000), seed + 1
        trace = repro.solve(regime)
        if trace.stopped or trace.iterations == 3000:
            continue
        proof = repro.prove(regime)
        if (proof.outcome, proof.by) == ("converges", "contraction"):
            true = true_factor(regime, (trace.x[-1], trace.z[-1], trace.y[-1]))
            shares.append((1 - proof.factor) / (1 - true))
    return row(f"proved 1 − factor over the true one, least of {len(shares)}", f"{min(shares):.3f}")


def timed_proof(regime):
    """The proof, the time of its run, and the time from the last step on."""
    times = [time.process_time()]

    def note(done, total):
        if total > 100:  # a step of the run, and no stage of the proof
            times.append(time.process_time())

    proof = repro.prove(regime, progress=note)
    return proof, times[-1] - times[0], time.process_time() - times[-1]


def contraction(name, size):
    random, n, side = np.random.default_rng(0), size // 2, 2 * int((size / 12) ** 0.5)
    M = random.standard_normal((size, size))
    unit = min(seconds(np.linalg.eig, M) for _ in range(2))
    B, b = random.standard_normal((2 * n, n)) / np.sqrt(2 * n), random.standard_normal(2 * n)
    tiles = np.kron([[0, 3], [1, -2]], np.ones((side // 2, side // 2)))
    picture = repro.LeastSquares("identity", tiles + 0.1 * random.standard_normal(tiles.shape))
    on_border = repro.LeastSquares("identity", np.r_[0.3, b[1:n]])
    cases = (
        ("identity", repro.LeastSquares(B, b), repro.MCP(0.3), "contraction"),
        ("identity", repro.Logistic(6 * B, b > 0), repro.L1(1.5), "contraction"),
        (repro.Difference([side, side]), picture, repro.L0(0.3), "contraction"),
        ("identity", on_border, repro.MCP(0.3), None),
    )
    A, h, g, by = cases[CONTRACTIONS.index(name)]
    proof, _, cost = timed_proof(repro.Regime(A=A, h=h, g=g, r=4, M1=0, tolerance=1e-12))
    if proof.by != by:
        raise SystemExit(f"{name}: {proof.message}")
    measured = f"{cost / unit:.1f} eigendecompositions, {duration(cost)}, {peak_memory()}"
    return row(f"{name}, n + m ≈ {size:,}", measured)


def image(side):
    regime = denoising(side, repro.L1(0.1), r=8, tolerance=TOLERANCE)
    proof, solve, prove = timed_proof(regime)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof.json"
        prove += seconds(repro.save_proof, proof, path)
        verify, size = seconds(repro.load_proof, path), path.stat().st_size
        data = len(path.read_text("utf-8").partition('"problem"')[2].partition("\n")[0])
    what = f"total variation, {side} × {side}"
    return [
        row(
            f"{what}: solve; prove and save; verify",
            "; ".join(map(duration, (solve, prove, verify))),
        ),
        row("its gap; its radius", f"{proof.gap:g}; {proof.radius:g}"),
        row("its file; the image in that file", f"{size / 1e6:.1f} MB; {data / 1e6:.1f} MB"),
        row("its peak memory", peak_memory()),
    ]


def in_a_new_process(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1, threadpool_limits, (1,)) as pool:
        return pool.apply(function, arguments)


def peak_memory():
    kilobytes = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    return f"{kilobytes * 1024 / 1e6:.0f} MB"


def row(what, measured):
    return {"what": what, "measured": measured}
