"""The sizes of x and z, on which all the data must agree, and whether they are complex."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from repro.errors import InputError, limits, suggestion
from repro.problems.complex import Complex, is_complex, on_pairs
from repro.problems.data import Data
from repro.problems.functions import Loss, Penalty
from repro.problems.metrics import Member
from repro.problems.operators import Difference, Identity, Operator, as_operator

_WORDS = ("identity", "difference")


class Space(NamedTuple):
    """Each part in its real form."""

    A: Operator
    h: Loss
    g: Penalty
    start: list[Data]
    metrics: dict[str, tuple[Member, ...]]
    is_complex: bool


def read_space(
    A: Any, h: Loss, g: Penalty, start: Mapping[str, Any], metrics: dict[str, tuple[Member, ...]]
) -> Space:
    pairs = h.is_complex or g.is_complex or any(map(is_complex, (A, *start.values())))
    parts, given = 1 + pairs, {}
    shapes = {"h.b": h.grid}
    for key, value in start.items():
        if value is not None:
            data = Complex.of(value, key) if pairs else Data.of(value, key)
            shapes[key] = (data.real if isinstance(data, Complex) else data).shape
            given[key] = data.pairs() if isinstance(data, Complex) else data.reshaped(-1)
    h = h.on_complex() if pairs else h

    sizes = [("h", 1, h.dimension and h.dimension // parts), (_sizing_key(g), 0, g.dimension)]
    sizes += [(key, int(key == "x0"), data.shape[0] // parts) for key, data in given.items()]
    for key, members in metrics.items():
        sizes += [(key, int(key == "M1"), M.shape[0]) for M in members if isinstance(M, Operator)]
    operator = _operator(A, [(k, axis, size) for k, axis, size in sizes if size is not None], pairs)
    _check_images(shapes, operator, g, isinstance(A, str))
    if pairs:
        metrics = {
            k: tuple(on_pairs(M, k) if isinstance(M, Operator) else M for M in each)
            for k, each in metrics.items()
        }
    try:
        g = g.fitted(operator, pairs)
    except InputError as error:
        raise InputError(f"g.{error.key}", error.problem) from None
    m, n = operator.shape
    whole = [given.get(key) or Data(np.zeros(n if key == "x0" else m)) for key in start]
    return Space(operator, h.sized(n), g, whole, metrics, pairs)


def _sizing_key(g: Penalty) -> str:
    keys = (
        k for k in ("matrix", "groups", "weight") if isinstance(g.parameters.get(k), Data | tuple)
    )
    return next((f"g.{key}" for key in keys), "g")


def _operator(A: Any, known: list[tuple[str, int, int]], pairs: bool) -> Operator:
    """A, with its shape taken from the other data or checked against them."""
    if isinstance(A, dict):
        if A.get("kind") != "difference" or not {"shape"} <= A.keys() - {"kind"} <= {
            "shape",
            "periodic",
        }:
            raise InputError(
                "A", 'as a table must have kind = "difference", shape and perhaps periodic'
            )
        A = Difference(A["shape"], A.get("periodic", False))
    if isinstance(A, str):
        if A.lower() not in _WORDS:
            raise InputError("A", f"{A!r} is unknown: {suggestion(A, _WORDS)}")
        if not known:
            raise InputError("A", f"nothing fixes the size of {A!r}: give x0")
        _, axis, size = known[0]
        A = Identity(size) if A.lower() == "identity" else Difference(size + (axis == 0))
    operator = on_pairs(A, "A") if pairs else as_operator(A, "A")
    m, n = (side // (1 + pairs) for side in operator.shape)
    if max(operator.shape) > limits.MAX_DIMENSION:
        raise InputError("A", f"is {m} × {n}; the limit is {limits.MAX_DIMENSION:,} a side")
    for key, axis, size in known:
        if size != (m, n)[axis]:
            need = f"{'zx'[axis]} has {(m, n)[axis]} entries"
            raise InputError(key, f"has size {size}, but A is {m} × {n}, so {need}")
    return operator


def _check_images(
    shapes: Mapping[str, tuple[int, ...]], A: Operator, g: Penalty, named: bool
) -> None:
    """An array with several axes is taken in C order, where the regime has that shape for it."""
    expected = A.grid if isinstance(A, Difference) else g.parameters.get("matrix")
    for key, shape in shapes.items():
        if len(sides := _sides(shape)) < 2:
            continue
        if expected is None and named and "groups" not in g.parameters:
            raise InputError(key, f"must be a vector, but has shape {shape}")
        if (
            expected
            and key in ("h.b", "x0")
            and isinstance(A, Difference | Identity)
            and sides != _sides(expected)
        ):
            remedy = f'; write A = {{ kind = "difference", shape = {list(shape)} }}' * (
                isinstance(A, Difference)
            )
            raise InputError(key, f"has shape {shape}, but x has shape {expected}{remedy}")


def _sides(shape: tuple[int, ...]) -> list[int]:
    return [side for side in shape if side > 1]
