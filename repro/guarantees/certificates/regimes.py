"""Certificates for a regime, which replace (14) and (15) and no other part of Assumption 1."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from repro.errors import InputError, refuse_name
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.closed_form import has_closed_form, least_r_in_closed_form
from repro.guarantees.certificates.search import find, least
from repro.guarantees.certificates.spectral import search as spectral_search
from repro.guarantees.certificates.spectral.classes import (
    SpectralFamily,
    spectral_family,
    splittings_of,
)
from repro.guarantees.certificates.spectral.splittings import (
    CoveredSplitting,
    fastest,
    least_at_rho,
)
from repro.guarantees.certificates.spectral.written_out import as_splitting, written_r
from repro.guarantees.certificates.statement import AnyCertificate
from repro.guarantees.paper import automatic_r, decide, what_theorem14_lacks
from repro.guarantees.subject import Cover, Guarantee, Subject
from theorems.guarantees.certificate import REPLACED, Certificate
from theorems.guarantees.sharp import weights
from theorems.guarantees.spectral import SpectralCertificate
from theorems.numerics import Undefined

_FINE = 13  # digits of L and λ_min, where the threshold is known exactly
_PROVES = (
    "the steps are square-summable",
    "the KKT residual tends to zero, and its least value in K steps is O(1/√K)",
    "every cluster point is a KKT point",
)
_BOUNDED = "bounded iterates (Theorem 6)"
_CONVERGENT = "convergence of the whole sequence (Theorem 14)"
_CARRIED = _BOUNDED, _CONVERGENT, "the rates (Theorems 18 and 20)"


def certify(regime: Subject) -> AnyCertificate:
    """Find a certificate for a class of problems that contains the regime, at its own r.

    Parameters
    ----------
    regime : Regime
        It may lack (14) and (15), but no other part of Assumption 1.

    Returns
    -------
    Certificate or SpectralCertificate
        Verified exactly. A general one if there is one, since its class is the larger.

    Raises
    ------
    Undefined
        If none is found. The message says why.

    Examples
    --------
    The paper needs r ≥ 4 for this problem. A certificate covers r = 3.

    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), r=3)
    >>> regime.assumptions.assumption1
    False
    >>> repro.certify(regime).parameters.r
    Fraction(3, 1)
    """
    refuse_name(regime)
    _check_other_parts(regime)
    found = _general(regime) or _spectral(regime)
    if found is None:
        raise Undefined("the search finds no Lyapunov function at this r")
    return found


def _general(regime: Subject) -> Certificate | None:
    p = family(regime)(regime.r)
    return find(p) or (find(family(regime, _FINE)(regime.r)) if has_closed_form(p) else None)


def _spectral(regime: Subject) -> SpectralCertificate | None:
    at = _spectral_classes(regime)
    found = None if at is None else spectral_search.find(at(regime.r))
    return found or _written_out(regime, regime.r)


def _written_out(regime: Subject, r: Fraction | None) -> SpectralCertificate | None:
    """For an M1 that is a full splitting at this r, although it is not given as one."""
    try:
        return None if r is None else spectral_search.find(as_splitting(regime, r))
    except Undefined:
        return None


def _spectral_classes(regime: Subject) -> SpectralFamily | None:
    """None also for a square A and M1 = 0, where the closed form is sharp and proves more."""
    try:
        at = spectral_family(regime)
    except Undefined:
        return None
    p = at(Fraction(1))
    return None if has_closed_form(p) else at


def least_certificate(regime: Subject, *, short: bool = False) -> AnyCertificate:
    """Find the certificate with the least r, for the regime's problem, ρ and M1.

    Parameters
    ----------
    regime : Regime
        Its own r is ignored.
    short : bool, default False
        Whether to round r up to four digits even where the threshold has a closed form.

    Returns
    -------
    Certificate or SpectralCertificate
        Verified exactly. Its r is ``parameters.r``.

    Raises
    ------
    Undefined
        If none is found. For a full splitting, the message names a ρ, r and t that have one.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1))
    >>> round(float(repro.least_certificate(regime).parameters.r), 3), float(regime.r)
    (2.0, 4.0)
    """
    refuse_name(regime)
    _check_other_parts(regime)
    at = family(regime)
    if not short and regime.largest_r is None and has_closed_form(at(Fraction(1))):
        at = family(regime, _FINE)
        if exact := find(at(least_r_in_closed_form(at(Fraction(1)), _FINE - 1))):
            return exact
    candidates: list[AnyCertificate | None] = [least(at, regime.largest_r)]
    spectral_at = _spectral_classes(regime)
    if spectral_at is not None:
        candidates.append(spectral_search.least(spectral_at, regime.largest_r))
    candidates.append(_written_out(regime, written_r(regime)))
    found = [candidate for candidate in candidates if candidate is not None]
    if found:
        return min(found, key=lambda candidate: candidate.parameters.r)
    p = at(Fraction(1))
    if regime.largest_r is not None:
        choices = ", or with ".join(map(str, covered_splittings(regime).values()))
        none = "the search finds no certificate for this splitting"
        raise Undefined(f"{none}, but one with {choices}" if choices else none)
    if not p.sigma_min and p.alpha <= (0 if p.convex and p.algorithm == 1 else p.L / 2):
        raise Undefined("A has a kernel, and the least eigenvalue of M1 is too small for that")
    raise Undefined("the search finds no Lyapunov function for any r")


def covered_splittings(regime: Subject) -> dict[str, CoveredSplitting]:
    """Choices of ρ, r and t that cover the full splitting on the regime's problem.

    "fastest" has the longest step 1/t. For a regime that is a splitting, "same_rho" keeps its ρ,
    if that can be done. `Undefined` if the problem lacks a hypothesis that they cannot mend.
    """
    _check_other_parts(regime)
    problem = splittings_of(regime)
    found = {"fastest": fastest(replace(problem, rho=Fraction(1)))}
    if regime.largest_r is not None:
        found["same_rho"] = least_at_rho(problem, regime.rho)
    choices = {key: CoveredSplitting.of(each) for key, each in found.items() if each is not None}
    if "fastest" in choices and choices["fastest"].rho == regime.rho:
        choices.pop("same_rho", None)
    return choices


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


def _check_other_parts(regime: Subject) -> None:
    for part in decide(regime, Fraction(regime.largest_r or 1)).parts:
        if not part.holds and part.id not in REPLACED:
            raise Undefined(f"a certificate, too, needs “{part.statement}”")


def _needs_one(regime: Subject) -> bool:
    return not regime.assumptions.assumption1 and regime.assumptions.hold_except(*REPLACED)


def certificate_of(regime: Subject) -> Certificate | None:
    """A general one, for a regime that breaks only (14) or (15)."""
    if _needs_one(regime):
        with suppress(Undefined):
            return _general(regime)
    return None


def spectral_certificate_of(regime: Subject) -> SpectralCertificate | None:
    """As `certificate_of`. It is not sought where the convex guarantee already proves more."""
    if not _needs_one(regime):
        return None
    convex = regime.convex_case is not None and regime.convex_case.hold_except()
    if convex and not regime.seeks_certified_r:
        return None
    return _spectral(regime)


def _cover(regime: Subject) -> Cover | None:
    """With both kinds, the spectral one proves more, and the general one is cheaper to watch."""
    general, spectral = regime.certificate, regime.spectral_certificate
    certificate = spectral or general
    if certificate is None:
        return None
    text = "A Lyapunov function, verified exactly, replaces (14) and (15)."
    carried: tuple[str, ...] = ()
    if spectral is not None:
        distance = float(spectral.parameters.distance)
        near = f"is within {distance:g} of a full splitting"
        text += f" It uses that M1 {near if distance else 'commutes with A*A'}."
        carried = _BOUNDED, _CONVERGENT
    elif general is not None and weights(general):
        carried = _CARRIED
    if certificate.parameters.convex:
        text += " It uses that h is convex."
    watched = "spectral" if general is None else "certificate"
    return Cover(
        "certificate",
        "certified",
        "A certificate covers this regime",
        (f"{watched}.descent", f"{watched}.bound"),
        text,
        regime.assumptions.caveats,
        (*_PROVES, *(f"{result}, under that theorem's other hypotheses" for result in carried)),
        ("the descent of F (Lemma 4, Theorem 7)", *(x for x in _CARRIED if x not in carried)),
        what_theorem14_lacks(regime) if carried else "this certificate speaks of cluster points",
        certificate,
    )


CERTIFICATE = Guarantee(
    _cover, {"certified": ("a certificate", lambda regime: least_certificate(regime).parameters.r)}
)
