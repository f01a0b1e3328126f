"""A streaming audit with the difference operator, at ten times the steps and the size."""

import repro
from benchmarks.difference import regime, signal
from benchmarks.timing import alone, duration

SIZES = (10**4, 1000), (10**4, 10_000), (10**5, 1000), (10**6, 200)


def audit(n, steps):
    repro.audit(regime(signal(n), steps))


def rows():
    usual, idle = None, alone(audit, 100, 10)[1]
    for n, steps in SIZES:
        time, peak = alone(audit, n, steps)
        usual = usual or time / (n * steps)
        yield {
            "n": f"{n:,}",
            "steps": f"{steps:,}",
            "time": duration(time),
            "time per entry and step, against the first row": f"{time / (n * steps) / usual:.2f}",
            "bytes per entry, above an idle process": f"{(peak - idle) / n:,.0f}",
        }
