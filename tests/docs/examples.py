"""Run the examples of a page, and compare or refresh the outputs that it shows.

    python -m tests.docs.examples [PAGE...]     refresh; `make outputs` does it for every page

The examples of a page run in order, in one empty folder. The language of a block says what it is:

- `python` blocks run in one interpreter.
- `sh` blocks run line by line. A line that ends in `# exit N` must give that code.
- A `toml` or `csv` block whose first line is `# NAME.toml` or `# NAME.csv` becomes that file.
- An `output` block shows what the example before it prints. `output 2` shows only its first two
  paragraphs, and `output 3-4` the third and the fourth. With the word `varies`, as for a random
  search, the test compares its words and not its numbers.
- Any other block, such as `bash`, is only shown.
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from repro.files.atomic import replacing
from tests import commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]

FENCE = re.compile(r"^```([^\s`]*) ?([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(?<![\w.])[-−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
ROUNDING_LEVEL = 1e-11
OMITTED = "[…]"


class Broken(Exception):
    """An example failed. The message has what it printed."""


@dataclass(frozen=True)
class Shown:
    """An `output` block."""

    example: int  # the index of the example that printed it
    paragraphs: str  # which ones are shown; empty for all
    varies: bool
    text: str
    span: tuple[int, int]  # of the text in the page


def parse(text):
    """The page's examples, each a language and its code, and the outputs that it shows."""
    examples, shown = [], []
    for block in FENCE.finditer(text):
        language, option, code = block.groups()
        if language in ("python", "sh", "toml", "csv"):
            examples.append((language, code))
        elif language == "output":
            paragraphs, varies = option.replace("varies", "").strip(), "varies" in option
            shown.append(Shown(len(examples) - 1, paragraphs, varies, code, block.span(3)))
    return examples, shown


def blocks(page):
    return parse(page.read_text("utf-8"))[0]


def run(examples):
    """What each example prints. They get a process of their own, since one may register a claim."""
    settings = {"PYTHONPATH": str(ROOT), "PYTHONUTF8": "1", "COLUMNS": "88", "NO_COLOR": "1"}
    with TemporaryDirectory() as folder:
        result = subprocess.run(
            [sys.executable, "-m", "tests.docs.runner"],
            input=json.dumps(examples),
            cwd=folder,
            env=os.environ | settings,
            capture_output=True,
            encoding="utf-8",
        )
    if result.returncode != 0:
        raise Broken(result.stdout.replace("\0", "") + result.stderr)
    return result.stdout.split("\0")


def excerpt(output, which):
    """These paragraphs of an output, with a mark where others are left out."""
    text = "\n".join(line.rstrip() for line in output.splitlines()).strip("\n")
    if not which:
        return text + "\n"
    paragraphs = text.split("\n\n")
    first, _, last = which.rpartition("-")
    start, stop = int(first or 1) - 1, int(last)
    chosen = paragraphs[start:stop]
    if start > 0:
        chosen.insert(0, OMITTED)
    if stop < len(paragraphs):
        chosen.append(OMITTED)
    return "\n\n".join(chosen) + "\n"


def same_number(shown, fresh):
    """Whether another machine's rounding could explain the difference."""
    a, b = (float(text.replace(",", "").replace("−", "-")) for text in (shown, fresh))
    if max(abs(a), abs(b)) < ROUNDING_LEVEL:
        return True
    digits, _, exponent = shown.partition("e")
    if "." not in digits and not exponent:  # a count, such as that of the steps above rounding
        return abs(a - b) <= 0.01 * abs(a)
    last_place = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return abs(a - b) <= max(1.5 * last_place, 1e-6 * abs(a), ROUNDING_LEVEL)


def agree(shown, fresh, varies=False):
    """The same words, and the same numbers but for their last digits. Lines may break elsewhere."""
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", fresh).split():
        return False
    return varies or all(map(same_number, NUMBER.findall(shown), NUMBER.findall(fresh)))


def outputs(text):
    """Each output that a page shows, with what it should show."""
    examples, shown = parse(text)
    printed = run(examples)
    return [(each, excerpt(printed[each.example], each.paragraphs)) for each in shown]


def with_fresh_errata(text):
    """The page of errata ends with the output of its command."""
    entries = commands.run("errata", "--markdown").stdout
    heading = entries.splitlines()[0]
    return text[: text.index(heading)] + entries


def refresh(page):
    text = page.read_text("utf-8")
    if page.name == "errata.md":
        text = with_fresh_errata(text)
    elif not parse(text)[1]:
        return
    for shown, fresh in reversed(outputs(text)):
        start, stop = shown.span
        text = text[:start] + fresh + text[stop:]
    with replacing(page) as stream:
        stream.write(text.encode())


if __name__ == "__main__":
    for page in [Path(name) for name in sys.argv[1:]] or PAGES:
        try:
            refresh(page)
        except Broken as error:
            sys.exit(f"{error}\nAn example of {page.name} failed, so that page is unchanged.")
