"""Running Hypothesis so that the seed alone decides the examples."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from unittest import mock

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis.internal.conjecture.providers import HypothesisProvider
from hypothesis.strategies import SearchStrategy

T = TypeVar("T")

_ONE_AT_A_TIME = threading.RLock()  # the patch below is shared by the threads of a Dask worker


@contextmanager
def without_harvested_constants() -> Iterator[None]:
    """Hypothesis seasons its draws with the literals of every local module that is imported.

    That would tie the examples to the imports of a process, and hand a search the numbers of the
    known counterexamples. It has no setting for this.
    """
    with mock.patch.object(HypothesisProvider, "_maybe_draw_constant", lambda *_, **__: None):
        yield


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

    with _ONE_AT_A_TIME, without_harvested_constants():
        run()
