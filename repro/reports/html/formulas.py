"""LaTeX as MathML that a browser spaces as TeX would, and can break into lines.

latex2mathml finds the structure. Browsers guess the spacing from it badly (a norm's bars are
spaced like relations), and break no formula, so both are decided here.
"""

import html
import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import cache
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup


class Atom(Enum):
    """TeX's classes of symbol."""

    ORDINARY = auto()
    NAME = auto()  # max, log, ∑
    BINARY = auto()
    RELATION = auto()
    OPEN = auto()
    CLOSE = auto()
    COMMA = auto()
    SPACE = auto()


_ATOMS = {
    symbol: atom
    for atom, symbols in {
        Atom.NAME: "∑∏∫",
        Atom.BINARY: "+−±×·⋅∘∩∪∖",
        Atom.RELATION: "=≠<>≤≥⩽⩾≪≫≈∼≡≔:∈∉∋⊂⊆⊃⊇≺≻≼≽⪯⪰→←↑↓↘↦⟶⇒⇐⇔⟹⟺∝∣",
        Atom.OPEN: "([{⟨⌈⌊",
        Atom.CLOSE: ")]}⟩⌉⌋",
        Atom.COMMA: ",;",
    }.items()
    for symbol in symbols
}
_BARS = {"|", "‖", "⦀"}
_OPERANDS = Atom.ORDINARY, Atom.CLOSE
_SCRIPTED = {"msub", "msup", "msubsup", "munder", "mover", "munderover"}
_ARITY = dict.fromkeys((*_SCRIPTED, "mfrac", "mroot"), 2) | {"msubsup": 3, "munderover": 3}
_ROWS = {"math", "mrow", "mstyle", "msqrt", "mtd", "mpadded"}
_THIN, _MEDIUM, _THICK = "0.17em", "0.22em", "0.28em"

# What latex2mathml does not know, or makes too much of.
_SPELLINGS = {
    r"\\arg\s*\\min": r"\\operatorname{argmin}",
    r"\\arg(?![a-z])": r"\\operatorname{arg}",
    r"\\mathrm\{([A-Za-z]{2,})\}": r"\\text{\1}",
    r"\|\|\|": "⦀",
}
_SYMBOLS = {"*": "∗", "-": "−"}


@cache
def typeset(latex: str) -> Markup:
    """Clauses, made of sides, made of terms. A line breaks at the largest that it can.

    A formula that cannot be typeset is shown as its source: it should not cost anyone a report.
    """
    try:
        (row,) = _parsed(latex)
    except Exception:  # latex2mathml's errors have no other base
        return Markup("<code>{}</code>").format(latex)
    return Markup("".join(_nested(list(row), ("clause", "side", "term"))))


def _parsed(latex: str) -> Element:
    braces = re.sub(r"\\.", "", latex)
    if braces.count("{") != braces.count("}"):
        raise ValueError("unbalanced braces")
    for spelling, known in _SPELLINGS.items():
        latex = re.sub(spelling, known, latex)
    root = convert_to_element(latex)
    for element in root.iter():
        if "\\" in (element.text or "") or len(element) != _ARITY.get(element.tag, len(element)):
            raise ValueError("an unknown command, or a missing argument")
        if element.text:
            text = html.unescape(element.text)  # latex2mathml leaves entities in the tree
            element.text = _SYMBOLS.get(text, text)
    _space(root, script=False)
    return root


def _nucleus(element: Element) -> Element:
    return _nucleus(element[0]) if element.tag in _SCRIPTED else element


def _atoms(row: list[Element]) -> Iterator[Atom]:
    last, bars = Atom.OPEN, list[str]()
    for element in row:
        token = _nucleus(element)
        text = token.text or ""
        if token.tag == "mspace":
            yield Atom.SPACE
            continue
        if token.tag not in ("mi", "mo"):
            last = Atom.ORDINARY
        elif text in _BARS:
            closes = bars[-1:] == [text] and last in _OPERANDS
            bars = bars[:-1] if closes else [*bars, text]
            last = Atom.CLOSE if closes else Atom.OPEN
        elif len(text) > 1 and text[0].isalpha():
            last = Atom.NAME
        else:
            atom = _ATOMS.get(text, Atom.ORDINARY)
            last = Atom.ORDINARY if atom is Atom.BINARY and last not in _OPERANDS else atom
        yield last


def _space(element: Element, script: bool) -> None:
    children = list(element)
    if element.tag == "mo":
        element.attrib = {"lspace": "0", "rspace": "0", "stretchy": "false"} | element.attrib
    if element.tag == "mi" and re.fullmatch("[Α-Ω]", element.text or ""):
        element.set("mathvariant", "normal")
    if element.text in ("′", "″"):
        element.set("class", "prime")
    for i, child in enumerate(children):
        _space(child, script or (i > 0 and element.tag in _SCRIPTED))
    if element.tag not in _ROWS:
        return
    atoms = [Atom.OPEN, *_atoms(children), Atom.CLOSE]
    for child, *neighbours in zip(children, atoms, atoms[1:], atoms[2:], strict=False):
        token = _nucleus(child)
        left, right = _gaps(*neighbours)
        if neighbours[1] not in (Atom.ORDINARY, Atom.SPACE):
            token.tag = "mo"
            token.attrib = {"stretchy": "false"} | token.attrib
            token.attrib.update(lspace="0" if script else left, rspace="0" if script else right)


def _gaps(before: Atom, atom: Atom, after: Atom) -> tuple[str, str]:
    match atom:
        case Atom.BINARY:
            return _MEDIUM, _MEDIUM
        case Atom.RELATION:
            return "0" if before is atom else _THICK, "0" if after is atom else _THICK
        case Atom.COMMA:
            return "0", _THIN
        case Atom.NAME:
            return _THIN if before in _OPERANDS else "0", "0" if after is Atom.OPEN else _THIN
    return "0", "0"


def _nested(row: list[Element], levels: tuple[str, ...]) -> Iterator[str]:
    if not levels:
        math = Element("math", displaystyle="true")
        math.extend(row)
        yield tostring(math, encoding="unicode", short_empty_elements=False)
        return
    for piece in _pieces(row, levels[0]):
        inside = "".join(_nested(piece, levels[1:]))
        yield inside if len(levels) == 1 else f"<span>{inside}</span>"


def _pieces(row: list[Element], level: str) -> Iterator[list[Element]]:
    """Only a term may end inside brackets, and never inside a norm."""
    start, opened = 0, []
    for i, (element, atom) in enumerate(zip(row, _atoms(row), strict=True)):
        if atom is Atom.OPEN:
            opened.append(_nucleus(element).text)
        elif atom is Atom.CLOSE:
            opened = opened[:-1]
        if level == "clause":
            wide = atom is Atom.SPACE and element.get("width") in ("1em", "2em")
            cut = i + 1 if wide and not opened else 0
        elif level == "side":
            cut = i if atom is Atom.RELATION and not opened else 0
        elif _BARS.intersection(opened):
            cut = 0
        elif element.text in ("+", "−") and atom is Atom.BINARY:
            cut = i
        else:
            cut = i + 1 if atom is Atom.COMMA or element.tag == "mtext" else 0
        if start < cut < len(row):
            yield row[start:cut]
            start = cut
    yield row[start:]
