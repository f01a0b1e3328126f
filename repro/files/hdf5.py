"""HDF5 files. MATLAB, Octave and Julia store an array by columns, so its axes come reversed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, cast

import numpy as np

from repro.errors import InputError
from repro.files.reading import mention
from repro.files.variables import (
    MATLAB_NUMBERS,
    SEQUENCE,
    Variables,
    check_claim,
    check_size,
    checked_sparse,
    stacked,
)
from theorems.numerics import Array

_DEPTH = 3  # of structs within structs
_JULIA = (b"HDF5-based Julia Data Format", b"Julia data file (HDF5)")
_JULIAS_OWN = ("_types", "_refs", "_creator", "_require")
_COMPLEX = (("real", "imag"), ("re", "im"), ("re_", "im_"))

Members: TypeAlias = Iterator[tuple[str, Callable[[], Array]]]


@contextmanager
def hdf5_variables(path: Path) -> Iterator[Variables]:
    import h5py

    with h5py.File(path, "r") as file:
        if "SCILAB_sod_version" in file.attrs:
            raise InputError(None, "is a Scilab file (.sod); save it with savematfile or csvWrite")
        yield dict(_Reader(path).members(file, ""))


class _Reader:
    def __init__(self, path: Path) -> None:
        with path.open("rb") as stream:
            header = stream.read(64)
        self.size = path.stat().st_size
        self.is_julia = header.startswith(_JULIA) or path.suffix.lower() in (".jld", ".jld2")
        self.by_columns = self.is_julia or header.startswith(b"MATLAB")

    def members(self, group: Any, prefix: str) -> Members:
        import h5py

        for key in group:
            is_internal = key.startswith("#") or (self.is_julia and key in _JULIAS_OWN)
            if is_internal or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            name, node = prefix + key, group[key]
            if isinstance(node, h5py.Datatype):
                continue
            if "pandas_type" in node.attrs:
                remedy = "convert it with pandas.read_hdf(…).to_csv(…)"
                yield name, partial(_refuse, name, f"is a table of pandas; {remedy}")
            elif "OCTAVE_NEW_FORMAT" in node.attrs:
                yield from self._of_octave(name, node)
            elif isinstance(node, h5py.Group) and "jc" not in node:
                yield from self._fields(name, node)
            elif _holds_numbers(node):
                yield name, partial(self._array, node)
            else:
                yield name + SEQUENCE, partial(self._cells, name, node)

    def _fields(self, name: str, struct: Any) -> Members:
        if name.count(".") < _DEPTH:
            yield from self.members(struct, f"{name}.")

    def _of_octave(self, name: str, variable: Any) -> Members:
        """Each variable is a group of its type and its value."""
        kind, value = _text(variable["type"][()]), variable["value"]
        if kind == "scalar struct":
            yield from self._fields(name, value)
        elif kind.endswith(("matrix", "scalar", "bool")) and _dtype(value) is not None:
            is_empty = "OCTAVE_EMPTY_MATRIX" in {*value.attrs, *variable.attrs}
            yield name, lambda: np.zeros(0) if is_empty else self._stored(value).T
        else:
            problem = f"is a {kind} in Octave's HDF5 format; save it with -v7"
            yield name + SEQUENCE, partial(_refuse, name, problem)

    def _stored(self, dataset: Any) -> Array:
        if dataset.external or dataset.is_virtual:
            raise InputError(None, "keeps its data in other files; save it whole")
        if dataset.shape is None:
            return np.zeros(0)
        check_size(dataset.shape)
        check_claim(dataset.nbytes, self.size)
        values = np.asarray(dataset[()])
        if values.dtype.names in _COMPLEX:
            real, imaginary = values.dtype.names
            return cast(Array, values[real] + 1j * values[imaginary])
        return values

    def _array(self, node: Any) -> Array:
        if "MATLAB_empty" in node.attrs:
            return np.zeros(0)
        if "MATLAB_sparse" in node.attrs:
            return self._sparse(node)
        values = self._stored(node)
        if self.by_columns or "MATLAB_class" in node.attrs:
            return values.T
        if sum(side > 1 for side in values.shape) > 1:  # nothing in the file says who wrote it
            mention(
                f"{node.name.lstrip('/')} was read by rows, with shape {values.shape}; "
                "if MATLAB, Julia, R or Fortran wrote this plain HDF5 file, that is its transpose"
            )
        return values

    def _sparse(self, node: Any) -> Array:
        starts = self._stored(node["jc"]).astype(np.int64)
        data, rows = (
            self._stored(node[part]) if part in node else np.zeros(0) for part in ("data", "ir")
        )
        shape = (int(node.attrs["MATLAB_sparse"]), len(starts) - 1)
        return checked_sparse("csc", (data, rows.astype(np.int64), starts), shape)

    def _cells(self, name: str, node: Any) -> Array:
        import h5py

        if _dtype(node) is not None and h5py.check_ref_dtype(node.dtype):
            return stacked(name, [self._array(node.file[at]) for at in self._stored(node).ravel()])
        if self.is_julia:
            remedy = "save Matrix(…) of it, or a sparse matrix with MatrixMarket.jl or MAT.jl"
            raise InputError(name, f"is a Julia object in JLD2, and no plain array; {remedy}")
        raise InputError(name, "is no array of numbers; save a matrix")


def _holds_numbers(node: Any) -> bool:
    if _text(node.attrs.get("MATLAB_class", "double")) not in MATLAB_NUMBERS:
        return False
    dtype = _dtype(node)
    if dtype is None:
        return "MATLAB_sparse" in node.attrs
    return dtype.kind in "fiubc" or dtype.names in _COMPLEX


def _dtype(node: Any) -> Any:
    """None for a group, and for a type that NumPy lacks, such as Julia's Int128."""
    try:
        return node.dtype
    except (AttributeError, TypeError, ValueError):
        return None


def _text(value: Any) -> str:
    return str(np.asarray(value).astype(str))


def _refuse(name: str, problem: str) -> Array:
    raise InputError(name, problem)
