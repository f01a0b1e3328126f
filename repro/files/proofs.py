"""A proof of a run as JSON: its claims, the regime, the start and the hints."""

import json
import re
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from repro.errors import InputError, limits
from repro.files import proofs_format1
from repro.files.atomic import write_text
from repro.files.proof_problem import problem_from_json, problem_to_json
from repro.files.reading import check_format, read_text, reading
from repro.files.strict_json import (
    as_floats,
    as_list,
    as_table,
    as_truth,
    as_whole,
    shortest_float,
    unique_keys,
)
from repro.problems.data import whole_number
from repro.regimes.proof import Proof, radius_around
from repro.regimes.proof_setting import difference
from repro.regimes.rational import rational_problem
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.proof import Hints, check
from theorems.numerics import FLOAT64

FORMAT = 2
KIND = "padmm proof"
MAX_PERIOD = 120

_CLAIMS = {"converges": ("x", "radius", "factor", "local_minimum"), "cycles": ("period",)}
_KEYS = "format", "kind", "outcome", "step", "statement", "problem", "start", "hints"
_FRACTION = re.compile(r"-?\d{1,400}(/[1-9]\d{0,400})?", re.ASCII)


def save_proof(proof: Proof, path: str | Path) -> None:
    """Write a proof, with all the data of its problem, for `load_proof` and `padmm verify`.

    Parameters
    ----------
    proof : Proof
        One that is not undecided.
    path : str or Path
        The JSON file, which is written whole or not at all.
    """
    if proof.hints is None:
        raise InputError("proof", "is undecided, so there is nothing to save")
    document = {"format": FORMAT, "kind": KIND, **proof.claims}
    document["problem"] = problem_to_json(proof.regime)
    document["start"] = {name: list(map(str, values)) for name, values in proof.start.items()}
    document["hints"] = vars(proof.hints)
    write = partial(json.dumps, ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist)
    lines = (f"  {write(key)}: {write(value)}" for key, value in document.items())
    write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")


def verify(path: str | Path) -> tuple[Proof, str | None]:
    """The file's proof, and why it does not prove what it states; None if it does."""
    path = Path(path)
    with reading(path, "a proof"):
        text = read_text(path)
        document = json.loads(text, parse_float=shortest_float, object_pairs_hook=unique_keys)
        proof = _read(document)
    try:
        with np.errstate(all="ignore"):
            return _checked(proof, document["statement"], int(document["format"])), None
    except Gap as gap:
        return proof, str(gap)


def load_proof(path: str | Path, regime: Regime | None = None) -> Proof:
    """Read a proof and verify it.

    Parameters
    ----------
    path : str or Path
        A file from `save_proof` or `padmm prove --out`.
    regime : Regime, optional
        If given, the proof must be about exactly this problem and method. Its start may differ.

    Raises
    ------
    InputError
        If the file does not prove what it states, or is about another problem or method.
    """
    proof, flaw = verify(path)
    if flaw is not None:
        raise InputError(None, f"does not prove what it states: {flaw}", str(path))
    other = None if regime is None else difference(proof.regime, regime)
    if other is not None:
        raise InputError(None, f"is not about this regime: {other}", str(path))
    return proof


def _checked(proof: Proof, statement: Any, version: int) -> Proof:
    """`Gap` unless every claim follows. What is quick to check comes first."""
    assert proof.hints is not None
    period, length = proof.period or 1, len(proof.hints.pieces)
    if length != period:
        raise Gap(f"hints.pieces has {length:,} steps, but the period is {period:,}")
    if period > MAX_PERIOD:
        raise Gap(f"its period is above {MAX_PERIOD}, the longest that is checked")
    if proof.step == 0:
        for name, values in proof.start.items():
            if not np.array_equal(FLOAT64.array(values), getattr(proof.regime, f"{name}0").floats):
                raise Gap(f"it calls its start iterate 0, but start.{name} is not {name}0")
    problem = rational_problem(proof.regime)
    if statement != (proofs_format1.statement(proof) if version == 1 else proof.statement):
        raise Gap("its statement is not that of its numbers")
    proved = check(problem, proof.start, proof.hints)
    x: Any = None if proof.x is None else proof.x.view(float)
    claims = proof.factor, proof.local_minimum
    if version > 1:
        proved.confirm(period, x, proof.radius, *claims)
        return proof
    proved.confirm(period, x, proof.radius, *claims, as_printed=False)
    corrected = proof
    if x is not None and not proved.is_within(proof.radius, x):
        corrected = replace(proof, radius=radius_around(proved, x))
    return replace(corrected, remarks=proofs_format1.corrections(proof, corrected))


def _read(document: Any) -> Proof:
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(None, "is no proof; padmm prove --out writes one")
    check_format(document.get("format"), FORMAT)
    outcome = document.get("outcome")
    if outcome not in list(_CLAIMS):
        raise InputError("outcome", f"must be {' or '.join(_CLAIMS)}")
    as_table(document, "", (*_KEYS, *_CLAIMS[outcome]))
    given, most = as_table(document["start"], "start", tuple("xzy")), limits.MAX_PROVED_SIZE
    start = {k: np.array(as_list(given[k], f"start.{k}", _fraction, most)) for k in "xzy"}
    n, m = len(start["x"]), len(start["z"])
    regime = problem_from_json(document["problem"], n + m, int(document["format"]))
    if (n, m, len(start["y"])) != (regime.n, regime.m, regime.m):
        raise InputError("start", "does not have the sizes of the problem")
    claims: dict[str, Any] = {"start": start, "hints": _hints(document["hints"], regime)}
    if outcome == "cycles":
        claims["period"] = whole_number(as_whole(document["period"], "period"), "period", 2, 10**6)
    else:
        x = as_floats(document["x"], "x", 2 if regime.is_complex else 1)
        if regime.is_complex and x.shape[1] != 2:
            raise InputError("x", "must hold pairs of a real and an imaginary part")
        claims["x"] = regime.as_given(x.ravel())
        claims |= {key: float(as_floats(document[key], key, 0)) for key in ("radius", "factor")}
        minimum = document["local_minimum"]
        claims["local_minimum"] = None if minimum is None else as_truth(minimum, "local_minimum")
    step = whole_number(as_whole(document["step"], "step"), "step", 0, 10**18)
    return Proof(outcome, regime, step, **claims)


def _hints(value: Any, regime: Regime) -> Hints:
    given = as_table(value, "hints", [field.name for field in fields(Hints)])
    terms = len(regime.g.partition(regime.m))
    pieces = as_list(given["pieces"], "hints.pieces", partial(as_list, entry=as_whole, most=terms))
    if {len(each) for each in pieces} != {terms}:
        raise InputError("hints.pieces", "needs a piece for each step and each term of g")
    offset, X, sharper = (
        None if given[key] is None else as_floats(given[key], f"hints.{key}", ndim)
        for key, ndim in (("offset", 1), ("X", 2), ("sharper", 2))
    )
    tables = as_list(given["boxes"], "hints.boxes", as_table, len(pieces))
    boxes = [
        {k: as_floats(v, "hints.boxes", 2).reshape(-1, 2) for k, v in t.items()} for t in tables
    ]
    return Hints(pieces, as_truth(given["modulo"], "hints.modulo"), offset, X, boxes, sharper)


def _fraction(value: Any, key: str) -> Fraction:
    if not (isinstance(value, str) and _FRACTION.fullmatch(value)):
        raise InputError(key, 'must hold fractions such as "3/8"')
    return Fraction(value)
