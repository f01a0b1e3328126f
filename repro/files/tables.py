"""Delimited text as people save it. Where two readings are possible, neither is chosen."""

import csv
import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import dropwhile, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from repro.errors import InputError
from repro.errors.limits import MAX_ENTRIES
from repro.files.reading import mention, read_text, reading
from repro.problems.data import Data
from theorems.numerics import Array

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
DATUM = re.compile(
    r"[\W_]*(?:[ol][.,]\d|\d)(?:[\d\W_]|[a-z](?![a-z]))*(?: [a-z]{1,3})?|[-+]?(?:nan|inf|infinity)"
    r"|na|n/a|null|none|true|false|[-?.]|#[a-z/0]+[!?]|#n/a|#+",
    re.IGNORECASE,
)
COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]|#N/A)[#%]")  # a spreadsheet's #DIV/0! is no comment
_GAPS = {"": "", "na": "nan"} | {
    sign + word: sign + word for sign in ("", "-", "+") for word in ("nan", "inf", "infinity")
}
DECLARED = re.compile(r'"?sep=(.)"?[,; ]*', re.IGNORECASE)  # Excel's line for the delimiter
COUNTERS = ("k", "iter", "iteration", "step")
_LABELS = re.compile(r"|index|Unnamed: \d+|level_\d+|row\.?names?", re.IGNORECASE)
SPACE = " "  # as a delimiter: any run of blanks
NO_DELIMITER = "\x1f"  # the delimiter of a single column, which no line holds


class Row(NamedTuple):
    line: int
    cells: list[str]
    labelled: bool = False  # whether the first cell alone is in quotes, as R writes a row's name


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


def parse_table(
    text: str,
    *,
    vector: bool = False,
    gaps: bool = False,
    wanted: Callable[[str], bool] | None = None,
) -> Table:
    """With `gaps`, NaN and ∞ are numbers too, and an empty cell is kept as "".

    A column whose name is not `wanted` may hold anything, and is kept as it is.
    """
    lines = [(k, s) for k, s in enumerate(text.replace("−", "-").split("\n"), 1) if s.strip()]
    declared = DECLARED.fullmatch(lines[0][1]) if lines else None
    lines = lines[1:] if declared else lines
    comments = [(k, s.lstrip("#% ")) for k, s in lines if COMMENT.match(s.lstrip())]
    lines = [(k, s) for k, s in lines if not COMMENT.match(s.lstrip())]
    delimiter = declared[1] if declared else _of_header(lines, wanted) or _delimiter(lines, vector)
    counts = (len(s.split()) if delimiter == SPACE else s.count(delimiter) + 1 for _, s in lines)
    if sum(counts) > MAX_ENTRIES:
        raise InputError(None, f"has more than the limit of {MAX_ENTRIES:,} entries")
    rows = [
        Row(k, _split(s, delimiter), s.lstrip()[0] == '"' and s.rstrip()[-1] != '"')
        for k, s in lines
        if s.strip(f" \t{delimiter}")
    ]
    start = next((i for i, row in enumerate(rows) if not is_heading(row.cells)), None)
    # A title may hold numbers, such as a year, if a header stands between it and the data.
    header = next((i for i, row in enumerate(rows) if not _is_title(row.cells)), len(rows))
    if 0 < header < len(rows) and is_heading(rows[header - 1].cells):
        start = header
    if start and re.search(r"(?:^|\s)[-+~≈<>]?\d+[.,]\d", rows[start - 1].cells[0]):
        start -= 1  # "about 1.5" may be data, so it is refused below and not skipped
    if start is None:
        raise InputError(None, "has no row of numbers")
    # NumPy's savetxt writes its header as a comment.
    above = [Row(k, _split(s, delimiter)) for k, s in comments if k < rows[0].line] + rows[:start]
    header_cells, data = _without_labels(above[-1].cells if above else [], rows[start:], delimiter)
    names, data = _columns(header_cells, data, strict=wanted is None)
    unused = rows[: start - 1] if wanted else rows[:start]  # a header that chose columns was used
    mention_lines([k for k, _ in comments] + [row.line for row in unused])
    _doubt_column_numbers(names, data)
    cells = np.array([row.cells for row in data], dtype=object)
    read = [j for j in range(cells.shape[1]) if not (wanted and names) or wanted(names[j])]
    if len(read) < cells.shape[1]:  # the others stand as zeros, so that columns keep their numbers
        kept = set(read)
        data = [Row(k, [c if j in kept else "0" for j, c in enumerate(row)]) for k, row, _ in data]
    try:
        numbers = np.array((_with_gaps if gaps else decimals)(data, delimiter), dtype=object)
    except InputError:
        if names and not wanted:
            _refuse_text_column(names, cells)
        raise
    cells[:, read] = numbers.reshape(cells.shape)[:, read]
    return Table(names, cells, tuple(row.line for row in data))


def _refuse_text_column(names: tuple[str, ...], cells: Array) -> None:
    """Deleting a line does not mend a column that holds no number at all."""
    for name, column in zip(names, cells.T, strict=True):
        has_number = any(decimal_in(cell, mark) for cell in column for mark in ".,")
        if not has_number and column[0].lower() not in _GAPS:
            ways = f'":a,b" takes the columns a and b, and ":-{name}" every other numeric one'
            problem = f"holds text, such as {reprlib.repr(column[0])}"
            raise InputError(
                f"column {name}", f"{problem}; pick columns after the file's name: {ways}"
            ) from None


def mention_lines(skipped: list[int]) -> None:
    if len(skipped) == 1:
        mention(f"line {skipped[0]} is a title, a header or a comment, and was left out")
    elif skipped:
        first = ", ".join(map(str, sorted(skipped)[:5]))
        if len(skipped) > 5:
            first += ", …"
        mention(f"lines {first} are titles, a header or comments, and were left out")


def _of_header(lines: list[tuple[int, str]], wanted: Callable[[str], bool] | None) -> str | None:
    """The delimiter that sets two wanted names apart."""
    tried = product(lines[:20], ";\t|, ") if wanted else ()
    return next((d for (_, s), d in tried if wanted and sum(map(wanted, _split(s, d))) > 1), None)


def _delimiter(lines: list[tuple[int, str]], vector: bool) -> str:
    """Judged by the rows of numbers alone, since a title may hold any punctuation."""
    numeric = [(k, s.strip(" ")) for k, s in lines if not re.search(r"[^\W\d_eEdD]", s)]
    numeric = [(k, s) for k, s in numeric if re.search(r"\d", s)] or lines[-1:]
    bare = re.sub(r'"[^"\n]*"', "0", "\n".join(s for _, s in numeric))
    if re.search(r",[ \t]", bare) and ";" not in bare:
        return ","
    delimiter = next((d for d in ";\t|, " if d in bare), NO_DELIMITER)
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
    if delimiter == SPACE:
        line = re.sub(r"[ \t]+", " ", line.strip())
        line = re.sub(r"(\d-\d\d) (\d\d:)", r"\1T\2", line) if ":" in line else line  # a time
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def counts_from(cells: list[str], first: int) -> bool:
    return all(cell == str(i) for i, cell in enumerate(cells, first))


def is_heading(cells: list[str]) -> bool:
    numbers = list(dropwhile(_LABELS.fullmatch, cells))
    if 0 < len(numbers) < len(cells) and counts_from(numbers, 0):
        return True  # pandas, for a frame without names
    return any(cells) and not any(map(DATUM.fullmatch, cells))


def _is_title(cells: list[str]) -> bool:
    return not DATUM.fullmatch(next(filter(None, cells), ""))


def _without_labels(
    header: list[str], rows: list[Row], delimiter: str
) -> tuple[list[str], list[Row]]:
    """Without the row labels that pandas and R write."""
    width, quoted = min(len(row.cells) for row in rows), all(row.labelled for row in rows)
    for j, name in enumerate(header[1:width], 1) if len(header) == width else ():
        if (
            _LABELS.fullmatch(name)
            and len(rows) > 1
            and counts_from([row.cells[j] for row in rows], 0)
        ):
            for cells in (header, *(row.cells for row in rows)):  # an index that was moved
                cells.insert(0, cells.pop(j))
    for left in range(width - 1):
        labels = [row.cells[left] for row in rows]
        counting = counts_from(labels, 0) or counts_from(labels, 1)
        words = all(labels) and not any(map(DATUM.fullmatch, labels))
        if left == 0 and len(header) == width - 1 and all(header) and rows[0].cells[-1]:
            title = len(header) == 1 and delimiter not in " \t"  # R's header lacks the first name
            if quoted or words or (counts_from(labels, 1) and len(rows) > 2 and not title):
                header = ["", *header]
                continue
        elif len(header) >= width and _LABELS.fullmatch(header[left]) and any(labels):
            if not header[left] and not all(header[left + 1 : width - 1] or header[-1:]):
                break  # a title with empty cells
            whole = all(label.isdecimal() for label in labels) and len(set(labels)) == len(rows)
            dates = all(re.match(r"\d{4}-\d\d-\d\d", label) for label in labels)
            if counting or words or dates or quoted or (whole and header[left]):
                continue
            if not header[left]:
                raise InputError(
                    "column 1", "has no name and may hold row labels; name or delete it"
                )
        elif left == 0 and quoted and counts_from(labels, 1) and len(header) != width:
            header = []
            continue
        if counting and len(rows) > 3 and len(header) == width and not _is_counter(header[left]):
            mention(f"the column {header[left]} counts the rows, and was kept as data")
        break
    else:
        left = width - 1
    if left > 0:
        mention(f"the row labels in {'column 1' if left == 1 else f'{left} columns'} were left out")
        return header[left:], [Row(row.line, row.cells[left:]) for row in rows]
    return header, rows


def is_label(name: str) -> bool:
    """Whether pandas or R head the row labels so."""
    return bool(_LABELS.fullmatch(name))


def _is_counter(name: str) -> bool:
    return name.lower() in COUNTERS


def _columns(
    header: list[str], rows: list[Row], strict: bool
) -> tuple[tuple[str, ...] | None, list[Row]]:
    """Without empty margins."""
    width = max(max((j + 1 for j, c in enumerate(row.cells) if c), default=1) for row in rows)
    for line, cells, _ in rows:
        if len(cells) < width:
            full = next(row.line for row in rows if len(row.cells) >= width)
            problem = f"has {len(cells)} entries, but line {full} has {width}; make them agree"
            raise InputError(f"line {line}", problem)
    if any(header[width:]) and all(len(row.cells) == len(header) for row in rows):
        if strict:
            raise InputError(
                f"column {width + 1}", "has a name but no numbers; fill it or delete it"
            )
        width = max(j + 1 for j, name in enumerate(header) if name)
    left = next((j for j in range(width) if any(row.cells[j] for row in rows)), 0)
    if left and any(header[left:]):
        header, rows = _without_labels(header[left:], _columns_between(rows, left, width), ",")
        return _columns(header, rows, strict)
    named = len(header) >= width and all(header[left:width]) and not any(header[width:])
    return tuple(header[left:width]) if named else None, _columns_between(rows, left, width)


def _columns_between(rows: list[Row], left: int, right: int) -> list[Row]:
    return [Row(row.line, row.cells[left:right]) for row in rows]


def _doubt_column_numbers(names: tuple[str, ...] | None, rows: list[Row]) -> None:
    """pandas heads unnamed columns 0, 1, …, and writes every float with a point or an exponent."""
    first, *rest = rows
    if names or not rest or not counts_from(first.cells, 0):
        return
    floats = all(re.search("[.eE]", cell) for row in rest for cell in row.cells)
    if floats and len(first.cells) > 1 and len(rest) > 1:
        problem = "0, 1, … may be a header or data; delete the line, or write 0.0 if it is data"
        raise InputError(f"line {first.line}", problem)
    shown = ",".join(first.cells[:3])
    mention(f"line {first.line} ({shown}) was read as data; if it is pandas’ header, delete it")


def decimal_in(cell: str, mark: str) -> str | None:
    """The number in a cell whose decimal mark is `mark`, or None."""
    if _GROUPED[mark].fullmatch(cell):
        cell = re.sub(rf"[^-+0-9{mark}]", "", cell)
    elif mark == "," and "." in cell:
        return None
    cell = cell.replace(mark, ".").lower().replace("d", "e")  # Fortran writes 1D-3
    return cell if DECIMAL.fullmatch(cell) else None


def _with_gaps(rows: list[Row], delimiter: str) -> list[str | None]:
    gaps = [_GAPS.get(cell.lower()) for row in rows for cell in row.cells]
    filled = [Row(k, ["0" if c.lower() in _GAPS else c for c in cells]) for k, cells, _ in rows]
    numbers = decimals(filled, delimiter)
    return [number if gap is None else gap for number, gap in zip(numbers, gaps, strict=True)]


def decimals(rows: list[Row], delimiter: str, names: Sequence[str] = ()) -> list[str | None]:
    """Every cell as a decimal with a point. An error calls the columns by their `names`."""
    cells = [cell for row in rows for cell in row.cells]
    if delimiter != ";" and all(map(DECIMAL.fullmatch, cells)):
        return [cell.lower().replace("d", "e") for cell in cells]
    point, comma = ([decimal_in(cell, mark) for cell in cells] for mark in ".,")

    def refuse(index: int, problem: str) -> InputError:
        row, column = divmod(index, len(rows[0].cells))
        shown = reprlib.repr(cells[index]) if cells[index] else "an empty cell"
        place = f"line {rows[row].line}, column {names[column] if names else column + 1}"
        return InputError(place, f"{shown} {problem}")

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
