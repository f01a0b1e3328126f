"""The options that narrow a strategy."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import TypeAlias

from repro.errors import InputError, suggestion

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
