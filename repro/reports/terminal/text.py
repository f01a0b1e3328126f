"""Text that any terminal can show, and that cannot control it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

SHOWN_ENTRIES = 10
SLACK_MEANING = "(right side minus left side, relative to their size)"

_ASCII = {
    "−": "-",
    "–": "-",
    "—": "-",
    "·": "*",
    "×": "x",
    "′": "'",
    "’": "'",
    "…": "...",
    "±": "+-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "⪰": ">=",
    "≽": ">=",
    "≻": ">",
    "⪯": "<=",
    "↦": "->",
    "∘": "o",
    "Ł": "L",
    "→": "->",
    "∈": "in",
    "‖": "||",
    "⟨": "<",
    "⟩": ">",
    "∇": "grad ",
    "∂": "d",
    "∞": "inf",
    "√": "sqrt",
    "²": "^2",
    "λ": "lambda",
    "Σ": "sum",
    "½": "1/2",
    "“": '"',
    "”": '"',
}


def printable(text: str, encoding: str | None) -> str:
    """Control characters are escaped, and symbols that the encoding lacks are spelt out."""
    return "".join(_character(c, encoding or "utf-8") for c in text)


def _character(c: str, encoding: str) -> str:
    if c.isprintable() and c.encode(encoding, "ignore").decode(encoding):
        return c
    name = unicodedata.name(c, "").split()
    if name[:1] == ["GREEK"] and c not in _ASCII:
        return name[-1].lower() if "SMALL" in name else name[-1].title()
    plain = _ASCII.get(c) or unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode()
    return plain if plain and plain.isprintable() else ascii(c)[1:-1]


def markdown_literal(text: str) -> str:
    return re.sub(r"([*|])", r"\\\1", text)


def number(value: float | None, digits: int = 4) -> str:
    return "undefined" if value is None else f"{float(value) + 0.0:.{digits}g}"


def slack(value: float, *, is_violated: bool, rounding: float = 0) -> str:
    """Without a violation, only rounding takes a slack below 0. It may also leave a little."""
    return "0 to within rounding" if value < rounding and not is_violated else number(value, 3)


def listed(items: Sequence[str]) -> str:
    """As in a sentence: a, b and c."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def entries(values: Sequence[Any]) -> str:
    """The first few of a vector, real or complex."""
    shown = [
        f"{v:.4g}".replace("j", "i") if isinstance(v, complex) else number(v)
        for v in values[:SHOWN_ENTRIES]
    ]
    more = len(values) - SHOWN_ENTRIES
    if more > 0:
        shown.append(f"… {more:,} more")
    return ", ".join(shown)
