"""Independent tasks, on this machine's cores or on a Dask cluster.

A local worker is a new interpreter that reads pickles from a pipe. `multiprocessing` would either
fork, which can deadlock a process with threads, or run the user's script again in every worker.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

from repro.errors import InputError
from repro.studies.threads import on_one_thread

T = TypeVar("T")
R = TypeVar("R")

MAX_WORKERS = 1024

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_START = "import sys; sys.path[:] = sys.argv[1:]; from repro.parallel import serve; serve()"
_DONE, _RAISED, _UNSENT = range(3)


def run_tasks(
    function: Callable[[T], R],
    tasks: Sequence[T],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, R], None, None]:
    """(i, function(tasks[i])), as each finishes. Closing the iterator cancels the rest.

    By default there is a worker for each usable core. What no other process can import, such as
    a lambda or a function of a notebook, runs in this one. `scheduler` is the address of a Dask
    scheduler, whose workers then do the work.
    """
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MAX_WORKERS):
        problem = f"must be a whole number from 1 to {MAX_WORKERS}, not {workers}"
        raise InputError("workers", problem)
    if scheduler is not None:
        if workers is not None:
            raise InputError("workers", "the cluster decides that; give workers or a scheduler")
        from repro.studies.cluster import on_cluster

        return on_cluster(function, tasks, scheduler)
    count = min(workers or usable_cores(), len(tasks))
    pickled = _pickled(function) if count > 1 else None
    if pickled:
        return _on_cores(function, pickled, tasks, count)
    return ((i, on_one_thread(function, task)) for i, task in enumerate(tasks))


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _pickled(value: Any) -> bytes:
    """Empty if it cannot be pickled."""
    try:
        return pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return b""


def _on_cores(
    function: Callable[[T], R], pickled: bytes, tasks: Sequence[T], count: int
) -> Generator[tuple[int, R], None, None]:
    workers: list[_Worker] = []
    idle: SimpleQueue[_Worker] = SimpleQueue()
    threads = ThreadPoolExecutor(count)

    def delegate(task: T) -> tuple[int, Any]:
        worker = idle.get()
        try:
            return worker.run(task)
        finally:
            idle.put(worker)

    try:
        for _ in range(count):
            workers.append(_Worker(pickled))
            idle.put(workers[-1])
        futures = {threads.submit(delegate, task): i for i, task in enumerate(tasks)}
        for future in as_completed(futures):
            i = futures.pop(future)
            outcome, value = future.result()
            if outcome == _RAISED:
                raise value
            yield i, value if outcome == _DONE else on_one_thread(function, tasks[i])
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.process.kill()
        threads.shutdown()
        for worker in workers:
            with suppress(BrokenPipeError), worker.process:  # closes its pipes, and waits
                pass


class _Worker:
    def __init__(self, function: bytes) -> None:
        self._unsent = [function]
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_ONE_THREAD, "1"),
            start_new_session=True,  # Ctrl-C reaches the parent alone, which then ends the workers
        )

    def run(self, task: Any) -> tuple[int, Any]:
        messages, self._unsent = [*self._unsent, _pickled(task)], []
        try:
            for message in messages:
                pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()
            reply = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = self.process.wait()
            how = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            problem = f"process {self.process.pid} {how}; if memory ran out, use fewer workers"
            raise InputError("workers", problem) from None
        answer: tuple[int, Any] = pickle.loads(reply)
        return answer


def serve() -> None:
    """A worker's life: read the function, then answer each task."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task prints is no reply
    inbox: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        os._exit(0)  # the parent is gone, perhaps in the middle of a task

    threading.Thread(target=listen, daemon=True).start()
    pickled = inbox.get()
    load = cache(lambda: pickle.loads(pickled))
    with suppress(BrokenPipeError):
        while True:
            reply = _pickled(_answer(load, inbox.get())) or _pickled((_UNSENT, None))
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


def _answer(load: Callable[[], Any], request: bytes) -> tuple[int, Any]:
    try:
        function, task = load(), pickle.loads(request)
    except (AttributeError, ImportError, EOFError):
        return _UNSENT, None
    try:
        return _DONE, on_one_thread(function, task)
    except Exception as error:
        error.add_note(f"In a worker:\n{traceback.format_exc()}")
        return _RAISED, error
