"""Whether a regime meets the assumptions, and the parameters that would make it."""

from dataclasses import replace
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from functools import partial

import numpy as np

from repro.errors import InputError
from repro.guarantees.subject import Cover, Guarantee, Subject
from repro.problems.data import rounded
from theorems.hypotheses import B1_OR_B2, KL
from theorems.numerics import Undefined, multiprecision
from theorems.parameters import Assumptions, Constants, Part, check_assumptions, thresholds
from theorems.quantities import Precision, Premises

_TIE_DIGITS = 100
DESCENT = "lemma4", "theorem7.i"
CONDITIONS = {1: ("eq14", "eq15"), 2: ("eq14", "eq79")}  # the parts that depend on r


def decide(regime: Subject, r: Fraction) -> Assumptions:
    """The assumptions at this r. A tie in float64 is settled with more digits where possible."""
    with np.errstate(all="ignore"):
        found = check_assumptions(Constants(regime.over(r=r)))
    if not any(part.tie for part in found.parts):
        return found
    if regime.refinable:
        return check_assumptions(Constants(regime.over(multiprecision(_TIE_DIGITS), r=r)))
    caveat = "equality to within float64 rounding"
    parts = (
        replace(p, caveats=(*p.caveats, caveat)) if p.tie and p.holds else p for p in found.parts
    )
    return Assumptions(tuple(parts))


def admits(regime: Subject, r: Fraction, assumption: int) -> bool:
    """Whether r meets (14) and (15), or (14) and (79)."""
    if regime.largest_r is not None and r > regime.largest_r:
        return False
    found = decide(regime, r)
    return all(found[id].holds for id in CONDITIONS[assumption])


def least_r(regime: Subject, assumption: int) -> Fraction:
    """Never below the threshold, and on it if that is a short decimal. `Undefined` if none."""
    with np.errstate(all="ignore"):
        r = thresholds.least_r(lambda r: Constants(regime.over(r=r)), assumption, regime.largest_r)
    for digits in (4, 10):
        short = rounded(r, digits, ROUND_FLOOR)
        if admits(regime, short, assumption):
            return short
    return rounded(r, 15)


def automatic_r(regime: Subject, assumption: int = 2) -> Fraction:
    try:
        least = least_r(regime, assumption)
    except Undefined as reason:
        problem = f'"auto" finds no r that Assumption {assumption} admits: {reason}'
        raise InputError("r", f"{problem}. Mend that, or give r") from None
    r = rounded(least, 4)
    # Under full splitting the admissible interval may be narrower than the fourth digit.
    return r if regime.largest_r is None or admits(regime, r, assumption) else least


def default_M1(regime: Subject) -> Fraction:
    spectrum = regime.A.spectrum
    if spectrum.surjective and spectrum.injective:
        return Fraction(0)
    L = float(regime.lipschitz().value) or 1
    return rounded(L * thresholds.best_multiple(regime.algorithm), 6, ROUND_HALF_EVEN)


def assess(regime: Subject) -> Assumptions:
    """The assumptions, with a remedy for each part that fails."""
    return Assumptions(tuple(_with_remedy(regime, part) for part in decide(regime, regime.r).parts))


def _with_remedy(regime: Subject, part: Part) -> Part:
    if part.holds or part.remedy:
        return part
    assumption = 2 if part.id == "eq79" else 1
    try:
        r = least_r(regime, assumption)
    except Undefined as reason:
        if part.id == "eq14" and part.margin is not None and part.margin < 0:
            least = rounded(float(regime.r) - part.margin, 6)
            return replace(
                part, remedy=f"it needs r ≥ {float(least):g}, and (15) needs more than r"
            )
        return replace(part, remedy=f"no r can mend this: {reason}")
    shown = float(rounded(r, 6))
    if r < regime.r:
        return replace(
            part, remedy=f"lower r: with this t, Assumption {assumption} admits {shown:g}"
        )
    return replace(part, remedy=f"Assumption {assumption} needs r ≥ {shown:g}")


def _cover(regime: Subject) -> Cover | None:
    if not regime.assumptions.assumption1:
        return None
    number = 2 if regime.assumptions.assumption2 else 1
    clause = "Assumptions 1 and 2 hold" if number == 2 else "Assumption 1 holds"
    text = f"The paper's results under Assumption {number} apply, each with its other hypotheses."
    cover = Cover(f"assumption{number}", "paper", clause, DESCENT, text, regime.assumptions.caveats)
    return replace(cover, no_convergence=what_theorem14_lacks(regime))


def what_theorem14_lacks(regime: Subject) -> str | None:
    """Its hypotheses beyond the descent: bounded iterates, and the KL property."""
    premises = Premises(Constants(regime.over()), regime.assumptions, Precision())
    if not B1_OR_B2.established(premises):
        return "they may be unbounded, as Theorem 6 needs a coercive h, or a coercive g and A⁻¹"
    if not KL.established(premises):
        return "Theorem 14 needs the KL property, so declare g and h tame if they are"
    return None


def _threshold(assumption: int, regime: Subject) -> Fraction:
    if regime.order != "zx" or regime.alpha != 1:
        raise Undefined("the paper does not treat this method")
    return least_r(regime, assumption)


PAPER = Guarantee(
    _cover, {f"assumption{n}": (f"Assumption {n}", partial(_threshold, n)) for n in (1, 2)}
)
