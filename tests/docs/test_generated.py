from pathlib import Path

import pytest

from tests.commands import run

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("command", ["claims", "errata"])
def test_the_page_ends_with_the_output_of_its_command(command):
    output = run(command, "--markdown").stdout
    assert len(output.splitlines()) > 50
    assert (DOCS / f"{command}.md").read_text("utf-8").endswith(output)
