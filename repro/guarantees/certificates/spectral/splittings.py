"""Which ρ, r and t make the full splitting covered, for a given problem."""

from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from functools import lru_cache, partial
from itertools import product
from typing import Self

from repro.guarantees.certificates.spectral.search import find, least_below, margin
from repro.guarantees.certificates.statement import exact_text
from repro.problems.data import rounded
from theorems.guarantees.repaired_splitting import least_penalty
from theorems.guarantees.spectral import SpectralCertificate, SpectralParameters

_DIGITS = 4
_SHARES = (0.5, 0.55, 0.45, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1)  # the values of ρκ that are tried
# Near κ = 1, a smaller r more than makes up for a t above r‖A‖². These are ρκ and t/(r‖A‖²).
_STRETCHED = tuple(product((1.3, 1.2, 1.1, 1.05), ("1.4", "1.25", "1.15", "1.1", "1.05")))
_MOST_KAPPA_TO_STRETCH = 2
_GAIN = Fraction(995, 1000)  # another ρ must lower t to this share to be preferred


@dataclass(frozen=True)
class CoveredSplitting:
    """A choice of ρ, r and M1 = t·Id − rA*A that has a certificate."""

    rho: Fraction
    r: Fraction
    t: Fraction

    @classmethod
    def of(cls, certificate: SpectralCertificate) -> Self:
        p = certificate.parameters
        return cls(p.rho, p.r, p.mu1)

    def __str__(self) -> str:
        return f"ρ = {exact_text(self.rho)}, r = {exact_text(self.r)} and t = {exact_text(self.t)}"


def kappa(p: SpectralParameters) -> Fraction:
    """‖A‖²/λ_min(AA*), for a class of splittings."""
    assert p.norm_squared is not None
    return p.norm_squared / p.lambda_min


def with_longest_step(
    p: SpectralParameters, rho: Fraction, r: Fraction, stretch: Fraction = Fraction(1)
) -> SpectralParameters:
    """With t = `stretch`·r‖A‖², rounded up. Below r‖A‖², M1 is not positive semidefinite."""
    t = rounded(stretch * r * kappa(p) * p.lambda_min, _DIGITS + 2)
    return replace(p, rho=rho, r=r, alpha=t, mu1=t)


def least_at_rho(p: SpectralParameters, rho: Fraction) -> SpectralCertificate | None:
    """The certificate with the least r, and so the least t = r‖A‖², for this ρ."""
    at = partial(with_longest_step, p, rho)
    trials = (rounded(p.L / p.lambda_min * 4**power, _DIGITS) for power in (1, 2, 4, 8, 16))
    high = next((r for r in trials if margin(at(r)) > 0), None)
    return None if high is None else least_below(at, high)


def by_closed_form(p: SpectralParameters) -> SpectralParameters:
    """The repaired Remark 2(c), with K rounded up so that ρ = 1/(2K) is a short decimal."""
    rho = rounded(1 / (2 * kappa(p)), 3, ROUND_FLOOR)
    K = 1 / (2 * rho)
    r = rounded(least_penalty(K) * p.L / p.lambda_min, _DIGITS)
    t = K * r * p.lambda_min
    return replace(p, rho=rho, r=r, alpha=t, mu1=t)


@lru_cache(256)
def fastest(p: SpectralParameters) -> SpectralCertificate | None:
    """The covered splitting with the longest step 1/t, among a few ρ of the order 1/κ.

    It ignores the ρ, r and t of `p`. None only if the data are beyond the range of float64.
    """
    best = None
    trials = [(share, Fraction(1)) for share in _SHARES]
    if kappa(p) < _MOST_KAPPA_TO_STRETCH:
        trials += [(share, Fraction(stretch)) for share, stretch in _STRETCHED]
    for share, stretch in trials:
        rho = rounded(Fraction(share) / kappa(p), 3, ROUND_HALF_EVEN)
        if best is None:
            best = least_at_rho(p, rho)
            continue
        at = partial(with_longest_step, p, rho, stretch=stretch)
        to_beat = rounded(best.parameters.mu1 * _GAIN / at(Fraction(1)).mu1, _DIGITS)
        if margin(at(to_beat)) > 0:
            best = least_below(at, to_beat) or best
    written = by_closed_form(p)
    if best is None or written.mu1 < best.parameters.mu1 * _GAIN:
        return find(written) or best
    return best
