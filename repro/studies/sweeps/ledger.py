"""The CSV of a sweep, which grows by a row as each cell finishes, and so is its own checkpoint.

A row ends in a checksum of its text and of the sweep's identity. So the rows of another regime,
grid or release, and edited ones, are never taken for ours.
"""

import csv
import hashlib
import io
import os
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from repro.errors import InputError
from repro.files.atomic import check_writable, replacing, unwritable
from repro.files.regime_writer import NotWritable, dumps
from repro.problems.data import Data
from repro.regimes.regime import Regime
from repro.studies.sweeps.cells import Cell, Ending, Zone
from repro.studies.sweeps.grid import Axis

FORMAT = 1
HEADER = ",".join([*(f.name for f in fields(Cell)), "cell", "format", "check"]).encode() + b"\n"

_READERS: Sequence[Callable[[str], Any]]
_READERS = float, float, float, Zone, str, Ending, int, float, float, str, str


def identity(regime: Regime, axes: Sequence[Axis]) -> str:
    """Python code has no identity that we can check, so a regime with some never resumes."""
    try:
        text = dumps(regime.replace(name=None), store=_digest, fractions=True)
    except NotWritable:
        text = ""
    if not text or regime.z_step is not None:
        return uuid.uuid4().hex
    grid = [
        (axis.name, [f"{v.numerator:x}/{v.denominator:x}" for v in axis.values]) for axis in axes
    ]
    return hashlib.sha256(f"{version('padmm')}\n{grid}\n{text}".encode()).hexdigest()


def _digest(array: Any) -> str:
    if isinstance(array, Data):
        parts = [
            array.floats.tobytes(),
            str(array.source is None or array.source.tolist()).encode(),
        ]
    else:
        sparse = array.explicit
        parts = [part.tobytes() for part in (sparse.data, sparse.indices, sparse.indptr)]
    return f"{array.shape} {hashlib.sha256(b''.join(parts)).hexdigest()}"


class Ledger:
    """`cells` holds the finished ones, by their place in the grid."""

    def __init__(self, path: Path, stream: BinaryIO, identity: str, overwrite: bool) -> None:
        self.path, self._stream, self._identity = path, stream, identity
        self.cells: dict[int, Cell] = {}
        self._kept: int | None = 0  # bytes to keep; nothing is cut before there is a row to add
        if not overwrite:
            self._read()

    def _read(self) -> None:
        self._stream.seek(0)
        header = self._stream.readline(len(HEADER))
        if not HEADER.startswith(header):
            raise self._refusal("exists, and is not the table of a sweep")
        for line in self._stream:
            if not line.endswith(b"\n"):  # cut off when the sweep was killed
                break
            text = line.rpartition(b",")[0]
            if line != self._signed(text):
                raise self._refusal("holds another sweep (regime, grid or release), or was edited")
            *entries, index, _ = next(csv.reader([text.decode()]))
            pairs = zip(_READERS, entries, strict=True)
            values: list[Any] = [read(entry) if entry else None for read, entry in pairs]
            self.cells[int(index)], self._kept = Cell(*values), self._stream.tell()

    def _refusal(self, cause: str) -> InputError:
        return InputError(None, f"{cause}; name another file, or pass --overwrite", str(self.path))

    def _signed(self, text: bytes) -> bytes:
        check = hashlib.sha256(self._identity.encode() + text).hexdigest()
        return text + f",x{check[:16]}\n".encode()  # the x keeps it text in a spreadsheet

    def _row(self, index: int) -> bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="").writerow([*astuple(self.cells[index]), index, FORMAT])
        return self._signed(text.getvalue().encode())

    def add(self, index: int, cell: Cell) -> None:
        self.cells[index], row = cell, b""
        try:
            if self._kept is not None:
                self._stream.truncate(self._kept)
                row = b"" if self._kept else HEADER
                self._kept = None
            self._stream.write(row + self._row(index))
            self._stream.flush()
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise unwritable(self.path, error) from None

    def sort(self) -> None:
        """Into the order of the grid, so that the file does not depend on the workers."""
        with replacing(self.path) as stream:
            stream.write(HEADER + b"".join(map(self._row, sorted(self.cells))))
            if sys.platform == "win32":  # which replaces no open file
                self._stream.close()


@contextmanager
def open_ledger(path: Path, identity: str, overwrite: bool) -> Iterator[Ledger]:
    check_writable(path)
    try:
        stream = path.open("a+b")
    except OSError as error:
        raise unwritable(path, error) from None
    is_ours = False
    try:
        _lock(path, stream)
        is_ours = True
        yield Ledger(path, stream, identity, overwrite)
    finally:
        with suppress(OSError):  # closing tries again to write a row that has been refused
            stream.close()
        if is_ours and path.is_file() and not path.stat().st_size:
            path.unlink()


def _lock(path: Path, stream: BinaryIO) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(None, "is being written by another sweep", str(path)) from None
    except OSError:  # a file system without locks
        pass
