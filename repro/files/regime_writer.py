"""Writing a regime as TOML that reads back as exactly the same regime."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from inspect import signature
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from repro.errors import InputError
from repro.files.atomic import write_text
from repro.files.regimes import FORMAT, TABLES, WORDS, DataFile
from repro.files.sparse_text import dense, from_entries
from repro.problems.complex import Complex
from repro.problems.data import Data, exact_number
from repro.problems.functions import Function
from repro.problems.metrics import Cycle, Splitting
from repro.problems.operators import Dense, Diagonal, Difference, Identity, Sparse, is_sparse
from repro.problems.penalties import Sum
from repro.problems.terms import KEYS as TERM_KEYS, Term
from repro.regimes.regime import Regime
from theorems.numerics import Array

INLINE_ENTRIES = 100  # with a `store`, a larger array is kept outside the text
COPIED_ENTRIES = 5000  # a larger array stays in the file that it came from
_LINE = 80  # characters

_USUAL = {key: signature(Regime).parameters[key].default for key in ("order", "alpha")}

Store: TypeAlias = Callable[[Any], str]  # keeps `Data` or `Sparse`, and returns its name


class NotWritable(InputError):
    """The regime holds Python code."""


def save_regime(regime: Regime, path: str | Path) -> None:
    """Write a regime as one TOML file that holds all its data, whole or not at all.

    Parameters
    ----------
    regime
        It may hold no Python code, such as a custom loss.
    path
        The file to write.

    Examples
    --------
    >>> import repro
    >>> repro.save_regime(repro.load("wide").replace(r="61/15"), "mine.toml")
    >>> repro.load("mine.toml").r
    Fraction(61, 15)
    """
    save_beside_files(regime, Path(path), [])


def save_beside_files(regime: Regime, path: Path, files: Sequence[DataFile]) -> list[Path]:
    """Write a regime whose large arrays stay in those `files`. Return the ones that it names."""
    named: list[Path] = []

    def locate(array: Data | Sparse, key: str) -> str | None:
        if _stored(array).floats.size <= COPIED_ENTRIES:
            return None
        for file in files:
            if file.key == key.rpartition(".")[2] and _is_same(file.array, array):
                named.append(file.path)
                name = _relative(file.path, path.parent)
                return name if file.selection is None else f"{name}:{file.selection}"
        return None

    write_text(path, _Writer(locate, row_by_row=True).regime(regime))
    return list(dict.fromkeys(named))


def _stored(array: Data | Sparse) -> Data:
    values: Data = array.parameters["values"] if isinstance(array, Sparse) else array
    return values


def _is_same(read: Any, array: Data | Sparse) -> bool:
    """Whether the regime holds the array as it was read, and not its symmetric part, say."""
    read = Sparse(read, "") if is_sparse(read) else read
    if type(read) is not type(array):
        return False
    if isinstance(read, Sparse) and isinstance(array, Sparse):
        places = [read.rows, read.columns], [array.rows, array.columns]
        if read.shape != array.shape or not np.array_equal(*places):
            return False
    return np.array_equal(_stored(read).floats.ravel(), _stored(array).floats.ravel())


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


def dumps(regime: Regime, *, store: Store | None = None, fractions: bool = False) -> str:
    """The text of a regime. Without a `store` every array is written out in it.

    With `fractions`, binary floats are written as fractions, as a sweep's checksums expect.
    """

    def locate(array: Data | Sparse, key: str) -> str | None:
        if store and (isinstance(array, Sparse) or array.floats.size > INLINE_ENTRIES):
            return store(array)
        return None

    return _Writer(locate, fractions=fractions).regime(regime)


def _is_usual(key: str, value: Any) -> bool:
    return key in _USUAL and value == _USUAL[key]


def toml_value(value: Any, key: str) -> str:
    return _Writer(lambda array, key: None).value(value, key)


def _quoted(text: str) -> str:
    return tomli_w.dumps({"_": text.encode(errors="replace").decode()})[4:-1]


@dataclass(frozen=True)
class _Writer:
    locate: Callable[[Data | Sparse, str], str | None]  # the name of an array that is kept outside
    fractions: bool = False
    row_by_row: bool = False  # whether a long matrix has a line for each row

    def regime(self, regime: Regime) -> str:
        given = regime.arguments
        if regime.seeks_certified_r:  # another release of the solver may find another r
            given = given | {"r": regime.r}
        elif isinstance(given.get("r"), np.ndarray) and not self.fractions:
            given = given | {"r": list(np.ravel(given["r"]))}  # it means the decimals it prints as
        lines = [f"format = {FORMAT}"]
        if regime.name is not None:
            lines.append(f"name = {_quoted(regime.name)}")
        for table, keys in TABLES.items():
            # A sweep resumes only from the same text, so keys that it once lacked stay out.
            lines += ["", f"[{table}]", *self._entries(given, [k for k in keys if k != "terms"])]
            if "terms" in keys:
                for term in given.get("terms") or ():
                    entries = vars(term) if isinstance(term, Term) else term
                    lines += ["", "[[problem.terms]]", *self._entries(entries, TERM_KEYS)]
        return "\n".join(lines) + "\n"

    def _entries(self, given: Mapping[str, Any], keys: Sequence[str]) -> list[str]:
        written = (k for k in keys if given.get(k) is not None and not _is_usual(k, given[k]))
        return [f"{key} = {self.value(given[key], key)}" for key in written]

    def value(self, value: Any, key: str) -> str:
        def inline(kind: str, **entries: Any) -> str:
            given = {k: v for k, v in entries.items() if v is not None}
            pairs = (f", {k} = {self.value(v, f'{key}.{k}')}" for k, v in given.items())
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
            case Function() if value.is_catalogued and not isinstance(value, Sum):
                return inline(value.kind, **value.given)
            case Splitting():
                return inline("splitting", t=value.t, allow_too_long=value.allow_too_long or None)
            case Cycle():
                values = ", ".join(self.value(entry, key) for entry in value.values)
                return f'{{ kind = "cycle", values = [{values}] }}'
            case Dense():
                return self._array(value.parameters["entries"], key)
            case Diagonal():
                return self._diagonal(value.parameters["entries"], key)
            case Sparse():
                return self._array(value, key)
        if isinstance(value, Function) or hasattr(value, "apply") or callable(value):
            raise NotWritable(key.partition(".")[0], "is Python code, which a file cannot hold")
        if parts := Complex.if_so(value, key):
            real, imag = self._array(parts.real, "real"), self._array(parts.imag, "imag")
            return f"{{ real = {real}, imag = {imag} }}"
        if isinstance(value, Data) or is_sparse(value):
            return self._array(value, key)
        is_typed = isinstance(value, list | tuple)
        if isinstance(value, np.ndarray) or (not is_typed and np.ndim(value)):
            return self._array(Data.of(value, key), key)
        return self._numbers(np.array(value, dtype=object))

    def _diagonal(self, entries: Data, key: str) -> str:
        size = entries.floats.size
        if self.fractions or size**2 <= INLINE_ENTRIES:
            return self._array(Data.of(np.diag(entries.fractions), key), key)
        diagonal = [(i, i, entry) for i, entry in enumerate(entries.fractions)]
        return self._array(from_entries(diagonal, (size, size)), key)

    def _array(self, array: Any, key: str) -> str:
        array = Sparse(array, "") if is_sparse(array) else array
        if name := self.locate(array, key):
            return _quoted(name)
        if not isinstance(array, Sparse):
            return self._data(array)
        if math.prod(array.shape) <= INLINE_ENTRIES:
            return self._data(dense(array))
        rows, columns = (array.rows + 1).tolist(), (array.columns + 1).tolist()
        places = f"shape = {list(map(int, array.shape))}, rows = {rows}, columns = {columns}"
        return f'{{ kind = "sparse", {places}, values = {self._data(_stored(array))} }}'

    def _data(self, data: Data) -> str:
        return self._numbers(data.fractions)

    def _numbers(self, entries: Array) -> str:
        """Exactly: as decimals if they are short, else as float64 or as fractions."""
        numbers = [_exact(entry) for entry in entries.flat]
        is_binary = all(float(number) == number for number in numbers)
        if self.fractions or not is_binary or all(_is_short(number) for number in numbers):
            return self._nested(list(map(_number, numbers)), entries.shape)
        shortest = [repr(float(number)) for number in numbers]
        return f"{{ float64 = {self._nested(shortest, entries.shape)} }}"

    def _nested(self, words: list[str], shape: tuple[int, ...]) -> str:
        if not shape:
            return words[0]
        if len(shape) == 1:
            return f"[{', '.join(words)}]"
        size = math.prod(shape[1:])
        rows = [self._nested(words[i * size : (i + 1) * size], shape[1:]) for i in range(shape[0])]
        if self.row_by_row and sum(map(len, rows)) > _LINE:
            return "[\n" + "".join(f"    {row},\n" for row in rows) + "]"
        return f"[{', '.join(rows)}]"


def _exact(entry: Any) -> Fraction | float:
    if isinstance(entry, str | float) and str(entry) in ("inf", "-inf"):  # a bound of a box
        return float(entry)
    return entry if isinstance(entry, Fraction) else exact_number(entry, "")


def _is_short(value: Fraction | float) -> bool:
    """Whether `_number` writes it in a way that a person reads with ease."""
    if isinstance(value, float):
        return True
    is_whole = value.denominator == 1 and abs(value) < 2**63
    return is_whole or Fraction(repr(float(value))) == value


def _number(value: Fraction | float) -> str:
    """A decimal where a short one is exact, and otherwise a fraction in quotes."""
    if isinstance(value, float):
        return str(value)
    p, q = value.as_integer_ratio()
    if q == 1 and abs(p) < 2**63:
        return str(p)
    short = repr(p / q)
    if Fraction(short) == value:
        return short
    return f'"{Decimal(p):f}/{Decimal(q):f}"'  # str() refuses very long integers
