import csv

import pytest

import repro
from repro.studies.sweeps import sweeping
from tests.clusters import cluster
from tests.commands import run, run_json
from tests.instances import scalar

GRID = {"rho": [1, "1.5"], "r": [1, 5, 30]}
COVERED = {"rho": "0.8:1.1:4", "r": "10:40:6"}


def regime():
    return scalar(h=repro.Cosine(1), g=repro.L1(2), x0=[1], iterations=300)


def test_the_zones_are_those_of_the_known_thresholds():
    # The paper needs 4 and 24, and a certificate 2 and 4.
    cells = repro.sweep(regime(), GRID, workers=1).cells
    zones = ["failing", "paper", "paper", "failing", "certified", "paper"]
    assert [cell.zone for cell in cells] == zones
    own = repro.solve(regime().replace(rho=1, r=5, tolerance=1e-8))
    assert cells[1].iterations == own.iterations


def test_any_two_parameters_and_impossible_cells():
    cells = repro.sweep(regime().replace(r=50), {"M1": [0, 1], "rho": [1, 2]}, workers=1).cells
    assert [(c.M1, c.zone) for c in cells] == [
        (M1, zone) for M1 in (0, 1) for zone in ("paper", "invalid")
    ]


def test_the_command_writes_a_table_and_a_map(tmp_path):
    repro.save_regime(regime(), path := tmp_path / "r.toml")
    out, vary = tmp_path / "s.csv", ["--vary", "rho=1,1.5", "--vary", "r=5,30", "--workers", 1]
    code, document = run_json("sweep", path, *vary, "--out", out)
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert (code, [row["zone"] for row in rows]) == (0, [c["zone"] for c in document["cells"]])
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert "4 of them resumed" in run("sweep", path, *vary, "--out", out).stdout


def test_an_interrupted_sweep_resumes_without_losing_a_cell(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    whole, parts = tmp_path / "whole.csv", tmp_path / "parts.csv"
    repro.sweep(regime(), COVERED, out=whole, workers=2)
    with pytest.raises(KeyboardInterrupt):
        repro.sweep(regime(), COVERED, out=parts, workers=1, progress=interrupt)
    with parts.open("a") as stream:
        stream.write("0.9,10.0,0.0,pap")  # as a kill would leave it
    audited, audit_cell = [], sweeping.audit_cell
    monkeypatch.setattr(sweeping, "audit_cell", lambda *a: audited.append(a) or audit_cell(*a))
    assert repro.sweep(regime(), COVERED, out=parts, workers=1).resumed == 5
    assert len(audited) == 24 - 5
    assert parts.read_bytes() == whole.read_bytes()


def test_the_table_of_another_sweep_is_left_alone(tmp_path):
    out, grid = tmp_path / "s.csv", {"rho": [1], "r": [10]}
    repro.sweep(regime(), grid, out=out, workers=1)
    before = out.read_bytes()
    with pytest.raises(repro.InputError, match="another sweep"):
        repro.sweep(regime().replace(g=repro.L1(3)), grid, out=out, workers=1)
    assert out.read_bytes() == before


def test_even_overwrite_spares_the_regimes_own_data(tmp_path):
    (data := tmp_path / "b.csv").write_text("1\n2\n")
    h = '{ kind = "least_squares", B = "identity", b = "b.csv" }'
    (path := tmp_path / "r.toml").write_text(f'[problem]\nA="identity"\nh={h}\ng={{kind="l1"}}')
    result = run("sweep", path, "--vary", "rho=1", "--vary", "r=9", "--out", data, "--overwrite")
    assert (result.exit_code, "one of the inputs" in result.stderr) == (2, True)
    assert data.read_text() == "1\n2\n"


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(tmp_path):
    with cluster(tmp_path) as (address, workers):

        def kill_one(done, total):
            if done == 3:
                workers[0].kill()

        remote = repro.sweep(regime(), COVERED, scheduler=address, progress=kill_one)
        assert workers[0].wait() != 0
        hunted = repro.hunt("lemma4", examples=20, scheduler=address)
    assert remote.cells == repro.sweep(regime(), COVERED, workers=1).cells
    assert hunted.to_json() == repro.hunt("lemma4", examples=20, workers=1).to_json()


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"rho": [1]}, "needs two"),
        ({"rho": [1], "L": [1]}, "cannot be varied"),
        ({"rho": "1:2", "r": [1]}, "FIRST:LAST:COUNT"),
        ({"rho": [1], "r": "0:9:3:log"}, "positive"),
        ({"rho": "0.1:1.9:1000", "r": "1:9:1000"}, "limit"),
    ],
)
def test_a_bad_grid_is_refused(vary, message):
    with pytest.raises(repro.InputError, match=message):
        repro.sweep(regime(), vary)
