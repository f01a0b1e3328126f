"""Whenever a short audit promises convergence, a long run that shares no code with it converges.

The audit sees the first steps of each schedule. The long run follows the schedule's own law, and
not what the audit assumed of it.
"""

from functools import lru_cache

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import repro

SHORT, LONG, WEIGHT = 40, 30_000, 0.1
FACTORS = {
    "constant": lambda k: 1,
    "settling": lambda k: 2 ** min(k, 3),
    "growing": lambda k: 1.5 ** min(k, 200),
    "alternating": lambda k: 8 ** (k % 2),
    "doubling at times": lambda k: 2.0 ** min(k // 7, 200),
}
METRICS = {
    "zero": lambda k: 0,
    "constant": lambda k: 1.5,
    "falling to a bound": lambda k: 1.5 + 0.5 ** min(k, 30),
    "fading": lambda k: 9 * 0.95 ** min(k, 600),
    "growing": lambda k: 1.5 ** min(k, 200),
}
FORMS = {"dense": np.array, "sparse": sparse.csr_array, "operator": aslinearoperator}


def draw(seed):
    """h = ½xᵀQx + cᵀx with ‖Q‖ = 1. Every fourth is too large for a dense eigensolver."""
    random = np.random.default_rng(seed)
    large = seed % 4 == 0
    n = 210 if large else int(random.integers(2, 6))
    rank = random.choice([1, n - 1, n, n])
    basis = np.linalg.qr(random.standard_normal((n, n)))[0][:, :rank]
    if seed % 8 == 0:  # a direction that an iterative eigensolver may well start from
        basis = np.linalg.qr(np.random.default_rng(0).standard_normal((n, 1)))[0]
    curvatures = np.append(1, random.uniform(0.3, 1, basis.shape[1] - 1))
    Q, c = (basis * curvatures) @ basis.T, random.standard_normal(n)
    A = [np.eye(n), np.eye(n), np.diff(np.eye(n), axis=0)[::2], np.eye(n)[[0, 0, 1]]]

    def pick(options, *likely):
        return str(random.choice([*options, *likely]))

    return {
        "Q": (Q + Q.T) / 2,
        "c": c,
        "A": A[random.integers(4)],
        "form": pick(["sparse", "operator"] if large else FORMS),
        "g": pick(["l1", "box", "l0"], "box"),
        "algorithm": int(random.integers(1, 3)),
        "order": pick(["zx", "xz"]),
        "r": float(random.choice([0.3, 1, 5, 60])),
        "factor": pick(FACTORS, "constant", "constant", "constant", "settling"),
        "M1": pick(METRICS, "constant", "constant"),
        "M2": pick(METRICS, *["zero"] * 6),
    }


def audit(p):
    as_given = FORMS[p["form"]]
    g = {"l1": repro.L1(WEIGHT), "box": repro.Box(-1, 1), "l0": repro.L0(WEIGHT)}[p["g"]]
    metrics = {key: METRICS[p[key]] for key in ("M1", "M2")}
    regime = repro.Regime(
        A=as_given(p["A"]),
        h=repro.Quadratic(as_given(p["Q"]), p["c"]),
        g=g,
        algorithm=p["algorithm"],
        order=p["order"],
        r=[p["r"] * FACTORS[p["factor"]](k) for k in range(SHORT)],
        iterations=SHORT,
        **{key: M(0) if p[key] in ("zero", "constant") else M for key, M in metrics.items()},
    )
    return repro.audit(regime, claims=[], explain=False)


def converges(p, steps=LONG):
    """Whether the iterates come to rest at a KKT point."""
    A, Q, c = p["A"], p["Q"], p["c"]
    implicit = Q if p["algorithm"] == 1 else 0 * Q

    def prox(v, step):
        if p["g"] == "box":
            return np.clip(v, -1, 1)
        if p["g"] == "l0":
            return np.where(v**2 > 2 * WEIGHT * step, v, 0)
        return np.sign(v) * np.maximum(abs(v) - WEIGHT * step, 0)

    @lru_cache(4)
    def inverse(r, mu):
        return np.linalg.inv(implicit + r * A.T @ A + mu * np.eye(len(c)))

    x, z, y = np.zeros(len(c)), np.zeros(len(A)), np.zeros(len(A))
    for k in range(steps):
        r, mu, nu = p["r"] * FACTORS[p["factor"]](k), METRICS[p["M1"]](k), METRICS[p["M2"]](k)
        for update in p["order"]:
            if update == "z":
                z = prox((r * A @ x + y + nu * z) / (r + nu), 1 / (r + nu))
            else:
                explicit = Q @ x if p["algorithm"] == 2 else 0
                x = inverse(r, mu) @ (A.T @ (r * z - y) + mu * x - c - explicit)
        y = y + r * (A @ x - z)
        if k % 50 == 49:
            off_g = y * (z != 0) if p["g"] == "l0" else prox(z + y, 1) - z
            if max(abs(v).max() for v in (Q @ x + c + A.T @ y, A @ x - z, off_g)) < 1e-6:
                return True
    return False


def test_a_promise_of_convergence_is_kept(request):
    promised = 0
    for seed in range(800 if request.config.getoption("thorough") else 40):
        problem = draw(seed)
        if audit(problem).to_json()["guarantee"].get("promises_convergence"):
            assert converges(problem), seed
            promised += 1
    assert promised >= 5


@pytest.mark.parametrize("change", [{"factor": "growing"}, {"M2": "growing"}, {"g": "l1"}])
def test_the_long_run_can_fail(change):
    fine = draw(1) | {"Q": np.ones((2, 2)) / 2, "c": np.array([1, -0.5]), "A": np.eye(2)}
    fine |= {"g": "box", "r": 5, "factor": "constant", "M1": "constant", "M2": "zero"}
    assert (converges(fine), converges(fine | change, 3000)) == (True, False)
