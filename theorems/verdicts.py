"""From relations with error bounds to a verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import reduce

import numpy as np

from theorems.numerics import Array, Index, Relation, Undefined, as_float
from theorems.numerics.arithmetic import is_finite

RESOLUTION = 1000  # a near tie is checked if its error is this many times below its scale


class Verdict(StrEnum):
    HOLDS = "holds"
    VIOLATED = "violated"
    CONSISTENT = "consistent"
    INCONCLUSIVE = "inconclusive"
    NOT_APPLICABLE = "not_applicable"


class Unsettled(Undefined):
    """The trace gives no evidence either way. The message says what would settle it."""


@dataclass(frozen=True)
class Finding:
    """What a trace shows about a claim, whether or not its hypotheses hold."""

    verdict: Verdict
    message: str
    first_violation: int | None = None
    steps: int = 0
    resolved: int = 0
    k: Index | None = None
    relation: Relation | None = field(default=None, repr=False)  # the first, with an entry a step
    least_slack: float | None = None  # of any resolved step, relative to its scale
    caveats: tuple[str, ...] = ()  # the estimates and declarations that it rests on

    def noting(self, note: str | None) -> Finding:
        return replace(self, message=f"{self.message}; {note}") if note else self

    def of_a_limit(self, message: str | None = None) -> Finding:
        """What holds on a finite trace is only consistent, with this `message` if one is given."""
        if self.verdict is not Verdict.HOLDS:
            return self
        return replace(self, verdict=Verdict.CONSISTENT, message=message or self.message)


def jointly(*findings: Finding) -> Finding:
    """Of a statement that says all of these at once. It shows the steps of the first."""
    if violated := [f for f in findings if f.verdict is Verdict.VIOLATED]:
        return min(violated, key=lambda f: f.first_violation or 0)
    for weakest in (Verdict.INCONCLUSIVE, Verdict.CONSISTENT):
        if messages := [f.message for f in findings if f.verdict is weakest]:
            return replace(findings[0], verdict=weakest, message="; ".join(dict.fromkeys(messages)))
    return findings[0]


def judge(relations: Sequence[Relation], k: Index, broken: Array | bool = False) -> Finding:
    """Any relation can violate the claim; the first one decides which steps were resolved.

    `broken` marks the steps that end in NaN or ∞ without the excuse of an overflow.
    """
    relations = [relation.spread() for relation in relations]
    slacks = [_slack(relation) for relation in relations]
    failures, blank = [], np.zeros(len(k), dtype=bool)
    for value, error in slacks:
        unknown = ~(error < math.inf) | (value != value)
        failures.append((value < -error) | (value == -math.inf) | (unknown & broken))
        blank |= unknown & (value != math.inf)
    violated = reduce(np.logical_or, failures)

    first = relations[0]
    value, error = slacks[0]
    resolved = violated | (~blank & ((value >= error) | (error * RESOLUTION <= first.scale)))
    seen = resolved & (first.scale > 0) & (first.scale < math.inf)
    least = _least_ratio(value[seen], first.scale[seen]) if seen.any() else None
    count, at = int(resolved.sum()), None

    if violated.any():
        i = int(violated.argmax())
        at, verdict = k.first + i, Verdict.VIOLATED
        culprit = next(r for r, fails in zip(relations, failures, strict=True) if fails[i])
        message = f"fails first at k = {at}, {_evidence(culprit, i)}"
        message += f"; {violated.sum()} of {len(k)} steps fail"
    elif blank.any():
        verdict = Verdict.INCONCLUSIVE
        message = f"overflow or NaN at k = {k.first + blank.argmax()}; audit the steps before it"
    elif count:
        verdict = Verdict.HOLDS
        message = f"no violation in {len(k)} steps, {count} of them resolved"
    else:
        verdict = Verdict.INCONCLUSIVE
        message = "every step is below the rounding level; start farther away, or use more digits"
    return Finding(verdict, message, at, len(k), count, k, first, least)


def _least_ratio(values: Array, scales: Array) -> float:
    if hasattr(scales[0], "denominator") and is_finite(values).all():  # spare the slow gcds
        pairs = zip(values, scales, strict=True)
        sides = ((a.numerator * b.denominator, a.denominator * b.numerator) for a, b in pairs)
        with suppress(OverflowError):
            return min(int(p) / int(q) for p, q in sides)
    return as_float((values / scales).min())


def _slack(relation: Relation) -> tuple[Array, Array]:
    slack = relation.slack
    return slack.value, slack.error + slack.arithmetic.tiny**2


def _evidence(relation: Relation, i: int) -> str:
    lhs, rhs = relation.lhs[i], relation.rhs[i]
    excess = lhs - rhs
    if excess.value != excess.value:
        return "where the trace is not a number"
    if lhs.value == math.inf:
        return "where the left side is infinite"
    sides = "" if rhs.value == 0 else f"{float(lhs):.6g} > {float(rhs):.6g} "
    return f"{sides}by {float(excess):.3g} (rounding explains {as_float(excess.error):.2g})"
