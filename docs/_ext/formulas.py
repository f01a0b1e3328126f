"""Typeset formulas as MathML while the site is built, so that a reader needs no network.

The typesetter and the font are those of the HTML report. A formula that it cannot read is a
warning, and so fails `make docs`.
"""

import re

from docutils import nodes
from sphinx.util import logging

from repro.reports.html.formulas import typeset

logger = logging.getLogger(__name__)

ALIGNED = re.compile(r"\s*\\begin\{(aligned|gathered)\}(.*)\\end\{\1\}\s*", re.DOTALL)
BRACKET_SIZE = re.compile(r"\\[Bb]igg?[lr]?(?![a-z])")  # the typesetter does not know these
ENVIRONMENT = re.compile(r"(\\begin\{\w+\}.*?\\end\{\w+\})", re.DOTALL)


def mathml(latex, node):
    markup = typeset(" ".join(BRACKET_SIZE.sub("", latex).split()))
    if markup.startswith("<code>"):
        logger.warning("cannot typeset %s", latex, location=node)
    return str(markup)


def split(latex, separator):
    """Split at each separator that is not inside a matrix or a list of cases."""
    pieces = [""]
    for part in ENVIRONMENT.split(latex):
        first, *others = [part] if ENVIRONMENT.fullmatch(part) else part.split(separator)
        pieces[-1] += first
        pieces += others
    return pieces


def table(rows, node):
    """The rows of an `aligned` environment, as a table whose cells can break into lines."""
    lines = []
    for row in split(rows, r"\\"):
        cells = []
        for column, cell in enumerate(split(row, "&")):
            latex = "{}" + cell if column % 2 else cell  # so that a leading + is still binary
            cells.append(f"<td>{mathml(latex, node) if cell.strip() else ''}</td>")
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>"


def visit_inline(writer, node):
    markup = mathml(node.astext(), node).replace(' displaystyle="true"', "")
    writer.body.append(f'<span class="formula">{markup}</span>')
    raise nodes.SkipNode


def visit_block(writer, node):
    # In a docstring, a blank line separates two formulas, and rows need no environment.
    for latex in node.astext().strip().split("\n\n"):
        if aligned := ALIGNED.fullmatch(latex):
            markup = table(aligned[2], node)
        elif len(split(latex, r"\\")) > 1:
            markup = table(latex, node)
        else:
            markup = mathml(latex, node)
        writer.body.append(f'<div class="formula">{markup}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    return {"parallel_read_safe": True}
