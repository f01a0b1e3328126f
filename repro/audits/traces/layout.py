"""Which axis of each array counts the iterates."""

from itertools import product
from typing import TypeAlias

from repro.errors import InputError
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from theorems.numerics import Array

Arrays: TypeAlias = dict[str, Array]  # x, z and perhaps y, each with an iterate in each row


def readings(regime: Regime, trace: Trace) -> dict[str, Arrays]:
    """The arrays under each layout that suits the regime: one, or both if they are square."""
    sizes = {"x": regime.n, "z": regime.m} | ({} if trace.y is None else {"y": regime.m})
    options = {key: _options(getattr(trace, key), key, n, trace.layout) for key, n in sizes.items()}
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


def _options(array: Array, key: str, size: int, layout: str | None) -> Arrays:
    shape = array.shape
    if not array.size:
        raise InputError(key, "holds no iterate")
    if array.ndim > 2:  # a list of column vectors
        array = array.squeeze() if array.size > 1 else array.reshape(1)
    if size == 1 and array.size in array.shape and array.ndim <= 2:
        return {"vector": array.reshape(-1, 1)}
    if array.shape == (size,):
        raise InputError(key, "holds one iterate; record it at every step, with a row for each")
    views = {"rows": array, "columns": array.T} if array.ndim == 2 else {}
    found = {name: view for name, view in views.items() if view.shape[1] == size}
    if layout in views and found and layout not in found:
        raise InputError(key, f"has shape {shape}, so its iterates are not {layout}")
    if not found:
        need = f"each iterate needs {size} {'entry' if size == 1 else 'entries'}"
        raise InputError(key, f"has shape {shape}, but in this regime {need}")
    return {layout: found[layout]} if layout in found else found
