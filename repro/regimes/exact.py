"""The parts of a regime as the verifiers of proofs take them: exact numbers, maps and arcs."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from repro.problems.data import Data
from repro.problems.functions import Function, Penalty
from repro.problems.losses.of_penalty import OfPenalty
from repro.problems.metrics import Member, Splitting
from repro.problems.operators import Dense, Diagonal, Difference, Identity, Operator, Sparse, Stack
from repro.problems.penalties import Sum
from repro.problems.penalties.lifts import Lifted
from repro.problems.penalties.separable import Separable
from repro.regimes.regime import Regime
from theorems.guarantees.runs.balls import Gap, enclose
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.maps import Differences, Map, Scalar, Stored, stacked, symmetric_part
from theorems.guarantees.runs.profiles import Arc, Arcs, Concave, joined, profile
from theorems.numerics import EXACT, Array, Undefined

_PIECE = "low", "high", "value", "slope", "bend", "anchor"
_FEW = 100
_MOST_VALUES = 10_000  # of a finite set, each of which is compared at each entry of z
_DENOMINATOR_DIGITS = 5000  # exact elimination works with the common denominator of an array


class Part(NamedTuple):
    """g(Ax − offset) for one term of a regime, which fills these `rows` of z."""

    A: Operator
    g: Penalty
    offset: Data | None
    rows: slice


def parts_of(regime: Regime) -> list[Part]:
    A, g, offset = regime.A.undeclared, regime.g, regime.offset
    if not isinstance(g, Sum):
        return [Part(A, g, offset, slice(0, regime.m))]
    if not (isinstance(A, Stack) and A.slices == g.slices):
        raise Gap("the terms of g do not each have their own A")
    return [
        Part(block, term, _offset_in(offset, rows), rows)
        for block, term, rows in zip(A.blocks, g.terms, g.slices, strict=True)
    ]


def _offset_in(offset: Data | None, rows: slice) -> Data | None:
    if offset is None or not offset.floats[rows].any():
        return None
    return Data(offset.floats[rows], None if offset.source is None else offset.source[rows])


def formula_of_h(regime: Regime) -> Function:
    """The loss, or the penalty that serves as h."""
    return regime.h.penalty if isinstance(regime.h, OfPenalty) else regime.h


def check_formulas(regime: Regime) -> None:
    """`Gap` if no verifier has words for the regime."""
    if not (regime.h.is_catalogued and regime.g.is_catalogued) or regime.z_step:
        raise Gap("h, g or the z-step is Python code, and a proof needs formulas")
    if regime.float_only:
        raise Gap("an operator is Python code, and a proof needs its entries")
    if (
        len(set(regime.M1)) > 1
        or len(set(regime.M2)) > 1
        or any(map(callable, (regime.arguments["M1"], regime.arguments["M2"])))
    ):
        raise Gap("a metric varies, and a proof needs constant ones")


def exact_metric(M: Member, A: Map, r: Fraction) -> Map:
    """On the domain of A."""
    if isinstance(M, Splitting):
        return Scalar(M.t, A.shape[1]) - (A.T @ A).scaled(r)
    if isinstance(M, Fraction):
        return Scalar(M, A.shape[1])
    return symmetric_part(exact_map(M))


def exact_map(A: Operator) -> Map:
    """What is sparse or structured stays so."""
    A = A.undeclared
    if isinstance(A, Identity):
        return Scalar(1, A.shape[0])
    if isinstance(A, Difference):
        return Differences(A.grid, A.periodic, A.parts)
    if isinstance(A, Stack):
        return stacked(list(map(exact_map, A.blocks)))
    data, places = stored_entries(A)
    if data.source is None:
        return Stored(lambda: data.floats, A.shape, places)
    return Stored(lambda: exactly(data), A.shape, places, enclosure_of(data))


def stored_entries(A: Operator) -> tuple[Data, tuple[Array, Array] | None]:
    """The numbers of a matrix, with their rows and columns unless it is dense."""
    if isinstance(A, Dense):
        return A.parameters["entries"], None
    if isinstance(A, Diagonal):
        return A.parameters["entries"], (np.arange(A.shape[0]), np.arange(A.shape[0]))
    if isinstance(A, Sparse):
        return A.parameters["values"], (A.rows, A.columns)
    raise Gap("an operator is Python code, and a proof needs its entries")


def enclosure_of(value: Data | Fraction | None, size: int = 0) -> Enclosure:
    """Of data, or of a vector of that size that repeats one number. None counts as 0."""
    if not isinstance(value, Data):
        return enclose(np.array([value or Fraction(0)]))[np.zeros(size, dtype=int)]
    if value.source is None:
        return Enclosure.of(value.floats)
    if value.floats.size <= _FEW:  # a file writes these out, and they must read back the same
        return enclose(value.fractions)
    return Enclosure.rounding_to(value.floats)


def exact_column(value: Data | Fraction | None, size: int = 0) -> Map:
    """The same vector as `enclosure_of` gives, as one column."""
    enclosed = enclosure_of(value, size)
    shape = enclosed.middle.size, 1
    if isinstance(value, Data):
        return Stored(lambda: exactly(value), shape, None, enclosed)
    return Stored(lambda: np.full(size, value or 0, dtype=object), shape, None, enclosed)


def profiles(g: Penalty, size: int) -> list[tuple[list[int], Arcs | Concave]]:
    """The entries of each term of a separable g, and its function. Equal ones are one object."""
    given = exact_parameters(g)
    if np.size(given.get("values", ())) > _MOST_VALUES:
        raise Gap(f"g has more than the {_MOST_VALUES:,} values that a proof is limited to")
    base = g.base if isinstance(g, Lifted) else g
    partition = g.partition(size)
    try:
        outline = base.over(EXACT).outline if isinstance(base, Separable) else None
    except Undefined as reason:
        raise Gap(f"the pieces of {g.kind} are not rational: {reason}") from None
    if outline is None:
        make: Callable[[list[Any]], Arcs | Concave] = partial(_of_kind, g.kind, given)
        fields = [given.get("weight", 1)]
    else:
        make = _of_pieces
        fields = [getattr(piece, name) for piece in outline.pieces for name in _PIECE]
    varying = [i for i, field in enumerate(fields) if np.ndim(field)]

    @cache
    def shape(*own: Any) -> Arcs | Concave:
        changed = dict(zip(varying, own, strict=True))
        return make([changed.get(i, field) for i, field in enumerate(fields)])

    return [(entries, shape(*(fields[i][j] for i in varying))) for j, entries in partition.items()]


def _of_kind(kind: str, given: dict[str, Any], fields: list[Any]) -> Arcs | Concave:
    return profile(kind, given | {"weight": fields[0]})


def _of_pieces(fields: list[Any]) -> Arcs | Concave:
    """A piece is written about its anchor, and an arc about 0."""
    arcs = []
    for first in range(0, len(fields), len(_PIECE)):
        own = (
            v if abs(v) == math.inf else Fraction(v) for v in fields[first : first + len(_PIECE)]
        )
        low, high, value, slope, bend, anchor = own
        at_zero = value - slope * anchor + bend * anchor**2 / 2
        arcs.append(Arc(low, high, at_zero, slope - bend * anchor, bend))
    return joined(arcs)


def formula_parameters(f: Function) -> dict[str, Any]:
    """What the formula of h or g is written in, apart from the layout of its argument."""
    return {
        key: value
        for key, value in f.parameters.items()
        if key not in ("groups", "matrix") and value is not None
    }


def exact_parameters(
    f: Function, operator: Callable[[Operator], Any] | None = None
) -> dict[str, Any]:
    """Those parameters as exact numbers. A matrix becomes an array, or goes to `operator`."""
    return {
        key: operator(value) if operator and isinstance(value, Operator) else exactly(value)
        for key, value in formula_parameters(f).items()
    }


def exactly(value: Any) -> Any:
    """A parameter or a small operator as a number, or as an array of exact numbers."""
    if isinstance(value, list):  # the bounds of a box
        return _short(np.array(list(map(exactly, value)), dtype=object))
    if isinstance(value, str):
        return float(value)
    if isinstance(value, Operator):
        entries = np.full(value.shape, Fraction(0))
        places, numbers = nonzero_entries(value)
        entries.flat[places] = list(map(Fraction, numbers))
        return _short(entries)
    if isinstance(value, Data):
        return _short(value.fractions)
    return value


def nonzero_entries(A: Operator) -> tuple[Array, Array]:
    """Their places in the flattened matrix, and their exact values, as floats or fractions."""
    A, n = A.undeclared, A.shape[1]
    if isinstance(A, Stack):
        places, numbers = zip(*map(nonzero_entries, A.blocks), strict=True)
        shifted = [own + rows.start * n for own, rows in zip(places, A.slices, strict=True)]
        return np.concatenate(shifted), np.concatenate(numbers)
    where: tuple[Array, Array] | None
    if isinstance(A, Identity | Difference):
        signs = exact_map(A).near.middle.tocoo()
        data, where = Data(signs.data), (signs.row, signs.col)
    else:
        data, where = stored_entries(A)
    flat = (
        np.arange(data.floats.size) if where is None else where[0].astype(np.int64) * n + where[1]
    )
    values = (data.floats if data.source is None else data.fractions).ravel()
    return flat[values != 0], values[values != 0]


def _short(numbers: Array) -> Array:
    if numbers.dtype != object:
        return numbers
    common, limit = 1, 10**_DENOMINATOR_DIGITS
    for denominator in {getattr(number, "denominator", 1) for number in numbers.flat}:
        common = math.lcm(common, denominator)
        if common > limit:
            raise Gap(f"the data have no common denominator of {_DENOMINATOR_DIGITS:,} digits")
    return numbers
