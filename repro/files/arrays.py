"""A vector or a matrix from a file: .npy, .npz, .mat, Matrix Market or delimited text."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from repro.errors import InputError, suggestion
from repro.files.containers import Variables, check_size, is_container, open_variables, read_npy
from repro.files.reading import read_text, reading
from repro.files.tables import DECIMAL, parse_table
from repro.problems.data import Data
from repro.problems.operators import is_sparse
from theorems.arithmetic import Array


def read_array(path: str | Path, *, name: str | None = None, vector: bool = False) -> Data | Array:
    """`Data`, or a SciPy sparse matrix. Numbers in text are the exact decimals that were typed.

    "data.mat:B" picks one of several variables; failing that, the one called `name` is taken.
    `vector` says that one row or column is expected.
    """
    path, variable = Path(path), None
    if (named := re.fullmatch(r"(.+):(\w+)", path.name)) and not path.exists():
        path, variable = path.with_name(named[1]), named[2]
    with reading(path, "a file of numbers"):
        if is_container(path):
            with open_variables(path) as variables:
                value = variables[_choose(variables, variable, name, path)]()
        elif variable:
            raise InputError(None, f"holds one array and no names; leave out :{variable}")
        else:
            value = _read_single(path, vector)
        if is_sparse(value) and vector:
            check_size(value.shape)
            value = value.toarray()
        if not isinstance(value, Data):
            check_real(value)
        return value if is_sparse(value) else Data.of(value, "")


def check_real(array: Array, key: str | None = None) -> None:
    if array.dtype.kind not in "fiub":
        held = "complex numbers" if array.dtype.kind == "c" else f"entries of type {array.dtype}"
        raise InputError(key, f"holds {held}; save an array of real numbers")


def _choose(variables: Variables, asked: str | None, default: str | None, path: Path) -> str:
    if not variables:
        raise InputError(None, "holds no array of numbers")
    if asked and asked not in variables:
        raise InputError(None, f"has no variable {asked}; {suggestion(asked, variables)}")
    first = next(iter(variables))
    chosen = asked or (first if len(variables) == 1 else default)
    if chosen is None or chosen not in variables:
        listed = ", ".join(variables)
        raise InputError(None, f'holds {listed}; name one, as in "{path.name}:{first}"')
    return chosen


def _read_single(path: Path, vector: bool) -> Data | Array:
    with path.open("rb") as stream:
        if stream.read(6) == b"\x93NUMPY" or path.suffix.lower() == ".npy":
            stream.seek(0)
            return read_npy(stream, path.stat().st_size)
    text = read_text(path)
    if text.lstrip()[:20].lower().lstrip("%").startswith("matrixmarket"):
        return _matrix_market(text)
    if path.suffix.lower() == ".mtx":
        raise InputError("line 1", "must start with %%MatrixMarket")
    return parse_table(text, vector=vector).data


def _matrix_market(text: str) -> Data | Array:
    from scipy.io import mminfo, mmread

    lines = [(k, line.split()) for k, line in enumerate(text.lower().split("\n"), 1)]
    (_, banner), *rest = (entry for entry in lines if entry[1])
    body = [(k, words) for k, words in rest if not words[0].startswith("%")]
    numbers = "\n".join(" ".join(w.lstrip("+") for w in words) for _, words in body)
    # SciPy would cut the fraction off an entry of an "integer" matrix.
    kind = " ".join(banner[1:]).replace("integer", "real")
    clean = f"%%MatrixMarket {kind}\n{numbers.replace('d', 'e')}\n".encode()
    if "complex" in banner:
        raise InputError(None, "holds complex numbers; save an array of real numbers")
    width = 1 if "array" in banner else 2 if "pattern" in banner else 3
    for k, words in body[1:]:  # SciPy would read 1,5 as 1
        if len(words) != width or not all(map(DECIMAL.fullmatch, words)):
            raise InputError(f"line {k}", f"must hold {width} finite numbers, with decimal points")
    rows, columns, stored, layout, _, symmetry = mminfo(io.BytesIO(clean))
    check_size((rows, columns), stored if layout == "coordinate" else None)
    if layout == "array" and symmetry != "general":
        stored = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    if stored != len(body) - 1:
        raise InputError(None, f"announces {stored} entries but has {len(body) - 1}; save it again")
    matrix: Any = mmread(io.BytesIO(clean))
    if is_sparse(matrix):
        return matrix.tocsr()
    typed = {float(word): word for _, [entry] in body[1:] for word in [entry.replace("d", "e")]}
    source = [typed.get(value, repr(value)) for value in matrix.ravel().tolist()]
    return Data(np.ascontiguousarray(matrix), np.array(source, dtype=object).reshape(matrix.shape))
