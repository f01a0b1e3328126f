"""Complex data and traces, against a loop in complex arithmetic."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import repro
from repro import InputError, Regime
from tests.commands import run, run_json

random = np.random.default_rng(0)
B, A, b = (random.standard_normal(s) + 1j * random.standard_normal(s) for s in ((7, 4), (5, 4), 7))


def textbook(
    A,
    B,
    b,
    steps=40,
    r=2,
    shrink=lambda v, t: v * np.maximum(1 - t / np.maximum(abs(v), 1e-300), 0),
):
    rows = [(np.zeros(A.shape[1]), np.zeros(len(A)), np.zeros(len(A)))]
    for _ in range(steps):
        x, z, y = rows[-1]
        z = shrink(A @ x + y / r, 1 / r)
        x = np.linalg.solve(
            B.conj().T @ B + r * A.conj().T @ A, B.conj().T @ b + A.conj().T @ (r * z - y)
        )
        rows.append((x, z, y + r * (A @ x - z)))
    return dict(zip("xzy", map(np.array, zip(*rows, strict=True)), strict=True))


def lasso(A=A, B=B, b=b, **keys):
    return Regime(
        **{
            "A": A,
            "h": repro.LeastSquares(B, b),
            "g": repro.L1(1),
            "r": 2,
            "M1": 0,
            "iterations": 40,
        }
        | keys
    )


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, scipy.sparse.csr_array, aslinearoperator]
)
@pytest.mark.parametrize(
    "data", [(A, B, b), (A.real, B.real, b), (A, B.real, b.real), (A.real, B, b.real)]
)
def test_we_take_the_steps_of_a_complex_loop_and_pass_its_trace(form, data):
    regime, theirs = lasso(form(data[0]), form(data[1]), data[2]), textbook(*data)
    assert repro.solve(regime).x == pytest.approx(theirs["x"])
    report = repro.audit(regime, repro.Trace(**theirs))
    assert report.status == "pass"
    assert report.solution.x == pytest.approx(theirs["x"][-1])


def test_a_threshold_on_each_part_is_caught():
    def apart(v, t):
        return v - v.real.clip(-t, t) - 1j * v.imag.clip(-t, t)

    report = repro.audit(lasso(), repro.Trace(**textbook(A, B, b, shrink=apart)))
    assert report["step.z"].verdict == "violated"


def test_differences_a_quadratic_and_more_digits():
    D, Q = np.diff(np.eye(4), axis=0), B.conj().T @ B
    regime = lasso("difference", h=repro.Quadratic(Q, -B.conj().T @ b))
    report = repro.audit(regime, digits=30)
    assert report.status == "pass"
    assert report.solution.x.astype(complex) == pytest.approx(textbook(D, B, b)["x"][-1])
    assert "i, " in report.to_html()


def test_files_of_every_kind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    theirs = textbook(A, B, b, 400)
    np.save("A.npy", A), np.savetxt("b.csv", b), scipy.io.savemat("run.mat", theirs | {"B": B})
    (tmp_path / "c.toml").write_text(
        '[problem]\nA = "A.npy"\nh = { kind = "least_squares", B = "run.mat", b = "b.csv" }\n'
        'g = { kind = "l1" }\n[method]\nr = 2\nM1 = 0\n[run]\niterations = 400\n'
    )
    expected = np.column_stack([theirs["x"][-1].real, theirs["x"][-1].imag])
    assert run("solve", "c.toml", "--out", "ours.npz").exit_code == 0
    assert repro.load_trace("ours.npz").regime.is_complex
    for trace in ("run.mat", "ours.npz"):
        code, report = run_json("audit", "c.toml", "--trace", trace)
        assert (code, np.array(report["solution"]["x"])) == (0, pytest.approx(expected))
    code, proof = run_json("prove", "c.toml", "--out", "proof.json")
    assert (code, np.array(proof["x"])) == (0, pytest.approx(expected))
    assert run("verify", "proof.json").exit_code == 0


@pytest.mark.parametrize(
    ("key", "make"),
    [
        ("g.kind", lambda: lasso(g=repro.Box(0, 1))),
        ("g.kind", lambda: lasso(A="identity", g=repro.L1(1, matrix=[2, 2]))),
        ("h", lambda: lasso(h=repro.Power(2))),
        ("b", lambda: repro.Cauchy(B.real, b)),
        ("x0", lambda: lasso(x0=np.ones(8))),
        ("x", lambda: repro.audit(lasso(A.real, B.real, b.real), repro.Trace(**textbook(A, B, b)))),
    ],
)
def test_what_is_not_defined_is_named(key, make):
    with pytest.raises(InputError) as error:
        make()
    assert error.value.key == key
