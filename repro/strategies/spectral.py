"""Regimes just inside the border of what a spectral certificate covers."""

from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from repro.guarantees.certificates.spectral.classes import spectral_family, splittings_of
from repro.guarantees.certificates.spectral.search import least
from repro.guarantees.certificates.spectral.splittings import kappa, least_at_rho
from repro.problems.data import rounded
from repro.problems.metrics import Splitting
from repro.regimes.regime import Regime
from repro.strategies.whole import regimes

_NONCONVEX = "l0", "mcp", "scad"  # with a convex g, the convex guarantee may stand in
_SHARES = st.integers(1, 12).map(lambda i: Fraction(i, 20))  # ρκ, for the splitting


def just_spectral(**options: Any) -> st.SearchStrategy[Regime]:
    """Draw regimes at the least r, of four digits, that has a spectral certificate.

    M1 is a multiple of the identity, or the full splitting with t = r‖A‖² and ρ of the order 1/κ.

    Parameters
    ----------
    **options
        Those of `regimes`. `assumption` and `M1` are overridden, and g is nonconvex by default.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        Of `Regime`. Where M1 is too small for any certificate, the regime is the paper's.

    Examples
    --------
    >>> from repro import strategies
    >>> [regime] = strategies.sample(strategies.just_spectral(max_size=2), 1)
    >>> regime.covered
    True
    """
    drawn = regimes(**{"g": _NONCONVEX, **options, "assumption": 1, "M1": "scalar"})
    return drawn.map(_with_least_r) | st.builds(_split, drawn, _SHARES)


def _with_least_r(regime: Regime) -> Regime:
    found = least(spectral_family(regime))
    return regime if found is None else regime.replace(r=found.parameters.r)


def _split(regime: Regime, share: Fraction) -> Regime:
    problem = splittings_of(regime)
    found = least_at_rho(problem, rounded(share / kappa(problem), 2))
    if found is None:
        return regime
    p = found.parameters
    return regime.replace(rho=p.rho, r=p.r, M1=Splitting(p.mu1))
