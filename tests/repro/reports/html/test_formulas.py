import unicodedata
from importlib.resources import as_file, files

import pytest
from fontTools.ttLib import TTFont

from repro.reports.html import notation
from repro.reports.html.formulas import typeset
from tests.repro.reports.html.pages import page, parse, report
from theorems.claims import CLAIMS


def drawn(token):
    """A browser takes a lone letter from Unicode's italic alphabets."""
    text = token.get_text()
    if token.name != "mi" or len(text) != 1 or token.get("mathvariant") == "normal":
        return text
    name = unicodedata.name(text).replace("LETTER ", "").removeprefix("LATIN ")
    try:
        return unicodedata.lookup(f"MATHEMATICAL ITALIC {name.removeprefix('GREEK ')}")
    except KeyError:
        return text


def test_every_formula_typesets():
    formulas = {id: claim.formula for id, claim in CLAIMS.items()}
    formulas |= {name: notation.symbol(name) for name in report("empty").constants}
    formulas |= {latex: latex for latex in (notation.PROBLEM, *notation.DEFINITIONS)}
    assert [id for id, latex in formulas.items() if "<math" not in typeset(latex)] == []


def test_the_embedded_font_has_every_symbol():
    """If not, repro/html/font/CREDIT.md says how to add one."""
    with as_file(files("repro.reports.html") / "font/math.woff") as path, TTFont(path) as font:
        known = set(map(chr, font.getBestCmap()))
    used = set("".join(map(drawn, page("empty").find_all(["mi", "mo", "mn", "mtext"]))))
    assert {"≤", "‖", "𝑥", "𝜌"} <= used
    assert used - known == set()


@pytest.mark.parametrize(
    "latex",
    [r"\nosuch x", r"\frac{a}", "x^", "x_a_b", "{x", "x}", r"\left( x", r"\text{\rho}", "", "<b>^"],
)
def test_bad_latex_is_shown_as_its_source(latex):
    (shown,) = parse(typeset(latex)).find_all()
    assert (shown.name, shown.get_text()) == ("code", latex)


def test_a_line_breaks_between_terms_and_never_inside_a_norm():
    pieces = parse(typeset(r"\|a - b\|^2 + c \le -d, \quad e < f")).select("math")
    assert [p.get_text() for p in pieces] == ["‖a−b‖2", "+c", "≤−d,", "", "e", "<f"]


def test_a_sign_is_not_spaced_like_a_subtraction():
    sign, subtraction = parse(typeset("-a - b")).select("mo")
    assert (sign["rspace"], subtraction["rspace"]) == ("0", "0.22em")


def test_a_sentence_gets_subscripts_and_no_other_markup():
    assert (
        notation.subscripted("T0 < λ_min, step.x") == "T<sub>0</sub> &lt; λ<sub>min</sub>, step.x"
    )
