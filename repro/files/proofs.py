"""A proof of a run as JSON: its claims, the regime, and what the verifier needs besides."""

import json
import math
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
from repro.regimes.convex_problem import convex_problem
from repro.regimes.proof import Proof, radius_around
from repro.regimes.proof_setting import difference
from repro.regimes.rational import check_contraction_size, check_convex_size, rational_problem
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap, rigorous
from theorems.guarantees.runs.convexity.duality import Dual, Objective
from theorems.guarantees.runs.convexity.proof import Bounds, check_gap
from theorems.guarantees.runs.proof import Hints, check
from theorems.numerics import FLOAT64, Array

FORMAT = 2
KIND = "padmm proof"
MAX_PERIOD = 120

_KEYS = "format", "kind", "outcome", "step", "statement", "problem"
_OF_A_LIMIT = "x", "radius", "factor", "local_minimum"
_OF_A_GAP = "gap", "feasible_within", "dual"
_FRACTION = re.compile(r"-?\d{1,400}(/[1-9]\d{0,400})?", re.ASCII)


def save_proof(proof: Proof, path: str | Path) -> None:
    """Write a proof, with all the data of its problem, for `load_proof` and `padmm verify`.

    Parameters
    ----------
    proof : Proof
        One that is not undecided.
    path : str or Path
        The JSON file, which is written whole or not at all.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [1])
    >>> proof = repro.prove(repro.Regime(A="identity", h=h, g=repro.L1(1), r=1))
    >>> repro.save_proof(proof, "proof.json")
    """
    if proof.outcome == "undecided":
        raise InputError("proof", "is undecided, so there is nothing to save")
    document = {"format": FORMAT, "kind": KIND, **proof.claims}
    most = limits.MAX_CONVEX_SIZE if proof.hints is None else limits.MAX_PROVED_SIZE
    document["problem"] = problem_to_json(proof.regime, most)
    if proof.hints is not None:
        document["start"] = {name: list(map(str, values)) for name, values in proof.start.items()}
        document["hints"] = vars(proof.hints)
    if proof.x is not None:
        document["dual"] = None if proof.dual is None else proof.dual._asdict()
    write = partial(
        json.dumps,
        ensure_ascii=False,
        allow_nan=False,
        default=np.ndarray.tolist,
        separators=(", " if proof.regime.n <= limits.MAX_PROVED_SIZE else ",", ": "),
    )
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
            if proof.hints is None:
                _check_convexity(proof, document["statement"])
                return proof, None
            return _checked_contraction(proof, document["statement"], int(document["format"])), None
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

    Returns
    -------
    Proof
        Each of its numbers has been checked again, without the search that found them.

    Raises
    ------
    InputError
        If the file does not prove what it states, or is about another problem or method.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", [1])
    >>> regime = repro.Regime(A="identity", h=h, g=repro.L1(1), r=1)
    >>> repro.save_proof(repro.prove(regime), "proof.json")
    >>> repro.load_proof("proof.json", regime).message
    'By convexity, the exact iteration converges from any start.'
    """
    proof, flaw = verify(path)
    if flaw is not None:
        raise InputError(None, f"does not prove what it states: {flaw}", str(path))
    other = None if regime is None else difference(proof.regime, regime)
    if other is not None:
        raise InputError(None, f"is not about this regime: {other}", str(path))
    return proof


@rigorous()
def _check_convexity(proof: Proof, statement: Any) -> None:
    """`Gap` unless every claim follows."""
    if statement != proof.statement:
        raise Gap("its statement is not that of its numbers")
    problem = convex_problem(proof.regime).problem
    problem.check_method()
    proved = _confirmed_gap(proof, problem.objective, proof.radius)
    if proof.local_minimum is not None and not (proof.local_minimum and proved.radius < math.inf):
        raise Gap("what it says of a local minimiser does not follow")


def _confirmed_gap(proof: Proof, objective: Objective, radius: float | None) -> Bounds:
    if proof.x is None or proof.dual is None or radius is None:
        raise Gap("it has no dual point")
    proved = check_gap(objective, proof.x.view(float), proof.dual)
    proved.confirm(Bounds(proof.feasible_within, proof.gap, radius))
    return proved


@rigorous()
def _checked_contraction(proof: Proof, statement: Any, version: int) -> Proof:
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
        if proof.gap < math.inf:
            _confirmed_gap(proof, convex_problem(proof.regime).problem.objective, math.inf)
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
    version, outcome = int(document["format"]), document.get("outcome")
    if outcome not in ("converges", "cycles"):
        raise InputError("outcome", "must be converges or cycles")
    by = "contraction" if version == 1 else document.get("by")
    if by != "contraction" and (by, outcome) != ("convexity", "converges"):
        raise InputError("by", "must be contraction, or convexity for a run that converges")
    keys = [*_KEYS, *(("period",) if outcome == "cycles" else _OF_A_LIMIT)]
    if version > 1:
        keys += ["by", *(() if outcome == "cycles" else _OF_A_GAP)]
    if by == "contraction":
        keys += ["start", "hints"]
    as_table(document, "", keys)
    claims: dict[str, Any] = {}
    if by == "contraction":
        regime, claims = _read_contraction(document, version)
    else:
        regime = problem_from_json(document["problem"], None, version)
        check_convex_size(regime)
    if outcome == "cycles":
        claims["period"] = whole_number(as_whole(document["period"], "period"), "period", 2, 10**6)
    else:
        claims |= _read_limit(document, regime)
    if "gap" in keys:
        claims |= _read_gap(document)
    step = whole_number(as_whole(document["step"], "step"), "step", 0, 10**18)
    return Proof(outcome, regime, step, **claims)


def _read_contraction(document: dict[str, Any], version: int) -> tuple[Regime, dict[str, Any]]:
    given, most = as_table(document["start"], "start", tuple("xzy")), limits.MAX_PROVED_SIZE
    start = {k: np.array(as_list(given[k], f"start.{k}", _fraction, most)) for k in "xzy"}
    n, m = len(start["x"]), len(start["z"])
    regime = problem_from_json(document["problem"], n + m, version)
    check_contraction_size(regime)
    if (n, m, len(start["y"])) != (regime.n, regime.m, regime.m):
        raise InputError("start", "does not have the sizes of the problem")
    return regime, {"start": start, "hints": _hints(document["hints"], regime)}


def _read_limit(document: dict[str, Any], regime: Regime) -> dict[str, Any]:
    x = as_floats(document["x"], "x", 2 if regime.is_complex else 1)
    if regime.is_complex and x.shape[1] != 2:
        raise InputError("x", "must hold pairs of a real and an imaginary part")
    if "hints" in document:
        radius, factor = _number(document, "radius"), _number(document, "factor")
    elif document["factor"] is None:
        radius = math.inf if document["radius"] is None else _number(document, "radius")
        factor = 1.0
    else:
        raise InputError("factor", "must be null, as convexity proves no rate")
    minimum = document["local_minimum"]
    if minimum is not None:
        minimum = as_truth(minimum, "local_minimum")
    x = regime.as_given(x.ravel())
    return {"x": x, "radius": radius, "factor": factor, "local_minimum": minimum}


def _read_gap(document: dict[str, Any]) -> dict[str, Any]:
    shift = _number(document, "feasible_within")
    if "hints" in document and document["gap"] is None:
        if shift != 0 or document["dual"] is not None:
            raise InputError("gap", "is null, so dual must be null and feasible_within 0")
        return {}
    given = as_table(document["dual"], "dual", Dual._fields)
    dual = Dual(as_list(given["y"], "dual.y", _vector), _vector(given["w"], "dual.w"))
    return {"gap": _number(document, "gap"), "feasible_within": shift, "dual": dual}


def _number(document: dict[str, Any], key: str) -> float:
    return float(as_floats(document[key], key, 0))


def _vector(value: Any, key: str) -> Array | None:
    return None if value is None else as_floats(value, key, 1)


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
    modulo = given["modulo"]
    if modulo != "kinks":
        modulo = as_truth(modulo, "hints.modulo")
    return Hints(pieces, modulo, offset, X, boxes, sharper)


def _fraction(value: Any, key: str) -> Fraction:
    if not (isinstance(value, str) and _FRACTION.fullmatch(value)):
        raise InputError(key, 'must hold fractions such as "3/8"')
    return Fraction(value)
