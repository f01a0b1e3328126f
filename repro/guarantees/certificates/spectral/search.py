"""A spectral certificate for a class of regimes, and the least r that has one."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import ROUND_FLOOR
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from repro.guarantees.certificates.search import lowest
from repro.guarantees.certificates.semidefinite import SemidefiniteProgram
from repro.guarantees.certificates.spectral.classes import SpectralFamily
from repro.problems.data import rounded
from theorems.guarantees import repaired_splitting
from theorems.guarantees.spectral import SpectralCertificate, SpectralParameters, flaw, matrices
from theorems.numerics import FLOAT64, Array, as_float

_DIGITS = 4  # of a threshold


class SpectralProgram(SemidefiniteProgram[SpectralCertificate]):
    """The unknowns are ε, τ, P and, if the kernel has a weight of its own, P0."""

    def __init__(self, parameters: SpectralParameters, two_weights: bool) -> None:
        self.parameters = parameters
        self.count = self.signed = 4 if two_weights else 3

    def candidate(self, unknowns: Iterable[Any]) -> SpectralCertificate:
        epsilon, tau, *weights = unknowns
        return SpectralCertificate(self.parameters, epsilon, weights[0], weights[-1], tau)

    def matrices(self, candidate: SpectralCertificate) -> Iterable[Array]:
        return matrices(candidate, FLOAT64).values()

    def flaw(self, candidate: SpectralCertificate) -> str | None:
        return flaw(candidate)

    def guess(self) -> Array:
        """The sizes that the unknowns have in the closed form."""
        p = self.parameters
        rho, a = np.float64(as_float(p.rho)), np.float64(as_float(p.r * p.lambda_min / p.L))
        weight = 1 / (a * (2 - rho))
        return np.array([rho / 100, 1 / (rho * a), weight, weight][: self.count])


_program = lru_cache(64)(SpectralProgram)


@lru_cache(2**14)
def find(p: SpectralParameters) -> SpectralCertificate | None:
    """Verified exactly. One weight comes before two, as V then needs no projection to evaluate."""
    found = _program(p, False).certificate()
    if found is None and p.has_kernel:
        found = _program(p, True).certificate()
    if found is None and p.splitting:  # for a huge κ, the margin is below the solver's accuracy
        written = repaired_splitting.certificate(replace(p, convex=False))
        found = written if written and flaw(written) is None else None
    return found


@lru_cache(2**14)
def margin(p: SpectralParameters) -> float:
    """Positive if the solver believes that there is a certificate."""
    return _program(p, p.has_kernel).margin


def least(at: SpectralFamily, most: float | None = None) -> SpectralCertificate | None:
    """The certificate with the least r of four digits. A fixed t needs r ≤ `most`."""
    p = at(Fraction(1))
    if most is None:
        start = (p.L + p.mu1) / (p.lambda_min * (2 - p.rho))
        trials = [rounded(start * 2**power, _DIGITS) for power in (2, 4, 8, 16, 32)]
    else:  # M1 changes with r, so that a larger r may be worse
        trials = [rounded(most * 0.9**i, _DIGITS + 2, ROUND_FLOOR) for i in range(8)]
    high = next((r for r in trials if margin(at(r)) > 0), None)
    if high is None:
        return None if most is None else find(at(trials[0]))
    return least_below(at, high)


def least_below(at: SpectralFamily, high: Fraction) -> SpectralCertificate | None:
    """As `least`, given an r at which the margin is positive."""
    best = lowest(lambda r: margin(at(r)), high, 0.5)
    # So near the threshold, a solution may not survive rounding.
    steps = [rounded(best * (1 + Fraction(n, 1000)), _DIGITS) for n in (0, 1, 10, 100)]
    return next(filter(None, (find(at(min(r, high))) for r in (*steps, high))), None)
