"""A proof of a run as JSON: its claims, the regime, the start and the hints.

A number that is not in quotes is the float64 that it denotes. The start is in fractions.
"""

import json
import re
from dataclasses import fields
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.files.atomic import write_text
from repro.files.embedded import as_bytes, as_text, regime_from, regime_members
from repro.files.reading import check_format, read_text, reading
from repro.files.strict_json import as_list, as_table, as_truth, as_whole, unique_keys
from repro.problems.data import whole_number
from repro.regimes.proof import Proof
from repro.regimes.rational import rational_problem
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.proof import Hints, check
from theorems.numerics import Array

FORMAT = 1
KIND = "padmm proof"

_CLAIMS = {"converges": ("x", "radius", "factor", "local_minimum"), "cycles": ("period",)}
_KEYS = "format", "kind", "outcome", "step", "statement", "problem", "start", "hints"
_FRACTION = re.compile(r"-?\d{1,400}(/[1-9]\d{0,400})?", re.ASCII)


def save_proof(proof: Proof, path: str | Path) -> None:
    if proof.hints is None:
        raise InputError("proof", "is undecided, so there is nothing to save")
    members = regime_members(proof.regime)
    document = {"format": FORMAT, "kind": KIND, **proof.claims}
    document["problem"] = {k: as_text(v) if v.dtype == np.uint8 else v for k, v in members.items()}
    document["start"] = {name: list(map(str, values)) for name, values in proof.start.items()}
    document["hints"] = vars(proof.hints)
    write = partial(json.dumps, ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist)
    lines = (f"  {write(key)}: {write(value)}" for key, value in document.items())
    write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")


def verify(path: str | Path) -> tuple[Proof, str | None]:
    """The file's proof, and why it does not prove what it states; None if it does."""
    path = Path(path)
    with reading(path, "a proof"):
        document = json.loads(read_text(path), object_pairs_hook=unique_keys)
        proof = _read(document)
    with np.errstate(all="ignore"):
        return proof, _flaw(proof, document["statement"])


def load_proof(path: str | Path) -> Proof:
    """Only one that is valid."""
    proof, flaw = verify(path)
    if flaw is not None:
        raise InputError(None, f"does not prove what it states: {flaw}", str(path))
    return proof


def _flaw(proof: Proof, statement: Any) -> str | None:
    assert proof.hints is not None
    if proof.regime.earlier_r:
        return "its r changes"
    try:
        proved = check(rational_problem(proof.regime), proof.start, proof.hints)
        x = None if proof.x is None else proof.x.view(float)
        proved.confirm(proof.period or 1, x, proof.radius, proof.factor, proof.local_minimum)
    except Gap as gap:
        return str(gap)
    return None if statement == proof.statement else "its statement is not that of its numbers"


def _read(document: Any) -> Proof:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(None, "is no proof; padmm prove --out writes one")
    check_format(document.get("format"), FORMAT)
    if (outcome := document.get("outcome")) not in list(_CLAIMS):
        raise InputError("outcome", f"must be {' or '.join(_CLAIMS)}")
    as_table(document, "", (*_KEYS, *_CLAIMS[outcome]))
    stored = as_table(document["problem"], "problem")
    regime = regime_from(
        {k: partial(as_bytes if isinstance(v, str) else np.array, v) for k, v in stored.items()}
    )
    given, sizes = (
        as_table(document["start"], "start", "xzy"),
        {"x": regime.n, "z": regime.m, "y": regime.m},
    )
    start = {name: np.array(as_list(given[name], f"start.{name}", _fraction)) for name in sizes}
    if {name: len(values) for name, values in start.items()} != sizes:
        raise InputError("start", "does not have the sizes of the problem")
    claims: dict[str, Any] = {"start": start, "hints": _hints(document["hints"], regime)}
    if outcome == "cycles":
        claims["period"] = whole_number(document["period"], "period", 2, 10**6)
    else:
        x, minimum = _floats(document["x"], "x", 1 + regime.is_complex), document["local_minimum"]
        claims["x"] = regime.as_given(x.ravel())
        claims |= {key: float(_floats(document[key], key, 0)) for key in ("radius", "factor")}
        claims["local_minimum"] = None if minimum is None else as_truth(minimum, "local_minimum")
    return Proof(outcome, regime, whole_number(document["step"], "step", 0, 10**18), **claims)


def _hints(value: Any, regime: Regime) -> Hints:
    given = as_table(value, "hints", [field.name for field in fields(Hints)])
    pieces = as_list(given["pieces"], "hints.pieces", partial(as_list, entry=as_whole))
    if {len(each) for each in pieces} != {len(regime.g.partition(regime.m))}:
        raise InputError("hints.pieces", "needs a piece for each step and each term of g")
    offset, X, sharper = (
        None if given[key] is None else _floats(given[key], f"hints.{key}", ndim)
        for key, ndim in (("offset", 1), ("X", 2), ("sharper", 2))
    )
    tables = as_list(given["boxes"], "hints.boxes", as_table)
    boxes = [{k: _floats(v, "hints.boxes", 2).reshape(-1, 2) for k, v in t.items()} for t in tables]
    return Hints(pieces, as_truth(given["modulo"], "hints.modulo"), offset, X, boxes, sharper)


def _floats(value: Any, key: str, ndim: int) -> Array:
    array = np.array(value)
    if array.dtype.kind not in "fi" or array.ndim != ndim or not np.isfinite(array).all():
        raise InputError(key, f"must be {('a number', 'a vector', 'a matrix')[ndim]}, and finite")
    return array.astype(float)


def _fraction(value: Any, key: str) -> Fraction:
    if not (isinstance(value, str) and _FRACTION.fullmatch(value)):
        raise InputError(key, 'must hold fractions such as "3/8"')
    return Fraction(value)
