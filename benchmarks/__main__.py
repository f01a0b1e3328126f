"""Print each benchmark as a Markdown table."""

import sys

from threadpoolctl import threadpool_limits

from benchmarks import (
    dense,
    derivations,
    detection,
    difference,
    digits,
    image,
    paths,
    proofs,
    recognition,
    scaling,
    startup,
    thresholds,
)

BENCHMARKS = {
    m.__name__.rpartition(".")[2]: m
    for m in (
        dense,
        difference,
        digits,
        paths,
        scaling,
        image,
        derivations,
        recognition,
        detection,
        proofs,
        startup,
        thresholds,
    )
}

if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
with threadpool_limits(1):
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__.splitlines()[0]}\n")
        for i, row in enumerate(BENCHMARKS[name].rows()):
            if i == 0:
                print("|", " | ".join(row), "|\n" + "|---" * len(row) + "|")
            print("|", " | ".join(row.values()), "|", flush=True)
