"""A vector or a matrix from a file: .npy, named arrays, an image, sparse text or delimited text."""

import os
import re
from pathlib import Path
from typing import Any

from repro.errors import InputError, suggestion
from repro.files.columns import pick_columns
from repro.files.containers import is_container, open_variables, read_npy
from repro.files.formats import refuse_markup
from repro.files.images import image_format, read_image
from repro.files.reading import mention, read_text, reading, unpacked
from repro.files.sparse_text import LIBSVM, dense, libsvm, matrix_market
from repro.files.tables import DECIMAL, parse_table
from repro.files.variables import SEQUENCE, Variables, check_size, find
from repro.problems.complex import TEXT, Complex, is_complex
from repro.problems.data import Data
from repro.problems.operators import Sparse, is_sparse
from theorems.numerics import Array


def read_array(path: str | Path, *, name: str | None = None, vector: bool = False) -> Any:
    """`Data`, or a sparse matrix. Numbers in text are the exact decimals that were typed.

    "data.mat:B" picks one of several variables; failing that, the one called `name` is taken.
    "t.csv:y" picks columns of a table. `vector` says that one row or column is expected.
    """
    path, selection = split_selection(str(path))
    with reading(path, "a file of numbers"), unpacked(path) as plain:
        value: Any
        if is_container(plain):
            with open_variables(plain) as variables:
                value = variables[_choose(variables, selection, name, path)]()
        else:
            value = _read_single(plain, selection, vector)
        if isinstance(value, Sparse):
            return dense(value) if vector else value
        if is_sparse(value) and vector:
            check_size(value.shape)
            value = value.toarray()
        if not isinstance(value, Data | Complex):
            check_numbers(value)
        if is_complex(value):
            return Complex.of(value, "")
        return value if is_sparse(value) else Data.of(value, "")


def split_selection(source: str) -> tuple[Path, str | None]:
    """The file, and what follows its colon. Either may hold colons, and a column's name slashes."""
    cuts = [(source[:i], source[i + 1 :]) for i, mark in enumerate(source) if mark == ":"]
    readings: list[tuple[str, str | None]] = [(source, None), *reversed(cuts)]
    existing = [cut for cut in readings if os.path.isfile(cut[0].replace("\\", "/"))]
    with_suffix = [cut for cut in cuts if Path(cut[0]).suffix]
    file, selection = (existing or with_suffix or readings)[0]
    return Path(file.replace("\\", "/")), selection


def check_numbers(array: Array, key: str | None = None) -> None:
    if array.dtype.kind not in "fiubc":
        raise InputError(key, f"holds entries of type {array.dtype}; save an array of numbers")


def _choose(variables: Variables, asked: str | None, default: str | None, path: Path) -> str:
    if not variables:
        raise InputError(None, "holds no array of numbers")
    if asked:
        if chosen := find(variables, asked):
            return chosen
        raise InputError(None, f"has no variable {asked}; {suggestion(asked, variables)}")
    arrays = [name for name in variables if not name.endswith(SEQUENCE)]
    plain = [name for name in arrays if "." not in name] or arrays or list(variables)
    if chosen := plain[0] if len(plain) == 1 else default and find(variables, default):
        if len(variables) > 1 and chosen != default:
            mention(f"{chosen} was taken from among {len(variables)} variables")
        return chosen
    listed = ", ".join(variables)
    raise InputError(None, f'holds {listed}; name one, as in "{path.name}:{plain[0]}"')


def _read_single(path: Path, selection: str | None, vector: bool) -> Any:
    with path.open("rb") as stream:
        is_npy = stream.read(6) == b"\x93NUMPY"
    picture = image_format(path)
    if (is_npy or picture) and selection is not None:
        raise InputError(None, f"holds one array and no names; leave out :{selection}")
    if picture:
        return read_image(path, picture)
    if is_npy:
        with path.open("rb") as stream:
            return read_npy(stream, path.stat().st_size)
    text = read_text(path)
    if path.suffix.lower() == ".npy":
        raise InputError(None, "is damaged, or no .npy file; save it again with numpy.save")
    refuse_markup(text)
    if selection is not None:
        return pick_columns(text, selection)
    if text.lstrip()[:20].lower().lstrip("%").startswith("matrixmarket"):
        return matrix_market(text)
    if path.suffix.lower() == ".mtx":
        raise InputError("line 1", "must start with %%MatrixMarket")
    if re.search(r"\d[ij]\)?(?:[,;\s]|$)", text[:10_000]):
        rows = [re.split(r"[,;\s]+", line.strip()) for line in text.split("\n") if line.strip()]
        if all(TEXT.fullmatch(cell) or DECIMAL.fullmatch(cell) for row in rows for cell in row):
            return Complex.of(rows, "")
    if LIBSVM.search(text[:10_000]):
        return libsvm(text, vector)
    return parse_table(text, vector=vector).data
