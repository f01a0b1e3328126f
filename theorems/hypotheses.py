"""What a statement may assume, and whether anything establishes it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from theorems.premises import Premises


@dataclass(frozen=True)
class Hypothesis:
    name: str
    established: Callable[[Premises], bool]


def case_B1(premises: Premises) -> bool:
    """(B-I) of Theorem 6: A is invertible and g is coercive."""
    s = premises.constants.setting
    return s.A.spectrum.surjective and s.A.spectrum.injective and s.g.coercive


def case_B2(premises: Premises) -> bool:
    """(B-II) of Theorem 6: h is coercive."""
    return premises.constants.setting.h.coercive


ASSUMPTION_1 = Hypothesis("Assumption 1", lambda p: p.assumptions.assumption1)
ASSUMPTION_2 = Hypothesis("Assumption 2", lambda p: p.assumptions.assumption2)
BOUNDED = Hypothesis(
    "bounded iterates", lambda p: p.assumptions.assumption1 and (case_B1(p) or case_B2(p))
)
KL = Hypothesis(
    "the KL property", lambda p: p.constants.setting.g.tame and p.constants.setting.h.tame
)
