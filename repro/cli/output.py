"""What commands print besides their pages: JSON, messages and progress."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from repro.errors import InputError
from repro.files.atomic import check_writable
from repro.reports.terminal.text import printable

QUIET_SECONDS = 0.5  # a shorter run shows no progress
_PICTURES = (".png", ".pdf", ".svg")


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps({"format": 1} | document, allow_nan=False), flush=True)


def print_lines(text: str) -> None:
    """Our own text, as it is."""
    for line in text.splitlines():
        print(printable(line, sys.stdout.encoding))


def tell(kind: str, message: str) -> None:
    """A line on standard error. If that cannot be written, the exit code still has to tell."""
    try:
        print(printable(f"{kind}: {message}", sys.stderr.encoding), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Give up on a stream, or Python would fail once more when it flushes at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def check_outputs(outputs: dict[str, Path | None], inputs: list[Path]) -> None:
    """Refuse, before a long run, a file that cannot be written or that would replace another."""
    taken: dict[Path, str] = {}
    for option, path in outputs.items():
        if path is None:
            continue
        check_writable(path)
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(option, f"{path} is one of the inputs; name another file")
        if (other := taken.setdefault(path.resolve(), option)) != option:
            raise InputError(option, f"{path} is also given to {other}; name another file")


def check_picture(option: str, path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in _PICTURES:
        raise InputError(option, f"must end in one of {', '.join(_PICTURES)}, not {path}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    """A callback that draws on standard error, or None where that is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, due = bar.add_task(title), time.monotonic() + QUIET_SECONDS

    def advance(done: int, total: int) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + 0.1
            bar.update(task, completed=done, total=total)
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def tell_remarks(remarks: Iterable[str]) -> None:
    for remark in remarks:
        tell("note", remark)
