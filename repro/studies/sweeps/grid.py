"""The two axes of a sweep, as exact numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, Context
from fractions import Fraction
from itertools import islice
from typing import Any

from repro.errors import InputError, suggestion
from repro.problems.data import exact_number, rounded, whole_number

MAX_CELLS = 10_000
NAMES = ("rho", "r", "M1")

_SPELLINGS = {name.lower(): name for name in NAMES} | {"ρ": "rho", "mu": "M1"}
_FORMS = "write a list such as 1,2,5, or FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log"


@dataclass(frozen=True)
class Axis:
    name: str
    values: tuple[Fraction, ...]  # increasing


def read_grid(vary: Mapping[str, Any] | Iterable[tuple[str, Any]]) -> tuple[Axis, Axis]:
    """Each name goes with numbers, or with text as on the command line."""
    pairs = list(vary.items() if isinstance(vary, Mapping) else vary)
    if len(pairs) != 2:
        raise InputError("vary", f"needs two of {', '.join(NAMES)}, but has {len(pairs)}")
    first, second = (_axis(*pair) for pair in pairs)
    if first.name == second.name:
        raise InputError("vary", f"names {first.name} twice; choose two of {', '.join(NAMES)}")
    if (cells := len(first.values) * len(second.values)) > MAX_CELLS:
        raise InputError("vary", f"makes {cells:,} cells; the limit is {MAX_CELLS:,}")
    return first, second


def _axis(typed: str, given: Any) -> Axis:
    name = _SPELLINGS.get(str(typed).strip().lower())
    if name is None:
        raise InputError("vary", f"{typed!r} cannot be varied; {suggestion(str(typed), NAMES)}")
    try:
        values = sorted(_values(given))
    except InputError as error:
        raise InputError("vary", f"{name}: {error}") from None
    if len(set(map(float, values))) < len(values):
        raise InputError("vary", f"{name}: takes a value twice")
    return Axis(name, tuple(values))


def _values(given: Any) -> list[Fraction]:
    if isinstance(given, str) and ":" in given:
        return _range([part.strip().lower() for part in given.split(":")])
    if isinstance(given, str):
        given = given.split(",") if given.strip() else []
    entries = list(islice(given, MAX_CELLS + 1)) if isinstance(given, Iterable) else [given]
    if not 0 < len(entries) <= MAX_CELLS:
        raise InputError(None, f"needs from 1 to {MAX_CELLS:,} values; {_FORMS}")
    return [exact_number(entry, "") for entry in entries]


def _range(parts: list[str]) -> list[Fraction]:
    """Both ends are exact. Between them, a linear range has 12 digits and a log range has 4."""
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(None, _FORMS)
    first, last = exact_number(parts[0], "FIRST"), exact_number(parts[1], "LAST")
    steps = whole_number(parts[2], "COUNT", 2, MAX_CELLS) - 1
    if parts[3:]:
        if min(first, last) <= 0:
            raise InputError(None, "both ends of a log range must be positive")
        c = Context(prec=30)  # decimal, so that every machine gets the same grid
        ratio = c.divide(*(last / first).as_integer_ratio())
        inner = [first * Fraction(c.power(ratio, c.divide(i, steps))) for i in range(1, steps)]
        digits = 4 if abs(c.ln(ratio)) * 100 > steps else 12
    else:
        inner, digits = [first + (last - first) * i / steps for i in range(1, steps)], 12
    return [first, *(rounded(value, digits, ROUND_HALF_EVEN) for value in inner), last]
