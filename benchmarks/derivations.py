"""The whole derivation, against the generated runs of the regression suite, in CPU seconds."""

import resource
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import duration


def _seconds(*arguments):
    """Of a new process, so that neither finds anything in a cache."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", *arguments]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd=Path(__file__).parents[1])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def rows():
    derivation = _seconds("repro", "derive")
    runs = _seconds("pytest", "-q", "tests/theorems/test_regression.py")
    yield {
        "`padmm derive`": duration(derivation),
        "the generated runs": duration(runs),
        "ratio": f"{derivation / runs:.2f}",
    }
