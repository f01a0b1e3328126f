"""The built manual. `make docs` checks its links and formulas, and these tests check the rest."""

import subprocess
import sys

import pytest
from bs4 import BeautifulSoup

import repro
from repro.errata import ERRATA
from tests.docs.examples import ROOT
from theorems.claims import CLAIMS

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


def build(source, target):
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "-c", ROOT / "docs", source, target]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    result = build(ROOT, site)
    assert result.returncode == 0, result.stderr
    return [BeautifulSoup(path.read_bytes(), "html.parser") for path in site.rglob("*.html")]


def select(pages, selector):
    return [element for page in pages for element in page.select(selector)]


def test_each_claim_is_typeset_once(pages):
    entries = select(pages, "[data-claim]")
    assert sorted(entry["data-claim"] for entry in entries) == sorted(CLAIMS)
    assert all(entry.select(".formula math") for entry in entries)


def test_each_erratum_stands_beside_a_statement(pages):
    links = select(pages, ".admonition a[href*='errata.html#']")
    assert len({link["href"] for link in links}) == len(ERRATA)


def test_the_errata_have_subscripts_and_superscripts(pages):
    boxes = " ".join(map(str, select(pages, ".admonition.warning")))
    assert "e<sub>0</sub><sup>1 − 2θ</sup>" in boxes
    assert "^" not in boxes


def test_each_public_name_is_in_the_reference(pages):
    documented = {signature["id"] for signature in select(pages, "dt.sig[id]")}
    assert {f"repro.{name}" for name in dir(repro) if not name.startswith("_")} <= documented


def test_no_page_loads_anything_from_a_network(pages):
    loaded = [element.get("src") or element["href"] for element in select(pages, "[src], link")]
    assert len(loaded) > len(pages)
    assert [address for address in loaded if "//" in address] == []


def test_a_formula_that_cannot_be_typeset_fails_the_build(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/index.md").write_text("# A page\n\n$$\\nosuchcommand x$$\n")
    result = build(tmp_path, tmp_path / "build")
    assert result.returncode != 0
    assert "cannot typeset" in result.stderr
