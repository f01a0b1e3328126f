"""Running Hypothesis so that the seed alone decides the examples."""

from collections.abc import Callable
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_BATCH = 10  # in a longer run Hypothesis follows each example with near copies, which tell little
_TRIVIAL = 2  # so many of a run's first examples are kept small


def explore(
    strategy: SearchStrategy[T], test: Callable[[T], None], *, seed: int, examples: int
) -> None:
    """Call `test` on the examples of this seed. If it raises, so does this, after shrinking."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        phases=(Phase.generate, Phase.target, Phase.shrink),
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def run(example: T) -> None:
        test(example)

    run()


def sample(strategy: SearchStrategy[T], count: int, *, seed: int = 0) -> list[T]:
    """So many examples, without the trivial ones with which Hypothesis begins."""
    examples: list[T] = []
    for batch in range(-(-count // (_BATCH - _TRIVIAL))):
        drawn: list[T] = []
        explore(strategy, drawn.append, seed=seed * 10**6 + batch, examples=_BATCH)
        examples += drawn[_TRIVIAL:] or drawn
    return examples[:count]
