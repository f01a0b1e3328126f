"""Delimited text as people save it. Where two readings are possible, neither is chosen."""

from __future__ import annotations

import csv
import re
import reprlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from repro.errors import InputError
from repro.files.reading import read_text, reading
from repro.limits import MAX_ENTRIES
from repro.problems.data import Data
from theorems.arithmetic import Array

_EXPONENT = r"(?:[eEdD][-+]?0*[0-9]{1,3})?"
_DIGITS = "[0-9]{1,5000}"
DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS}){_EXPONENT}")
# For each decimal mark, a number whose thousands are set apart.
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}(?:[{groups}'’\xa0\u202f][0-9]{{3}})+(?:[{mark}]\d*)?"
    )
    for mark, groups in ((".", ","), (",", "."))
}
# What was meant as data, even if mistyped or missing, and so is never taken for a heading.
_DATUM = re.compile(
    r"[\W_]*(?:[ol][.,]\d|\d)(?:[\d\W_]|[a-z](?![a-z]))*(?: [a-z]{1,3})?|[-+]?(?:nan|inf|infinity)"
    r"|na|n/a|null|none|true|false|[-?.]|#[a-z/0]+[!?]|#n/a|#+",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]|#N/A)[#%]")  # a spreadsheet's #DIV/0! is no comment
_GAPS = {"": "", "na": "nan"} | {
    sign + word: sign + word for sign in ("", "-", "+") for word in ("nan", "inf", "infinity")
}
_SPACE = " "  # as a delimiter: any run of blanks
_NONE = "\x1f"  # the delimiter of a single column, which no line holds


class _Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    names: tuple[str, ...] | None  # the header, if there is one
    cells: Array  # each number with the digits that were typed, and a decimal point
    lines: tuple[int, ...]  # the line of the file that each row is on

    @property
    def data(self) -> Data:
        return Data(self.cells.astype(np.float64), self.cells)


def read_table(path: Path, *, vector: bool = False) -> Table:
    """Rows of numbers below any title and header. `vector`: one row or column is expected."""
    with reading(path, "a table of numbers"):
        return parse_table(read_text(path), vector=vector)


def parse_table(text: str, *, vector: bool = False, gaps: bool = False) -> Table:
    """With `gaps`, NaN and ∞ are numbers too, and an empty cell is kept as ""."""
    lines = [(k, s) for k, s in enumerate(text.replace("−", "-").split("\n"), 1) if s.strip()]
    declared = re.fullmatch(r'"?sep=(.)"?[,; ]*', lines[0][1], re.I) if lines else None
    lines = lines[1:] if declared else lines
    comments = [(k, s.lstrip("#% ")) for k, s in lines if _COMMENT.match(s.lstrip())]
    lines = [(k, s) for k, s in lines if not _COMMENT.match(s.lstrip())]
    delimiter = declared[1] if declared else _delimiter(lines, vector)
    counts = (len(s.split()) if delimiter == _SPACE else s.count(delimiter) + 1 for _, s in lines)
    if sum(counts) > MAX_ENTRIES:
        raise InputError(None, f"has more than the limit of {MAX_ENTRIES:,} entries")
    rows = [_Row(k, _split(s, delimiter)) for k, s in lines if s.strip(f" \t{delimiter}")]
    start = next((i for i, row in enumerate(rows) if not _is_heading(row.cells)), None)
    # A title may hold numbers, such as a year, if a header stands between it and the data.
    header = next((i for i, row in enumerate(rows) if not _is_title(row.cells)), len(rows))
    if 0 < header < len(rows) and _is_heading(rows[header - 1].cells):
        start = header
    if start and re.search(r"(?:^|\s)[-+~≈<>]?\d+[.,]\d", rows[start - 1].cells[0]):
        start -= 1  # "about 1.5" may be data, so it is refused below and not skipped
    if start is None:
        raise InputError(None, "has no row of numbers")
    # NumPy's savetxt writes its header as a comment.
    above = [_Row(k, _split(s, delimiter)) for k, s in comments if k < rows[0].line] + rows[:start]
    names, rows = _columns(above[-1].cells if above else [], rows[start:])
    _refuse_column_numbers(names, rows)
    cells = np.array((_with_gaps if gaps else _decimals)(rows, delimiter), dtype=object)
    return Table(names, cells.reshape(len(rows), -1), tuple(row.line for row in rows))


def _delimiter(lines: list[tuple[int, str]], vector: bool) -> str:
    """Judged by the rows of numbers alone, since a title may hold any punctuation."""
    numeric = [(k, s.strip(" ")) for k, s in lines if not re.search(r"[^\W\d_eEdD]", s)]
    numeric = [(k, s) for k, s in numeric if re.search(r"\d", s)] or lines[-1:]
    bare = re.sub(r'"[^"\n]*"', "0", "\n".join(s for _, s in numeric))
    if re.search(r",[ \t]", bare) and ";" not in bare:
        return ","
    delimiter = next((d for d in ";\t|, " if d in bare), _NONE)
    if delimiter != "," or not all(
        re.fullmatch(r"[-+]?\d+(,\d+([eE].*)?)?", s) for _, s in numeric
    ):
        return delimiter
    # Each line is two whole numbers, or one number with a decimal comma.
    if re.search(r"^-0,|^-?0,0\d", bare, re.MULTILINE) and (vector or "-0," in bare):
        return ";"
    if (vector and len(numeric) > 1) or any("," not in s for _, s in numeric):
        line, shown = next((k, s) for k, s in numeric if "," in s)
        raise InputError(
            f"line {line}",
            f"{shown} may be two columns or have a decimal comma; "
            "use decimal points, or put sep=; on the first line to mean decimal commas",
        )
    return delimiter


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACE:
        line = re.sub(r"[ \t]+", " ", line.strip())
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _counts(cells: list[str], first: int) -> bool:
    return all(cell == str(i) for i, cell in enumerate(cells, first))


def _is_heading(cells: list[str]) -> bool:
    if len(cells) > 1 and not cells[0] and _counts(cells[1:], 0):
        return True  # pandas, for a frame without names
    return any(cells) and not any(map(_DATUM.fullmatch, cells))


def _is_title(cells: list[str]) -> bool:
    return not _DATUM.fullmatch(next(filter(None, cells), ""))


def _columns(header: list[str], rows: list[_Row]) -> tuple[tuple[str, ...] | None, list[_Row]]:
    """Without empty margins, and without the row labels that pandas and R write."""
    width = max(max((j + 1 for j, c in enumerate(row.cells) if c), default=1) for row in rows)
    for line, cells in rows:
        if len(cells) < width:
            full = next(row.line for row in rows if len(row.cells) >= width)
            problem = f"has {len(cells)} entries, but line {full} has {width}; make them agree"
            raise InputError(f"line {line}", problem)
    if any(header[width:]) and all(len(row.cells) == len(header) for row in rows):
        raise InputError(f"column {width + 1}", "has a name but no numbers; fill it or delete it")
    left = next((j for j in range(width) if any(row.cells[j] for row in rows)), 0)
    labels = [row.cells[left] for row in rows]
    unnamed = len(header) >= width > left + 1 and not header[left] and all(header[left + 1 : width])
    if unnamed and (_counts(labels, 0) or _counts(labels, 1)):
        left += 1
    elif unnamed:
        raise InputError("column 1", "has no name and may hold row labels; name it or delete it")
    named = len(header) >= width and all(header[left:width]) and not any(header[width:])
    names = tuple(header[left:width]) if named else None
    return names, [_Row(line, cells[left:width]) for line, cells in rows]


def _refuse_column_numbers(names: tuple[str, ...] | None, rows: list[_Row]) -> None:
    first, *rest = rows
    if names or len(first.cells) < 2 or len(rest) < 2 or not _counts(first.cells, 0):
        return
    if all("." in cell for row in rest for cell in row.cells):
        problem = "0, 1, … may be a header or data; delete the line, or write 0.0 if it is data"
        raise InputError(f"line {first.line}", problem)


def _decimal(cell: str, mark: str) -> str | None:
    """The number in a cell whose decimal mark is `mark`, or None."""
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-+0-9{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    cell = cell.replace(mark, ".").lower().replace("d", "e")  # Fortran writes 1D-3
    return cell if DECIMAL.fullmatch(cell) else None


def _with_gaps(rows: list[_Row], delimiter: str) -> list[str | None]:
    gaps = [_GAPS.get(cell.lower()) for row in rows for cell in row.cells]
    filled = [_Row(k, ["0" if c.lower() in _GAPS else c for c in cells]) for k, cells in rows]
    numbers = _decimals(filled, delimiter)
    return [number if gap is None else gap for number, gap in zip(numbers, gaps, strict=True)]


def _decimals(rows: list[_Row], delimiter: str) -> list[str | None]:
    cells = [cell for row in rows for cell in row.cells]
    if delimiter != ";" and all(map(DECIMAL.fullmatch, cells)):
        return [cell.lower().replace("d", "e") for cell in cells]
    point, comma = ([_decimal(cell, mark) for cell in cells] for mark in ".,")

    def refuse(index: int, problem: str) -> InputError:
        row, column = divmod(index, len(rows[0].cells))
        shown = reprlib.repr(cells[index]) if cells[index] else "an empty cell"
        return InputError(f"line {rows[row].line}, column {column + 1}", f"{shown} {problem}")

    if None in point and None in comma:
        index = (point if point.count(None) <= comma.count(None) else comma).index(None)
        if point[index] or comma[index]:
            raise refuse(index, "has another decimal mark than the rest; use one throughout")
        raise refuse(index, "is not a finite number such as -1.5e3; correct it or delete the line")
    if None in point or None in comma or point == comma:
        return comma if None in point else point
    if delimiter == ";" and not any("." in cell for cell in cells):
        return comma
    index = next(i for i in range(len(cells)) if point[i] != comma[i])
    raise refuse(
        index, f"may be {point[index]} or {comma[index]}; save with commas and decimal points"
    )
