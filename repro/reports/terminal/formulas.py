"""LaTeX as one line of Unicode. latex2mathml finds the structure."""

import html
import re
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

_RAISED = dict(zip("0123456789+−()*jknθ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾*ʲᵏⁿᶿ", strict=True))
_LOWERED = dict(zip("0123456789+−ijkr", "₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖᵣ", strict=True))
_ACCENTS = {"^": "\N{COMBINING CIRCUMFLEX ACCENT}", "¯": "\N{COMBINING MACRON}"}
_ACCENTS |= {"~": "\N{COMBINING TILDE}"}
_SPACED = "=≠<>≤≥≈:∈⊂⊆≺≻⪯⪰→↦⇒⟹⟺+−×"
_NAMES = ("min", "max", "inf", "sup", "lim", "arg", "log", "∑")
_SCRIPTS = {"msub": "_", "munder": "_", "msup": "^", "msubsup": "_^", "munderover": "_^"}
_GAP = "\N{EN SPACE}"  # a space that is not merged with those beside it


def unicode_formula(latex: str, *, small_scripts: bool = True) -> str:
    r"""Write a formula for a terminal.

    Parameters
    ----------
    latex
        The formula, without dollar signs.
    small_scripts
        Whether to write xᵏ⁺¹ where Unicode can. Otherwise that is x^(k+1).

    Examples
    --------
    >>> unicode_formula(r"\tfrac{1}{\rho r}\|\Delta y^{k+1}\|^2 \le C_1")
    '(1/(ρr))‖Δyᵏ⁺¹‖² ≤ C₁'
    """
    latex = re.sub(r"\\[td]frac", r"\\frac", latex)
    latex = re.sub(r"\\frac(\d)(\d)", r"\\frac{\1}{\2}", latex)
    latex = re.sub(r"\\(?:mathrm|operatorname)\{([A-Za-z]+)\}", r"\\text{\1}", latex)
    latex = re.sub(r"\\arg\s*\\min", r"\\text{argmin}", latex)
    text = _Writer(small_scripts).write(convert_to_element(latex))
    text = re.sub(r" *([)}⟩,/])", r"\1", re.sub(" +", " ", text))
    return re.sub(f" *{_GAP}+ *", "   ", text).strip()


class _Writer:
    def __init__(self, small_scripts: bool) -> None:
        self.small_scripts = small_scripts

    def write(self, node: Element) -> str:
        parts = [self.write(child) for child in node]
        if node.tag == "mspace":
            return _GAP if node.get("width") in ("1em", "2em") else " "
        if node.tag == "mfrac":
            return f"({_grouped(parts[0])}/{_grouped(parts[1])})"
        if node.tag == "msqrt":
            return f"√{_grouped(''.join(parts))}"
        if node.tag == "mover":
            return parts[0] + _ACCENTS.get(parts[1].strip(), parts[1].strip())
        if node.tag in _SCRIPTS:
            scripts = list(map(self._script, _SCRIPTS[node.tag], parts[1:]))
            scripts.sort(key=lambda script: script[0] in "_^")  # as in ‖x‖²_M
            return _with_room(parts[0].strip(), "".join(scripts))
        if len(node):
            return _row(parts)
        symbol = html.unescape(node.text or "").replace("-", "−").replace("\xa0", " ")
        return _with_room(symbol.replace("∗", "*"), "")

    def _script(self, mark: str, text: str) -> str:
        text = _unwrapped(text).replace(" ", "")
        small = _RAISED if mark == "^" else _LOWERED
        if text in ("′", "″") or (text == "*" and mark == "^"):
            return text
        if self.small_scripts and all(character in small for character in text):
            return "".join(small[character] for character in text)
        if len(text) == 1 or text in _NAMES or text.isdigit():
            return f"{mark}{text} " if text.isalpha() else f"{mark}{text}"
        return f"{mark}({text})"


def _with_room(symbol: str, scripts: str) -> str:
    if symbol in _NAMES or symbol == "argmin":
        return f" {symbol}{scripts} "
    return symbol + scripts


def _row(parts: list[str]) -> str:
    """Spaces go around relations and sums, but not after a sign."""
    if len(parts) == 3 and parts[::2] == ["(", ")"]:
        return f"({_unwrapped(parts[1])})"
    text = ""
    for part in parts:
        is_sign = part == "−" and text.rstrip()[-1:] in f"{_SPACED}({{⟨,"
        if len(part) == 1 and part in _SPACED and not is_sign:
            text += f" {part} "
        elif part == ",":
            text += ", "
        elif part.startswith(" ") and text.endswith(("(", "{")):
            text += part.lstrip()
        elif part in ("(", "{") and text.endswith(" ") and text.rstrip().endswith(_NAMES):
            text = text.rstrip() + part
        else:
            text += part
    return text


def _grouped(text: str) -> str:
    """In brackets, unless it is one symbol or number with its scripts."""
    text = text.strip()
    plain = text.strip("".join({*_RAISED.values(), *_LOWERED.values(), "′"}))
    return text if len(plain) == 1 or plain.isdigit() else f"({_unwrapped(text)})"


def _unwrapped(text: str) -> str:
    """Without a pair of brackets around all of it."""
    text, depth = text.strip(), 0
    for character in text[:-1]:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0:
            return text
    return text[1:-1] if len(text) > 1 else text
