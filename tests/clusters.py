"""A real Dask cluster on loopback, and tasks that its workers can import."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}

_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    quiet = dict(dashboard=False, dashboard_address="127.0.0.1:0", death_timeout=60)
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, local_directory=sys.argv[2],
                      **quiet) as worker:
        await worker.finished()

asyncio.run(main())
"""


@contextmanager
def cluster(folder, workers=2):
    """The address of a scheduler, and its workers' processes, which nothing restarts."""
    from distributed import Client, LocalCluster

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with LocalCluster(n_workers=0, scheduler_kwargs=quiet, **local) as scheduler:
        address = scheduler.scheduler_address
        command = [sys.executable, "-c", _WORKER, address, str(folder)]
        processes = [
            subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL)
            for _ in range(workers)
        ]
        try:
            if workers:
                with Client(address, set_as_default=False) as client:
                    client.wait_for_workers(workers, timeout=120)
            yield address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def blas_threads(_):
    from threadpoolctl import threadpool_info

    return {pool["num_threads"] for pool in threadpool_info()}


def chatty_inverse(n):
    print("noise")
    return 1 / n, os.getpid()


def die_at_three(n):
    if n == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return n


def nap(seconds):
    time.sleep(seconds)
    return os.getpid()
