import pytest

import repro
from repro.studies.hunting import shards
from repro.studies.hunting.search import hunt
from tests.commands import run_json
from theorems.parameters.constants import Constants


def test_it_finds_an_erratum_and_saves_a_regime_that_replays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(shards, "_SHRINKS", 50)
    id, taken = "section3.subgradient.printed", tmp_path / "section3.subgradient.printed.toml"
    taken.write_text("mine")
    code, found = run_json("hunt", id, "--workers", 1)
    assert (code, found["found"], taken.read_text()) == (0, True, "mine")
    report = repro.audit(repro.load(found["out"]), digits=50)
    assert (report[id].covered, report[id].verdict) == (True, "violated")
    assert report["section3.subgradient"].verdict == "holds"


def test_a_wrong_constant_in_a_corrected_claim_is_a_failure(monkeypatch):
    monkeypatch.setattr(Constants, "C5", property(lambda c: c.r * 0))
    monkeypatch.setattr(shards, "_SHRINKS", 20)
    result = hunt("lemma8.bound", examples=400, workers=1)
    assert (result.found, result.exit_code) == (True, 1)
    assert result.least_slack < 0


def test_a_true_claim_gives_the_same_least_slack_for_any_number_of_workers():
    one, two = (hunt("lemma4", examples=80, workers=n).to_json() for n in (1, 2))
    assert one == two
    assert (one["found"], one["examples"], one["false_alarms"]) == (False, 80, [])
    assert 0 <= one["least_slack"] < 1


def test_a_hunt_that_decides_nothing_is_inconclusive():
    assert hunt("theorem18.i", examples=4, workers=1).exit_code == 4


@pytest.mark.parametrize(("id", "advice"), [("lemma5.iv", "lemma5.i"), ("lema4", "lemma4")])
def test_an_unknown_claim_gets_a_suggestion(id, advice):
    with pytest.raises(repro.InputError, match=rf"did you mean {advice}\?"):
        hunt(id)


@pytest.mark.slow
def test_a_hunt_reaches_the_sublinear_rates():
    assert repro.hunt("theorem18.iii", examples=100, workers=1).to_json()["decided"] > 0
