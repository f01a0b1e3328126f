"""Columns of a table, picked by name: "y", "a,b,c", or "-y" for every other numeric column.

The other columns may hold anything. No row is ever dropped for a missing value, so that columns
which are picked for different keys stay aligned.
"""

import csv
import io
import re
import reprlib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from repro.errors import InputError, suggestion
from repro.files.reading import mention
from repro.files.tables import (
    COMMENT,
    DATUM,
    DECIMAL,
    DECLARED,
    NO_DELIMITER,
    SPACE,
    Row,
    counts_from,
    decimal_in,
    decimals,
    is_heading,
    is_label,
    mention_lines,
)
from repro.files.variables import check_size
from repro.problems.data import Data
from theorems.numerics import Array

_DELIMITERS = (",", ";", "\t", "|", SPACE)
_SAMPLE = 60  # rows, among which the header is sought and by which the delimiter is judged
_LISTED = 12  # names
_MISSING = re.compile(r"|na|n/a|-?nan|<na>|null|none|missing|[-?.]|#[a-z/0]+[!?]|#n/a", re.I)
# Meant as a number, though it is none that we read: inf, $5, 5 %.
_QUANTITY = re.compile(r"[-+]?(?:inf(?:inity)?|[$€£¥]\s?-?[\d.,]+|[\d.,]+\s?[$€£¥%])", re.I)
_IDENTIFIER = re.compile(r"(?:^|[\W_])(?i:id)$|[a-z]I[Dd]$")  # id, patient_id, PassengerId
_COUNT = re.compile(r"[0-9]{1,18}")
_PERIOD = re.compile(r"(?:19|20)\d\d(?:[-Q/].*)?")  # a year or a date, as a name
_SUMMARY = re.compile(r"(?:grand )?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)


@dataclass(frozen=True)
class _NamedTable:
    names: list[str]
    rows: list[Row]  # each with a cell for each name
    delimiter: str

    def column(self, j: int) -> list[str]:
        return [row.cells[j] for row in self.rows]

    def place(self, name: str) -> int:
        """Letter case counts only where it tells two columns apart."""
        places = [j for j, own in enumerate(self.names) if own == name]
        places = places or [j for j, own in enumerate(self.names) if own.lower() == name.lower()]
        if not places:
            hint = suggestion(name, filter(None, self.names))
            raise InputError(None, f"has no column {name}; {hint}")
        if len(places) > 1:
            raise InputError(None, f"has {len(places)} columns named {name}; rename one")
        return places[0]


def pick_columns(text: str, selection: str) -> Data:
    """A matrix with the columns that `selection` names, in that order."""
    selection = unicodedata.normalize("NFC", selection).strip()
    table = _named_table(unicodedata.normalize("NFC", text), selection)
    names, excluded = _meaning(selection, table.names)
    places = [table.place(name) for name in names]
    if excluded:
        places = _numeric_columns(table, places, selection)
    for j in places:
        _check_cells(table, j)
    _refuse_summary(table)
    cells = _numbers(table, places)
    return Data(cells.astype(np.float64), cells)


def _meaning(selection: str, header: list[str]) -> tuple[list[str], bool]:
    """The names, and whether they are to be left out. A name may hold commas or start with -."""
    if selection in header:
        return [selection], False
    if selection.startswith("-") and selection[1:] in header:
        return [selection[1:]], True
    quoted_whole = re.sub(r'(^|,)\s*-"', r'\1"-', selection)
    names = [name.strip() for name in next(csv.reader([quoted_whole], skipinitialspace=True))]
    if not names or not all(name.strip("-") for name in names):
        raise InputError(None, "needs names of columns after the colon, as in :y, :a,b,c or :-y")
    negated = [name.startswith("-") and name not in header for name in names]
    if all(negated):
        return [name[1:].strip() for name in names], True
    return names, False


def _records(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything. A cell in quotes may run over several lines."""
    if delimiter == SPACE:
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    lines = text.split("\n")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for record in reader:
        cells = [cell.strip() for cell in record]
        if reader.line_num > line and any(delimiter in cell for cell in cells):
            _check_quotes("\n".join(lines[line - 1 : reader.line_num]), delimiter, line)
        if any(cells) or lines[line - 1].strip() == '""':  # pandas' missing value in one column
            yield Row(line, cells, lines[line - 1].lstrip().startswith('"'))
        line = reader.line_num + 1


def _check_quotes(record: str, delimiter: str, line: int) -> None:
    """A stray quote would swallow the rows below it."""
    try:
        list(csv.reader(io.StringIO(record), delimiter=delimiter, strict=True))
    except csv.Error:
        raise InputError(f"line {line}", "opens a quote that is never closed; close it") from None


def _named_table(text: str, selection: str) -> _NamedTable:
    first_line, newline, rest = text.partition("\n")
    declared = DECLARED.fullmatch(first_line)
    if declared:
        text = newline + rest
    header, delimiter = _header(text, selection, (declared[1],) if declared else _DELIMITERS)
    records = list(_records(text, delimiter))
    rows = _without_comments([row for row in records if row.line > header.line], header)
    used = {header.line, *(row.line for row in rows)}
    if any(map(_is_number, header.cells)):
        mention(f"line {header.line} holds numbers, and was taken for the header")
    mention_lines([row.line for row in records if row.line not in used])
    names = _names(header, rows, delimiter)
    check_size((len(rows), len(names)))
    for row in rows:
        if not _fits_the_header(row, names):
            problem = f"has {len(row.cells)} entries, but the header has {len(names)}"
            raise InputError(f"line {row.line}", f"{problem}; make them agree")
    rows = [Row(row.line, (row.cells + [""] * len(names))[: len(names)]) for row in rows]
    return _NamedTable(names, rows, delimiter if len(names) > 1 else NO_DELIMITER)


def _header(text: str, selection: str, delimiters: tuple[str, ...]) -> tuple[Row, str]:
    """The row and the delimiter that give the names asked for, and fit the rows below best."""
    start = "".join(islice(io.StringIO(text), 10 * _SAMPLE))
    best: tuple[tuple[float, ...], Row, str] | None = None
    for preference, delimiter in enumerate(delimiters):
        rows = _sample(start, delimiter)
        for i, row in enumerate(rows):
            for header in _as_headers(row):
                below = _without_comments(rows[i + 1 :], header)
                if not _may_be_header(header.cells, below, is_first=i == 0):
                    continue
                names = _names(header, below, delimiter)
                fit = sum(_fits_the_header(other, names) for other in below) / len(below)
                if delimiter == SPACE and not fit:  # these are the words within names
                    continue
                asked, _ = _meaning(selection, header.cells)
                found = len(set(map(str.lower, asked)) & set(map(str.lower, header.cells)))
                filled = sum(map(bool, header.cells))
                merit = (found, fit, len(names) > 1, -preference, filled, -i)
                if best is None or merit > best[0]:
                    best = merit, header, delimiter
    if best is None:
        problem = "has no header with rows of numbers below it"
        raise InputError(None, f"{problem}; name its columns, or leave out :{selection}")
    return best[1], best[2]


def _may_be_header(cells: list[str], below: list[Row], is_first: bool) -> bool:
    """A name may be a number, but a row of data must never be taken for names."""
    if not any(_is_number(cell) for row in below for cell in row.cells):
        return False
    if is_heading(cells) or (is_first and len(cells) > 1 and counts_from(cells, 0)):
        return True
    words = [j for j, cell in enumerate(cells) if cell and not DATUM.fullmatch(cell)]
    if any(_is_number(row.cells[j]) for row in below for j in words if j < len(row.cells)):
        return True
    others = [cell for j, cell in enumerate(cells) if cell and j not in words]
    return len(others) < len(cells) and all(_PERIOD.fullmatch(cell) for cell in others)


def _sample(text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(_records(text, delimiter), _SAMPLE):
            rows.append(row)
    except (InputError, csv.Error):  # quotes that make no sense with this delimiter
        pass
    return rows


def _as_headers(row: Row) -> Iterator[Row]:
    """NumPy's savetxt writes its header as a comment, but a name may also start with # or %."""
    first, *others = row.cells
    if COMMENT.match(first):
        bare = first.lstrip("#% ")
        yield Row(row.line, [bare, *others] if bare else others)
    yield row


def _without_comments(rows: list[Row], header: Row) -> list[Row]:
    """In a column of text, "#7" starts no comment."""
    plain = [row for row in rows if not COMMENT.match(row.cells[0])]
    if len(plain) == len(rows) or any(_is_number(row.cells[0]) for row in plain):
        return plain
    comments = {
        row.line
        for row in rows
        if COMMENT.match(row.cells[0])
        and (re.match(r"[#%]+(?: |$)", row.cells[0]) or not _fits_the_header(row, header.cells))
    }
    return [row for row in rows if row.line not in comments]


def _names(header: Row, rows: list[Row], delimiter: str) -> list[str]:
    """R's write.table, and a printed data frame, put no name above the row labels."""
    one_more = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    if not (one_more and any(row.cells[-1] for row in rows)):
        return header.cells
    labels = [row.cells[0] for row in rows]
    quoted = header.labelled and all(row.labelled for row in rows)
    evident = counts_from(labels, 0) or counts_from(labels, 1) or not any(map(_is_number, labels))
    if quoted or (delimiter in " \t" and evident):
        return ["", *header.cells]
    return header.cells


def _fits_the_header(row: Row, names: list[str]) -> bool:
    return not any(row.cells[len(names) :]) and not any(names[len(row.cells) :])


def _is_number(cell: str) -> bool:
    if DECIMAL.fullmatch(cell):
        return True
    cell = cell.replace("−", "-")
    return decimal_in(cell, ".") is not None or decimal_in(cell, ",") is not None


def _numeric_columns(table: _NamedTable, excluded: list[int], selection: str) -> list[int]:
    """A column with any number in it is numeric, so that a typing error cannot drop it."""
    places, wordy = [], []
    for j, name in enumerate(table.names):
        cells = table.column(j)
        if j in excluded or not (name or any(cells)):
            continue
        if _are_labels(name, cells, j):
            mention(f"the row labels in column {j + 1} were left out")
        elif not any(_is_number(cell) or _QUANTITY.fullmatch(cell) for cell in cells):
            wordy.append(name or f"column {j + 1}")
        elif not name:
            raise InputError(f"column {j + 1}", "has numbers but no name; name or delete it")
        else:
            without = f'":{selection},-{name}"'
            _check_cells(table, j, f", or leave the column out with {without}")
            places.append(j)
            if _may_identify_rows(name, cells):
                mention(f"the column {name} looks like an id, but was kept; {without} drops it")
    if wordy:
        mention(f"left out the columns that hold no numbers: {', '.join(wordy)}")
    if not places:
        raise InputError(None, f"has no numeric column left after :{selection}")
    taken = [table.names[j] for j in places]
    if len(taken) > _LISTED:
        taken[_LISTED:] = ["…"]
    mention(f'":{selection}" picks {len(places)} of the columns: {", ".join(taken)}')
    return places


def _may_identify_rows(name: str, cells: list[str]) -> bool:
    """Whether it is named like an id, or counts up from any number."""
    if _IDENTIFIER.search(name):
        return True
    return len(cells) > 3 and bool(_COUNT.fullmatch(cells[0])) and counts_from(cells, int(cells[0]))


def _are_labels(name: str, cells: list[str], place: int) -> bool:
    """Whether pandas or R wrote the column to label the rows."""
    if not is_label(name) or not all(cell.isdecimal() for cell in cells):
        return False
    if not name or name.startswith("Unnamed"):
        return place == 0 or len(set(cells)) == len(cells)
    return len(set(cells)) == len(cells)


def _check_cells(table: _NamedTable, j: int, other_remedy: str = "") -> None:
    cells, name = table.column(j), table.names[j]
    wrong = [i for i, cell in enumerate(cells) if not _is_number(cell)]
    if not wrong:
        return
    cell = cells[wrong[0]]
    shown = reprlib.repr(cell) if cell else "an empty cell"
    if _MISSING.fullmatch(cell):
        problem = f"{shown} is a missing value; fill it in or delete the line"
    elif len(wrong) == len(cells) and not _QUANTITY.fullmatch(cell):
        problem = f"holds text, such as {shown}; code it as numbers, or pick another column"
        raise InputError(f"column {name}", problem)
    else:
        problem = f"{shown} is not a finite number; correct it or delete the line"
    others = f" ({len(wrong)} cells of this column are no numbers)" if len(wrong) > 1 else ""
    line = table.rows[wrong[0]].line
    raise InputError(f"line {line}, column {name}", problem + other_remedy + others)


def _refuse_summary(table: _NamedTable) -> None:
    """A spreadsheet's last row of totals would pass for one more observation."""
    last = table.rows[-1]
    for j, cell in enumerate(last.cells):
        if _SUMMARY.fullmatch(cell) and table.column(j).count(cell) == 1:
            problem = f"{cell!r} may head a summary of the rows above; delete the line or rename it"
            raise InputError(f"line {last.line}", problem)


def _numbers(table: _NamedTable, places: list[int]) -> Array:
    """Where these columns leave the decimal mark in doubt, the other numeric ones may settle it."""

    def read(columns: list[int]) -> Array:
        rows = [Row(k, [cells[j].replace("−", "-") for j in columns]) for k, cells, _ in table.rows]
        numbers = decimals(rows, table.delimiter, [table.names[j] for j in columns])
        return np.array(numbers, dtype=object).reshape(len(rows), -1)[:, : len(places)]

    try:
        return read(places)
    except InputError:
        numeric = [j for j in range(len(table.names)) if all(map(_is_number, table.column(j)))]
        return read(places + numeric)
