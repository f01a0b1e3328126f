"""A report as the value of a cell, in a notebook that is executed and exported."""

import nbformat
import pytest
from nbclient import NotebookClient
from nbconvert import HTMLExporter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tests.repro.reports.html.browser import measure
from tests.repro.reports.html.pages import page, parse, report, words

_CELL = "import repro\nfrom tests.instances import small\nrepro.audit(small())"
_NEIGHBOUR = """# Title

Text and `code`.

| a | b |
|---|---|
| 1 | 2 |

<details class="section"><summary class="badge good">Its class names</summary></details>"""
_MEASURE = """(page, window) => {
  const report = page.querySelector("[id^=padmm-]");
  const style = element => window.getComputedStyle(element);
  const looks = ["color", "background", "font", "margin", "padding", "border", "display",
                 "text-align", "overflow-wrap", "max-width", "box-sizing", "stroke-linejoin"];
  const others = [...page.querySelectorAll("html, body, body *")].filter(e => !report.contains(e));
  const survey = () => others.map(e => looks.map(name => style(e).getPropertyValue(name)).join());
  const border = () => style(report.querySelector(".conclusion")).borderLeftWidth;
  const result = {
    align: style(report.querySelector("td")).textAlign,
    plots: [...report.querySelectorAll("svg")].map(svg => svg.getBoundingClientRect().height),
    borders: [border()],
  };
  const before = survey();
  report.querySelectorAll("style").forEach(sheet => sheet.remove());
  result.borders.push(border());
  result.changed = survey().filter((look, i) => look != before[i]);
  return result;
}"""


@pytest.fixture(scope="module")
def exported(pytestconfig):
    notebook = new_notebook(cells=[new_markdown_cell(_NEIGHBOUR), new_code_cell(_CELL)])
    NotebookClient(notebook, resources={"metadata": {"path": pytestconfig.rootpath}}).execute()
    nbformat.validate(notebook)
    html = parse(HTMLExporter().from_notebook_node(notebook)[0])
    for script in html.select("head script"):  # nbconvert's own, which come from the network
        script.decompose()
    return html


def test_the_notebook_shows_the_same_report(exported):
    for part in (".conclusion", ".assumptions", ".claim", "figcaption", ".regime"):
        shown = list(map(words, exported.select(f"[id^=padmm-] {part}")))
        assert shown
        assert shown == list(map(words, page("passing").select(part)))


@pytest.mark.slow
def test_no_style_leaks_out_of_the_report_or_into_it(exported, tmp_path):
    (view,) = measure(_MEASURE, [(str(exported), 1100)], tmp_path)
    assert view["borders"] == ["5px", "0px"]  # the style sheet was in force, and then was not
    assert view["changed"] == []
    assert view["align"] == "left"  # Jupyter sets tables flush right
    assert min(view["plots"]) > 100


def test_two_displays_of_one_report_share_no_id():
    twice = parse(report("empty")._repr_html_() + report("empty")._repr_html_())
    ids = [element["id"] for element in twice.select("[id]")]
    assert len(ids) == len(set(ids)) > 2
    assert not twice.select("html, head, body, meta, script")
