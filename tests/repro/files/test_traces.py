from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from repro.audits.auditing import audit
from repro.errors import InputError
from repro.files.regime_writer import dumps
from repro.files.regimes import load
from repro.files.traces import load_trace, save_trace
from repro.problems.losses import LOSSES
from repro.regimes.trace import Trace
from repro.solver.admm import solve
from theorems.numerics.arithmetic import EXACT, FLOAT64, multiprecision


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.npz"


@pytest.mark.parametrize("options", [{}, {"digits": 60}, {"exact": True}])
@pytest.mark.parametrize("name", ["wide", "diabetes"])
def test_a_trace_reopens_with_every_digit_and_its_regime(path, name, options):
    trace = solve(load(name).replace(iterations=3, r=100), **options)
    save_trace(trace, path)
    copy = load_trace(path)
    assert copy.arithmetic is trace.arithmetic
    assert dumps(copy.regime) == dumps(trace.regime)
    with np.load(path, allow_pickle=False) as plain:
        for key in "xzy":
            assert np.array_equal(getattr(copy, key), getattr(trace, key))
            assert plain[key].dtype == np.float64
            assert np.array_equal(plain[key], getattr(trace, key).astype(float))


@pytest.mark.parametrize("arithmetic", [FLOAT64, EXACT, multiprecision(30)], ids=str)
def test_extreme_values_and_the_reason_for_stopping(path, arithmetic):
    x = arithmetic.array([[0, Fraction(-1, 7**6000)], [Fraction(7**6000, 3), -np.inf]])
    save_trace(Trace(x, x, x, arithmetic=arithmetic, stopped="‖x‖ diverged"), path)
    copy = load_trace(path)
    assert np.array_equal(copy.x, x)
    assert (copy.stopped, copy.regime) == ("‖x‖ diverged", None)


def test_a_sparse_regime_stays_sparse_and_code_is_left_out(path):
    A = scipy.sparse.eye_array(200) + 0.1 * scipy.sparse.eye_array(200, k=1)
    h = LOSSES["least_squares"]("identity", np.linspace(0, 1, 200))
    regime = load("uncovered").replace(A=A, h=h, iterations=2)
    trace = solve(regime)
    save_trace(trace, path)
    assert path.stat().st_size < 8 * 200**2 / 4
    assert np.array_equal(solve(load_trace(path).regime).x, trace.x)
    save_trace(Trace(trace.x, trace.z, trace.y, regime=regime.replace(A=aslinearoperator(A))), path)
    assert load_trace(path).regime is None


def test_format_1_still_opens():
    trace = load_trace(Path(__file__).parents[2] / "released/5f95b74/files/trace.npz")
    assert (trace.arithmetic, trace.iterations, trace.regime.r) == (EXACT, 2, 4)
    # From zero, z¹ = 0 and (Id + 4A*A)x¹ = b, that is [[9, −4], [−4, 9]]x¹ = (2, 1/4).
    assert trace.x[1].tolist() == [Fraction(19, 65), Fraction(41, 260)]


def test_a_bare_npz(path):
    np.savez(path, x=np.ones((3, 2)), z=np.zeros((3, 1)), y=np.zeros((3, 1)))
    trace = load_trace(path)
    assert (trace.iterations, trace.arithmetic, trace.regime) == (2, FLOAT64, None)


def test_float32_is_judged_as_float32_even_once_saved_again(path):
    regime = load("wide").replace(iterations=50)
    run = solve(regime)
    np.savez(path, **{key: getattr(run, key).astype(np.float32) for key in "xzy"})
    save_trace(load_trace(path), path)
    trace = load_trace(path)
    assert trace.precision.stored == 2.0**-24
    assert audit(regime, trace).status == "pass"
    assert audit(regime, load_trace(path, precision="float64")).status == "fail"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "upgrade padmm"),
        ({"z": 1.0}, "z: must be an array, with a row for each iterate"),
        ({"y": None}, "y: is missing"),
        ({"x": np.array([None])}, "pickled"),
        ({"x": np.ones((3, 2))}, "x: disagrees with x.exact"),
        ({"z.exact": np.frombuffer(b"1/2", np.uint8)}, "damaged"),
    ],
)
def test_altered_files_are_refused(path, changes, message):
    with np.load(Path(__file__).parents[2] / "released/5f95b74/files/trace.npz") as stored:
        members = dict(stored) | changes
    np.savez(path, **{key: value for key, value in members.items() if value is not None})
    with pytest.raises(InputError, match=message):
        load_trace(path)
