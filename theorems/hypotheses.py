"""What a statement may assume, and whether anything establishes it."""

from collections.abc import Callable
from dataclasses import dataclass

from theorems.parameters import Constants
from theorems.quantities import Premises


@dataclass(frozen=True)
class Hypothesis:
    """Something that a claim needs. Where it is not established, the claim promises nothing.

    Parameters
    ----------
    name : str
        How a report names it.
    established : callable
        Takes the premises of a run, which are all that is known before its trace is read, and
        returns whether the hypothesis is known to hold.

    Examples
    --------
    >>> import repro
    >>> from theorems.hypotheses import Hypothesis
    >>> from theorems.numerics import FLOAT64
    >>> CONVEX_G = Hypothesis("a convex g", lambda premises: premises.constants.setting.g.convex)
    >>> CONVEX_G.established(repro.load("diabetes").premises(FLOAT64))
    False
    """

    name: str
    established: Callable[[Premises], bool]


@dataclass(frozen=True)
class Case:
    """The methods for which a claim is stated. Outside its case a claim is not applicable.

    A claim that lacks a `Hypothesis` is still checked. One outside its case has no meaning.

    Parameters
    ----------
    name : str
        How a report names it.
    applies : callable
        Takes the constants of a regime, and returns whether it is in this case.
    excuse : str, optional
        What a report says outside the case, in place of "it is stated only for" and the name.

    Examples
    --------
    >>> from theorems.hypotheses import Case
    >>> Case("ρ < 1", lambda c: c.setting.rho < 1).otherwise
    'it is stated only for ρ < 1'
    """

    name: str
    applies: Callable[[Constants], bool]
    excuse: str = ""

    @property
    def otherwise(self) -> str:
        return self.excuse or f"it is stated only for {self.name}"


ALGORITHM_1 = Case("Algorithm 1", lambda c: c.setting.algorithm == 1)
ALGORITHM_2 = Case("Algorithm 2", lambda c: c.setting.algorithm == 2)
RHO_UP_TO_1 = Case("ρ ≤ 1", lambda c: c.setting.rho <= 1)
RHO_ABOVE_1 = Case("ρ > 1", lambda c: c.setting.rho > 1)
RHO_1 = Case("ρ = 1", lambda c: c.setting.rho == 1)
CLASSICAL = Case("classical ADMM (Algorithm 1 with M1 = 0)", lambda c: c.classical)
PROXIMAL = Case(
    "C1 > 0",
    lambda c: not c.classical,
    "C1 = 0 makes it vacuous or undefined for classical ADMM; its .classical form repairs that",
)
SMOOTH = Case("a smooth h", lambda c: c.setting.h.smooth)
CONVEX = Case("convex g and h", lambda c: c.setting.g.convex and c.setting.h.convex)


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
B1 = Hypothesis("(B-I)", case_B1)
B2 = Hypothesis("(B-II)", case_B2)
B1_OR_B2 = Hypothesis("(B-I) or (B-II)", lambda p: case_B1(p) or case_B2(p))


def _has_an_exponent(premises: Premises) -> bool:
    # The catalogue is subanalytic. A user's tame function may be flatter than every power.
    g, h = premises.constants.setting.g, premises.constants.setting.h
    return premises.limit is not None or all(f.tame and not f.declared for f in (g, h))


LOJASIEWICZ = Hypothesis("the Łojasiewicz property", _has_an_exponent)
