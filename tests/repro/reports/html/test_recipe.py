"""Do what the page says, and get the same audit."""

import hashlib
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import repro
from repro.examples import EXAMPLES
from repro.reports.html import recipe
from tests.commands import run_json
from tests.instances import scalar, small
from tests.repro.reports.html.pages import page, parse, report, words


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def follow(page, *, html=False):
    Path("regime.toml").write_text(page.find(class_="regime").get_text(), encoding="utf-8")
    _, *arguments = shlex.split(page.find(class_="command").get_text())
    return run_json(*(arguments if html else arguments[:-2]))[1] | {"name": None}


def as_json(report):
    return json.loads(json.dumps(report.to_json()))


def test_the_command_writes_the_same_page():
    follow(page("passing"), html=True)
    again = Path("report.html").read_text(encoding="utf-8")
    assert again == repro.audit(small(name="regime")).to_html()


@pytest.mark.parametrize("kind", ["uncovered", "certified", "diverging", "digits", "exact"])
def test_the_regime_repeats_the_audit(kind):
    assert follow(page(kind)) == as_json(report(kind))


def test_large_arrays_are_named_and_fingerprinted():
    B = np.random.default_rng(0).normal(size=(60, 3))
    first = repro.audit(small(h=repro.LeastSquares(B, [1] * 60), iterations=3))
    shown = parse(first.to_html())
    file, shape, digest = map(words, shown.find(class_="arrays").select("td"))
    assert (shape, digest) == ("60 × 3", hashlib.sha256(B.tobytes()).hexdigest()[:16])
    np.save(file, B)
    assert follow(shown) == as_json(first)


def test_only_an_unchanged_example_is_run_by_its_name():
    regime = repro.load("uncovered")
    assert recipe.example(regime, recipe.listing(regime)) == EXAMPLES["uncovered"].read_text()
    changed = regime.replace(r=5)
    assert recipe.example(changed, recipe.listing(changed)) is None


def test_python_code_gets_no_command_that_would_not_work():
    regime = scalar(z_step=lambda v, z, r, M2: 0 * v, iterations=0)
    shown = parse(repro.audit(regime, claims=[]).to_html())
    assert "z_step is Python code" in words(shown)
    assert not shown.find(class_="command")


def test_the_certificate_on_the_page_verifies():
    Path("proof.json").write_text(page("certified").header.pre.get_text(), encoding="utf-8")
    assert run_json("verify", "proof.json")[0] == 0


def test_the_witness_on_the_page_is_whole():
    assert (
        page("uncovered").header.pre.get_text()
        == report("uncovered").note("witness").data["regime"]
    )


def test_the_versions_are_those_in_use():
    assert f"numpy {np.__version__}" in words(page("empty"))
