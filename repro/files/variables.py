"""The named arrays of a file. Sizes are checked before anything is allocated."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, cast

import numpy as np

from repro.errors import InputError
from repro.errors.limits import MAX_DIMENSION, most_entries
from theorems.numerics import Array

# Each is read when it is called. A field of a struct is "struct.field".
Variables: TypeAlias = dict[str, Callable[[], Array]]
SEQUENCE = "{}"  # ends the name of what is no plain array, such as a cell array
_DEFLATION = 1100  # deflate packs by a factor of at most 1032
MATLAB_NUMBERS = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def find(variables: Variables, name: str) -> str | None:
    """The variable of that name or, failing that, the only such field."""
    own = [key for key in (name, name + SEQUENCE) if key in variables]
    fields = [key for key in variables if key.removesuffix(SEQUENCE).endswith(f".{name}")]
    if own:
        return own[0]
    return fields[0] if len(fields) == 1 else None


def stacked(name: str, cells: Sequence[Any]) -> Array:
    """The arrays of a cell array, one after the other. Cells that were never filled may follow."""
    arrays = [np.asarray(cell.toarray() if hasattr(cell, "toarray") else cell) for cell in cells]
    while arrays and not arrays[-1].size:
        arrays.pop()
    if len({a.size for a in arrays}) != 1 or any(a.dtype.kind not in "fiubc" for a in arrays):
        raise InputError(name, "is a cell array, and not of arrays of one size; save a matrix")
    return arrays[0] if len(arrays) == 1 else np.array([a.squeeze() for a in arrays])


def check_size(shape: Sequence[int], stored: int | None = None) -> None:
    """`stored` is the number of entries of a sparse matrix."""
    if max(shape, default=0) > MAX_DIMENSION:
        raise InputError(None, f"has shape {tuple(shape)}, past the limit of {MAX_DIMENSION:,}")
    entries = math.prod(shape) if stored is None else stored
    if entries > most_entries():
        raise InputError(None, f"has {entries:,} entries, past the limit of {most_entries():,}")


def check_claim(claimed: int, held: int) -> None:
    """Refuse more bytes than so few could unpack to."""
    if claimed > _DEFLATION * held + 2**24:
        raise InputError(None, f"claims {claimed:,} bytes but holds {held:,}; save it again")


def checked_sparse(layout: str, parts: tuple[Any, ...], shape: Sequence[int]) -> Array:
    """SciPy trusts indices, so a damaged one would crash it."""
    import scipy.sparse

    check_size(shape, len(parts[0]))
    matrix = getattr(scipy.sparse, f"{layout}_array")(parts, shape=tuple(map(int, shape)))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return cast(Array, matrix.tocsr())
