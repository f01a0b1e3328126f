"""The options that narrow a strategy."""

from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias, TypeVar

from hypothesis import strategies as st

from repro.errors import InputError, suggestion

T = TypeVar("T")
Kinds: TypeAlias = str | Collection[str] | None  # one name, several, or None for all


def chosen(key: str, wanted: Kinds, known: Iterable[str]) -> list[str]:
    """The names wanted, in the order of `known`, which is the order of shrinking."""
    known = list(known)
    if wanted is None:
        return known
    names = (
        list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    )
    if not names:
        raise InputError(key, f"is empty: choose from {', '.join(known)}")
    for name in names:
        if name not in known:
            raise InputError(key, f"{name!r} is unknown: {suggestion(str(name), known)}")
    return [name for name in known if name in names]


def pick(draw: st.DrawFn, choices: Sequence[T]) -> T:
    """As `sampled_from`, without the cost of a new strategy in every example."""
    return choices[draw(st.integers(0, len(choices) - 1))]
