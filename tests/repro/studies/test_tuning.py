import numpy as np
import pytest

import repro
from tests.commands import run, run_json


@pytest.mark.slow
def test_diabetes_needs_a_twentieth_of_the_papers_steps(tmp_path):
    out = tmp_path / "best.toml"
    code, found = run_json("tune", "diabetes", "--out", out, "--workers", 1)
    paper, certified, best = (found[key] for key in ("paper", "certified", "best"))
    assert (code, best["outcome"]) == (0, "converges")
    assert 20 * best["iterations"] <= paper["iterations"] > certified["iterations"]
    assert best["objective"] == pytest.approx(paper["objective"])
    assert repro.solve(repro.load(out)).iterations == best["iterations"]
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_it_finds_the_jumps_that_the_papers_r_misses():
    b = np.repeat([0, 2, -1], 10) + np.random.default_rng(0).normal(0, 0.15, 30)
    regime = repro.Regime(
        A="difference", h=repro.LeastSquares("identity", b), g=repro.L0(0.2), iterations=400
    )
    seen = []
    found = repro.tune(regime, workers=1, progress=lambda *pair: seen.append(pair))
    assert np.flatnonzero(abs(np.diff(found.best.proof.x)) > 1e-9).tolist() == [9, 19]
    assert found.best.cell.objective < found.paper.cell.objective / 5
    assert seen == sorted(set(seen)) != []


@pytest.mark.slow
def test_with_nothing_covered_nothing_is_written(tmp_path):
    regime, out = tmp_path / "r.toml", tmp_path / "best.toml"
    regime.write_text(
        '[problem]\nA = [[1], [1]]\nh = { kind = "power", p = 2 }\n'
        'g = { kind = "box", lower = [0, 2], upper = [1, 3] }\n[run]\niterations = 20\n'
    )
    result = run("tune", regime, "--out", out, "--workers", 1)
    assert (result.exit_code, out.exists()) == (4, False)
    assert "infeasible" in result.stdout  # x cannot lie in both [0, 1] and [2, 3]
