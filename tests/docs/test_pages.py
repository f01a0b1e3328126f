import re

import pytest

from tests.docs.examples import PAGES, Broken, agree, blocks, outputs, refresh


def case(page):
    searches = page.stem in ("auditing-a-regime", "hunting", "tutorial")  # by hunt or tune
    return pytest.param(page, id=page.stem, marks=[pytest.mark.slow] if searches else [])


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
def test_the_examples_print_what_the_page_shows(page):
    for shown, fresh in outputs(page.read_text("utf-8")):
        if not agree(shown.text, fresh, shown.varies):
            assert shown.text == fresh, f"stale; run `make outputs PAGES={page}`"


@pytest.mark.parametrize("block", ["python\n1 / 0", "sh\nfalse\ntrue", "sh\ntrue  # exit 3"])
def test_a_broken_example_fails(block):
    with pytest.raises(Broken):
        outputs(f"```{block}\n```\n")


def test_refreshing_rewrites_the_outputs_and_nothing_else(tmp_path):
    source = (
        "```csv\n# t.csv\na,b\n```\n\n```sh\ncat t.csv\n```\n\n```output\n{}```\n\nText.\n\n"
        "```python\nprint(*'xyz', sep='\\n\\n')\n```\n\n```output 2-2\n{}```\n"
    )
    page = tmp_path / "page.md"
    page.write_text(source.format("old\n", ""), "utf-8")
    refresh(page)
    assert page.read_text("utf-8") == source.format("a,b\n", "[…]\n\ny\n\n[…]\n")


@pytest.mark.parametrize(
    ("shown", "fresh", "same"),
    [
        ("objective 0.27230455", "objective\n  0.27230456", True),
        ("residual 2e-16", "residual 0", True),
        ("1,343 steps", "1,341 steps", True),
        ("objective 0.27230455", "objective 0.27240455", False),
        ("residual 1.0e-08", "residual 1.0e-07", False),
        ("r = 4", "r = 5", False),
        ("lemma16 holds", "lemma17 holds", False),
        ("holds", "violated", False),
    ],
)
def test_only_the_last_digits_may_differ(shown, fresh, same):
    assert agree(shown, fresh) == same


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
