"""Running Hypothesis so that the seed alone decides the examples."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_TRIVIAL = 10  # so many of the first examples are kept small


class Enough(BaseException):
    """Passes through Hypothesis, and so ends its run."""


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
    examples: dict[Any, T] = {}
    wanted = count + _TRIVIAL

    def keep(drawn: tuple[Any, T]) -> None:
        examples.setdefault(*drawn)
        if len(examples) == wanted:
            raise Enough

    # Hypothesis follows an example with near copies, which tell little. They share its mark.
    marks = st.tuples(*(st.integers(0, 99 - i) for i in range(5)))
    with suppress(Enough):
        explore(st.tuples(marks, strategy), keep, seed=seed, examples=10 * wanted)
    return list(examples.values())[-count:]
