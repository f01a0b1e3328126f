"""The full splitting in a regime that gives M1 by its entries, exactly or up to their rounding."""

from dataclasses import replace
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from functools import cache

import numpy as np

from repro.guarantees.certificates.classes import upper_bound
from repro.guarantees.certificates.spectral.classes import (
    DIGITS,
    all_commute,
    spectral_family,
    splittings_of,
)
from repro.guarantees.subject import Subject
from repro.problems.data import rounded
from repro.problems.forms import Form
from repro.problems.metrics import Metric, Splitting
from repro.problems.operators import is_sparse
from theorems.guarantees.spectral import SpectralParameters
from theorems.numerics import (
    FLOAT64,
    Arithmetic,
    Bounded,
    Extremes,
    Undefined,
    as_fraction,
    maximum,
    minimum,
)

_NEAR = 0.01  # of t: a metric that is further from a splitting is not taken for one
_FINE = 10  # digits of a t or an r that is read off a matrix
_PROBES = 3


def as_splitting(regime: Subject, r: Fraction, digits: int = DIGITS) -> SpectralParameters:
    """The class that bounds M1 + rA*A, at this one r. `Undefined` if there is none."""
    if all(isinstance(M, Fraction) for M in regime.M1):
        raise Undefined("M1 is a multiple of the identity, and not a full splitting")
    if all(isinstance(M, Splitting) for M in regime.M1):
        return spectral_family(regime, digits)(r)
    problem = replace(splittings_of(regime, digits), r=r)

    @cache
    def sums(a: Arithmetic) -> list[Extremes]:
        gram = Form.gram(regime.A.over(a))
        members = Metric(regime.M1, gram, a.number(r)).members
        return [_enclosure(M + gram * a.number(r)) for M in members]

    if all_commute(regime):
        exact = regime.refinable
        alpha = -upper_bound(lambda a: -minimum(*(K.least for K in sums(a))), exact)
        mu1 = upper_bound(lambda a: maximum(*(K.greatest for K in sums(a))), exact)
        return replace(problem, alpha=alpha, mu1=mu1)
    ts, distances = zip(*(_nearest_multiple(K, regime.n) for K in sums(FLOAT64)), strict=True)
    if max(distances) > _NEAR * min(ts):
        raise Undefined("M1 is not seen to commute with A*A, or to be near a full splitting")
    return replace(problem, alpha=min(ts), mu1=max(ts), distance=rounded(max(distances), 2))


def _enclosure(K: Form) -> Extremes:
    """Bounds on the eigenvalues that rest on no further estimate. Gershgorin's, if K is sparse."""
    if len(K.terms) <= 1 or isinstance(K.explicit, np.ndarray):
        return K.extremes
    if not is_sparse(K.explicit):
        raise Undefined("M1 + rA*A is known only by its action")
    centres, sizes = K.explicit.diagonal(), abs(K.explicit)
    radii = np.maximum(sizes.sum(axis=0), sizes.sum(axis=1)) - abs(centres)
    size = sum(abs(factor) * term.extremes.norm.value for term, factor in K.terms.items())
    error = (size + abs(K.shift)) * FLOAT64.accumulated(K.n)
    low, high = (centres - radii).min(), (centres + radii).max()
    return Extremes(Bounded(low, error, FLOAT64), Bounded(high, error, FLOAT64))


def _nearest_multiple(K: Extremes, n: int) -> tuple[Fraction, Fraction]:
    """A short t, and a bound on ‖K − t·Id‖ that allows for the worst rounding of n terms."""
    low, high = as_fraction(K.least.lower), as_fraction(K.greatest.upper)
    t = rounded((low + high) / 2, _FINE, ROUND_HALF_EVEN)
    return t, max(high - t, t - low) + 4 * n * abs(t) * as_fraction(FLOAT64.unit)


def written_r(regime: Subject) -> Fraction | None:
    """The r for which the first M1 looks like t·Id − rA*A. It is a guess, from a few products."""
    M, A = regime.M1[0], regime.A
    if isinstance(M, Fraction | Splitting):
        return None
    probes = np.random.default_rng(0).standard_normal((_PROBES, regime.n))
    with np.errstate(all="ignore"):
        image = M.apply(probes).ravel()
        columns = np.column_stack([probes.ravel(), -A.adjoint(A.apply(probes)).ravel()])
        sizes = abs(columns).max(axis=0)
        if not (np.isfinite(sizes).all() and sizes.all()):
            return None
        weights, _, rank, _ = np.linalg.lstsq(columns / sizes, image, rcond=1e-12)
        miss = abs(columns / sizes @ weights - image).max()
    if rank < 2 or not weights[1] > 0 or miss > _NEAR * weights[0]:
        return None
    return rounded(weights[1] / sizes[1], _FINE, ROUND_HALF_EVEN)
