"""An audit as one self-contained page."""

import base64
import json
import uuid
from functools import cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from repro.reports.data import ReportData
from repro.reports.html import claims, notation, plots, recipe
from repro.reports.html.formulas import typeset
from repro.reports.html.numerals import entry, numeral
from repro.reports.html.pictures import pictures
from repro.reports.terminal.text import printable
from theorems.guarantees.certificate import REPLACED


def render(report: ReportData, *, fragment: bool = False) -> str:
    """A whole page, or a shorter element for a notebook, which takes its host's theme."""
    listing = recipe.listing(report.regime)
    template = _templates().get_template("report.html" if fragment else "page.html")
    return template.render(
        # One notebook may show the same report twice. A page comes out the same every time.
        id=f"padmm-{uuid.uuid4().hex[:8]}" if fragment else "padmm",
        fragment=fragment,
        report=report,
        regime=report.regime,
        groups=claims.grouped(report.claims),
        slack_plots=plots.slack_plots(report),
        rate_plots=plots.rate_plots(report),
        pictures=pictures(report),
        listing=listing,
        example=recipe.example(report.regime, listing),
        limit=report.run.premises.limit,
        replaced=REPLACED if report.run.premises.has_certificate else (),
        flags=recipe.flags(report.arithmetic),
        outside=report.note("resolution") is not None,
        versions=recipe.versions(),
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    font = files(__name__).joinpath("font/math.woff").read_bytes()
    environment.globals.update(font=base64.b64encode(font).decode(), notation=notation)
    environment.filters.update(
        typeset=typeset,
        numeral=numeral,
        entry=entry,
        subscripted=lambda text: notation.subscripted(_visible(text)),
        label=claims.label,
        tone=claims.tone,
        count="{:,}".format,
        sentence=_sentence,
        json=partial(json.dumps, ensure_ascii=False),
    )
    return environment


def _visible(value: Any) -> Any:
    """Control characters are spelt out: a file's name may hold any."""
    if not isinstance(value, str) or isinstance(value, Markup) or value.isprintable():
        return value
    return "\n".join(printable(line, "utf-8") for line in value.split("\n"))


def _sentence(text: str) -> str:
    """With a capital, unless it starts with a symbol or an id, and a full stop."""
    word = text.partition(" ")[0].rstrip(",:;")
    if word == "a" or (len(word) > 1 and word.isascii() and word.isalpha() and word.islower()):
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?", ":")) or not text else f"{text}."
