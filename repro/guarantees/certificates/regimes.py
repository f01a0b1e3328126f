"""Certificates for a regime, which replace (14) and (15) and no other part of Assumption 1."""

from contextlib import suppress
from fractions import Fraction

from repro.errors import InputError
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.search import Family, find, least
from repro.guarantees.paper import automatic_r, decide
from repro.guarantees.subject import Subject
from theorems.guarantees.certificate import REPLACED, Certificate
from theorems.numerics import Undefined


def certify(regime: Subject) -> Certificate:
    """For a class that contains the regime. `Undefined` says why none was found."""
    found = find(_classes(regime)(regime.r))
    if found is None:
        raise Undefined("the search finds no Lyapunov function at this r")
    return found


def least_certificate(regime: Subject) -> Certificate:
    """As `certify`, but at the least r and not the regime's own."""
    at = _classes(regime)
    found = least(at, regime.largest_r)
    if found is not None:
        return found
    p = at(Fraction(1))
    if regime.largest_r is not None:
        raise Undefined("the full splitting needs a larger t, or a better conditioned A")
    if not p.sigma_min and p.alpha <= (0 if p.convex and p.algorithm == 1 else p.L / 2):
        raise Undefined("A has a kernel, and the least eigenvalue of M1 is too small for that")
    raise Undefined("the search finds no Lyapunov function for any r")


def certified_r(regime: Subject) -> Fraction:
    """The least r that anything covers: the paper admits some M1 that no certificate does."""
    found = []
    with suppress(InputError):
        found.append(automatic_r(regime, assumption=1))
    try:
        found.append(least_certificate(regime).parameters.r)
    except Undefined as reason:
        if not found:
            problem = f'"certified" finds no r that is covered: {reason}. Mend that, or give r'
            raise InputError("r", problem) from None
    return min(found)


def _classes(regime: Subject) -> Family:
    for part in decide(regime, Fraction(regime.largest_r or 1)).parts:
        if not part.holds and part.id not in REPLACED:
            raise Undefined(f"a certificate, too, needs “{part.statement}”")
    return family(regime)
