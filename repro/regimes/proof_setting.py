"""What a proof of a run is about: in words, and compared with another regime.

The words are part of the proof file's format 2, so a change to them needs a new format.
"""

import json
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from repro.errors import limits
from repro.guarantees.certificates.statement import exact_text
from repro.problems.data import Data
from repro.problems.functions import Function, Penalty
from repro.problems.metrics import Member, Splitting
from repro.problems.operators import Difference, Identity, Operator
from repro.regimes.exact import (
    Part,
    check_formulas,
    exact_map,
    exact_metric,
    exactly,
    formula_of_h,
    formula_parameters,
    nonzero_entries,
    parts_of,
)
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.numerics import Array

_WRITTEN_ENTRIES = 12  # a larger array is named by its size
_WRITTEN_NAME = 80


def problem_sentence(regime: Regime) -> str:
    """A, h and g, with each number that it shows written exactly."""
    named = ""
    if regime.name is not None:
        named = (
            f", which the file calls {json.dumps(regime.name[:_WRITTEN_NAME], ensure_ascii=False)},"
        )
    parts, h = parts_of(regime), _function(formula_of_h(regime), regime.n)
    if len(parts) == 1:
        [(A, g, offset, _)] = parts
        objective = "g(Ax) + h(x)" if offset is None else "g(Ax − offset) + h(x)"
        data = f"A = {_value(A)}{_offset(offset)}; h is {h}; g is {_function(g, regime.m)}."
    else:
        objective = f"h(x) plus {len(parts)} terms g(Ax − offset)"
        terms = (
            f"Term {number} has A = {_value(A)}{_offset(offset)}; g is {_function(g, A.shape[0])}."
            for number, (A, g, offset, _) in enumerate(parts, 1)
        )
        data = f"Here h is {h}. {' '.join(terms)}"
    sentence = (
        f"The problem{named} is to minimise {objective}, with x of dimension {regime.n}. {data}"
    )
    if regime.is_complex:
        sentence += " Each complex number counts as its real and its imaginary part."
    return sentence


def _offset(offset: Data | None) -> str:
    return "" if offset is None else f" and offset = {_value(offset)}"


def method_sentence(regime: Regime) -> str:
    """Every parameter of the method, exactly."""
    r, rho, alpha = map(_value, (regime.r, regime.rho, regime.alpha))
    return (
        f"Run Algorithm {regime.algorithm} in exact arithmetic, with {regime.order[0]} first and "
        f"with r = {r}, ρ = {rho}, α = {alpha}, M1 = {_metric(regime.M1[0])} and "
        f"M2 = {_metric(regime.M2[0])} at every step."
    )


def is_own_start(regime: Regime, start: Mapping[str, Array]) -> bool:
    """Whether these fractions are exactly the regime's x0, z0 and y0."""
    own = {"x": regime.x0, "z": regime.z0, "y": regime.y0}
    return all(np.array_equal(start[name], data.fractions) for name, data in own.items())


def _function(f: Function, size: int) -> str:
    given = formula_parameters(f)
    values = ", ".join(f"{key} = {_value(given[key])}" for key in sorted(given))
    text = f"{f.kind} with {values}" if values else f.kind
    if isinstance(f, Penalty) and "groups" in f.parameters:
        return f"{text}, on the norms of {len(f.partition(size))} stored groups"
    if f.parameters.get("matrix"):
        return f"{text}, on the singular values of a {_sides(f.parameters['matrix'])} matrix"
    return text


def _metric(M: Member) -> str:
    if isinstance(M, Splitting):
        return f"{_value(M.t)}·Id − rA*A"
    if isinstance(M, Fraction):
        return f"{_value(M)}·Id" if M else "0"
    return _value(M)


def _sides(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def _shape(value: Any) -> tuple[int, ...]:
    return (len(value),) if isinstance(value, list) else getattr(value, "shape", ())


def _value(value: Any) -> str:
    """Of a number, an array or an operator."""
    if isinstance(value, Operator):
        value = value.undeclared
    if isinstance(value, Identity):
        return "Id"
    shape = _shape(value)
    if math.prod(shape) > _WRITTEN_ENTRIES:
        if isinstance(value, Difference):
            kind = "periodic differences" if value.periodic else "differences"
            return f"the {kind} on a grid of {_sides(value.grid)} points"
        if len(shape) == 1:
            return f"the stored vector of {shape[0]} entries"
        return f"the stored {_sides(shape)} matrix"
    value = exactly(value)
    if not shape:
        return str(value) if abs(value) == np.inf else exact_text(Fraction(value))
    if shape == (len(value),) * 2 and np.array_equal(value, np.eye(len(value))):
        return "Id"
    return f"[{', '.join(map(_value, value.tolist() if len(shape) == 1 else value))}]"


def difference(proved: Regime, other: Regime) -> str | None:
    """How another regime's problem or method differs from a proof's; None if they are the same.

    Numbers are compared exactly, however they were written. Of a changing r, the last value counts.
    """
    if (proved.m, proved.n) != (other.m, other.n):
        return _unequal("A", f"{proved.m} × {proved.n}", f"{other.m} × {other.n}")
    try:
        return next(_differences(proved, other), None)
    except Gap as gap:
        return f"in the regime, {gap}"


def _differences(proved: Regime, other: Regime) -> Iterator[str]:
    """Only the first one counts."""
    check_formulas(other)
    yield from _function_differences("h", formula_of_h(proved), formula_of_h(other), proved.n)
    ours, theirs = parts_of(proved), parts_of(other)
    if _heights(ours) != _heights(theirs):
        yield _unequal("the length of each term", _heights(ours), _heights(theirs))
    for number, (first, second) in enumerate(zip(ours, theirs, strict=True), 1):
        prefix = f"terms[{number}]." if len(ours) > 1 else ""
        yield from _function_differences(f"{prefix}g", first.g, second.g, first.A.shape[0])
        yield from _contrast(f"{prefix}A", first.A, second.A)
        yield from _contrast(f"{prefix}offset", first.offset or 0, second.offset or 0)
    if proved.order != other.order:
        yield _unequal("order", proved.order, other.order)
    for name in ("algorithm", "r", "rho", "alpha"):
        yield from _contrast(name, getattr(proved, name), getattr(other, name))
    for name in ("M1", "M2"):
        M, N = (getattr(each, name)[0] for each in (proved, other))
        if not _is_same_metric(M, N, proved, name):
            words = _metric(M), _metric(N)
            yield f"{name} has other entries" if words[0] == words[1] else _unequal(name, *words)


def _heights(parts: list[Part]) -> list[int]:
    return [part.A.shape[0] for part in parts]


def _is_same_metric(M: Member, N: Member, regime: Regime, name: str) -> bool:
    """However each is written, unless the problem is large."""
    if isinstance(M, Splitting) and isinstance(N, Splitting):
        return bool(M.t == N.t)
    if regime.n + regime.m <= limits.MAX_PROVED_SIZE:
        A = exact_map(regime.A) if name == "M1" else exact_map(regime.A).T
        return (exact_metric(M, A, regime.r) - exact_metric(N, A, regime.r)).is_zero
    if isinstance(M, Operator) and isinstance(N, Operator):
        return not any(_contrast(name, M, N))
    return M == N


def _function_differences(name: str, ours: Function, theirs: Function, size: int) -> Iterator[str]:
    given, wanted = formula_parameters(ours), formula_parameters(theirs)
    same_matrix = ours.parameters.get("matrix") == theirs.parameters.get("matrix")
    if ours.kind != theirs.kind or given.keys() != wanted.keys() or not same_matrix:
        yield _unequal(name, _function(ours, size), _function(theirs, size))
    for key in given:
        yield from _contrast(f"{name}.{key}", given[key], wanted[key])
    if isinstance(ours, Penalty) and isinstance(theirs, Penalty):
        weight = exactly(given.get("weight", 0))
        if _groups(ours, size, weight) != _groups(theirs, size, weight):
            yield f"{name} has other groups"


def _groups(g: Penalty, size: int, weight: Any) -> dict[tuple[int, ...], object]:
    """Each with its weight, whatever their labels."""
    varies = bool(_shape(weight))
    return {
        tuple(entries): weight[j] if varies else weight for j, entries in g.partition(size).items()
    }


def _contrast(name: str, ours: Any, theirs: Any) -> Iterator[str]:
    """The first entry that differs. One number stands for a vector that repeats it."""
    if _shape(ours) and _shape(theirs) and _shape(ours) != _shape(theirs):
        yield _unequal(f"the shape of {name}", _shape(ours), _shape(theirs))
    shape = _shape(ours) or _shape(theirs)
    if isinstance(ours, Operator):
        places, first, second = _on_common_places(ours, theirs)
    else:
        first, second = (np.broadcast_to(_numbers(v), shape).ravel() for v in (ours, theirs))
        places = np.arange(len(first))
    for i in np.flatnonzero(first != second)[:1]:
        place = ", ".join(str(j + 1) for j in np.unravel_index(places[i], shape))
        entry = f"entry {place} of {name}" if shape else name
        text = _unequal(entry, _value(first.item(i)), _value(second.item(i)))
        if float(first[i]) == float(second[i]):
            text += "; a typed number means its decimal value, and a NumPy float its binary value"
        yield text


def _numbers(value: Any) -> Array:
    if isinstance(value, Data) and value.source is None:
        return value.floats
    return np.array(exactly(value), dtype=object)


def _on_common_places(A: Operator, B: Operator) -> tuple[Array, Array, Array]:
    """The places at which either matrix is not 0, and the entries of each there."""
    both = nonzero_entries(A), nonzero_entries(B)
    places, found = np.union1d(both[0][0], both[1][0]), []
    for own, values in both:
        entries = np.zeros(len(places), dtype=values.dtype)
        entries[places.searchsorted(own)] = values
        found.append(entries)
    return places, found[0], found[1]


def _unequal(name: str, ours: object, theirs: object) -> str:
    return f"{name} is {ours} in the proof, and {theirs} in the regime"
