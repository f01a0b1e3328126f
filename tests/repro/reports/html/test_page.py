import re
from dataclasses import replace

import pytest

from repro.reports.data import Note
from repro.reports.html.numerals import numeral
from tests.repro.reports.html.pages import AUDITS, MARKUP, page, parse, report, source, words
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import multiprecision

every_kind = pytest.mark.parametrize("kind", AUDITS)


def groups(kind):
    """The title of the group that each claim is in."""
    return {
        claim["id"].removeprefix("padmm-"): words(claim.parent.h3)
        for claim in page(kind).find_all("article")
    }


@pytest.mark.parametrize(
    ("kind", "status", "phrase"),
    [
        ("passing", "PASS", "The theory held"),
        ("failing", "FAIL", "k = 6"),
        ("uncovered", "UNCOVERED", "r ≥ 24"),
        ("certified", "PASS", "certificate"),
        ("diverging", "UNCOVERED", "diverged"),
        ("empty", "INCONCLUSIVE", "too short"),
    ],
)
def test_the_conclusion_leads(kind, status, phrase):
    conclusion = page(kind).header.find(class_="conclusion")
    assert words(conclusion.strong) == status
    assert phrase in words(conclusion)


@every_kind
def test_every_claim_is_there_once_with_its_verdict_and_formula(kind):
    articles = page(kind).find_all("article")
    assert sorted(a["id"] for a in articles) == sorted(f"padmm-{id}" for id in CLAIMS)
    for article in articles:
        outcome = report(kind)[article["id"].removeprefix("padmm-")]
        badge, cover = article.div.find_all("span")
        assert words(badge) == outcome.verdict.replace("_", " ")
        assert ("not covered" in words(cover)) != outcome.covered
        assert article.math
        promised = outcome.covered and not outcome.claim.printed
        assert ("good" in badge["class"]) == (promised and outcome.verdict == "holds")
        assert ("bad" in badge["class"]) == (promised and outcome.verdict == "violated")
        if outcome.verdict == "violated":
            assert all(fold.has_attr("open") for fold in article.find_parents("details"))


def test_the_first_faulty_update_heads_the_claims():
    assert next(iter(groups("failing").items())) == ("step.x", "Covered and violated")


def test_a_certificate_is_not_credited_to_the_paper():
    assert groups("certified")["certificate.descent"] == "The certificate’s guarantee"
    assert groups("passing")["certificate.descent"] == "Not applicable here"


def test_what_is_minor_or_does_not_apply_is_folded():
    for outcome in report("passing").claims:
        idle = outcome.claim.minor or outcome.verdict == "not_applicable"
        if idle and outcome.verdict != "violated":
            assert not page("passing").find(id=f"padmm-{outcome.id}").parent.has_attr("open")


def test_an_assumption_has_its_margin_and_remedy():
    """L = 1 and T0 = ρ/(2 − ρ)² = 6, so (14) needs r ≥ 24, and r = 1.2."""
    rows = [list(map(words, row.select("td"))) for row in page("uncovered").tbody.select("tr")]
    ((verdict, text, margin),) = (row for row in rows if row[1].startswith("(14)"))
    assert (verdict, margin) == ("fails", "-22.8")
    assert "needs r ≥ 24" in text


@pytest.mark.parametrize(
    ("kind", "key"),
    [("certified", "guarantee"), ("uncovered", "witness"), ("failing", "diagnosis")],
)
def test_a_note_follows_the_conclusion(kind, key):
    assert report(kind).note(key).text in words(page(kind).header)


@every_kind
def test_the_page_refers_to_nothing_outside_itself(kind):
    elements = page(kind).find_all()
    active = {"script", "link", "img", "image", "iframe", "object", "embed", "a", "form", "base"}
    assert not active & {element.name for element in elements}
    ids = [element["id"] for element in elements if element.has_attr("id")]
    assert len(ids) == len(set(ids))
    assert {e["href"] for e in elements if e.has_attr("href")} <= {f"#{id}" for id in ids}
    assert not any(key.startswith(("src", "on", "xlink")) for e in elements for key in e.attrs)
    assert re.findall(r"url\(.{0,14}|@import|://", source(kind)) == ["url(data:font/woff"]
    assert "default-src 'none'" in page(kind).find("meta", {"http-equiv": True})["content"]


def test_a_name_stays_text():
    for element in (page("failing").title, page("failing").h1):
        assert MARKUP in element.get_text()


def test_all_other_text_stays_text():
    text, plain = f"{MARKUP}\x1b\udcff.", report("empty")
    shown = parse(
        replace(
            plain,
            conclusion=text,
            stopped=f"  {text}",
            notes=(Note("note", text, text, {"regime": text}),),
            claims=[replace(plain.claims[0], message=text, caveats=(text,))],
        )
        .to_html()
        .encode()
    )
    assert not shown.find_all(["img", "script"])
    assert shown.get_text().count(rf"{MARKUP}\x1b\udcff") == 7


def test_a_page_comes_out_the_same_every_time():
    assert report("failing").to_html() == source("failing")


def test_numerals():
    tiny = multiprecision(100).number(10) ** -400
    values = [None, float("nan"), float("-inf"), -0.0, 2 / 3, tiny]
    assert list(map(numeral, values)) == ["undefined", "NaN", "-∞", "0", "0.6667", "1.0e-400"]


def test_a_note_that_ends_in_a_colon_gets_no_full_stop():
    noted = replace(report("passing"), notes=(Note("key", "Title", "Put these lines there:"),))
    assert "Put these lines there:</p>" in noted.to_html()
