"""Running Hypothesis so that the seed alone decides the examples."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TypeVar
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.internal.conjecture.engine import ConjectureRunner
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_TRIVIAL = 10  # at least so many of the first examples, or a tenth, are kept small
_ONE_AT_A_TIME = threading.RLock()  # the patches below are shared by the threads of a Dask worker


def _nothing(*_: object, **__: object) -> None:
    return None


def without_harvested_constants() -> AbstractContextManager[object]:
    """Hypothesis seasons its draws with the literals of every local module that is imported.

    That would tie the examples to the imports of a process, and hand a search the numbers of the
    known counterexamples. It has no setting for this.
    """
    return mock.patch.object(HypothesisProvider, "_maybe_draw_constant", _nothing, create=True)


def _without_near_copies() -> AbstractContextManager[object]:
    """Hypothesis follows each example with five near copies, which tell little about a regime."""
    return mock.patch.object(ConjectureRunner, "generate_mutations_from", _nothing, create=True)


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

    with _ONE_AT_A_TIME, without_harvested_constants(), _without_near_copies():
        run()


def sample(strategy: SearchStrategy[T], count: int, *, seed: int = 0) -> list[T]:
    """So many examples, without the trivial ones with which Hypothesis begins."""
    examples: list[T] = []
    explore(strategy, examples.append, seed=seed, examples=count + max(_TRIVIAL, count // 9))
    return examples[-count:]
