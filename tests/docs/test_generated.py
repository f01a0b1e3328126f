from pathlib import Path

from tests.commands import run

DOCS = Path(__file__).parents[2] / "docs"


def test_the_page_of_errata_ends_with_the_output_of_its_command():
    output = run("errata", "--markdown").stdout
    assert len(output.splitlines()) > 50
    assert (DOCS / "errata.md").read_text("utf-8").endswith(output)
