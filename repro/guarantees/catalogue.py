"""Every guarantee. A new one is a file that defines a `Guarantee`, and its place in this list."""

from contextlib import suppress
from fractions import Fraction

from repro.errors import InputError
from repro.guarantees.certificates.regimes import CERTIFICATE, certified_r, covered_splittings
from repro.guarantees.convex import CONVEX_GUARANTEE, sensible_r
from repro.guarantees.paper import PAPER, automatic_r
from repro.guarantees.subject import Cover, Subject
from repro.guarantees.x_first import X_FIRST
from theorems.numerics import Undefined

GUARANTEES = PAPER, CERTIFICATE, X_FIRST, CONVEX_GUARANTEE
THRESHOLDS = {key: entry for each in GUARANTEES for key, entry in each.thresholds.items()}


def covers(regime: Subject) -> tuple[Cover, ...]:
    return tuple(filter(None, (guarantee.cover(regime) for guarantee in GUARANTEES)))


def chosen_r(regime: Subject, word: str) -> Fraction:
    """For r = "auto" or "certified". The convex guarantee stands in where the paper has none."""
    if regime.order != "zx" or regime.alpha != 1:
        with suppress(Undefined):
            return sensible_r(regime)
    try:
        return certified_r(regime) if word == "certified" else automatic_r(regime)
    except InputError as error:
        try:
            return sensible_r(regime)
        except Undefined as reason:
            if regime.g.convex and regime.h.convex:
                problem = f"{error.problem}. The convex guarantee gives none either, as {reason}"
                error = InputError(error.key, problem)
            raise (error if word == "certified" else _with_remedy(error, regime)) from None


def _with_remedy(error: InputError, regime: Subject) -> InputError:
    """The paper admits few full splittings, so say which one a certificate covers."""
    if regime.largest_r is None:
        return error
    try:
        remedy = f'r = "certified" takes {float(certified_r(regime)):.15g}, which is covered'
    except InputError:
        choice = None
        with suppress(Undefined):
            choice = covered_splittings(regime).get("fastest")
        if choice is None:
            return error
        remedy = f"A certificate covers the full splitting with {choice}"
    return InputError("r", f"{error.problem}. {remedy}")
