"""What a claim states, and the note of what it follows from.

A note is a tuple of premises. A premise is the id of a claim or of a basic fact, such as "eq17", or
the same at another step, such as "eq17 at k-1". `applied` and `step` make the two other kinds.
A note is never trusted: a wrong one can only make a derivation fail.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from theorems.numerics import Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Run, Window

Relations: TypeAlias = Relation | tuple[Relation, ...]


@dataclass(frozen=True)
class Statement:
    """The relations of `formula` hold for every k ≥ `first`. It reads a run, or else a window."""

    formula: Callable[..., Relations]
    first: int = 0
    on_vectors: bool = False

    def at(self, run: Run, k: Any, *arguments: Any) -> tuple[Relation, ...]:
        found = self.formula(run.window if self.on_vectors else run, run.constants, k, *arguments)
        return found if isinstance(found, tuple) else (found,)


@dataclass(frozen=True)
class applied:
    """A premise: a basic fact, applied to things of your choice.

    Parameters
    ----------
    id
        The basic fact, such as "square".
    to
        A function of (w, c, k), as in `claim.on_vectors`. It lists the vectors, or whatever else
        the fact speaks of.

    Examples
    --------
    That ‖Δxᵏ⁺¹ − Δxᵏ‖² ≥ 0:

    >>> from theorems.notes import applied
    >>> premise = applied("square", lambda w, c, k: [w.dx[k + 1] - w.dx[k]])
    """

    id: str
    to: Callable[[Window, Constants, Index], Iterable[Any]]


@dataclass(frozen=True)
class step:
    """A premise: a line of a proof that has no number. It is derived like a claim, and then used.

    Parameters
    ----------
    formula
        A function of (s, c, k), as for `claim`.
    follows_from
        Its own note.
    first
        The least k that it speaks of.
    by_induction
        Whether, after the first k, it may use itself at k − 1.

    Examples
    --------
    >>> from theorems.notes import step
    >>> falls = step(lambda s, c, k: s.F[k + 1] <= s.F[k], ("theorem7.i", "M2"), first=1)
    """

    formula: Callable[[Run, Constants, Index], Relations]
    follows_from: Note
    first: int = 0
    by_induction: bool = False

    @property
    def statement(self) -> Statement:
        """What it says."""
        return Statement(self.formula, self.first)


Note: TypeAlias = tuple[str | applied | step, ...]
