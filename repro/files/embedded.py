"""A regime inside another file: its TOML text, and its large arrays as named members."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.files.regime_writer import NotWritable, dumps
from repro.files.regimes import loads
from repro.files.variables import Variables, checked_sparse
from repro.problems.data import Data
from repro.problems.operators import Sparse
from repro.regimes.regime import Regime
from theorems.numerics import Array


def as_bytes(text: str) -> Array:
    return np.frombuffer(text.encode(errors="replace"), dtype=np.uint8)


def as_text(member: Array) -> str:
    return bytes(member).decode()


def as_words(words: Iterable[str]) -> Array:
    return as_bytes("\n".join(words))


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
        if f"{name}.places" in members:
            places, shape = members[f"{name}.places"](), members[f"{name}.shape"]().tolist()
            return Sparse(checked_sparse("coo", (values, tuple(places)), shape), key, source)
        return Data.of(values, key) if source is None else Data(values, source)

    return loads(as_text(members["regime"]()), fetch)
