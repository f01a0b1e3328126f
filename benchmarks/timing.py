"""Time per step, apart from the set-up."""

import multiprocessing
import re
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import repro


class Cost(NamedTuple):
    setup: float  # seconds until the first step is done
    step: float  # seconds for each further one
    total: float


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def costs(contenders, steps, repeats, pause=0):
    """Each contender takes a number of steps. They take turns, and the best time counts."""
    times = {name: [] for name in contenders}
    for _ in range(repeats):
        for name, contender in contenders.items():
            time.sleep(pause)
            times[name].append([seconds(contender, count) for count in (1, steps)])
    best = {name: np.min(pairs, axis=0) for name, pairs in times.items()}
    return {
        name: Cost(one, (every - one) / (steps - 1), every) for name, (one, every) in best.items()
    }


def duration(value):
    if value < 1e-3:
        return f"{value / 1e-6:.3g} µs"
    if value < 1:
        return f"{value / 1e-3:.3g} ms"
    return f"{value:.3g} s"


def agreement(ours, others, tolerance):
    """The largest relative difference of the last iterates. A race between others is void."""
    worst = max(float(abs(ours - other).max() / abs(ours).max()) for other in others)
    if not worst <= tolerance:
        raise SystemExit(f"the iterates differ by {worst:.1e}")
    return f"{worst:.0e}"


def alone(function, *arguments):
    """Its time, and the peak memory of a process that does nothing else."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, *arguments))


def _measured(function, *arguments):
    with threadpool_limits(1):
        repro.audit(repro.load("diabetes").replace(iterations=9))  # the imports are no part of it
        time = seconds(function, *arguments)
    # Unlike getrusage, this does not count the parent's peak.
    return time, 1024 * int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])


def best(*functions, repeats=3):
    """The least time of each. They take turns."""
    return np.min([[seconds(function) for function in functions] for _ in range(repeats)], axis=0)
