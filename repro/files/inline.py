"""Two ways to write numbers within a regime file: binary floats, and a sparse matrix."""

import math
from fractions import Fraction
from typing import Any

from repro.errors import InputError
from repro.errors.limits import MAX_DIMENSION
from repro.files.sparse_text import from_entries
from repro.problems.data import exact_number, whole_numbers

_SPARSE_KEYS = ("shape", "rows", "columns", "values")


def decoded(value: Any) -> Any:
    """The TOML value, with numbers in place of each { float64 = … } and { kind = "sparse", … }."""
    if isinstance(value, list):
        return [decoded(entry) if isinstance(entry, dict) else entry for entry in value]
    if not isinstance(value, dict):
        return value
    if [key.lower() for key in value] == ["float64"]:
        return _binary(*value.values())
    table = {key: decoded(entry) for key, entry in value.items()}
    lowered = {key.lower(): entry for key, entry in table.items()}
    kind = lowered.pop("kind", None)
    is_sparse = isinstance(kind, str) and kind.lower() == "sparse" and "shape" in lowered
    return _sparse(lowered) if is_sparse else table


def _binary(typed: Any) -> Any:
    """Each decimal stands for the float64 nearest to it."""
    if isinstance(typed, list):
        return [_binary(entry) for entry in typed]
    if isinstance(typed, float) and math.isinf(typed):  # a bound of a box
        return typed
    return Fraction(float(exact_number(typed, "float64")))


def _sparse(table: dict[str, Any]) -> Any:
    if table.keys() != set(_SPARSE_KEYS):
        raise InputError(None, f"a sparse matrix takes {', '.join(_SPARSE_KEYS)}")
    shape = whole_numbers(table["shape"], "shape")
    if len(shape) != 2:
        raise InputError("shape", f"must be two sizes up to {MAX_DIMENSION:,}, as in [3, 4]")
    rows = _indices(table["rows"], "rows", shape[0])
    columns = _indices(table["columns"], "columns", shape[1])
    values = table["values"]
    if not isinstance(values, list) or not len(rows) == len(columns) == len(values):
        raise InputError(None, "rows, columns and values must be lists of one length")
    numbers = [exact_number(value, "values") for value in values]
    return from_entries(list(zip(rows, columns, numbers, strict=True)), shape)


def _indices(typed: Any, key: str, size: int) -> list[int]:
    """The file counts from 1, as Matrix Market does."""
    if not isinstance(typed, list) or not all(type(i) is int and 1 <= i <= size for i in typed):
        raise InputError(key, f"must be a list of whole numbers from 1 to {size:,}")
    return [i - 1 for i in typed]
