"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike, fspath
from typing import Any


class InputError(ValueError):
    """The error that bad input raises. Its message names the file, the argument and the remedy.

    Parameters
    ----------
    key : str or None
        The argument, or the key of a file, that is at fault.
    problem : str
        What is wrong with it.
    file : str, optional
        The file that it came from.

    Examples
    --------
    >>> import repro
    >>> try:
    ...     repro.load("diabetes").replace(alpha=2)
    ... except repro.InputError as error:
    ...     print(error.key, "-", error.problem)
    alpha - must lie strictly between 0 and 2, not 2
    """

    def __init__(self, key: str | None, problem: str, file: str | None = None) -> None:
        super().__init__(": ".join(part for part in (file, key, problem) if part))
        self.key, self.problem, self.file = key, problem, file

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.key, self.problem, self.file)


def suggestion(word: str, choices: Iterable[str], otherwise: str | None = None) -> str:
    """What to write in place of an unknown word. `otherwise` stands for a list that is too long."""
    known = list(choices)
    close = get_close_matches(word, known, n=1) or [c for c in known if c.lower() == word.lower()]
    if close:
        return f"did you mean {close[0]}?"
    return otherwise or f"choose from {', '.join(known)}"


def refuse_name(regime: object) -> None:
    """A command takes the name of a regime where a function takes the regime itself."""
    if isinstance(regime, str | PathLike):
        remedy = f"repro.load({fspath(regime)!r}) reads one"
        raise InputError("regime", f"must be a Regime, and not a name; {remedy}")
