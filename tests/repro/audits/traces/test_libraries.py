"""Real solvers with their default options, each audited by one call."""

import os
from unittest.mock import patch

import numpy as np
import pytest

import repro
from tests.repro.audits.traces.test_detection import DATA, DIFFERENCE, TARGET, problem

SIGNAL = np.repeat([0.0, 3, -1, 2], 5) + np.random.default_rng(1).normal(size=20) / 3
START = np.zeros(20)


def denoising(A="difference"):
    return repro.Regime(A=A, h=repro.LeastSquares("identity", SIGNAL), g=repro.L1(2))


def check(regime, recorder, status="pass", **expected):
    report = repro.assert_conforms(regime, recorder, detect=True)
    found = report.to_json()["detected"]
    assert report.status == status, report.conclusion
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize("with_z", [False, True])
def test_pyproximal_admm(with_z):
    import pylops
    import pyproximal
    from pyproximal.optimization.primal import ADMM

    recorder = repro.Recorder()
    h = pyproximal.L2(Op=pylops.MatrixMult(DATA), b=TARGET)
    ADMM(h, pyproximal.L1(2), START, 0.3, niter=60, callback=recorder, callbackz=with_z)
    check(problem(), recorder, order="xz", r=1 / 0.3)


def admm_l2(gfirst, with_z):
    import pylops
    import pyproximal
    from pyproximal.optimization.primal import ADMML2

    recorder, operators = (
        repro.Recorder(),
        (pylops.MatrixMult(DATA), TARGET, pylops.MatrixMult(DIFFERENCE)),
    )
    ADMML2(
        pyproximal.L1(2),
        *operators,
        START,
        0.25,
        60,
        gfirst=gfirst,
        callback=recorder,
        callbackz=with_z,
    )
    return recorder


@pytest.mark.parametrize("with_z", [False, True])
def test_pyproximal_admm_l2(with_z):
    check(problem("difference"), admm_l2(False, with_z), order="xz", r=4)


@pytest.mark.parametrize("with_z", [False, True])
def test_pyproximal_admm_l2_with_g_first_has_a_bug(with_z):
    with pytest.raises(AssertionError, match="old Ax"):
        repro.assert_conforms(problem("difference"), admm_l2(True, with_z), detect=True)


def test_pyproximal_linearized():
    import pylops
    import pyproximal
    from pyproximal.optimization.primal import LinearizedADMM

    recorder, A = repro.Recorder(), pylops.MatrixMult(DIFFERENCE)
    LinearizedADMM(
        pyproximal.L2(b=SIGNAL), pyproximal.L1(2), A, START, 0.5, 0.1, 60, callback=recorder
    )
    check(denoising(), recorder, order="xz", r=2)
    check(denoising().replace(M1=repro.Splitting(10), r=2), recorder, order="xz", r=2)


@pytest.mark.parametrize(
    ("gfirst", "eta", "with_y"), [(True, 1, False), (True, 1.5, True), (False, 1, True)]
)
def test_pyproximal_douglas_rachford(gfirst, eta, with_y):
    import pylops
    import pyproximal
    from pyproximal.optimization.primal import DouglasRachfordSplitting

    h, recorder = pyproximal.L2(Op=pylops.MatrixMult(DATA), b=TARGET), repro.Recorder()
    options = {"gfirst": gfirst, "callback": recorder, "callbacky": with_y}
    DouglasRachfordSplitting(h, pyproximal.L1(2), START, 0.25, eta, 40, **options)
    check(problem(), recorder, r=4, alpha=eta)


@pytest.mark.parametrize(("gfirst", "with_y"), [(True, False), (True, True), (False, True)])
def test_pyproximal_primal_dual(gfirst, with_y):
    import pylops
    import pyproximal
    from pyproximal.optimization.primaldual import PrimalDual

    parts = pyproximal.L2(b=SIGNAL), pyproximal.L1(2), pylops.MatrixMult(DIFFERENCE)
    recorder = repro.Recorder()
    options = {"niter": 40, "gfirst": gfirst, "callback": recorder, "callbacky": with_y}
    PrimalDual(*parts, START, 0.125, 0.5, **options)
    check(denoising(), recorder, r=0.5)


def osqp_run(**settings):
    """OSQP has no callback, so it is run anew for each number of steps."""
    import osqp
    from scipy.sparse import csc_matrix

    matrices, bound = map(csc_matrix, (DATA.T @ DATA, DIFFERENCE)), np.full(19, 0.3)
    (P, A), rows = matrices, [(START, 0 * bound)]
    fixed = {"adaptive_rho": False, "check_termination": 0, "verbose": False, "rho": 5}
    for steps in range(1, 31):
        solver = osqp.OSQP()
        solver.setup(P, -DATA.T @ TARGET, A, -bound, bound, max_iter=steps, **fixed, **settings)
        result = solver.solve(raise_error=False)
        rows.append((result.x, result.y))
    x, y = map(np.array, zip(*rows, strict=True))
    return problem("difference").replace(g=repro.Box(-0.3, 0.3)), repro.Trace(x, y=y)


@pytest.mark.filterwarnings("ignore")
def test_osqp_without_scaling_is_admm_with_a_relaxed_x():
    check(*osqp_run(scaling=0), order="xz", r=5, alpha=1.6)


@pytest.mark.filterwarnings("ignore")
def test_osqp_with_scaling_is_not_recognised_and_not_blamed():
    report = repro.audit(*osqp_run(), detect=True)
    assert (report.exit_code, report.note("diagnosis").data["bug"]) == (4, None)
    assert "scaling" in report.note("diagnosis").text


@pytest.mark.filterwarnings("ignore")
def test_sporco_bpdn():
    from sporco.admm.bpdn import BPDN

    recorder = repro.Recorder()
    BPDN(DATA, TARGET[:, None], 2, BPDN.Options({"Callback": recorder})).solve()
    check(problem(), recorder, "uncovered", order="xz", alpha=1.8)  # r changes to the end


@pytest.mark.filterwarnings("ignore")
def test_sporco_total_variation():
    from sporco.admm.tvl2 import TVL2Deconv

    recorder = repro.Recorder()
    TVL2Deconv(np.ones(1), SIGNAL, 2, TVL2Deconv.Options({"Callback": recorder}), axes=(0,)).solve()
    backward = np.eye(20) - np.roll(np.eye(20), 1, axis=0)
    check(denoising(backward), recorder, "uncovered", order="xz", alpha=1.8)  # r changes to the end


@pytest.mark.filterwarnings("ignore")
def test_odl():
    with np.printoptions(), patch.dict(os.environ):  # its import changes both
        import odl

    A, recorder = odl.MatrixOperator(DIFFERENCE.astype(float)), repro.Recorder()
    h = 0.5 * odl.functionals.L2NormSquared(A.domain).translated(A.domain.element(SIGNAL))
    g = 2 * odl.functionals.L1Norm(A.range)
    odl.solvers.admm_linearized(A.domain.zero(), h, g, A, 0.1, 0.5, 60, callback=recorder)
    check(denoising(), recorder, order="xz", r=2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["ADMM", "LinearizedADMM", "ProximalADMM"])
def test_scico(name):
    if not os.environ.get("PADMM_REQUIRE_SCICO"):
        pytest.importorskip("scico")
    import scico.numpy as snp
    from scico import functional, linop, loss, optimize
    from scico.optimize.admm import LinearSubproblemSolver

    h, g = loss.SquaredL2Loss(y=snp.array(SIGNAL, np.float32)), 2 * functional.L1Norm()
    A = linop.MatrixOperator(snp.array(DIFFERENCE, np.float32))
    solver = {
        "ADMM": lambda: optimize.ADMM(
            h, [g], [A], [2], maxiter=40, subproblem_solver=LinearSubproblemSolver()
        ),
        "LinearizedADMM": lambda: optimize.LinearizedADMM(h, g, A, mu=0.1, nu=0.5, maxiter=40),
        "ProximalADMM": lambda: optimize.ProximalADMM(h, g, A, rho=2, mu=5, nu=1, maxiter=40),
    }[name]()
    solver.solve(callback=(recorder := repro.Recorder()))
    check(denoising(), recorder, order="xz", r=2)
