"""Matrix Market and LIBSVM files. Their numbers are the exact decimals that were typed."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.files.reading import mention
from repro.files.tables import DECIMAL
from repro.files.variables import check_size, checked_sparse
from repro.problems.data import Data, exact_number
from repro.problems.operators import Sparse

LIBSVM = re.compile(r"^[-+]?[\d.eE+-]+(?:[ \t]+\d+:[\d.eE+-]+)+[ \t]*(?:#.*)?$", re.MULTILINE)
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

Entry = tuple[int, int, str | Fraction]  # the row and the column, from 0, and the number


def matrix_market(text: str) -> Data | Sparse:
    lines = [(k, line.split()) for k, line in enumerate(text.lower().split("\n"), 1)]
    (_, banner), *rest = (entry for entry in lines if entry[1])
    (_, size), *body = [(k, words) for k, words in rest if not words[0].startswith("%")]
    if "complex" in banner:
        raise InputError(
            None, "holds complex numbers; save its two parts, and write { real = …, imag = … }"
        )
    listed = "array" not in banner  # whether each entry comes with its row and column
    m, n = map(int, size[:2])
    mirror = _MIRRORS.get(banner[-1])
    if mirror is None or (mirror and m != n) or len(size) != (3 if listed else 2):
        raise InputError("line 1", "does not fit the sizes below it, or names no known symmetry")
    width = 3 if listed else 1
    if "pattern" in banner:  # a row and a column, and no value
        width = 2
    for k, words in body:
        if len(words) != width or not all(map(DECIMAL.fullmatch, words)):
            raise InputError(f"line {k}", f"must hold {width} finite numbers, with decimal points")
    if listed:
        stored = int(size[2])
    elif mirror:
        stored = m * (m + mirror) // 2
    else:
        stored = m * n
    check_size((m, n), stored if listed else None)
    if stored != len(body):
        raise InputError(None, f"announces {stored} entries but has {len(body)}; save it again")
    places: Iterable[tuple[int, int]]
    if listed:
        places = ((int(words[0]) - 1, int(words[1]) - 1) for _, words in body)
    elif mirror:
        below_diagonal = 1 if mirror < 0 else 0  # a skew-symmetric matrix stores no diagonal
        places = ((i, j) for j in range(n) for i in range(j + below_diagonal, m))
    else:
        places = ((i, j) for j in range(n) for i in range(m))
    numbers = ("1" if width == 2 else words[-1].replace("d", "e") for _, words in body)
    entries = [(i, j, number) for (i, j), number in zip(places, numbers, strict=True)]
    entries += [
        (j, i, v if mirror > 0 else _negated(v)) for i, j, v in entries if mirror and i != j
    ]
    matrix = from_entries(entries, (m, n))
    return matrix if listed else dense(matrix)


def libsvm(text: str, labels: bool) -> Data | Sparse:
    """Each line is a label and then column:value pairs. A vector is the labels."""
    lines = ((k, line.partition("#")[0].split()) for k, line in enumerate(text.split("\n"), 1))
    rows = [(k, words) for k, words in lines if words]
    for k, words in rows:
        if not (LIBSVM.match(" ".join(words)) or DECIMAL.fullmatch(" ".join(words))):
            raise InputError(f"line {k}", "must be a label and column:value pairs, as in LIBSVM")
    if labels:
        return Data.of([words[0] for _, words in rows], "")
    pairs: Iterable[Any] = (
        (i, *pair.split(":")) for i, (_, words) in enumerate(rows) for pair in words[1:]
    )
    entries = [(i, int(j), number) for i, j, number in pairs]
    first = min(1, *(j for _, j, _ in entries))
    width = max(j for _, j, _ in entries) + 1 - first
    mention(f"read as LIBSVM, with columns {first} to {width + first - 1} and without the labels")
    return from_entries([(i, j - first, number) for i, j, number in entries], (len(rows), width))


def dense(matrix: Sparse) -> Data:
    check_size(matrix.shape)
    values = matrix.parameters["values"]
    source = np.full(matrix.shape, Fraction(0))
    source[matrix.rows, matrix.columns] = (
        values.fractions if values.source is None else values.source
    )
    return Data(matrix.explicit.toarray(), source)


def _negated(number: str) -> str:
    return number[1:] if number.startswith("-") else f"-{number.lstrip('+')}"


def from_entries(entries: Sequence[Entry], shape: tuple[int, int]) -> Sparse:
    """Entries at one place add up."""
    summed: dict[tuple[int, int], str | Fraction] = {}
    for i, j, number in sorted(entries, key=lambda entry: entry[:2]):
        again = (i, j) in summed
        summed[i, j] = (
            exact_number(summed[i, j], "") + exact_number(number, "") if again else number
        )
    source, places = np.array([*summed.values()], object), np.array([*summed], int).reshape(-1, 2)
    matrix = checked_sparse("coo", (source.astype(float), tuple(places.T)), shape)
    return Sparse(matrix, "", source)
