"""The guarantee for convex g and h."""

from dataclasses import replace
from decimal import ROUND_FLOOR
from fractions import Fraction

import numpy as np

from repro.guarantees.existence.decision import Existence, existence
from repro.guarantees.existence.sides import Problem
from repro.guarantees.paper import decide
from repro.guarantees.subject import Cover, Guarantee, Subject
from repro.problems.data import rounded
from repro.problems.losses.of_penalty import OfPenalty
from theorems.guarantees.convex import attains_its_minimum, check_convex
from theorems.numerics import Undefined
from theorems.parameters import Assumptions, Constants, Part

_PROVES = (
    "x, z and y converge to a KKT point, and so x to a global minimiser",
    "the steps are square-summable",
)
_COARSE = 16  # a singular A has small singular values, which want a larger r


def assess_convex(regime: Subject, r: Fraction) -> Assumptions | None:
    """The hypotheses at this r, if g and h are convex."""
    if not (regime.g.convex and regime.h.convex):
        return None
    with np.errstate(all="ignore"):
        c, found = Constants(regime.over(r=r)), regime.existence
        statement, remedy = "a KKT point exists", None if found.is_solvable else found.message
        if found.is_solvable and not found.is_exact:
            statement += ", to within the rounding of the data"
        part = Part("kkt_point", statement, found.is_solvable, None, remedy, found.caveats)
        return check_convex(c, decide(regime, r), part, regime.iterations)


def existence_of(regime: Subject) -> Existence:
    """Whether a KKT point exists. That is decided only for convex g and h."""
    if not (regime.g.convex and regime.h.convex):
        return Existence("unknown", "g or h is not convex")
    with np.errstate(all="ignore"):
        growth = attains_its_minimum(regime.over(r=1))
        found = existence(Problem(regime.A, regime.h, regime.g, regime.offset), growth.holds)
    if found.kind == "unknown" and growth.holds and _is_declared_feasible(regime):
        found = Existence("kkt_point")
    return replace(found, caveats=growth.caveats)


def _is_declared_feasible(regime: Subject) -> bool:
    g = regime.g
    return g.declared and regime.h.finite and regime.offset is None and g.is_reached_by(regime.A)


def sensible_r(regime: Subject) -> Fraction:
    """One at which the penalty is about as stiff as h. `Undefined` if the guarantee fails there.

    A problem that is known to have no solution gets one too, so that its audit can say why.
    """
    L, spectrum = float(regime.lipschitz().value), regime.A.spectrum
    norm = float(spectrum.norm_squared) or 1
    r = (L or 1) / norm * (1 if spectrum.injective else _COARSE)
    if L == 0 and isinstance(regime.h, OfPenalty):  # no stiffness to match, whatever A's scale
        r = 1
    if regime.largest_r is not None:
        room = regime.largest_r - (L / 2 / norm if regime.algorithm == 2 else 0)
        r = min(r, 0.99 * (room if room > 0 else regime.largest_r))
    short = rounded(r, 2, ROUND_FLOOR)
    if (found := assess_convex(regime, short)) is None:
        raise Undefined("g or h is not convex")
    failing = [part for part in found.parts if not part.holds]
    if failing and regime.existence.direction is None:
        raise Undefined(f"it lacks “{failing[0].statement}”: {failing[0].remedy}")
    return short


def _cover(regime: Subject) -> Cover | None:
    if regime.convex_case is None or not regime.convex_case.hold_except():
        return None
    text = (
        "The convergence theorem of convex ADMM applies (Fazel, Pong, Sun and Tseng; Banert, Boţ "
        "and Csetnek; Eckstein and Bertsekas). It needs no large r and no surjective A."
    )
    clause, caveats = "The convex guarantee covers this regime", regime.convex_case.caveats
    cover = Cover("convex", "convex", clause, ("convex.descent",), text, caveats)
    if regime.existence.is_exact:
        return replace(cover, proves=_PROVES)
    return replace(cover, no_convergence=regime.existence.message)


def _threshold(regime: Subject) -> Fraction:
    """0, which stands for any r."""
    sensible_r(regime)
    if regime.existence.direction is not None:
        raise Undefined(regime.existence.message)
    return Fraction(0)


CONVEX_GUARANTEE = Guarantee(_cover, {"convex": ("the convex guarantee", _threshold)})
