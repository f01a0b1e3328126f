"""The parts of a JSON document that a verifier reads, each of the type that it must have."""

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from repro.errors import InputError, suggestion
from repro.files.reading import read_text, reading
from theorems.numerics import Array

T = TypeVar("T")


def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader might believe the first of two values, and the verifier the second."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(key, "is given twice")
        table[key] = value
    return table


def shortest_float(text: str) -> float:
    """A reader might believe digits that float64 drops, and that the verifier never sees."""
    number = float(text)
    if repr(number) != text and Decimal(repr(number)) != Decimal(text):
        raise InputError(None, f"shows {text[:40]}, which float64 would read as {number!r}")
    return number


def as_table(value: Any, name: str, keys: Collection[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(name, "must be a JSON object")
    for key in () if keys is None else (*value, *keys):
        if keys is not None and (key not in keys or key not in value):
            problem = "is missing" if key in keys else f"unknown key; {suggestion(key, keys)}"
            raise InputError(f"{name}.{key}".removeprefix("."), problem)
    return value


def as_list(
    value: Any, key: str, entry: Callable[[Any, str], T], most: int | None = None
) -> tuple[T, ...]:
    if not isinstance(value, list):
        raise InputError(key, "must be a list")
    if most is not None and len(value) > most:
        raise InputError(key, f"has {len(value):,} entries, where at most {most:,} fit")
    return tuple(entry(item, key) for item in value)


def as_floats(value: Any, key: str, ndim: int | None = None) -> Array:
    """Finite numbers, each of which float64 holds."""
    entries = np.array(value, dtype=object)
    if ndim in (None, entries.ndim) and all(map(_is_float, entries.ravel().tolist())):
        floats = entries.astype(float)
        if np.isfinite(floats).all():
            return floats
    wanted = {None: "an array", 0: "a number", 1: "a vector", 2: "a matrix"}[ndim]
    raise InputError(key, f"must be {wanted}, finite and in float64")


def _is_float(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) <= 2**53)


def as_whole(value: Any, key: str) -> int:
    if type(value) is not int:
        raise InputError(key, "must be a whole number")
    return value


def as_truth(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(key, "must be true or false")
    return value


def kind_of(path: Path) -> Any:
    """The `kind` of a document. None if it has none, and then its reader says what is wrong."""
    with suppress(InputError), reading(path, "JSON"):
        return json.loads(read_text(path)).get("kind")
    return None
