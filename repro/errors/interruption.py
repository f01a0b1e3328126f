"""Ctrl-C ends a run between two steps, and keeps what was computed."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Self

GRACE_SECONDS = 2  # for the checks that are still to do


class Interrupted(KeyboardInterrupt):
    """Raised by `solve` and `audit` on Ctrl-C, with what they had computed until then.

    Parameters
    ----------
    partial : Trace or Report
        The trace, or the report, of the steps so far.

    Examples
    --------
    Keep the steps so far, should the run be interrupted.

    >>> import repro
    >>> try:
    ...     trace = repro.solve(repro.load("wide").replace(iterations=20))
    ... except repro.Interrupted as interrupted:
    ...     trace = interrupted.partial
    >>> trace.iterations
    20
    """

    def __init__(self, partial: Any) -> None:
        super().__init__(partial)
        self.partial = partial


class DeferredInterrupt:
    """Within it the first Ctrl-C only sets `asked`, and a second one interrupts as usual."""

    def __init__(self) -> None:
        self.asked: float | None = None  # when
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(_handled(self._note))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _note(self) -> None:
        if self.asked:
            raise KeyboardInterrupt
        self.ask()

    def ask(self) -> None:
        self.asked = self.asked or time.monotonic()

    def is_spent(self) -> bool:
        return self.asked is not None and time.monotonic() > self.asked + GRACE_SECONDS


Patience = DeferredInterrupt  # its name in earlier releases


@contextmanager
def shielded() -> Iterator[None]:
    """Any Ctrl-C waits until the block has ended."""
    held: list[bool] = []
    with _handled(lambda: held.append(True)):
        yield
    if held:
        signal.raise_signal(signal.SIGINT)


class _Handler(partial[None]):
    """One of ours, which may be replaced for a while. A program's own is left alone."""


@contextmanager
def _handled(react: Callable[[], None]) -> Iterator[None]:
    before = signal.getsignal(signal.SIGINT)
    replaceable = before is signal.default_int_handler or isinstance(before, _Handler)
    if threading.current_thread() is not threading.main_thread() or not replaceable:
        yield
        return
    signal.signal(signal.SIGINT, _Handler(lambda *_: react()))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
