"""The recorder and the assertion, with a real client."""

import numpy as np
import pytest

import repro
from tests.instances import B, b
from tests.repro.audits.traces.solver import admm, lasso

TAU, SIGMA = 1 / 64, 0.5


def recorded(name):
    import pylops
    import pyproximal
    from pyproximal.optimization.primal import ADMM

    penalty = getattr(pyproximal, name)(SIGMA)
    data = pyproximal.L2(Op=pylops.MatrixMult(np.array(B, float)), b=np.array(b, float))
    recorder = repro.Recorder(x0=np.zeros(3), z0=np.zeros(3))
    options = {"gfirst": True, "callback": recorder, "callbackz": True}
    ADMM(data, penalty, x0=np.zeros(3), tau=TAU, niter=40, **options)
    return recorder


def regime(g):
    return repro.Regime(A="identity", h=repro.LeastSquares(B, b), g=g, r=1 / TAU)


def test_pyproximal_with_l1_is_algorithm_1():
    report = repro.assert_conforms(regime(repro.L1(SIGMA)), recorded("L1"))
    assert (report.status, report.iterations) == ("pass", 40)


def test_the_l0_of_pyproximal_is_no_prox():
    with pytest.raises(AssertionError, match=r"(?s)step\.z.*Only the z-update fails"):
        repro.assert_conforms(regime(repro.L0(SIGMA)), recorded("L0"))


def test_the_recorder_copies_what_it_is_given():
    arrays, recorder, buffers = admm(), repro.Recorder(), np.zeros((3, 3))
    for row in zip(*arrays.values(), strict=True):
        buffers[:] = row
        recorder(*buffers)
    assert np.array_equal(recorder.trace.y, arrays["y"])
    assert repro.assert_conforms(lasso(), recorder).status == "pass"


def test_a_trace_that_shows_nothing_does_not_conform():
    with pytest.raises(AssertionError, match="could not be checked"):
        repro.assert_conforms(lasso(), repro.Trace(**admm(0), layout="rows"))


def test_misuse_is_named():
    recorder = repro.Recorder()
    with pytest.raises(repro.InputError, match="nothing was recorded"):
        repro.assert_conforms(lasso(), recorder)
    with pytest.raises(repro.InputError, match="at every step"):
        recorder([1, 2, 3]), recorder([1, 2, 3], [1, 2, 3])
