import numpy as np
import pytest

import repro
from repro.solver.iteration import iterate
from tests.instances import PENALTIES, B, b, small
from theorems.numerics.arithmetic import multiprecision

LOSSES = [repro.Cauchy(B, b), repro.Logistic(B, [1, -1, 1, 1]), repro.Power("3.5"), repro.Cosine(2)]
CASES = [{"g": g} for g in PENALTIES] + [{"h": h} for h in LOSSES]
CASES += [{"g": repro.L1(1), "M2": [[2, 1], [1, 2]]}, {"A": "difference", "algorithm": 2}]


@pytest.mark.parametrize("changes", CASES)
def test_the_kernel_gives_the_iterates_of_mpmath(changes):
    regime = small(iterations=4, rho="1.2", **changes)
    trace = repro.solve(regime, digits=50)
    *_, reference = iterate(regime, multiprecision(50))
    for ours, theirs in zip((trace.x, trace.z, trace.y), reference, strict=True):
        assert abs(ours[-1] - theirs).max() < 1e-44
        assert all(type(entry) is multiprecision(50).context.mpf for entry in ours.flat)


def test_it_leaves_the_precision_of_the_thread_alone():
    import gmpy2

    repro.solve(small(iterations=2), digits=50)
    assert gmpy2.get_context().precision == 53


@pytest.mark.parametrize("r", [1e-9, 1000])
@pytest.mark.parametrize("A", ["identity", "difference"])
def test_each_way_of_solving_a_large_system_leaves_a_residual_within_rounding(A, r):
    random = np.random.default_rng(0)
    matrix = random.standard_normal((100, 100)) * np.logspace(0, -6, 100)
    for data in (matrix, "identity"):
        h = repro.LeastSquares(data, random.standard_normal(100))
        report = repro.audit(small(A=A, h=h, g=repro.L1("0.1"), r=r, M1=0, x0=None), explain=False)
        assert report["step.x"].verdict == "holds"
