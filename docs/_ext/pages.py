"""What the site needs besides its Markdown sources."""

from pathlib import Path

from pygments.lexers.special import TextLexer

FRONT_DOOR = """\
<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url=docs/index.html">
<title>padmm</title>
<a href="docs/index.html">The manual of padmm</a>
"""


def write_front_door(app, error):
    if error is None:
        Path(app.outdir, "index.html").write_text(FRONT_DOOR, "utf-8")


def setup(app):
    app.add_lexer("output", TextLexer)  # what an example prints
    app.add_lexer("csv", TextLexer)
    app.connect("build-finished", write_front_door)
    return {"parallel_read_safe": True}
