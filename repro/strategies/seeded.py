"""Running Hypothesis so that the seed alone decides the examples."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_TRIVIAL = 10  # at least so many of the first examples, or a tenth, are kept small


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
    examples: dict[int, T] = {}

    @st.composite
    def fresh(draw: st.DrawFn) -> tuple[int, T]:
        # Hypothesis follows an example with near copies, which tell little. They share its mark.
        mark = int.from_bytes(draw(st.binary(min_size=8, max_size=8)))
        hypothesis.assume(mark not in examples)
        return mark, draw(strategy)

    wanted = count + max(_TRIVIAL, count // 9)
    explore(fresh(), lambda drawn: examples.update([drawn]), seed=seed, examples=wanted)
    return list(examples.values())[-count:]
