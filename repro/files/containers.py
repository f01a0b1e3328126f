"""Binary files of named arrays: .npz and MATLAB's .mat. Sizes are checked before allocating."""

from __future__ import annotations

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from repro.errors import InputError
from repro.limits import MAX_DIMENSION, most_entries
from theorems.arithmetic import Array

Variables: TypeAlias = dict[str, Callable[[], Array]]  # each is read when it is called

_DEFLATION = 1100  # deflate packs by a factor of at most 1032
_NUMERIC = {"double", "single", "logical", "sparse"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def check_size(shape: Sequence[int], stored: int | None = None) -> None:
    """`stored` is the number of entries of a sparse matrix."""
    if max(shape, default=0) > MAX_DIMENSION:
        raise InputError(None, f"has shape {tuple(shape)}, past the limit of {MAX_DIMENSION:,}")
    entries = math.prod(shape) if stored is None else stored
    if entries > most_entries():
        raise InputError(None, f"has {entries:,} entries, past the limit of {most_entries():,}")


def _check_claim(claimed: int, held: int) -> None:
    """Refuse more bytes than so few could unpack to."""
    if claimed > _DEFLATION * held + 2**24:
        raise InputError(None, f"claims {claimed:,} bytes but holds {held:,}; save it again")


def read_npy(stream: IO[bytes], size: int, *, text: bool = False) -> Array:
    """One array, from a stream of `size` bytes. `text` is stored as bytes, and may be longer."""
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(None, "holds pickled objects, which could run code; save plain numbers")
    if not (text and dtype == np.uint8):
        check_size(shape)
    if math.prod(shape) * dtype.itemsize > min(size, 8 * most_entries()):
        raise InputError(None, f"is cut short or too large for its shape {shape}; save it again")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def checked_sparse(layout: str, parts: tuple[Any, ...], shape: Sequence[int]) -> Array:
    """SciPy trusts indices, so a damaged one would crash it."""
    import scipy.sparse

    check_size(shape, len(parts[0]))
    matrix = getattr(scipy.sparse, f"{layout}_array")(parts, shape=tuple(map(int, shape)))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix.tocsr()


def is_container(path: Path) -> bool:
    return _opener(path) is not None


@contextmanager
def open_variables(path: Path) -> Iterator[Variables]:
    """The arrays in a file, whose format is told by its first bytes. Use it within `reading`."""
    opener = _opener(path)
    if opener is None:
        raise InputError(None, "is neither an .npz nor a .mat file")
    with opener(path) as variables:
        yield variables


def _opener(path: Path) -> Any:
    with path.open("rb") as stream:
        start = stream.read(520)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _npz
    if b"\x89HDF" in (start[:4], start[512:516]):
        return _hdf5
    # Version 4 has no signature.
    binary = path.suffix.lower() == ".mat" and b"\0\0" in start[:4]
    return _matlab if binary or (start.startswith(b"MATLAB") and b"\0" in start) else None


@contextmanager
def _npz(path: Path) -> Iterator[Variables]:
    with zipfile.ZipFile(path) as archive:

        def read(name: str) -> Array:
            size = archive.getinfo(name).file_size
            _check_claim(size, path.stat().st_size)
            with archive.open(name) as stream:
                return read_npy(stream, size, text=name.endswith(".exact.npy"))

        found: Variables = {
            name[:-4]: partial(read, name) for name in archive.namelist() if name.endswith(".npy")
        }
        if not found:
            raise InputError(None, "is an archive without arrays; save a spreadsheet as CSV")
        is_sparse = {"format", "shape", "data"} <= found.keys()
        yield {"matrix": partial(_scipy_npz, found)} if is_sparse else found


def _scipy_npz(found: Variables) -> Array:
    layout = str(found["format"]().astype(str))
    data, shape = found["data"](), found["shape"]().tolist()
    if layout == "coo":
        places = found["coords"]() if "coords" in found else (found["row"](), found["col"]())
        return checked_sparse(layout, (data, tuple(places)), shape)
    if layout == "dia":
        return checked_sparse(layout, (data, found["offsets"]()), shape)
    if layout not in ("csr", "csc", "bsr"):
        raise InputError(None, f"has the sparse format {layout}; save it as csr")
    return checked_sparse(layout, (data, found["indices"](), found["indptr"]()), shape)


@contextmanager
def _matlab(path: Path) -> Iterator[Variables]:
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, ...], kind: str) -> Array:
        check_size(shape, 0 if kind == "sparse" else None)
        _check_claim(shape[-1] if kind == "sparse" else math.prod(shape), path.stat().st_size)
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # SciPy only warns of some damage
            value: Any = loadmat(str(path), appendmat=False, variable_names=[name])[name]
        if isinstance(value, np.ndarray):
            return value
        value = value.tocsc()
        return checked_sparse("csc", (value.data, value.indices, value.indptr), shape)

    listed: Any = whosmat(str(path), appendmat=False)
    yield {entry[0]: partial(read, *entry) for entry in listed if entry[2] in _NUMERIC}


@contextmanager
def _hdf5(path: Path) -> Iterator[Variables]:
    import h5py

    def dense(dataset: Any) -> Array:
        if dataset.external or dataset.is_virtual:
            raise InputError(None, "keeps its data in other files; save it whole")
        check_size(dataset.shape)
        _check_claim(dataset.nbytes, path.stat().st_size)
        return np.asarray(dataset[()])

    def read(node: Any) -> Array:
        if "MATLAB_empty" in node.attrs:
            return np.zeros(0)
        if "MATLAB_sparse" not in node.attrs:  # MATLAB stores by columns
            return dense(node).T if "MATLAB_class" in node.attrs else dense(node)
        starts = dense(node["jc"]).astype(np.int64)
        data, rows = (dense(node[part]) if part in node else np.zeros(0) for part in ("data", "ir"))
        shape = (int(node.attrs["MATLAB_sparse"]), len(starts) - 1)
        return checked_sparse("csc", (data, rows.astype(np.int64), starts), shape)

    def is_numeric(node: Any) -> bool:
        kind = str(np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str))
        return kind in _NUMERIC and (isinstance(node, h5py.Dataset) or "jc" in node)

    with h5py.File(path, "r") as file:
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        yield {name: partial(read, file[name]) for name in own if is_numeric(file[name])}
