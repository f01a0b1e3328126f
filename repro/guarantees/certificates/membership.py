"""Whether a regime belongs to the class of problems and methods that a certificate covers."""

from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.spectral.classes import spectral_family
from repro.guarantees.certificates.spectral.written_out import as_splitting
from repro.guarantees.certificates.statement import exact_text
from repro.guarantees.subject import Subject
from theorems.guarantees.certificate import REPLACED, Parameters
from theorems.guarantees.spectral import SpectralParameters
from theorems.numerics import Undefined

_DIGITS = 6, 13  # to which a certificate's bounds on the data are rounded


def outside(stated: Parameters, regime: Subject) -> str | None:
    """Why the regime is not seen to be in the class; None if it is, up to its own caveats."""
    if regime.order != "zx" or regime.alpha != 1 or regime.earlier_r:
        return "a certificate needs z first, α = 1 and a constant r"
    for name in ("algorithm", "rho", "r"):
        ours, theirs = getattr(stated, name), getattr(regime, name)
        if ours != theirs:
            return (
                f"{name} is {exact_text(ours)} in the certificate, and {exact_text(theirs)} in the "
                "regime"
            )
    for part in regime.assumptions.parts:
        if not part.holds and part.id not in REPLACED:
            return f"a certificate needs “{part.statement}”"
    for digits in _DIGITS:
        try:
            reason = _bound_missed(stated, _own_class(stated, regime, digits))
        except Undefined as undefined:
            return str(undefined)
        if reason is None:
            break
    return reason


def _own_class(stated: Parameters, regime: Subject, digits: int) -> Parameters:
    """The regime's class of the same kind as the stated one."""
    if not isinstance(stated, SpectralParameters):
        return family(regime, digits)(regime.r)
    if stated.splitting:
        return as_splitting(regime, regime.r, digits)
    return spectral_family(regime, digits)(regime.r)


def _bound_missed(stated: Parameters, own: Parameters) -> str | None:
    if stated.convex and not own.convex:
        return "the certificate needs a convex h"
    metric, of_splitting = "M1", []
    if isinstance(stated, SpectralParameters) and isinstance(own, SpectralParameters):
        if stated.splitting != own.splitting:
            return "the certificate is for an M1 that is not a full splitting"
        if stated.splitting:
            metric = "M1 + rA*A"
        if stated.splitting and stated.norm_squared and own.norm_squared:
            of_splitting = [
                ("‖A‖²", "at most", stated.norm_squared, own.norm_squared),
                ("the distance of M1 from a splitting", "at most", stated.distance, own.distance),
            ]
    for name, relation, bound, value in (
        ("L", "at most", stated.L, own.L),
        ("the least eigenvalue of AA*", "at least", stated.lambda_min, own.lambda_min),
        ("the least eigenvalue of A*A", "at least", stated.sigma_min, own.sigma_min),
        (f"the least eigenvalue of {metric}", "at least", stated.alpha, own.alpha),
        (f"the norm of {metric}", "at most", stated.mu1, own.mu1),
        *of_splitting,
    ):
        holds = value <= bound if relation == "at most" else value >= bound
        if not holds:
            return (
                f"the certificate needs {name} to be {relation} {exact_text(bound)}, and the "
                f"regime's bound is {exact_text(value)}"
            )
    return None
