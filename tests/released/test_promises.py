"""What users wrote against an earlier release, and what they stored with it, still works.

`docs/` has the programs of that release's manual and notebooks, and `files/` what it wrote.
"""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import repro
from tests.commands import run, run_json
from tests.docs.test_pages import run as run_page
from theorems.moved import MOVED

HERE = Path(__file__).parent
FILES = HERE / "files"


@pytest.mark.parametrize("page", sorted(HERE.glob("docs/*.md")), ids=lambda page: page.stem)
def test_its_programs_run(page, tmp_path):
    result = run_page(page, tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr


def keys(document, path=""):
    if isinstance(document, list):
        return {key for entry in document for key in keys(entry, path)}
    if not isinstance(document, dict):
        return {path}
    name = document.get("id", "")
    return {key for k, v in document.items() for key in keys(v, f"{path}{name}.{k}")}


def test_a_report_keeps_every_key_and_its_answer():
    stored = json.loads((FILES / "report.json").read_text())
    fresh = run_json("audit", FILES / "regime.toml")[1]
    assert {key for key in keys(stored) if not key.endswith(("missing", "caveats"))} <= keys(fresh)
    assert fresh["status"] == stored["status"]
    assert fresh["solution"]["x"] == pytest.approx(stored["solution"]["x"])


def test_a_sweep_resumes_from_its_table(tmp_path):
    table = shutil.copy(FILES / "sweep.csv", tmp_path)
    grid = "--vary", "rho=0.5,1", "--vary", "r=3,5000", "--iterations", 50
    assert run_json("sweep", FILES / "regime.toml", *grid, "--out", table)[1]["resumed"] == 4


def test_a_certificate_and_a_trace_still_verify():
    assert run("verify", FILES / "certificate.json").exit_code == 0
    trace = repro.load_trace(FILES / "trace.npz")
    assert repro.audit(trace.regime, trace)["step.x"].verdict == "holds"


def test_the_table_of_rates_keeps_its_keys():
    stored, fresh = (
        json.loads((folder / "rates.json").read_text())
        for folder in (FILES, HERE.parents[1] / "paper_figures")
    )
    assert keys(stored) <= keys(fresh)


@pytest.mark.parametrize("old", (FILES / "modules.txt").read_text().split())
def test_each_module_keeps_its_path(old):
    assert import_module(old).__doc__ or old in MOVED


def test_an_old_path_gives_the_same_objects():
    from repro.outside import recording
    from repro.regime import Regime
    from theorems.window import Window

    assert (Regime, recording.Recorder) == (repro.Regime, repro.Recorder)
    assert Window is import_module("theorems.quantities").Window
    with pytest.raises(ModuleNotFoundError):
        import_module("repro.outside.nothing")
