"""A task runs on one BLAS thread: the order of a threaded sum, and so its rounding, would vary."""

import pickle
import sys
import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_TURN = threading.RLock()  # the limit on BLAS threads belongs to the whole process


def on_one_thread(function: Callable[[T], R], task: T) -> R:
    with _TURN, _thread_pools(len(sys.modules)).limit(limits=1):
        return function(task)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Sought again when the number of modules changes, as an import may bring another pool."""
    import scipy.linalg  # noqa: F401  (it has a BLAS of its own, and only a loaded one is limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def run_pickled(function: bytes, task: bytes) -> Any:
    return on_one_thread(pickle.loads(function), pickle.loads(task))
