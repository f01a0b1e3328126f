"""Ctrl-C ends a run between two steps, and keeps what was computed."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Interrupted(KeyboardInterrupt):
    """`partial` is the trace, or the report, of the steps so far."""

    def __init__(self, partial: Any) -> None:
        super().__init__(partial)
        self.partial = partial


@contextmanager
def deferring(request_stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C only calls `request_stop`; a second one interrupts as usual."""
    usual = signal.default_int_handler
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGINT) is not usual
    ):
        yield
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        request_stop()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
