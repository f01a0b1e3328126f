"""`padmm derive`, and what the other commands say of derivations."""

import json
from fractions import Fraction

import pytest

from repro.errors import InputError
from repro.reports.selection import claims_named
from tests.commands import run
from theorems.parameters import Constants


def entry(result):
    return json.loads(result.stdout)["claims"][0]


def test_a_derived_claim_names_its_chain_down_to_the_basic_facts():
    result = run("derive", "eq25", "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 0
    assert (entry(result)["derivation"], entry(result)["from"]) == ("derived", ["eq24"])
    assert [each["id"] for each in document["chain"]] == ["eq24"]
    assert {each["id"] for each in document["basic_facts"]} == {"triangle", "lipschitz", "M1"}


def test_a_printed_form_does_not_follow_and_exits_0():
    result = run("derive", "lemma16.printed", "--json")
    assert (result.exit_code, entry(result)["derivation"]) == (0, "does_not_follow")
    assert 0 < Fraction(entry(result)["parameters"]["ρ"]) < 2


def test_a_wrong_constant_exits_1_and_shows_where(monkeypatch):
    monkeypatch.setattr(Constants, "C6", property(lambda c: c.mu2 / 2))
    result = run("derive", "lemma8.bound")
    assert result.exit_code == 1
    assert "does not follow" in result.stdout
    assert "μ2 = " in result.stdout


def test_a_statement_about_limits_is_tested():
    result = run("derive", "theorem14.i", "--json")
    assert (result.exit_code, entry(result)["derivation"]) == (0, "tested")


def test_an_equation_is_found_by_its_number():
    assert entry(run("derive", "eq39", "--json"))["id"] == "lemma5.i"
    assert [claim.id for claim in claims_named("(50)")] == ["theorem7.i", "theorem7.i.classical"]
    assert [claim.id for claim in claims_named("(49)")] == ["eq49"]
    with pytest.raises(InputError, match="it defines F"):
        claims_named("eq47")


def test_an_unknown_claim_is_bad_input():
    assert run("derive", "lemma44").exit_code == 2


def test_the_claims_and_the_errata_say_what_is_derived():
    assert entry(run("claims", "lemma4", "--json"))["evidence"] == "derived"
    assert entry(run("claims", "lemma19", "--json"))["evidence"] == "tested"
    assert "derived for all parameters" in " ".join(run("errata", "lemma16").stdout.split())
