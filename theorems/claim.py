"""A claim: one statement of the paper, as a predicate on a run."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from theorems.hypotheses import Case, Hypothesis
from theorems.notes import Note, Relations as Relations, Statement, applied, step
from theorems.numerics import Array, Index, TooShort, Undefined, is_finite, once
from theorems.parameters import Constants
from theorems.quantities import Measurement, Run, Window
from theorems.verdicts import Finding, Unsettled, Verdict, judge

_OVERFLOWING = 1e100  # from iterates this large, ∞ may be an honest next value

CLAIMS: dict[str, Claim] = {}


@dataclass(frozen=True)
class Claim:
    id: str
    place: str  # in the paper
    title: str
    formula: str  # LaTeX
    hypotheses: tuple[Hypothesis, ...]
    first: int  # the least k that it speaks of
    evaluate: Callable[[Run], Finding]
    minor: bool = False  # a step inside a proof: shown only if it fails
    cases: tuple[Case, ...] = ()  # outside them it states nothing
    any_method: bool = False  # the paper's claims speak of its own method alone
    statements: tuple[Statement, ...] = ()  # its formulas, which a derivation runs on symbols
    follows_from: Note | None = None  # without a note it is only tested
    twins: tuple[str, ...] = ()  # the same formula under other numbers, for other cases
    proved_in: str = ""  # where and how it is proved, if not by the paper or a derivation

    @property
    def printed(self) -> bool:
        """Whether it is the paper's form of a statement that needs correcting."""
        return self.id.endswith(".printed")

    @property
    def has_derivation(self) -> bool:
        """Whether a derivation of it is offered. Only `repro.derive` checks that derivation."""
        return self.follows_from is not None and not self.printed

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(hypothesis.name for hypothesis in self.hypotheses)

    def check(self, run: Run) -> Finding:
        if not (self.any_method or run.setting.is_the_papers):
            return Finding(Verdict.NOT_APPLICABLE, run.setting.departure)
        for case in self.cases:
            if not case.applies(run.constants):
                return Finding(Verdict.NOT_APPLICABLE, case.otherwise)
        try:
            with np.errstate(all="ignore"):
                return self.evaluate(run)
        except TooShort as reason:
            return Finding(Verdict.INCONCLUSIVE, f"the trace is too short: {reason}")
        except Unsettled as reason:
            return Finding(Verdict.INCONCLUSIVE, str(reason))
        except Undefined as reason:
            return Finding(Verdict.NOT_APPLICABLE, f"undefined here: {reason}")


@once
def _broken(run: Run) -> Array:
    """For each k, whether the step from it ends in NaN or ∞ without the excuse of an overflow."""
    size = run.magnitude[run.index].value
    return cast(Array, (size[:-1] < _OVERFLOWING) & ~is_finite(size[1:]))


def steps(run: Run, first: int) -> Index:
    """Every k ≥ `first` for which the trace has iterate k + 1."""
    if k := Index(first, run.index.last - 1):
        return k
    raise TooShort(f"it needs at least {first + 1} steps")


def register(claim: Claim) -> Claim:
    if claim.id in CLAIMS:
        raise ValueError(f"there are two claims {claim.id}")
    CLAIMS[claim.id] = claim
    return claim


@dataclass(frozen=True)
class claim:
    """State a claim: decorates a function that returns its relations for every k ≥ `first`.

    ``@claim(...)`` takes ``f(s: Run, c: Constants, k)``, a formula in numbers. It may read iterate
    k + 1, and as far back as k − `first`. For other kinds see `on_vectors` and `on_run`.

    Parameters
    ----------
    id
        Its name, such as ``"lemma4"``.
    place
        Where it stands in the paper, or where else it comes from.
    title
        What it says, in words.
    formula
        What it says, in LaTeX.
    needs
        Its hypotheses, such as ``ASSUMPTION_1``.
    first
        The least k that it speaks of.
    minor
        Whether it is a step inside a proof, which a report shows only if it fails.
    note
        A function of the run, whose text qualifies the message.
    cases
        Outside these it states nothing.
    any_method
        Whether it also speaks of methods other than Algorithms 1 and 2.
    since
        A function of the constants that gives a later first k, for some methods.
    follows_from
        The premises from which `repro.derive` derives it: ids of claims and basic facts, such as
        ``"eq17"`` or ``"eq17 at k-1"``, and any `applied` or `step`. Without it, it is only tested.
    states
        The formulas that a derivation reads, if the decorated function is more than a formula.
    twins
        The ids of the same formula in all its cases. To name one as a premise is to name them all.
    proved_in
        A sentence on where and how it is proved, if not by the paper or by a derivation.

    Examples
    --------
    >>> import repro
    >>> from theorems.claim import CLAIMS, claim
    >>> from theorems.hypotheses import ASSUMPTION_1
    >>> @claim("falls", "Mine", "F falls", r"F_{k+1} \\le F_k", needs=(ASSUMPTION_1,), first=1,
    ...        follows_from=("theorem7.i", "M2"))
    ... def falls(s, c, k):
    ...     return s.F[k + 1] <= s.F[k]
    >>> print(repro.derive(falls)["falls"].status)
    derived
    >>> del CLAIMS["falls"]
    """

    id: str
    place: str
    title: str
    formula: str
    needs: tuple[Hypothesis, ...] = ()
    first: int = 0
    minor: bool = False
    note: Callable[[Run], str | None] | None = None  # qualifies the message
    cases: tuple[Case, ...] = ()
    any_method: bool = False
    since: Callable[[Constants], int] | None = None  # a later first k, for some methods
    follows_from: Note | None = None
    states: tuple[Statement, ...] = ()  # the formulas within it, if it is more than a formula
    twins: tuple[str, ...] = ()
    proved_in: str = ""

    def __post_init__(self) -> None:
        note = self.follows_from
        if note is not None and not (
            isinstance(note, tuple | list)
            and all(isinstance(p, str | applied | step) for p in note)
        ):
            example = 'a tuple of ids, such as ("eq17", "eq26")'
            raise TypeError(f"{self.id}: follows_from must be {example}, not {note!r}")

    def __call__(self, formula: Callable[[Run, Constants, Index], Relations]) -> Claim:
        statement = Statement(formula, self.first)
        return self._per_step(statement, lambda run, k: formula(run, run.constants, k))

    def on_vectors(self, formula: Callable[[Window, Constants, Index], Relations]) -> Claim:
        """Decorates a formula in vectors.

        Parameters
        ----------
        formula
            ``f(w: Window, c: Constants, k)``, which returns the relations.
        """

        def measure(w: Window, k: Index) -> Relations:
            if not all(case.applies(w.constants) for case in self.cases):
                raise Undefined("it is outside its case")
            return formula(w, w.constants, k)

        measurement: Measurement[Any] = Measurement(measure, self.first, 1, self.any_method)
        statement = Statement(formula, self.first, on_vectors=True)
        return self._per_step(statement, lambda run, k: measurement.of(run).terms)

    def on_run(self, evaluate: Callable[[Run], Finding]) -> Claim:
        """Decorates a function that gives its own finding, as a statement about limits must.

        Parameters
        ----------
        evaluate
            ``f(s: Run)``, which returns a `Finding`.
        """
        stated = Claim(
            id=self.id,
            place=self.place,
            title=self.title,
            formula=self.formula,
            hypotheses=self.needs,
            first=self.first,
            evaluate=once(evaluate),
            minor=self.minor,
            cases=self.cases,
            any_method=self.any_method,
            statements=self.states,
            follows_from=self.follows_from,
            twins=self.twins,
            proved_in=self.proved_in,
        )
        return register(stated)

    def _per_step(
        self, statement: Statement, relations: Callable[[Run, Index], Relations]
    ) -> Claim:
        def evaluate(run: Run) -> Finding:
            k = steps(run, self.first)
            found = relations(run, k)
            found = found if isinstance(found, tuple) else (found,)
            if self.since and self.since(run.constants) > k.first:
                k = steps(run, self.since(run.constants))
                found = tuple(relation[-len(k) :] for relation in found)
            finding = judge(found, k, _broken(run)[k.first :])
            note = self.note and self.note(run)
            return finding.noting(note)

        return replace(self, states=self.states or (statement,)).on_run(evaluate)
