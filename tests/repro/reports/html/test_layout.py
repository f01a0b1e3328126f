"""The page as a browser lays it out, on a desk and on a phone."""

import pytest

from tests.repro.reports.html.browser import measure
from tests.repro.reports.html.pages import report, source

_VIEWS = ("certified", 1200), ("failing", 360)
_MEASURE = """(page, window) => {
  const all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const conclusion = box(page.querySelector(".conclusion")).bottom;
  all("details").forEach(details => { details.open = true; });
  const stacked = fraction => box(fraction.children[0]).bottom <= box(fraction.children[1]).top;
  const inside = (a, b) =>
    a.left >= b.left - 1 && a.right <= b.right + 1 && a.bottom <= b.bottom + 1;
  return {
    conclusion,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    fonts: [...page.fonts].map(font => font.status),
    formulas: all(".claim .formula").filter(formula => box(formula).height > 12).length,
    cut: all(".formula").filter(f => f.scrollWidth > f.clientWidth + 1).map(f => f.textContent),
    stacked: all("mfrac").map(stacked),
    plots: all("svg").map(svg => box(svg).width),
    clipped: all("svg [style], svg use").filter(e => !e.closest("defs"))
      .filter(e => !inside(box(e), box(e.ownerSVGElement))).length,
    strokes: all("svg path[style*='--data']").map(path => window.getComputedStyle(path).stroke),
  };
}"""


@pytest.fixture(scope="module")
def views(tmp_path_factory):
    pages = [(source(kind), width) for kind, width in _VIEWS]
    return measure(_MEASURE, pages, tmp_path_factory.mktemp("layout"))


def test_the_conclusion_is_on_the_first_screen(views):
    assert all(0 < view["conclusion"] < 800 for view in views)


def test_nothing_scrolls_sideways(views):
    assert [view["overflow"] for view in views] == [0, 0]


def test_every_formula_is_laid_out_in_the_embedded_font(views):
    for view in views:
        assert view["fonts"] == ["loaded"]
        assert view["formulas"] == len(report("certified").claims)
        assert set(view["stacked"]) == {True}


def test_no_formula_needs_scrolling_on_a_desk(views):
    assert views[0]["cut"] == []


def test_the_plots_are_large_whole_and_coloured(views):
    for view in views:
        assert len(view["plots"]) == 8
        assert min(view["plots"]) > 250
        assert view["clipped"] == 0
        assert view["strokes"]
        assert "none" not in view["strokes"]
