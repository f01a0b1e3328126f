"""Writing a regime as TOML that reads back as exactly the same regime."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from inspect import signature
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from repro.errors import InputError
from repro.files.atomic import replacing
from repro.files.regimes import FORMAT, TABLES, WORDS
from repro.files.sparse_text import dense
from repro.problems.complex import Complex
from repro.problems.data import Data, exact_number
from repro.problems.functions import Function
from repro.problems.metrics import Cycle, Splitting
from repro.problems.operators import Dense, Diagonal, Difference, Identity, Sparse, is_sparse
from repro.regimes.regime import Regime

INLINE_ENTRIES = 100  # with a `store`, a larger array is kept outside the text

_USUAL = {key: signature(Regime).parameters[key].default for key in ("order", "alpha")}

Store: TypeAlias = Callable[[Any], str]  # keeps `Data` or `Sparse`, and returns its name


class NotWritable(InputError):
    """The regime holds Python code."""


def save_regime(regime: Regime, path: str | Path) -> None:
    text = dumps(regime)
    with replacing(Path(path)) as stream:
        stream.write(text.encode())


def dumps(regime: Regime, *, store: Store | None = None) -> str:
    """Without a `store` every array is written out in the text, a sparse one with its zeros."""
    given = regime.arguments
    if regime.seeks_certified_r:  # another release of the solver may find another r
        given = given | {"r": regime.r}
    lines = [f"format = {FORMAT}"]
    if regime.name is not None:
        lines.append(f"name = {_quoted(regime.name)}")
    for table, keys in TABLES.items():
        # A sweep resumes only from the same text, so keys that it once lacked stay out by default.
        written = (k for k in keys if given.get(k) is not None and not _is_usual(k, given[k]))
        lines += ["", f"[{table}]", *(f"{k} = {_toml(given[k], k, store)}" for k in written)]
    return "\n".join(lines) + "\n"


def _is_usual(key: str, value: Any) -> bool:
    return key in _USUAL and value == _USUAL[key]


def toml_value(value: Any, key: str) -> str:
    return _toml(value, key, None)


def _quoted(text: str) -> str:
    return tomli_w.dumps({"_": text.encode(errors="replace").decode()})[4:-1]


def _toml(value: Any, key: str, store: Store | None) -> str:
    def inline(kind: str, **entries: Any) -> str:
        pairs = (f", {k} = {_toml(v, key, store)}" for k, v in entries.items() if v is not None)
        return f'{{ kind = "{kind}"{"".join(pairs)} }}'

    match value:
        case bool():
            return str(value).lower()
        case str() if value.lower() in WORDS:
            return f'"{value.lower()}"'
        case Identity():
            return '"identity"'
        case Difference():
            return inline("difference", shape=value.grid, periodic=value.periodic or None)
        case dict():
            return inline(**value)
        case Function() if value.is_catalogued:
            return inline(value.kind, **value.given)
        case Splitting():
            return inline("splitting", t=value.t, allow_too_long=value.allow_too_long or None)
        case Cycle():
            values = ", ".join(_toml(entry, key, store) for entry in value.values)
            return f'{{ kind = "cycle", values = [{values}] }}'
        case Dense():
            return _array(value.parameters["entries"], store)
        case Diagonal():
            return _array(Data.of(np.diag(value.parameters["entries"].fractions), key), store)
        case Sparse():
            return _array(value, store)
    if isinstance(value, Function) or hasattr(value, "apply") or callable(value):
        raise NotWritable(key, "is Python code, which a file cannot hold")
    if parts := Complex.if_so(value, key):
        return f"{{ real = {_array(parts.real, store)}, imag = {_array(parts.imag, store)} }}"
    if isinstance(value, Data) or is_sparse(value):
        return _array(value, store)
    if isinstance(value, np.ndarray) or (not isinstance(value, list | tuple) and np.ndim(value)):
        return _array(Data.of(value, key), store)
    return _nested(np.array(value, dtype=object).tolist())


def _array(array: Any, store: Store | None) -> str:
    array = Sparse(array, "") if is_sparse(array) else array
    if store and (isinstance(array, Sparse) or array.floats.size > INLINE_ENTRIES):
        return _quoted(store(array))
    return _nested((dense(array) if isinstance(array, Sparse) else array).fractions.tolist())


def _nested(entries: Any) -> str:
    if isinstance(entries, list):
        return f"[{', '.join(map(_nested, entries))}]"
    if isinstance(entries, str | float) and str(entries) in ("inf", "-inf"):  # a bound of a box
        return str(entries)
    return _number(entries if isinstance(entries, Fraction) else exact_number(entries, ""))


def _number(value: Fraction) -> str:
    """A decimal where a short one is exact, and otherwise a fraction in quotes."""
    p, q = value.as_integer_ratio()
    if q == 1 and abs(p) < 2**63:
        return str(p)
    if Fraction(short := repr(p / q)) == value:
        return short
    return f'"{Decimal(p):f}/{Decimal(q):f}"'  # str() refuses very long integers
