"""Sphinx's settings for `make docs`.

The source folder is the root of the repository. So a link from a page to a notebook or to a figure
is the same in the Markdown and on the site.
"""

import sys
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS / "_ext"))

project = "padmm"
root_doc = "docs/index"
include_patterns = [
    "docs/**.md",
    "notebooks/*.ipynb",
    "paper_figures/README.md",
    "repro/**/CREDIT.md",
]
exclude_patterns = [".*", "**/.*", "build", "tests", "theorems"]

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "formulas",
    "pages",
]

myst_enable_extensions = ["dollarmath", "deflist"]
myst_heading_anchors = 4

default_role = "code"  # `name` in a docstring
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries = False

nb_execution_mode = "off"  # `make figures` runs the notebooks, and stores their results

html_theme = "furo"
html_title = "padmm"
html_math_renderer = "mathml"
html_static_path = ["_static", "../repro/reports/html/font"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_search_scorer = str(DOCS / "_ext" / "scorer.js")
html_show_search_summary = False  # a page opened from a file may not read other files
