"""A streaming audit with the difference operator, at ten times the steps and the size."""

import multiprocessing
import resource

from threadpoolctl import threadpool_limits

import repro
from benchmarks.difference import regime, signal
from benchmarks.timing import duration, seconds

SIZES = (10**4, 1000), (10**4, 10_000), (10**5, 1000), (10**6, 1000), (10**7, 30)


def measure(n, steps):
    with threadpool_limits(1):
        repro.audit(regime(signal(100), 10))  # the imports are no part of it
        time = seconds(repro.audit, regime(signal(n), steps))
    return time, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts KiB


def rows():
    usual = None
    for n, steps in SIZES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:  # for a peak of its own
            time, peak = pool.apply(measure, (n, steps))
        usual = usual or time / (n * steps)
        yield {
            "n": f"{n:,}",
            "steps": f"{steps:,}",
            "time": duration(time),
            "time per entry and step, against the first row": f"{time / (n * steps) / usual:.2f}",
            "peak memory": f"{peak / 1e9:.2f} GB",
        }
