"""Files of named arrays: .npz, MATLAB's .mat, HDF5, and Octave's text."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from repro.errors import InputError
from repro.errors.limits import most_entries
from repro.files.formats import archive_refusal
from repro.files.hdf5 import hdf5_variables
from repro.files.octave import SIGNATURE, octave_variables
from repro.files.reading import read_text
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
        return hdf5_variables
    if SIGNATURE.search(start.decode("latin-1").replace("\0", "").lstrip("ï»¿ÿþ")):
        return lambda path: nullcontext(octave_variables(read_text(path)))
    # Version 4 has no signature. Its first number is below 2000 for the usual byte orders.
    binary = path.suffix.lower() == ".mat" and b"\0\0" in start[:4]
    if binary and min(int.from_bytes(start[:4]), int.from_bytes(start[:4], "little")) >= 2000:
        raise InputError(None, "is damaged, or in a number format that is obsolete; save it again")
    return _matlab if binary or (start.startswith(b"MATLAB") and b"\0" in start) else None


@contextmanager
def _npz(path: Path) -> Iterator[Variables]:
    with zipfile.ZipFile(path) as archive:

        def read(name: str) -> Array:
            size = archive.getinfo(name).file_size
            check_claim(size, path.stat().st_size)
            with archive.open(name) as stream:
                return read_npy(stream, size, text=name.endswith(".exact.npy"))

        found: Variables = {
            name[:-4]: partial(read, name) for name in archive.namelist() if name.endswith(".npy")
        }
        if not found:
            raise archive_refusal(archive.namelist())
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
        check_claim(shape[-1] if kind == "sparse" else math.prod(shape), path.stat().st_size)
        return checked(loadmat(str(path), appendmat=False, variable_names=[name])[name])

    def checked(value: Any) -> Array:
        if isinstance(value, str):  # SciPy's complaint, in place of a variable that it cannot read
            raise ValueError(value)
        if isinstance(value, np.ndarray):
            return value
        value = value.tocsc()
        return checked_sparse("csc", (value.data, value.indices, value.indptr), value.shape)

    def cells(name: str, load: Callable[[], Array]) -> Array:
        return stacked(name, list(map(checked, load().ravel(order="F"))))

    def fields(name: str, struct: Array) -> Iterator[tuple[str, Callable[[], Array]]]:
        for key in struct.dtype.names or ():
            inner, value = f"{name}.{key}", struct[key].flat[0]
            if struct.size > 1:
                yield inner + SEQUENCE, partial(cells, inner, partial(struct.__getitem__, key))
            elif value.dtype.names:
                yield from fields(inner, value)
            elif value.dtype == object:
                yield inner + SEQUENCE, partial(cells, inner, value.copy)
            elif value.dtype.kind != "U":
                yield inner, partial(checked, value)

    found: Variables = {}
    listed: Any = whosmat(str(path), appendmat=False)
    for name, shape, kind in listed:
        load = partial(read, name, shape, kind)
        if kind in MATLAB_NUMBERS:
            found[name] = load
            continue
        found[name + SEQUENCE] = partial(cells, name, load) if kind == "cell" else load
        with suppress(Exception):  # a struct that nobody asks for may hold anything
            found |= dict(fields(name, load())) if kind == "struct" else {}
    yield found
