"""Saved regimes stay small and readable, and an output that fails is no bug of padmm."""

import json
import os
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import repro
from repro.errors import InputError
from repro.files import regime_writer
from repro.files.regimes import load_with_files
from repro.problems.losses import LOSSES
from repro.problems.penalties import PENALTIES
from tests.commands import run
from theorems.numerics import EXACT

LeastSquares, Box, L1 = LOSSES["least_squares"], PENALTIES["box"], PENALTIES["l1"]
PROBLEM = '[problem]\nA = "identity"\ng = { kind = "l1" }\nh = { kind = "least_squares", %s }\n'
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a shell")


def banded(n):
    random = np.random.default_rng(0)
    return scipy.sparse.diags_array([1 + random.random(n), random.random(n - 1)], offsets=[0, 1])


def test_numpy_floats_are_readable_and_exact(tmp_path):
    random = np.random.default_rng(0)
    B, b, lower = random.normal(size=(5, 3)), random.normal(size=5), np.array([-np.inf, -1 / 3, 0])
    regime = repro.Regime(
        A="identity",
        h=LeastSquares(B, b),
        g=Box(lower, 1),
        r=np.array([0.1, 7.3]),
        rho=Fraction(0.7),
        M1=random.random(3),
        iterations=3,
    )
    repro.save_regime(regime, path := tmp_path / "r.toml")
    assert not re.search(r"\d/\d", path.read_text())
    assert f"    {B[0].tolist()},\n" in path.read_text()
    copy = repro.load(path)
    assert np.array_equal(repro.solve(copy, exact=True).x, repro.solve(regime, exact=True).x)
    assert (copy.r, copy.earlier_r, copy.rho) == (regime.r, regime.earlier_r, Fraction(0.7))


def test_a_sparse_matrix_stays_sparse(tmp_path):
    B = banded(3000)
    regime = repro.Regime(A="identity", h=LeastSquares(B, np.ones(3000)), g=L1(), r=1)
    repro.save_regime(regime, path := tmp_path / "r.toml")
    assert path.stat().st_size < 40 * B.nnz
    assert (repro.load(path).h.B.explicit != B).nnz == 0


SPARSE = (
    'B = { kind = "sparse", shape = [2, 2], rows = [1, 2], columns = [2, 2], values = [0.1, 3] }'
)


def test_a_typed_sparse_matrix(tmp_path):
    (path := tmp_path / "r.toml").write_text(PROBLEM % f"{SPARSE}, b = [1, 2]")
    assert repro.load(path).h.B.over(EXACT).explicit.tolist() == [[0, Fraction(1, 10)], [0, 3]]
    for old, new, message in [("[1, 2]", "[0, 1]", "from 1 to 2"), (", 3]", "]", "one length")]:
        path.write_text(PROBLEM % f"{SPARSE.replace(old, new)}, b = [1, 2]")
        with pytest.raises(InputError, match=message):
            repro.load(path)


def test_large_data_stay_in_their_files(tmp_path):
    B, b = banded(6000).tocsc(), np.arange(6000.0)
    scipy.io.savemat(tmp_path / "d.mat", {"M": B, "b": b})
    (tmp_path / "r.toml").write_text(PROBLEM % 'B = "d.mat:M", b = "d.mat"')
    regime, files = load_with_files(tmp_path / "r.toml")
    (out := tmp_path / "results" / "tuned.toml").parent.mkdir()
    regime_writer.save_beside_files(regime, out, files)
    assert 'B = "../d.mat:M", b = "../d.mat"' in out.read_text()
    regime_writer.save_beside_files(regime.replace(h=LeastSquares(B, -b)), out, files)
    assert np.array_equal(repro.load(out).h.b, -b)


@pytest.fixture
def small(tmp_path):
    (path := tmp_path / "r.toml").write_text(
        PROBLEM % 'B = "identity", b = [3, -2]' + "[run]\niterations = 20\n"
    )
    return path


def test_a_tuning_is_printed_before_it_is_saved(small, monkeypatch):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr(regime_writer, "save_beside_files", fail)
    result = run("tune", small, "--out", small.with_name("t.toml"), "--workers", 1, "--json")
    assert json.loads(result.stdout)["best"]
    assert (result.exit_code, "out of memory" in result.stderr) == (2, True)


def shell(command, folder, **streams):
    line = command.replace("padmm", f"'{sys.executable}' -m repro")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    options = {"cwd": folder, "env": environment, "stderr": subprocess.PIPE, "text": True}
    return subprocess.run(line, shell=True, **options, **streams)


@linux
@pytest.mark.parametrize("command", ["--help", "audit --help", "claims", "audit no.toml --json"])
def test_standard_output_on_a_full_device_or_a_closed_pipe(tmp_path, command):
    result = shell(f"padmm {command} > /dev/full", tmp_path)
    assert result.returncode == 2
    assert result.stderr.endswith("standard output: cannot be written: No space left on device\n")
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        assert shell(f"exec padmm {command}", tmp_path, stdout=pipe).returncode == 141


@linux
def test_the_page_is_written_even_if_nobody_reads_the_output(small):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = shell("exec padmm audit r.toml --html r.html", small.parent, stdout=pipe)
    assert result.returncode == 141
    assert "</html>" in (small.parent / "r.html").read_text("utf-8")


@linux
@pytest.mark.parametrize("command", ["audit no.toml 2> /dev/full", "--no 2> /dev/full", "no 2>&-"])
def test_bad_input_exits_2_without_standard_error(tmp_path, command):
    assert shell(f"padmm {command}", tmp_path).returncode == 2


@linux
@pytest.mark.slow
def test_a_sweep_that_runs_out_of_room_resumes(small):
    sweep = "padmm sweep r.toml --vary r=1:9:4 --vary rho=0.5,1,1.5 --workers 1 --json"
    result = shell(f"ulimit -f 1; {sweep}", small.parent, stdout=subprocess.PIPE)
    assert result.returncode == 2
    assert result.stderr == "error: sweep.csv: cannot be written: File too large\n"
    assert json.loads(shell(sweep, small.parent, stdout=subprocess.PIPE).stdout)["resumed"] > 0
