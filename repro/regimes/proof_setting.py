"""What a proof of a run is about: in words, and compared with another regime.

The words are part of the proof file's format 2, so a change to them needs a new format.
"""

import json
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from repro.guarantees.certificates.statement import exact_text
from repro.problems.functions import Function
from repro.problems.metrics import Member, Splitting
from repro.regimes.rational import exact_parameters, exactly, rational_problem
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap
from theorems.guarantees.runs.prox import Penalty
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
    g = _function(regime.g)
    if "groups" in regime.g.parameters:
        g += f", on the norms of {len(regime.g.partition(regime.m))} stored groups"
    sentence = (
        f"The problem{named} is to minimise g(Ax) + h(x), with x of dimension {regime.n}. "
        f"A = {_value(exactly(regime.A))}; h is {_function(regime.h)}; g is {g}."
    )
    if regime.is_complex:
        sentence += " Each complex number counts as its real and its imaginary part."
    return sentence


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


def _function(f: Function) -> str:
    given = exact_parameters(f)
    values = ", ".join(f"{key} = {_value(given[key])}" for key in sorted(given))
    return f"{f.kind} with {values}" if values else f.kind


def _metric(M: Member) -> str:
    if isinstance(M, Splitting):
        return f"{_value(M.t)}·Id − rA*A"
    if isinstance(M, Fraction):
        return f"{_value(M)}·Id" if M else "0"
    return _value(exactly(M))


def _value(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        return str(value) if abs(value) == np.inf else exact_text(Fraction(value))
    if value.shape == (len(value),) * 2 and np.array_equal(value, np.eye(len(value))):
        return "Id"
    if value.size <= _WRITTEN_ENTRIES:
        return f"[{', '.join(map(_value, value.tolist() if value.ndim == 1 else value))}]"
    if value.ndim == 1:
        return f"the stored vector of {value.size} entries"
    return f"the stored {' × '.join(map(str, value.shape))} matrix"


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
    theirs = rational_problem(other)
    yield from _function_differences("h", proved.h, other.h)
    yield from _function_differences("g", proved.g, other.g)
    yield from _contrast("A", exactly(proved.A), exactly(other.A))
    if proved.order != other.order:
        yield _unequal("order", proved.order, other.order)
    for name in ("algorithm", "r", "rho", "alpha"):
        yield from _contrast(name, getattr(proved, name), getattr(other, name))
    ours = rational_problem(proved)
    if _terms(ours.g) != _terms(theirs.g):
        yield "g has other groups"
    for name in ("M1", "M2"):
        if not (getattr(ours, name) - getattr(theirs, name)).is_zero:
            first, second = (_metric(getattr(each, name)[0]) for each in (proved, other))
            yield f"{name} has other entries" if first == second else _unequal(name, first, second)


def _function_differences(name: str, ours: Function, theirs: Function) -> Iterator[str]:
    given, wanted = exact_parameters(ours), exact_parameters(theirs)
    if ours.kind != theirs.kind or given.keys() != wanted.keys():
        yield _unequal(name, _function(ours), _function(theirs))
        return
    for key in given:
        yield from _contrast(f"{name}.{key}", given[key], wanted[key])


def _terms(g: Penalty) -> dict[tuple[int, ...], object]:
    return {tuple(term.entries): term.profile for term in g.terms}


def _contrast(name: str, ours: Any, theirs: Any) -> Iterator[str]:
    """The first entry that differs. One number stands for a vector that repeats it."""
    if np.ndim(ours) and np.ndim(theirs) and np.shape(ours) != np.shape(theirs):
        yield _unequal(f"the shape of {name}", np.shape(ours), np.shape(theirs))
        return
    ours, theirs = np.broadcast_arrays(np.array(ours, dtype=object), np.array(theirs, dtype=object))
    for place in map(tuple, np.argwhere(ours != theirs)[:1]):
        entry = f"entry {', '.join(str(i + 1) for i in place)} of {name}" if place else name
        text = _unequal(entry, _value(ours[place]), _value(theirs[place]))
        if float(ours[place]) == float(theirs[place]):
            text += "; a typed number means its decimal value, and a NumPy float its binary value"
        yield text


def _unequal(name: str, ours: object, theirs: object) -> str:
    return f"{name} is {ours} in the proof, and {theirs} in the regime"
