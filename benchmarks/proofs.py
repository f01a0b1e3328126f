"""How many generated runs `prove` settles, how sharp its factor is, and what it costs."""

import numpy as np
from flint import arb_mat

import repro
from benchmarks.timing import duration, seconds
from repro.audits.proofs.contraction import pieces_of
from repro.regimes.rational import rational_problem
from tests.runs_to_prove import some_run, true_factor

RUNS, SHARPNESS = 400, 100


def is_inside(regime, trace):
    """Whether the prox keeps its pieces when its argument at the limit moves by 1e-6."""
    problem, z = rational_problem(regime), trace.z[-1]
    nudges = np.vstack([np.zeros(regime.m), np.eye(regime.m), -np.eye(regime.m)]) * 1e-6
    step = problem.tau.astype(float)
    moved = regime.g.prox(z + trace.y[-1] * step + nudges, step if np.ptp(step) else step[0])
    return (pieces_of(problem, moved) == pieces_of(problem, z[None])).all()


def rows():
    proofs, shares = [], []
    for seed in range(RUNS):
        regime = some_run(seed).replace(tolerance=1e-10, iterations=3000)
        trace = repro.solve(regime)
        if trace.stopped or trace.iterations == 3000 or not is_inside(regime, trace):
            continue
        proofs.append(proof := repro.prove(regime))
        if proof.outcome == "converges" and len(shares) < SHARPNESS:
            true = true_factor(regime, (trace.x[-1], trace.z[-1], trace.y[-1]))
            shares.append((1 - proof.factor) / (1 - true))
    proved = sum(proof.outcome == "converges" for proof in proofs)
    yield row(
        "proved, of the runs that reach 1e-10 inside a piece",
        f"{proved} of {len(proofs)}, {proved / len(proofs):.0%}",
        "90%",
    )
    yield row(
        f"proved 1 − factor over the true one, least of {len(shares)}", f"{min(shares):.3f}", "0.9"
    )

    random = np.random.default_rng(0)
    M = arb_mat(random.standard_normal((400, 400)).tolist())
    product = min(seconds(M.__mul__, M) for _ in range(5))
    B, b = random.standard_normal((300, 200)) / 17, random.standard_normal(300)
    steps = np.repeat([0, 2, -1, 1, 3], 40) + 0.15 * random.standard_normal(200)
    for name, A, h, g in (
        ("MCP regression", "identity", repro.LeastSquares(B, b), repro.MCP(0.3)),
        ("ℓ0 jumps", "difference", repro.LeastSquares("identity", steps), repro.L0(0.25)),
    ):
        regime = repro.Regime(A=A, h=h, g=g, r=4, M1=0, tolerance=1e-10)
        if repro.prove(regime).outcome != "converges":
            raise SystemExit(f"{name} was not proved")
        time = min(seconds(repro.prove, regime) for _ in range(2))
        yield row(
            f"{name}, n = 200, in products of 400 × 400 balls",
            f"{time / product:.0f}, {duration(time)}",
            "30",
        )


def row(*cells):
    return dict(zip(("what", "measured", "target"), cells, strict=True))
