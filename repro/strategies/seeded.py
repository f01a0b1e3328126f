"""Running Hypothesis so that the seed alone decides the examples."""

import math
from collections.abc import Callable
from contextlib import suppress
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
    """A list of examples from a strategy, the same for the same seed.

    The trivial examples with which Hypothesis begins are left out.

    Parameters
    ----------
    strategy : SearchStrategy
        What to draw from.
    count : int
        How many examples to draw.
    seed : int, default 0
        Another seed gives other examples.

    Examples
    --------
    >>> from repro import strategies
    >>> len(strategies.sample(strategies.relaxations(), 3))
    3
    """
    examples: list[T] = []
    for batch in range(math.ceil(count / (_BATCH - _TRIVIAL))):
        drawn = _draw(strategy, _TRIVIAL + count - len(examples), seed * 10**6 + batch)
        examples += drawn[_TRIVIAL:] or drawn
    return examples[:count]


class _Enough(BaseException):
    """Ends a run of Hypothesis, which would take an `Exception` for a failure and shrink it."""


def _draw(strategy: SearchStrategy[T], most: int, seed: int) -> list[T]:
    """The examples of one batch, or the first `most` of them."""
    drawn: list[T] = []

    def keep(example: T) -> None:
        drawn.append(example)
        if len(drawn) == most:
            raise _Enough

    with suppress(_Enough):
        explore(strategy, keep, seed=seed, examples=_BATCH)
    return drawn
