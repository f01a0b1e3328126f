"""Reading a regime file. Keys and kinds may be in any letter case, except that B is not b."""

import inspect
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from repro.errors import InputError, suggestion
from repro.examples import EXAMPLES
from repro.files.arrays import read_array, split_selection
from repro.files.formats import refuse_fence
from repro.files.inline import decoded
from repro.files.reading import check_format, noting_remarks, read_text, reading
from repro.problems.complex import Complex, is_complex
from repro.problems.losses import LOSSES
from repro.problems.metrics import Cycle, Splitting
from repro.problems.operators import Difference
from repro.problems.penalties import PENALTIES, Zero
from repro.problems.penalties.lifts import Liftable
from repro.problems.terms import KEYS as TERM_KEYS
from repro.regimes.regime import Regime

FORMAT = 1
TABLES = {
    "problem": ("A", "h", "g", "offset", "L", "norm_A", "lambda_min", "terms"),
    "method": ("algorithm", "order", "r", "rho", "alpha", "M1", "M2"),
    "run": ("iterations", "tolerance", "x0", "z0", "y0"),
}
_TABLE_OF = {key: table for table, keys in TABLES.items() for key in keys}
_METRICS = {"splitting": Splitting, "cycle": Cycle}
WORDS = ("identity", "difference", "auto", "certified", "zx", "xz", "pixels")
_VECTORS = {"b", "c", "center", "lower", "upper", "values", "costs", "x0", "z0", "y0"}
_VECTORS |= {"offset"}
_MATRICES = {"A", "B", "Q", "S", "M1", "M2"}
_DATA_SUFFIXES = (".csv", ".tsv", ".xlsx", ".npy", ".npz", ".mat", ".mtx", ".h5")
_NUMBER = re.compile(r"\s*[-+−]?(?:[\d.][\d\s.,eE/+−-]*|inf|infinity|nan)\s*", re.IGNORECASE)

Fetch: TypeAlias = Callable[[str, str], Any]  # the array of that name, for that key


class DataFile(NamedTuple):
    """Where the array of a key came from."""

    key: str
    path: Path
    selection: str | None  # the variable or the columns
    array: Any


def load(source: str | Path) -> Regime:
    """Read a regime from a TOML file, or take one of the examples that come with padmm.

    Parameters
    ----------
    source : str or Path
        The file, or the name of an example, such as ``"diabetes"``. The data files that it names
        are read relative to it.

    Returns
    -------
    Regime

    Raises
    ------
    InputError
        If the file cannot be read or a key is wrong. The message names both.

    Examples
    --------
    >>> import repro
    >>> repro.load("diabetes").n
    10
    """
    return load_with_files(source)[0]


def load_with_files(source: str | Path) -> tuple[Regime, list[DataFile]]:
    """The regime, and the user's files from which its arrays were read."""
    path = _find(Path(source))
    try:
        return _load(path, str(source))
    except InputError:
        if path.suffix.lower() not in _DATA_SUFFIXES or not path.is_file():
            raise
        problem = (
            "holds data, and is no regime. A regime is a TOML file that states the problem and "
            "names its data files. The iterates of a solver go after --trace"
        )
        raise InputError(None, problem, str(source)) from None


def _load(path: Path, source: str) -> tuple[Regime, list[DataFile]]:
    files: list[DataFile] = []
    with reading(path, "a regime file"):
        text = read_text(path)

    def fetch(name: str, key: str) -> Any:
        file = os.path.join(path.parent, name)  # as text, since a column's name is no path
        if name.isalpha() and key in ("A", "B") and not os.path.exists(file):
            words = WORDS[: 2 if key == "A" else 1]
            raise InputError(None, f'"{name}" is no file and no word; {suggestion(name, words)}')
        array = read_array(file, name=key, vector=key not in _MATRICES)
        files.append(DataFile(key, *split_selection(file), array))
        return array

    with located(source), noting_remarks() as remarks:
        try:
            regime = loads(text, fetch, name=path.stem)
        except InputError as error:  # sizes that do not fit may come from how a file was read
            if not remarks or not re.search("entries|size|shape|labels", error.problem):
                raise
            raise InputError(error.key, f"{error.problem} ({'; '.join(remarks)})") from None
    if path in EXAMPLES.values():
        return regime, []
    regime.arguments["remarks"] = tuple(dict.fromkeys(remarks))
    return regime, files


def _find(path: Path) -> Path:
    try:
        if path.is_file() or path.suffix or len(path.parts) != 1:
            return path
    except OSError:
        return path
    if path.name.lower() not in EXAMPLES:
        raise InputError(
            None, f"no such file or example; {suggestion(path.name, EXAMPLES)}", str(path)
        )
    return EXAMPLES[path.name.lower()]


@contextmanager
def located(file: str | None, *, trace: Path | None = None) -> Iterator[None]:
    """Add the file and the table to an error that names a bare key of a regime."""
    try:
        yield
    except InputError as error:
        table = _TABLE_OF.get(re.split(r"\W", error.key or "")[0])
        if error.file or (error.key or "").startswith(("--", "digits", "exact")):
            raise
        if trace and re.split(r"\W", error.key or "")[0] in ("trace", "x", "z", "y"):
            file = str(trace)
        key = f"{table}.{error.key}" if table else error.key
        raise InputError(key, error.problem, file) from None


def loads(text: str, fetch: Fetch, *, name: str | None = None) -> Regime:
    """The regime in TOML text. `fetch` supplies the arrays that it names."""
    try:
        document = tomllib.loads(text, parse_float=_decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        refuse_fence(text)
        hint = 'write words, file names and fractions in straight quotes, as in r = "61/15"'
        if "\xa0" in text:
            hint = "replace its non-breaking spaces by ordinary ones"
        raise InputError(None, f"is not valid TOML: {error}; {hint}") from None
    for key in document:  # first, since a newer format may have keys that are unknown here
        if key.lower() == "format":
            check_format(document[key], FORMAT)
    document = _respelt(document, ["format", "name", *TABLES], "")
    arguments: dict[str, Any] = {"name": document.get("name", name)}
    if not isinstance(arguments["name"], str | None):
        raise InputError("name", "must be text in quotes")
    for table, keys in TABLES.items():
        entries = document.get(table, {})
        if not isinstance(entries, dict):
            raise InputError(table, f"must be one table, headed [{table}]")
        arguments |= _respelt(entries, keys, f"{table}.")
    if "terms" in arguments and "h" not in arguments:
        raise InputError("problem.h", 'is missing; for none, write h = { kind = "zero" }')
    for key in ("A", "h", "g"):
        if key not in arguments and "terms" not in arguments:
            raise InputError(f"problem.{key}", "is missing; [problem] needs A, h and g")
    for key in filter(arguments.__contains__, _TABLE_OF):
        if key == "terms":
            arguments[key] = _terms(arguments[key], fetch)
            continue
        with _errors_under(f"{_TABLE_OF[key]}.{key}"):
            arguments[key] = _argument(key, decoded(arguments[key]), fetch)
    with located(None):
        return Regime(**arguments)


def _terms(tables: Any, fetch: Fetch) -> list[dict[str, Any]]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("problem.terms", "must be tables, each headed [[problem.terms]]")
    terms = []
    for number, table in enumerate(tables, 1):
        prefix = f"problem.terms[{number}]."
        term = _respelt(table, TERM_KEYS, prefix)
        for key, value in term.items():
            with _errors_under(prefix + key):
                term[key] = _argument(key, decoded(value), fetch)
        terms.append(term)
    return terms


def _decimal(text: str) -> Decimal | float:
    number = Decimal(text)
    return number if number.is_finite() else float(number)


@contextmanager
def _errors_under(outer: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.file:  # that of an array
            raise InputError(outer, str(error)) from None
        inner = (error.key or "").removeprefix(outer.rpartition(".")[2] + ".")
        repeated = not inner or (outer.startswith(tuple(TABLES)) and outer.endswith(f".{inner}"))
        same = repeated or outer == inner
        raise InputError(outer if same else f"{outer}.{inner}", error.problem) from None


def _respelt(table: Mapping[str, Any], keys: Collection[str], prefix: str) -> dict[str, Any]:
    """The table with each key as `keys` spells it."""
    result = {}
    for typed, value in table.items():
        matches = [typed] if typed in keys else [k for k in keys if k.lower() == typed.lower()]
        if not matches:
            home = next((t for k, t in _TABLE_OF.items() if k.lower() == typed.lower()), None)
            if home and "kind" not in keys:
                raise InputError(prefix + typed, f"belongs under [{home}]; move it there")
            raise InputError(prefix + typed, f"unknown key; {suggestion(typed, keys)}")
        if matches[0] in result:
            raise InputError(prefix + matches[0], "is given twice, in different letter cases")
        result[matches[0]] = value
    return result


def _argument(key: str, value: Any, fetch: Fetch) -> Any:
    if key in ("h", "g"):
        kinds = _kinds_of_h(value) if key == "h" else PENALTIES
        return _build(value, kinds, lambda k, v: _value(k, v, fetch))
    if key == "A" and isinstance(value, dict) and not _has_parts(value):
        return _build(value, {"difference": Difference}, lambda _, entry: entry)
    return _metric(key, value, fetch) if key in ("M1", "M2") else _value(key, value, fetch)


def _kinds_of_h(table: Any) -> Mapping[str, Any]:
    """The losses and the penalties. Of a kind that is both, the keys tell which is meant."""
    keys = {key.lower() for key in table} if isinstance(table, dict) else set()
    kinds: dict[str, Any] = {**LOSSES, **PENALTIES}
    if "b" in keys:
        kinds["huber"] = LOSSES["huber"]
    if keys & {"q", "c"} or not keys & {"weight", "center"}:
        kinds["quadratic"] = LOSSES["quadratic"]
    return kinds


def _keywords(kind: type) -> dict[str, bool]:
    """The keys of a kind, and whether each is required."""
    parameters = list(inspect.signature(kind.__init__).parameters.values())[1:]  # type: ignore[misc]
    named = (p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    keys = {p.name: p.default is p.empty for p in named}
    if issubclass(kind, Liftable) and not issubclass(kind, Zero):
        keys |= {"groups": False, "matrix": False}
    return keys


def _metric(key: str, value: Any, fetch: Fetch) -> Any:
    def part(name: str, entry: Any) -> Any:
        if name == "values" and not isinstance(entry, list):
            raise InputError(None, "must be a list of metrics, as in [1, 2]")
        return [_metric(key, e, fetch) for e in entry] if name == "values" else entry

    return _build(value, _METRICS, part) if isinstance(value, dict) else _value(key, value, fetch)


def _build(table: Any, kinds: Mapping[str, Any], convert: Callable[[str, Any], Any]) -> Any:
    """The object that { kind = ..., ... } describes. Its keys are its constructor's keywords."""
    if not isinstance(table, dict):
        example = "l1" if kinds is PENALTIES else next(iter(kinds))
        raise InputError(None, f'must be a table such as {{ kind = "{example}", ... }}')
    typed = next((value for key, value in table.items() if key.lower() == "kind"), None)
    if typed is None:
        raise InputError("kind", f"is missing; choose from {', '.join(sorted(kinds))}")
    kind = str(typed).strip().lower()
    if kind in LOSSES and kind not in kinds and kinds is PENALTIES:
        remedy = "for least squares in a term, write quadratic with A = B and offset = b"
        raise InputError("kind", f'"{typed}" is a kind of h only; {remedy}')
    if kind not in kinds:
        raise InputError("kind", f'"{typed}" is unknown; {suggestion(kind, sorted(kinds))}')
    keys = _keywords(kinds[kind])
    entries = _respelt(table, ["kind", *keys], "")
    arguments = {}
    for key, is_required in keys.items():
        if key in entries:
            with _errors_under(key):
                arguments[key] = convert(key, entries[key])
        elif is_required:
            raise InputError(key, f"is missing; {kind} takes {', '.join(keys)}")
    return kinds[kind](**arguments)


def _has_parts(table: Mapping[str, Any]) -> bool:
    return table.keys() == {"real", "imag"}


def _value(key: str, value: Any, fetch: Fetch) -> Any:
    """A word in lower case, the array in a named file, or else the value itself."""
    if isinstance(value, dict) and _has_parts(value):
        return Complex(*(_value(key, value[part], fetch) for part in ("real", "imag")))
    if isinstance(value, dict):
        raise InputError(None, "must be a number, a list or a file name, not a table")
    if not isinstance(value, str) or _NUMBER.fullmatch(value) or is_complex(value):
        return value
    if value.strip().lower() in WORDS:
        return value.strip().lower()
    is_file = key in _VECTORS | _MATRICES or re.search(r"\.[a-zA-Z]|[a-z]\.\d", value)
    return fetch(value, key) if is_file else value
