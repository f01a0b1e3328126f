import json
import sys
from pathlib import Path

import nbformat
import pytest

from repro.figures.ledger import Entry
from repro.figures.pipeline import NotebookFailed, regenerate

ROOT = Path(__file__).parents[3]
CELL = """
from repro.figures import ledger, publishing, style
entry = ledger.Entry("theorem18.ii", "F", 1, 1.0, 0.5, 0.25, {}, "factor", 1e-6, "test", 4.0)
publishing.publish(style.panels("A title")[0], "A caption.", [entry])
"""
SECOND = """
import sys
print("a warning from", sys.prefix, file=sys.stderr)
print("a result")
publishing.publish(style.panels("A title")[0], "Another caption.", name="two")
"""


def notebooks(folder, measured):
    cells = [
        nbformat.v4.new_markdown_cell("# One"),
        nbformat.v4.new_code_cell(CELL.format(measured)),
        nbformat.v4.new_markdown_cell("Some text.\n\n## Two"),
        nbformat.v4.new_code_cell(SECOND),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "01_one.ipynb")
    return folder


@pytest.mark.slow
def test_regenerating_changes_no_file_and_a_missed_rate_writes_none(tmp_path):
    def state():
        return {p.name: (p.read_bytes(), p.stat().st_mtime_ns) for p in target.iterdir()}

    target, notebook = tmp_path / "figures", tmp_path / "01_one.ipynb"
    regenerate(notebooks(tmp_path, 0.25), target, store=True)
    first, stored = state(), notebook.read_text("utf-8")
    assert set(first) == {"one.pdf", "one.png", "two.pdf", "two.png", "README.md", "rates.json"}
    assert "## 2. Two" in (target / "README.md").read_text("utf-8")
    assert stored.count("image/png") == 2
    assert '"a result\\n"' in stored
    assert sys.prefix not in stored

    regenerate(tmp_path, target, store=True)
    assert notebook.read_text("utf-8") == stored
    with pytest.raises(NotebookFailed, match=r"01_one.*0\.26, not at 0\.25"):
        regenerate(notebooks(tmp_path, 0.26), target)
    assert state() == first


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_is_committed_with_the_results_of_one_whole_run(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any("image/png" in out.get("data", ()) for cell in cells for out in cell.outputs)
    assert path.stat().st_size < 400_000, "store its results with `make figures`"


def test_the_committed_rates_are_borne_out_and_cover_the_cases():
    document = json.loads((ROOT / "paper_figures/rates.json").read_text())
    rates = [Entry(**entry) for entry in document["rates"]]
    beaten = [Entry(**entry, beaten=True) for entry in document["beaten"]]
    assert all(entry.borne_out for entry in rates + beaten)
    for claim in ("theorem18.ii", "theorem18.iii", "theorem20.ii", "theorem20.iii"):
        methods = {(e.algorithm, (e.rho > 1) - (e.rho < 1)) for e in rates if e.claim == claim}
        assert len(methods) == 6
    assert {e.kind for e in rates if e.claim == "remark6"} == {"factor", "slope"}
