"""The guarantee for convex g and h."""

from decimal import ROUND_FLOOR
from fractions import Fraction

import numpy as np

from repro.guarantees.paper import decide
from repro.guarantees.subject import Cover, Guarantee, Subject
from repro.problems.data import rounded
from theorems.guarantees.convex import check_convex
from theorems.numerics import Undefined
from theorems.parameters import Assumptions, Constants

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
        feasible = regime.g.finite or (regime.h.finite and regime.A.spectrum.surjective)
        if not feasible and regime.h.finite and regime.offset is None:
            feasible = regime.g.is_reached_by(regime.A)
        c = Constants(regime.over(r=r))
        return check_convex(c, decide(regime, r), feasible, regime.iterations)


def sensible_r(regime: Subject) -> Fraction:
    """One at which the penalty is about as stiff as h. `Undefined` if the guarantee fails there."""
    L, spectrum = float(regime.lipschitz().value), regime.A.spectrum
    norm = float(spectrum.norm_squared) or 1
    r = (L or 1) / norm * (1 if spectrum.injective else _COARSE)
    if regime.largest_r is not None:
        room = regime.largest_r - (L / 2 / norm if regime.algorithm == 2 else 0)
        r = min(r, 0.99 * (room if room > 0 else regime.largest_r))
    short = rounded(r, 2, ROUND_FLOOR)
    if (found := assess_convex(regime, short)) is None:
        raise Undefined("g or h is not convex")
    if failing := [part for part in found.parts if not part.holds]:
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
    return Cover("convex", "convex", clause, ("convex.descent",), text, caveats, _PROVES)


CONVEX_GUARANTEE = Guarantee(
    _cover, {"convex": ("the convex guarantee", lambda regime: 0 * sensible_r(regime))}
)
