"""Traces that other programs saved: the variables of an .npz or .mat file, or a table."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.files.arrays import check_numbers
from repro.files.formats import refuse_markup
from repro.files.images import image_format
from repro.files.reading import mention, read_text
from repro.files.tables import COUNTERS, DECIMAL, Table, is_label, parse_table
from repro.files.variables import SEQUENCE, Variables, check_size, find
from repro.problems.operators import is_sparse
from repro.regimes.trace import Trace
from theorems.numerics import Array

_ENTRY = re.compile(r"([xzyu])[ _.]?[\[({]?(\d{0,9})[\])}]?", re.IGNORECASE)  # x1, X_1, x[1], x
_LABEL = re.compile(r'[ ]*"?([^\W\d][\w.\[\](){}]*|)"?(?:[ ]*[,;\t|]|[ ]+)(?=.*\d)')
_NAME = re.compile(r"[a-z][\w.\[\](){}]*", re.IGNORECASE | re.ASCII)
_PENALTIES = ("r", "rho")
_LISTED = 8  # names
_HEADER = "a trace in text needs the header x1, x2, …, z1, z2, …, and y1, y2, … if it has y"


def from_variables(variables: Variables, path: Path) -> Trace:
    def read(name: str) -> Array:
        array = variables[name]()
        check_numbers(array, name)
        if is_sparse(array):
            check_size(array.shape)
        return array

    options: dict[str, dict[str, Array]] = {}
    for key in "xzyu":
        if key == "u" and "y" in options:
            break
        names = filter(None, (find(variables, key), find(variables, key.upper())))
        if found := {name: read(name) for name in _readable(names, key != "u")}:
            options[key] = found
        elif key == "z" and not options:
            held = ", ".join(variables) or "no array"
            raise InputError("x", f"is missing; a trace has arrays x, z and y, and this has {held}")
    chosen = min(product(*(found.items() for found in options.values())), key=_unlikeliness)
    arrays: dict[str, Any] = {key: array for key, (_, array) in zip(options, chosen, strict=True)}
    used = {key: name for key, (name, _) in zip(options, chosen, strict=True)}
    if "u" in arrays and not _is_dual(arrays["u"], arrays):
        del arrays["u"], used["u"]
    primal = arrays["x"] if "x" in arrays else arrays["z"]
    for name in filter(None, (find(variables, key) for key in _PENALTIES)):
        if "r" in arrays:
            break
        with suppress(InputError):
            r = read(name)
            if _is_penalty(r, primal.shape):
                arrays["r"], used["r"] = r, name
    others = (name for name in variables if name not in used.values())
    # An .npz has rows by convention, and MATLAB has none.
    layout = None if path.suffix.lower() == ".npz" else "either"
    if all(name.endswith(SEQUENCE) for name, _ in chosen):
        layout = "rows"
    return Trace(**arrays, layout=layout, ignored=_ignoring(others))


def _readable(names: Iterable[str], needed: bool) -> list[str]:
    """An X that is no array is of no concern beside an x."""
    return [n for i, n in enumerate(names) if (needed and not i) or not n.endswith(SEQUENCE)]


def _is_dual(u: Array, arrays: dict[str, Array]) -> bool:
    """A workspace may use the name for anything."""
    if "z" not in arrays:
        return bool(u.ndim > 1 or arrays["x"].ndim == 1)
    shapes = np.array(u.shape), np.array(arrays["z"].shape)
    return u.ndim == arrays["z"].ndim and bool(abs(shapes[0] - shapes[1]).sum() <= 1)


def _is_penalty(r: Array, shape: tuple[int, ...]) -> bool:
    if is_sparse(r) or r.dtype.kind == "c" or r.size not in (1, *r.shape):
        return False
    fits = r.size == 1 or any(abs(r.size - count) <= 1 for count in shape)
    return fits and bool(((r > 0) & (r < np.inf)).all())


def _unlikeliness(named: tuple[tuple[str, Array], ...]) -> tuple[bool, int]:
    """The exact names win, unless they hold the last iterate, and the capitals all of them."""
    shapes = [array.shape for _, array in named]
    agree = any(all(any(abs(k - n) <= 1 for n in s) for s in shapes) for k in shapes[0] if k > 1)
    return not agree, sum(math.prod(shape) in shape for shape in shapes)


def _ignoring(names: Iterable[str]) -> tuple[str, ...]:
    ignored = tuple(name.removesuffix(SEQUENCE) for name in names)
    if ignored:
        more = ", …" if len(ignored) > _LISTED else ""
        mention(f"not used: {', '.join(ignored[:_LISTED])}{more}")
    return ignored


def from_table(path: Path) -> Trace:
    if path.suffix.lower() in (".npz", ".npy", ".mat"):
        raise InputError(None, "is damaged or has no named arrays; save x, z and y in one file")
    if image_format(path):
        raise InputError(None, "is an image, and no trace; save x, z and y as .npz, .mat or CSV")
    table: Table | None = None
    if plain := _plain(path):
        names, cells = plain
    else:
        names, table, cells = _named(read_text(path))
    _check_counter(names, cells)
    arrays: dict[str, Any] = {}
    used = set()
    for key in "xzyu":
        if key == "u" and "y" in arrays:
            break
        if columns := _columns(names, key):
            if table is None:
                together = columns == list(range(columns[0], columns[-1] + 1))
                arrays[key] = cells[:, slice(columns[0], columns[-1] + 1) if together else columns]
            else:
                own = cells[:, columns]
                _check_gaps([names[j] for j in columns], own, table, cells is table.cells)
                arrays[key] = np.where(own == "", "nan", own).astype(float)
            used |= set(columns)
        elif key == "z" and not arrays:
            raise InputError("x", f"is missing; {_HEADER}")
    if "u" in arrays and not _is_dual(arrays["u"], arrays):
        used -= set(_columns(names, "u"))
        del arrays["u"]
    for j in (j for key in _PENALTIES for j, name in enumerate(names) if name.lower() == key):
        with suppress(ValueError):
            r = np.array([str(c).replace(",", ".") for c in cells[:, j] if c != ""], dtype=float)
            if "r" not in arrays and _is_penalty(r, cells.shape[:1]):
                arrays["r"], used = r, used | {j}
    others = (name for j, name in enumerate(names) if j not in used and name)
    ignored = _ignoring(name for name in others if name.lower() not in COUNTERS)
    return Trace(**arrays, layout="rows", ignored=ignored)


def _plain(path: Path) -> tuple[list[str], Array] | None:
    """A header over nothing but numbers, as programs write it, needs none of the slow guessing."""
    with path.open("rb") as stream:
        header, row = (stream.readline().decode("ascii", "replace").strip() for _ in range(2))
    delimiter = next((mark for mark in ",\t" if mark in header), None)
    names = [name.strip().strip('"') for name in header.removeprefix("#").split(delimiter)]
    named = all(_NAME.fullmatch(name) for name in names[not names[0] :]) if names else False
    if not (named and row and sum(map(_is_read, names)) > 1) or any(map(is_label, names[1:])):
        return None
    try:
        cells = np.loadtxt(
            path, delimiter=delimiter, skiprows=1, ndmin=2, comments=None, encoding="ascii"
        )
    except ValueError:
        return None
    if cells.shape[1] != len(names):
        return None
    if is_label(names[0]):
        if not np.array_equal(cells[:, 0], np.arange(len(cells))):
            return None
        mention("the row labels in column 1 were left out")
        names[0] = ""
    return names, cells


def _is_read(name: str) -> bool:
    return bool(_ENTRY.fullmatch(name))


def _named(text: str) -> tuple[list[str], Table, Array]:
    """The names, from the header or from the start of each line, and a row for each iterate."""
    refuse_markup(text)
    lines = text.split("\n")
    labels = {k: found for k, line in enumerate(lines) if (found := _LABEL.match(line))}
    if sum(bool(_ENTRY.fullmatch(label[1])) for label in labels.values()) < 2:
        table = parse_table(text, gaps=True, wanted=_is_read)
        if table.names is None:
            raise InputError(f"line {table.lines[0]}", f"has no name for each column; {_HEADER}")
        return list(table.names), table, table.cells
    first = min(k for k, label in labels.items() if _ENTRY.fullmatch(label[1]))
    bare = [line[labels[k].end() :] if k in labels else line for k, line in enumerate(lines)]
    table = parse_table("\n" * first + "\n".join(bare[first:]), gaps=True)
    for k, line in enumerate(bare[first:], first):
        named = k in labels and labels[k][1]
        if (k + 1 in table.lines) != bool(named) and re.search(r"\d", line):
            raise InputError(f"line {k + 1}", "must hold a name such as x1, and then numbers")
    return [labels[line - 1][1] for line in table.lines], table, table.cells.T


def _columns(names: list[str], key: str) -> list[int]:
    """In the order of their numbers, which may start at 0 or 1."""
    entries = ((j, _ENTRY.fullmatch(name)) for j, name in enumerate(names))
    found = sorted((int(e[2] or 1), j) for j, e in entries if e and e[1].lower() == key)
    for expected, (number, j) in enumerate(found, min(1, found[0][0]) if found else 1):
        if number != expected:
            twice = f"{names[j]} stands twice" if number < expected else None
            raise InputError(key, f"{twice or f'{key}{expected} is missing'}; {_HEADER}")
    return [j for _, j in found]


def _check_gaps(names: list[str], cells: Array, table: Table, by_rows: bool) -> None:
    """A start may be left blank, but only as a whole."""
    blank = cells == ""
    blank[0] &= not blank[0].all()
    if blank.any():
        k, j = np.argwhere(blank)[0]
        place = f"line {table.lines[k]}, {names[j]}" if by_rows else f"{names[j]}, number {k + 1}"
        raise InputError(place, "is empty; only a start that was not recorded may be")


def _check_counter(names: list[str], cells: Array) -> None:
    for j in (j for j, name in enumerate(names) if name.lower() in COUNTERS):
        counts = np.array(
            [float(c) if DECIMAL.fullmatch(str(c)) else math.nan for c in cells[:, j]]
        )
        jumps = np.flatnonzero(counts[1:] != counts[:-1] + 1)
        # A column of that name may also be a parameter, or a step size.
        if len(jumps) and np.array_equal(counts, counts.round()) and len(set(counts)) > 1:
            a, b = counts[jumps[0] : jumps[0] + 2]
            raise InputError(names[j], f"goes from {a:.0f} to {b:.0f}; record every step, in order")
