"""Fill in the generated parts of the pages, and give the site its front door.

A line such as `<!-- statements: Lemma 4, Lemma 12 -->` in a page stands for the Markdown that the
generator of that name returns for those arguments.
"""

import re
from pathlib import Path

import paper
import reference
from pygments.lexers.special import TextLexer

GENERATORS = {
    "statements": paper.statements,
    "constants": paper.constants,
    "facts": paper.facts,
    "exported": reference.exported,
    "module": reference.module,
}
MARK = re.compile(rf"^<!-- ({'|'.join(GENERATORS)})(?:: (.*))? -->$", re.MULTILINE)
ENTRY = re.compile(r"^(\*\*|\|).*", re.MULTILINE)  # a paragraph or a row of an erratum

FRONT_DOOR = """\
<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url=docs/index.html">
<title>padmm</title>
<a href="docs/index.html">The manual of padmm</a>
"""


def generated(mark):
    name, arguments = mark.groups()
    return GENERATORS[name](*(arguments.split(", ") if arguments else ()))


def fill_in(app, page, source):
    source[0] = MARK.sub(generated, source[0])
    if page == "docs/errata":
        source[0] = ENTRY.sub(lambda line: paper.with_scripts(line[0]), source[0])


def write_front_door(app, error):
    if error is None:
        Path(app.outdir, "index.html").write_text(FRONT_DOOR, "utf-8")


def setup(app):
    app.add_lexer("output", TextLexer)  # what an example prints
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-docstring", reference.keep_bars)
    app.connect("build-finished", write_front_door)
    return {"parallel_read_safe": True}
