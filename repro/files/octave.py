"""Octave's default text format: blocks that begin with `# name:` and `# type:`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np

from repro.errors import InputError
from repro.files.variables import SEQUENCE, Variables, check_size, checked_sparse, stacked
from theorems.numerics import Array

SIGNATURE = re.compile(r"^[#%] name: .*\r?\n[#%] type: ", re.MULTILINE)
_KEY = re.compile(r"[#%] (\w[\w ]*): ?(.*)")


@dataclass
class _Block:
    keys: dict[str, str] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)
    parts: list[_Block] = field(default_factory=list)  # of a cell or a struct

    @property
    def kind(self) -> str:
        return self.keys["type"].removeprefix("global ")

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.words[: int(self.keys["ndims"])]))
        size = self.keys.get("size", 1)
        return int(self.keys.get("rows", size)), int(self.keys.get("columns", size))


def octave_variables(text: str) -> Variables:
    starts = [found.start() for found in SIGNATURE.finditer(text)]
    blocks = (_block(text[a:b]) for a, b in zip(starts, [*starts[1:], None], strict=True))
    return dict(pair for block in blocks for pair in _named(_with_its_parts(block, blocks), ""))


def _block(text: str) -> _Block:
    block = _Block()
    for line in text.split("\n"):
        if key := _KEY.match(line):
            block.keys.setdefault(key[1], key[2].strip())
        elif not line.startswith(("#", "%")):
            block.words += line.split()
    return block


def _with_its_parts(block: _Block, following: Iterator[_Block]) -> _Block:
    count = math.prod(block.shape) if block.kind == "cell" else 0
    if block.kind.endswith(("struct", "handle", "class")):
        count = int(block.keys.get("length", 0))
    block.parts = [_with_its_parts(part, following) for part in islice(following, count)]
    if len(block.parts) < count:
        raise InputError(block.keys["name"], "is cut short; save it again")
    return block


def _named(block: _Block, prefix: str) -> Iterator[tuple[str, Callable[[], Array]]]:
    name = prefix + block.keys["name"]
    if block.kind.endswith("struct"):
        for part in block.parts:
            yield from _named(part, f"{name}.")
    elif block.kind == "cell":
        yield name + SEQUENCE, lambda: stacked(name, list(map(_array, block.parts)))
    else:
        numeric = re.search("matrix|scalar|range|bool", block.kind)
        yield name + ("" if numeric else SEQUENCE), partial(_array, block)


def _array(block: _Block) -> Array:
    kind, shape, name = block.kind, block.shape, block.keys["name"]
    if ("complex" in kind and re.search("sparse|diagonal", kind)) or not re.search(
        "matrix|scalar$|range|bool", kind
    ):
        raise InputError(name, f"is of the type {kind}; save a full array of numbers")
    words = block.words[len(shape) :] if "ndims" in block.keys else block.words
    parts = (part for word in words for part in word.strip("()").split(","))
    values = np.array([math.nan if part == "NA" else float(part) for part in parts])
    values = values.view(complex) if "complex" in kind else values
    if "range" in kind:
        first, last, step = values[:3]  # with a step of 0, `last` is the count
        count = max(0, math.floor((last - first) / step * (1 + 2**-50)) + 1) if step else int(last)
        check_size((count,))
        low, high = sorted((first, last if step else first))
        row: Array = np.clip(first + step * np.arange(count), low, high)
        return row[None]
    count = math.prod(shape)
    if "sparse" in kind:
        count = 3 * int(block.keys["nnz"])
    elif "diagonal" in kind or "permutation" in kind:
        count = min(shape)
    if len(values) != count:
        raise InputError(name, f"announces {count} numbers but has {len(values)}; save it again")
    if "sparse" in kind:
        places = values.reshape(-1, 3)[:, :2].T.astype(int) - 1
        return checked_sparse("coo", (values[2::3], tuple(places)), shape)
    check_size(shape)
    if "diagonal" in kind or "permutation" in kind:
        matrix, i = np.zeros(shape), np.arange(count)
        if "diagonal" in kind:
            matrix[i, i] = values
        else:
            matrix[values.astype(int) - 1, i] = 1
        return matrix.T if block.keys.get("orient") == "r" else matrix
    values = (
        values.astype("c8" if "complex" in kind else "f4") if kind.startswith("float") else values
    )
    return values.reshape(shape, order="F" if "ndims" in block.keys else "C")
