"""What users wrote against an earlier release, and what they stored with it, still works.

Each release has a folder. In it `docs/` has the programs of its manual and notebooks, and `files/`
and `proofs/` what it wrote.
"""

import json
import shutil
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pytest

import repro
from repro.regimes.exact import exact_parameters
from tests.commands import run, run_json
from tests.docs.examples import PAGES, blocks, run as run_examples
from theorems.moved import MOVED

HERE = Path(__file__).parent
LATEST = "bc213d6"  # the programs of earlier releases are slow tests
STORED = sorted(HERE.glob("*/files"))
MODULES = sorted({name for each in STORED for name in (each / "modules.txt").read_text().split()})


@pytest.fixture(params=STORED, ids=lambda folder: folder.parent.name)
def files(request):
    return request.param


def name_of(path):
    return f"{path.parents[1].name}-{path.stem}"


def steps_of(page):
    """Each line of a shell block, and each other block whole."""
    steps = []
    for language, code in blocks(page):
        pieces = code.splitlines() if language == "sh" else [code]
        steps += [" ".join(piece.split()) for piece in pieces]
    return steps


def contains(program, steps):
    """Whether the program takes all these steps, in this order."""
    remaining = iter(program)
    return all(step in remaining for step in steps)


def pages_to_run():
    """Each program once. One that today's manual or a longer program contains is run with that."""
    seen = [steps_of(page) for page in PAGES]
    for page in sorted(HERE.glob("*/docs/*.md"), key=lambda page: (-len(steps_of(page)), page)):
        steps = steps_of(page)
        if not any(contains(program, steps) for program in seen):
            seen.append(steps)
            yield page


def case(page):
    is_old = page.parents[1].name != LATEST
    return pytest.param(page, id=name_of(page), marks=[pytest.mark.slow] if is_old else [])


@pytest.mark.parametrize("page", [case(page) for page in pages_to_run()])
def test_its_programs_run(page):
    program = blocks(page)
    assert len(run_examples(program)) == len(program) + 1


def keys(document, path=""):
    if isinstance(document, list):
        return {key for entry in document for key in keys(entry, path)}
    if not isinstance(document, dict):
        return {path}
    name = document.get("id", "")
    return {key for k, v in document.items() for key in keys(v, f"{path}{name}.{k}")}


def test_a_report_keeps_every_key_and_its_answer(files):
    stored = json.loads((files / "report.json").read_text())
    fresh = run_json("audit", files / "regime.toml", *(["--prove"] if "proof" in stored else []))[1]
    assert {key for key in keys(stored) if not key.endswith(("missing", "caveats"))} <= keys(fresh)
    assert fresh["status"] == stored["status"]
    assert fresh["solution"]["x"] == pytest.approx(stored["solution"]["x"])


def test_a_sweep_resumes_from_its_table(files, tmp_path):
    table = shutil.copy(files / "sweep.csv", tmp_path)
    grid = "--vary", "rho=0.5,1", "--vary", "r=3,5000", "--iterations", 50
    assert run_json("sweep", files / "regime.toml", *grid, "--out", table)[1]["resumed"] == 4


def test_a_certificate_and_a_trace_still_verify(files):
    assert run("verify", files / "certificate.json").exit_code == 0
    trace = repro.load_trace(files / "trace.npz")
    assert repro.audit(trace.regime, trace)["step.x"].verdict == "holds"


@pytest.mark.parametrize(("name", "key", "last"), [("typed", "b", "-0.6"), ("sparse", "B", "3/10")])
def test_a_trace_keeps_the_digits_of_its_large_arrays(name, key, last):
    trace = repro.load_trace(HERE / "bc213d6" / "files" / f"{name}.npz")
    assert exact_parameters(trace.regime.h)[key].flat[-1] == Fraction(last)
    assert repro.audit(trace.regime, trace)["step.x"].verdict == "holds"


@pytest.mark.parametrize("path", sorted(HERE.glob("*/proofs/*.json")), ids=name_of)
def test_a_proof_still_verifies_and_keeps_its_claims(path):
    stored = json.loads(path.read_text("utf-8"))
    code, answer = run_json("verify", path)
    assert (code, answer["valid"]) == (0, True)
    for key in ("outcome", "step", "x", "factor", "local_minimum", "period"):
        assert answer.get(key) == stored.get(key)
    if answer.get("radius") != stored.get("radius"):
        assert f"radius of {stored['radius']!r} is measured from the float64" in answer["message"]


def test_the_table_of_rates_keeps_its_keys(files):
    stored, fresh = (
        json.loads((folder / "rates.json").read_text())
        for folder in (files, HERE.parents[1] / "paper_figures")
    )
    assert keys(stored) <= keys(fresh)


@pytest.mark.parametrize("old", MODULES)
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
