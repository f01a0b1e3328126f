"""Certificates for a regime, which replace (14) and (15) and no other part of Assumption 1."""

from contextlib import suppress
from decimal import ROUND_FLOOR
from fractions import Fraction
from itertools import product

from repro.errors import InputError
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.closed_form import has_closed_form, least_r_in_closed_form
from repro.guarantees.certificates.search import Family, find, least
from repro.guarantees.paper import automatic_r, decide, what_theorem14_lacks
from repro.guarantees.subject import Cover, Guarantee, Subject
from repro.problems.data import rounded
from repro.problems.metrics import Splitting
from theorems.guarantees.certificate import REPLACED, Certificate
from theorems.guarantees.sharp import weights
from theorems.numerics import Undefined

_FINE = 13  # digits of L and λ_min, where the threshold is known exactly
_PROVES = (
    "the steps are square-summable",
    "the KKT residual tends to zero, and its least value in K steps is O(1/√K)",
    "every cluster point is a KKT point",
)
_CARRIED = (
    "bounded iterates (Theorem 6)",
    "convergence of the whole sequence (Theorem 14)",
    "the rates (Theorems 18 and 20)",
)


def certify(regime: Subject) -> Certificate:
    """For a class that contains the regime. `Undefined` says why none was found."""
    p = _classes(regime)(regime.r)
    found = find(p) or (find(family(regime, _FINE)(regime.r)) if has_closed_form(p) else None)
    if found is None:
        raise Undefined("the search finds no Lyapunov function at this r")
    return found


def least_certificate(regime: Subject, *, short: bool = False) -> Certificate:
    """As `certify`, but at the least r: of four digits if `short`, or if a search finds it."""
    at = _classes(regime)
    if not short and regime.largest_r is None and has_closed_form(at(Fraction(1))):
        at = family(regime, _FINE)
        if exact := find(at(least_r_in_closed_form(at(Fraction(1)), _FINE - 1))):
            return exact
    found = least(at, regime.largest_r)
    if found is not None:
        return found
    p = at(Fraction(1))
    if regime.largest_r is not None:
        raise Undefined(_splitting_advice(regime, regime.largest_r))
    if not p.sigma_min and p.alpha <= (0 if p.convex and p.algorithm == 1 else p.L / 2):
        raise Undefined("A has a kernel, and the least eigenvalue of M1 is too small for that")
    raise Undefined("the search finds no Lyapunov function for any r")


def _splitting_advice(regime: Subject, largest_r: float) -> str:
    """Only a change for which a certificate was found is suggested."""
    spectrum, none = regime.A.spectrum, "the search finds no certificate for this splitting"
    kappa = float(spectrum.norm_squared) / float(spectrum.lambda_min)
    small_rho = min(rounded(1 / (2 * kappa), 2), regime.rho)
    t = min(M.t for M in regime.M1 if isinstance(M, Splitting))
    for factor, rho in dict.fromkeys(product((1, 10, 1000), (regime.rho, small_rho))):
        r = rounded(largest_r * factor, 4, ROUND_FLOOR)
        other = regime.replace(r=r, rho=rho, M1=Splitting(t * factor))
        if find(family(other)(r)) is None:
            continue
        changes = [] if rho == regime.rho else [f"a smaller ρ = {float(rho):g}"]
        if factor > 1:
            changes.append(f"a larger t = {float(t * factor):g}")
        return f"{none}, but one with {' and '.join([*changes, f'r = {float(r):g}'])}"
    return f"{none}, nor with a larger t or a smaller ρ"


def certified_r(regime: Subject) -> Fraction:
    """The least r that anything covers: the paper admits some M1 that no certificate does."""
    found = []
    with suppress(InputError):
        found.append(automatic_r(regime, assumption=1))
    try:
        found.append(least_certificate(regime, short=True).parameters.r)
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


def certificate_of(regime: Subject) -> Certificate | None:
    """For a regime that breaks only (14) or (15), if one is found."""
    if not regime.assumptions.assumption1 and regime.assumptions.hold_except(*REPLACED):
        with suppress(Undefined):
            return certify(regime)
    return None


def _cover(regime: Subject) -> Cover | None:
    if (certificate := regime.certificate) is None:
        return None
    text = "A Lyapunov function, verified exactly, replaces (14) and (15)."
    text += " It uses that h is convex." * certificate.parameters.convex
    carried = _CARRIED if weights(certificate) else ()
    return Cover(
        "certificate",
        "certified",
        "A certificate covers this regime",
        ("certificate.descent", "certificate.bound"),
        text,
        regime.assumptions.caveats,
        (*_PROVES, *(f"{result}, under that theorem's other hypotheses" for result in carried)),
        ("the descent of F (Lemma 4, Theorem 7)", *(() if carried else _CARRIED)),
        what_theorem14_lacks(regime) if carried else "this certificate speaks of cluster points",
    )


CERTIFICATE = Guarantee(
    _cover, {"certified": ("a certificate", lambda regime: least_certificate(regime).parameters.r)}
)
