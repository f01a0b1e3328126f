import signal

import numpy as np
import pytest

import repro
from repro.files import traces
from repro.solver import admm
from tests.commands import run_json
from tests.instances import small


@pytest.fixture(autouse=True)
def ctrl_c_in_step_7(monkeypatch):
    def iterate(*arguments, steps=admm.iterate):
        for k, step in enumerate(steps(*arguments), 1):
            if k == 7:
                signal.raise_signal(signal.SIGINT)
            yield step

    monkeypatch.setattr(admm, "iterate", iterate)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def regime(tmp_path):
    repro.save_regime(small(), path := tmp_path / "regime.toml")
    return path


def test_solve_saves_the_iterates_so_far(regime):
    code, _ = run_json("solve", regime, "--out", out := regime.with_name("run.npz"))
    saved = repro.load_trace(out)
    assert (code, saved.iterations) == (130, 7)
    assert np.array_equal(saved.x[:7], repro.solve(small(iterations=6)).x)


def test_audit_reports_the_steps_so_far(regime):
    code, report = run_json("audit", regime)
    assert (code, report["iterations"], report["status"]) == (130, 7, "pass")


def test_a_second_ctrl_c_leaves_no_half_written_file(regime, monkeypatch):
    def savez(stream, **_):
        stream.write(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(traces.np, "savez", savez)
    assert run_json("solve", regime, "--out", regime.with_name("run.npz"))[0] == 130
    assert list(regime.parent.iterdir()) == [regime]
