"""The `problem` of a proof file: the regime's TOML text, and the large arrays that it names.

An array is stored once. An entry in quotes is exact, and any other is the float64 that it denotes.
Sizes are checked before the regime is built.
"""

import math
import re
import tomllib
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from repro.errors import InputError, limits
from repro.files.embedded import as_bytes, as_text, as_words, float_of, regime_from, regime_members
from repro.files.strict_json import as_floats, as_table
from repro.files.variables import Variables
from repro.guarantees.certificates.statement import exact_text
from repro.problems.data import exact_number
from repro.regimes.regime import Regime
from theorems.numerics import Array

MAX_CHARACTERS = 2500  # of one number; a float64 written in full has at most 1,100

_TINY = re.compile(r"[eE][-−][0_]*[1-9][\d_]{3}")  # a fraction of thousands of digits
_MEMBER = re.compile(r"regime\.\d+")


def problem_to_json(regime: Regime, most: int) -> dict[str, Any]:
    """`most` is the largest n + m that this kind of proof allows."""
    members = regime_members(regime)
    stored: dict[str, Any] = {"regime": as_text(members.pop("regime"))}
    _named_arrays(stored["regime"], most)  # refuse now what the reader would refuse
    for name, array in members.items():
        if f"{name}.exact" in members:
            words = as_text(members[f"{name}.exact"]).split()
            shortest = [exact_text(Fraction(word)) if "/" in word else word for word in words]
            _check_words(shortest, f"problem.{name}")
            stored[name] = np.array(shortest, dtype=object).reshape(array.shape).tolist()
        elif not name.endswith(".exact"):
            stored[name] = array.tolist()
    return stored


def problem_from_json(value: Any, size: int | None, version: int) -> Regime:
    """`size` is n + m, as the start of a contraction has it; None for a proof by convexity."""
    most = limits.MAX_CONVEX_SIZE if size is None else limits.MAX_PROVED_SIZE
    stored = dict(as_table(value, "problem"))
    text = stored.pop("regime", None)
    if not isinstance(text, str):
        raise InputError("problem.regime", "must be the text of a regime file")
    if size is not None and len(text) > 10**6 + 100 * size**2:
        raise InputError("problem.regime", "is far longer than a problem of its size needs")
    named = _named_arrays(text, most)
    parts = ("", ".shape", ".places", ".exact") if version == 1 else ("", ".shape", ".places")
    allowed = {name + part for name in named for part in parts}
    for key in stored.keys() - allowed:
        raise InputError(f"problem.{key}", "is no part of the regime")
    for name in named - stored.keys():
        raise InputError(f"problem.{name}", "is missing")
    arrays = {"regime": as_bytes(text)}
    for name in named:
        arrays |= _array(stored, name, is_dense=size is not None)
    members: Variables = {name: partial(np.asarray, array) for name, array in arrays.items()}
    return regime_from(members)


def _named_arrays(text: str, most: int) -> set[str]:
    """Refuses a regime that would be slow to build, or that leaves a parameter to a search."""
    document = tomllib.loads(text, parse_float=str)
    method = as_table(document.get("method"), "problem.regime: [method]")
    r = method.get("r")
    if not isinstance(r, int | str) or str(r).strip().isalpha():
        raise InputError("problem.regime", "must give r as one number")
    if "M1" not in method:
        raise InputError("problem.regime", "must give M1")
    names: list[str] = []
    for key, table in document.items():
        if key != "name":
            _inspect(key, table, names, most)
    if len(set(names)) < len(names):
        raise InputError("problem.regime", "names an array twice")
    return set(names)


def _inspect(key: str, value: Any, names: list[str], most: int) -> None:
    """Check a value of the TOML text, and add the arrays that it names."""
    if key.lower() in ("shape", "matrix") or (key.lower() == "groups" and isinstance(value, int)):
        sides = [exact_number(side, key) for side in np.ravel(value)[:64].tolist()]
        if np.size(value) > 64 or math.prod(sides) > most:
            raise InputError(f"problem.regime: {key}", "is larger than a proof allows")
    elif isinstance(value, dict):
        for inner, entry in value.items():
            _inspect(inner, entry, names, most)
    elif isinstance(value, list):
        for entry in value:
            _inspect(key, entry, names, most)
    elif isinstance(value, str) and _MEMBER.fullmatch(value):
        names.append(value)
    elif key.lower() == "kind" and str(value).strip().lower() == "cycle":
        raise InputError("problem.regime", "has a metric that varies")
    else:
        _check_number(str(value), f"problem.regime: {key}")


def _check_number(text: str, key: str) -> None:
    if len(text) > MAX_CHARACTERS or _TINY.search(text):
        raise InputError(key, "has a number with more digits than a proof allows")


def _array(stored: dict[str, Any], name: str, is_dense: bool) -> dict[str, Array]:
    """The members that `regime_from` reads. A contraction treats even a sparse array as dense."""
    key = f"problem.{name}"
    entries = np.array(stored[name], dtype=object)
    if entries.size > limits.MAX_PROVED_DATA:
        raise InputError(key, f"has more than {limits.MAX_PROVED_DATA:,} entries")
    if entries.size and all(isinstance(entry, str) for entry in entries.flat):
        words = entries.ravel().tolist()
        _check_words(words, key)
        floats = np.array([float_of(word, key) for word in words])
        found = {name: floats.reshape(entries.shape), f"{name}.exact": as_words(words)}
    else:
        found = {name: as_floats(stored[name], key)}
    if f"{name}.exact" in stored:  # the second copy, in format 1
        text = stored[f"{name}.exact"]
        if not isinstance(text, str) or f"{name}.exact" in found:
            raise InputError(
                f"{key}.exact", f"must be text, with the digits of the floats in {name}"
            )
        _check_words(text.split(), f"{key}.exact")
        found[f"{name}.exact"] = as_bytes(text)
    if f"{name}.shape" in stored or f"{name}.places" in stored:
        for part, ndim in (("shape", 1), ("places", 2)):
            numbers = as_floats(stored.get(f"{name}.{part}"), f"{key}.{part}", ndim)
            if (numbers % 1).any() or (abs(numbers) > limits.MAX_PROVED_DATA).any():
                raise InputError(
                    f"{key}.{part}", "must hold whole numbers, of a size that a proof allows"
                )
            found[f"{name}.{part}"] = numbers.astype(int)
        if is_dense and math.prod(found[f"{name}.shape"][:3].tolist()) > limits.MAX_PROVED_DATA:
            raise InputError(f"{key}.shape", "is larger than a proof allows")
    return found


def _check_words(words: list[str], key: str) -> None:
    for word in words:
        _check_number(word, key)
