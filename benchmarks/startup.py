"""Whole commands by the wall clock, against a Python that only imports NumPy."""

import subprocess
import sys
import time

from benchmarks.timing import duration


def wall(*arguments, repeats=7):
    def once():
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def rows():
    floor = wall("-c", "import numpy")
    for command in ("--help", "audit diabetes"):
        taken = wall("-m", "repro", *command.split())
        yield {
            "command": f"`padmm {command}`",
            "time": duration(taken),
            "time / floor": f"{taken / floor:.1f}",
        }
