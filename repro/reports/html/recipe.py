"""What it takes to repeat an audit, and what of that the page cannot hold."""

import copy
import hashlib
import platform
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.examples import EXAMPLES
from repro.files.regime_writer import INLINE_ENTRIES, dumps
from repro.files.regimes import TABLES, load
from repro.problems.data import Data
from repro.problems.metrics import Cycle
from repro.regimes.regime import Regime
from theorems.numerics import Arithmetic

_KEYS = tuple(key for keys in TABLES.values() for key in keys)
_PACKAGES = ("padmm", "numpy", "scipy", "mpmath", "gmpy2")
_LONGEST = 20_000  # characters for one key


@dataclass(frozen=True)
class Omitted:
    """A large array: a page that is passed round should not carry a data set."""

    file: str
    shape: tuple[int, ...]
    digest: str


@dataclass(frozen=True)
class Listing:
    """A regime as a file would have it, less what is large or is Python."""

    toml: str
    arrays: list[Omitted]
    missing: dict[str, str]  # the keys that the text lacks, and what each holds


def listing(regime: Regime) -> Listing:
    kept, missing = {}, {}
    for key in _KEYS:
        if (value := regime.arguments.get(key)) is None:
            continue
        try:
            value = _as_arrays(value, key)
            if len(_written(regime, {key: value})[0]) <= _LONGEST:
                kept[key] = value
            else:
                missing[key] = "is too long to list"
        except InputError:
            missing[key] = _code(value)
    if regime.z_step is not None:
        missing["z_step"] = _code(regime.z_step)
    return Listing(*_written(regime, kept), missing)


def _code(value: Any) -> str:
    return f"is Python code ({getattr(value, '__name__', type(value).__name__)})"


def _as_arrays(value: Any, key: str) -> Any:
    """The writer spells out a list in full, however long."""
    if isinstance(value, Cycle):
        return Cycle([_as_arrays(member, key) for member in value.values])
    if isinstance(value, list | tuple) and np.size(value) > INLINE_ENTRIES:
        with suppress(ValueError):  # a fraction in quotes
            return Data(np.array(value, dtype=np.float64))
        return Data.of(value, key)
    return value


def _written(regime: Regime, arguments: dict[str, Any]) -> tuple[str, list[Omitted]]:
    arrays: list[Omitted] = []

    def store(array: Any) -> str:
        if isinstance(array, Data):
            suffix, shape, parts = "npy", array.shape, [array.floats]
        else:
            rows = array.explicit.sorted_indices()
            suffix, shape, parts = "mtx", rows.shape, [rows.data, rows.indices, rows.indptr]
        digest = hashlib.sha256()
        for part in parts:
            digest.update(np.ascontiguousarray(part, dtype="<f8").data)
        arrays.append(Omitted(f"array{len(arrays) + 1}.{suffix}", shape, digest.hexdigest()[:16]))
        return arrays[-1].file

    reduced = copy.copy(regime)
    reduced.arguments = arguments
    return dumps(reduced, store=store), arrays


def example(regime: Regime, listed: Listing) -> str | None:
    """The text of the shipped example that this regime is."""
    if regime.name in EXAMPLES and listing(load(EXAMPLES[regime.name])) == listed:
        return EXAMPLES[regime.name].read_text(encoding="utf-8")
    return None


def flags(arithmetic: Arithmetic) -> str:
    if arithmetic.is_exact:
        return " --exact"
    return f" --digits {arithmetic.digits}" if arithmetic.digits else ""


@cache
def versions() -> dict[str, str]:
    found = {}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found | {
        "Python": f"{platform.python_version()} on {platform.system()} {platform.machine()}"
    }
