"""Which axis of each array counts the iterates."""

from itertools import product
from typing import TypeAlias

import numpy as np

from repro.errors import InputError
from repro.problems.complex import as_pairs
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from theorems.numerics import Array

Arrays: TypeAlias = dict[str, Array]  # some of x, z and y, each with an iterate in each row


def readings(regime: Regime, trace: Trace) -> dict[str, Arrays]:
    """The arrays under each layout that suits the regime: one, or both if they are square."""
    given = {"x": trace.x, "z": trace.z, "y": trace.y}
    if trace.exchanged:
        given |= {"x": trace.z, "z": trace.x}
    options = {
        key: _real_options(array, key, regime, trace.layout)
        for key, array in given.items()
        if array is not None
    }
    # An array that can be read in only one way tells how the others were saved.
    told = {layout for found in options.values() if len(found) == 1 for layout in found}
    ranked: dict[tuple[int, int], dict[str, Arrays]] = {}
    for layouts in product(*options.values()):
        arrays = {key: options[key][layout] for key, layout in zip(options, layouts, strict=True)}
        lengths = [len(array) for array in arrays.values()]
        used = set(layouts) - {"vector"}
        if max(lengths) - min(lengths) <= 1:  # a start may be missing
            rank = max(lengths) - min(lengths), len(used | told - {"vector"})
            ranked.setdefault(rank, {})[" and ".join(sorted(used)) or "rows"] = arrays
    if not ranked:
        counts = (f"{key} has {len(next(iter(found.values())))}" for key, found in options.items())
        problem = f"{', '.join(counts)} iterates; record each at every step"
        raise InputError("trace", problem)
    return ranked[min(ranked)]


def _real_options(array: Array, key: str, regime: Regime, layout: str | None) -> Arrays:
    size = regime.n if key == "x" else regime.m
    if not regime.is_complex:
        if array.dtype.kind == "c" and array.imag.any():
            raise InputError(
                key, "holds complex numbers, but the regime is real; give it a complex x0"
            )
        return _options(array.real, key, size, layout)
    if array.dtype == object:
        return _options(array, key, size, layout)
    return {k: as_pairs(v) for k, v in _options(array, key, size // 2, layout).items()}


def _options(array: Array, key: str, size: int, layout: str | None) -> Arrays:
    shape = array.shape
    if not array.size:
        raise InputError(key, "holds no iterate")
    if array.ndim > 2:  # a list of column vectors, or of images
        array = array.squeeze() if array.size > 1 else array.reshape(1)
    if size == 1 and array.size in array.shape and array.ndim <= 2:
        return {"vector": array.reshape(-1, 1)}
    if array.shape == (size,):
        raise InputError(key, "holds one iterate; record it at every step, with a row for each")
    ends = {"rows": array, "columns": np.moveaxis(array, -1, 0)} if array.ndim > 1 else {}
    views = {name: v.reshape(len(v), -1) for name, v in ends.items() if v[0].size == size}
    if layout in ends and views and layout not in views:
        raise InputError(key, f"has shape {shape}, so its iterates are not {layout}")
    if not views:
        need = f"each iterate needs {size} {'entry' if size == 1 else 'entries'}"
        raise InputError(key, f"has shape {shape}, but in this regime {need}")
    return {layout: views[layout]} if layout in views else views
