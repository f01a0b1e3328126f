"""Tasks on a Dask cluster. Dask itself gives the tasks of a lost worker to another."""

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from repro.errors import InputError
from repro.studies.threads import run_pickled

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 120.0  # for the first worker, which a cluster may start only on demand


def on_cluster(
    function: Callable[[T], R], tasks: Sequence[T], address: str
) -> Generator[tuple[int, R], None, None]:
    dask = _distributed()
    dumps = dask.protocol.pickle.dumps  # which also takes lambdas and a notebook's functions

    def call(task: bytes, function: bytes) -> Any:
        # A local function travels by value, so the scheduler need not have padmm.

        return run_pickled(function, task)

    with _connect(dask, address) as client:
        try:
            # A task, since scattered data would be lost with the worker that holds it.
            shared = client.submit(bytes, dumps(function), pure=False)
            futures = client.map(call, list(map(dumps, tasks)), function=shared, pure=False)
            _await_worker(client, address)
            index = {future.key: i for i, future in enumerate(futures)}
            for future in dask.as_completed(futures, loop=client.loop):
                yield index[future.key], future.result()
                future.release()
        except ModuleNotFoundError as error:
            problem = f"a worker lacks {error.name}; install padmm, and your own modules, on each"
            raise InputError("scheduler", problem) from None
        except dask.KilledWorker:
            problem = "one task ended several workers in turn; they may need more memory"
            raise InputError("scheduler", problem) from None
        except (CancelledError, dask.comm.CommClosedError):
            raise InputError("scheduler", f"the connection to {address} was lost") from None


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("scheduler", 'needs Dask: pip install "padmm[cluster]"') from None
    return distributed


def _connect(dask: Any, address: str) -> Any:
    example = "an address looks like tcp://127.0.0.1:8786"
    try:
        if not dask.comm.get_address_host_port(address, strict=True)[0]:
            raise ValueError("no host")
    except (ValueError, NotImplementedError):
        raise InputError("scheduler", f"{address!r} is no address; {example}") from None
    try:
        return dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        problem = f"no Dask scheduler answers at {address}: {error}"
        raise InputError("scheduler", problem) from None


def _await_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        problem = f"has no workers; start one with: dask worker {address} --nthreads 1"
        raise InputError("scheduler", problem) from None
