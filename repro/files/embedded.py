"""A regime inside another file: its TOML text, and its large arrays as named members."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.files.regime_writer import NotWritable, dumps
from repro.files.regimes import loads
from repro.files.variables import Variables, checked_sparse
from repro.problems.data import Data, exact_number
from repro.problems.operators import Sparse
from repro.regimes.regime import Regime
from theorems.numerics import FLOAT64, Array


def as_bytes(text: str) -> Array:
    return np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)


def as_text(member: Array) -> str:
    return bytes(member).decode()


def as_words(words: Iterable[str]) -> Array:
    return as_bytes("\n".join(words))


def float_of(word: str, key: str) -> float:
    """The float64 nearest to a decimal or a fraction. Only the rare cases need a `Fraction`."""
    numerator, slash, denominator = word.partition("/")
    with suppress(ValueError, ArithmeticError):
        value = int(numerator) / int(denominator) if slash else float(word)
        if word == "0" or 0 < abs(value) < math.inf:
            return value
    return float(FLOAT64.number(exact_number(word, key)))


def regime_members(regime: Regime) -> dict[str, Array]:
    members: dict[str, Array] = {}

    def store(array: Any) -> str:
        name = f"regime.{len(members)}"
        if isinstance(array, Sparse):
            members[f"{name}.shape"] = np.array(array.shape)
            members[f"{name}.places"] = np.array([array.rows, array.columns])
            array = array.parameters["values"]
        members[name] = array.floats
        if array.source is not None:
            members[f"{name}.exact"] = as_words(map(str, array.source.flat))
        return name

    try:
        text = dumps(regime, store=store)
    except NotWritable:
        return {}
    return members | {"regime": as_bytes(text)}


def regime_from(members: Variables) -> Regime:
    def fetch(name: str, key: str) -> Any:
        values, source = members[name](), None
        if f"{name}.exact" in members:
            words = as_text(members[f"{name}.exact"]()).split()
            source = np.array(words, dtype=object).reshape(values.shape)
            _check_copies(name, values, words)
        if f"{name}.places" in members:
            places, shape = members[f"{name}.places"](), members[f"{name}.shape"]().tolist()
            _check_order(name, places)
            return Sparse(checked_sparse("coo", (values, tuple(places)), shape), key, source)
        return Data.of(values, key) if source is None else Data(values, source)

    return loads(as_text(members["regime"]()), fetch)


def _check_copies(name: str, floats: Array, words: list[str]) -> None:
    """Floats are computed with and words are proved with, so they must be the same numbers."""
    for place, (value, word) in enumerate(zip(floats.ravel().tolist(), words, strict=True), 1):
        if float_of(word, f"{name}.exact") != value:
            problem = f"entry {place} is {value!r}, but {word[:40]} in {name}.exact"
            raise InputError(name, f"{problem}; the two must agree")


def _check_order(name: str, places: Array) -> None:
    """SciPy sorts and sums the floats, which would part them from their words."""
    down, right = np.diff(places.astype(np.int64), axis=1)
    if not ((down > 0) | ((down == 0) & (right > 0))).all():
        raise InputError(f"{name}.places", "must name each place once, row by row")
