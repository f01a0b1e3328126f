"""The recipes of Remark 2. Each takes a regime, and returns it with an admissible r and M1."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN
from fractions import Fraction
from typing import Any

from repro.errors import InputError
from repro.guarantees.certificates.regimes import covered_splittings
from repro.guarantees.paper import admits
from repro.problems.data import positive_number, rounded, whole_number
from repro.problems.inputs import RealLike
from repro.problems.metrics import Splitting
from repro.regimes.regime import Regime
from theorems.numerics import FLOAT64, Bounded, Undefined, as_fraction, multiprecision
from theorems.parameters import Constants, best_multiple, recipes

_DIGITS = 50


@dataclass(frozen=True)
class Recipe:
    """The parameters that a recipe chose.

    Attributes
    ----------
    regime : Regime
        The regime with its new r and M1. A guarantee covers it.
    least_r : float
        The least r that the recipe admits.
    span : tuple of float
        The freedom that this r leaves to M1. Each recipe says what it bounds.

    Examples
    --------
    >>> import repro
    >>> from repro import recipes
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1))
    >>> recipe = recipes.large_penalty(regime, r=10)
    >>> recipe.regime.r, recipe.least_r
    (Fraction(10, 1), 4.0)
    """

    regime: Regime
    least_r: float
    span: tuple[float, float]


def large_metric(
    regime: Regime, *, mu1: RealLike | None = None, r: RealLike | None = None, assumption: int = 1
) -> Recipe:
    r"""Remark 2(a), for any surjective A: M1 = μ1·Id with μ1 > L/2, and

    .. math:: r \ge \max\left\{4 T_0 L,\ \frac{C_M}{2\mu_1 - L}\right\}.

    Parameters
    ----------
    regime : Regime
        Its problem, algorithm, ρ and run are kept.
    mu1 : number, optional
        μ1. By default it is the one that admits the least r.
    r : number, optional
        The penalty parameter. By default it is the least that the recipe admits, to 4 digits.
    assumption : {1, 2}, default 1
        The assumption to meet. For Assumption 2, C_M′ stands in place of C_M.

    Returns
    -------
    Recipe
        Every M1ᵏ with its eigenvalues in ``span`` = (α1, μ1) is admissible too.

    Raises
    ------
    InputError
        If the recipe has no parameters for this problem. The message says why.

    Examples
    --------
    >>> import repro
    >>> from repro import recipes
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1))
    >>> recipes.large_metric(regime, mu1=1).regime.r
    Fraction(22, 1)
    """
    with _explained("a", assumption):
        if mu1 is None:
            best = float(regime.lipschitz().value) * best_multiple(regime.algorithm, assumption)
            mu1 = rounded(best or 1, 6, ROUND_HALF_EVEN)
        regime = regime.replace(M1=positive_number(mu1, "mu1", or_zero=True), r=1)
        least = recipes.least_r_a(_constants(regime), assumption)
        regime = regime.replace(r=_choose_r(regime, r, least, assumption))
        c = _constants(regime)
        return Recipe(
            regime, float(least), (float(recipes.least_alpha(c, assumption)), float(c.mu1))
        )


def large_penalty(regime: Regime, *, r: RealLike | None = None, assumption: int = 1) -> Recipe:
    r"""Remark 2(b), for an invertible A: the regime's own M1, which is 0 by default, and

    .. math::

        r \ge \max\left\{4 T_0 L,\ \frac{L + \sqrt{L^2 + 4\sigma C_M}}{2\sigma}\right\},
        \qquad \sigma = \lambda_{\min}(A^*A).

    Parameters
    ----------
    regime : Regime
        Its problem, algorithm, ρ and run are kept.
    r : number, optional
        The penalty parameter. By default it is the least that the recipe admits, to 4 digits.
    assumption : {1, 2}, default 1
        The assumption to meet. For Assumption 2, C_M′ stands in place of C_M.

    Returns
    -------
    Recipe
        Every M1ᵏ with its eigenvalues in ``span`` = (0, μ1) is admissible too.

    Raises
    ------
    InputError
        If the recipe has no parameters for this problem. The message says why.

    Examples
    --------
    >>> import repro
    >>> from repro import recipes
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1))
    >>> recipes.large_penalty(regime).regime.r
    Fraction(4, 1)
    """
    with _explained("b", assumption):
        if regime.largest_r is not None:
            raise Undefined("the full splitting depends on r, so it needs recipe (c)")
        c = _constants(regime.replace(r=1))
        least = recipes.least_r_b(c, assumption)
        regime = regime.replace(r=_choose_r(regime, r, least, assumption))
        return Recipe(regime, float(least), (0.0, float(c.mu1)))


def full_splitting(regime: Regime, *, r: RealLike | None = None, assumption: int = 1) -> Recipe:
    r"""Remark 2(c), corrected, for a well-conditioned invertible A:

    .. math:: M_1 = t\,\mathrm{Id} - rA^*A,

    which makes the x-step a prox of h, or in Algorithm 2 a gradient step.

    Parameters
    ----------
    regime : Regime
        Its problem, algorithm, ρ and run are kept.
    r : number, optional
        The penalty parameter. By default it is the least that the recipe admits, to 4 digits.
    assumption : {1, 2}, default 1
        The assumption to meet. For Assumption 2, C_M′ stands in place of C_M.

    Returns
    -------
    Recipe
        At its r, the splitting is admissible exactly for t in ``span``.

    Raises
    ------
    InputError
        If the recipe has no parameters for this problem. The message says why.

    Examples
    --------
    >>> import repro
    >>> from repro import recipes
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1))
    >>> recipe = recipes.full_splitting(regime, r=6)
    >>> recipe.span, recipe.regime.assumptions.assumption1
    ((6.0, 7.8...), True)
    """
    with _explained("c", assumption):
        regime = regime.replace(M1=0, r=1)
        c = _constants(regime)
        splitting = recipes.FullSplitting(c, assumption)
        least = splitting.least_r
        # Strictly above the least r, where the range of t is more than a point.
        r = rounded(as_fraction(least.upper), 4) if r is None else _given_r(r, least)
        low, high = splitting.t_range(Bounded.of(r, c.setting.arithmetic))
        t = _shortest(as_fraction(low.upper), as_fraction(high.lower))
        return Recipe(regime.replace(M1=Splitting(t), r=r), float(least), (float(low), float(high)))


def fastest_splitting(regime: Regime) -> Recipe:
    """Remark 2(c), repaired: the covered full splitting with the longest step 1/t.

    It serves every surjective A, square or wide, however ill-conditioned. With
    κ = ‖A‖²/λ_min(AA*), it takes a ρ between 0.45/κ and 1.3/κ, and the least r that has a
    spectral certificate. That r is at most about (2 + 1/κ)·L/λ_min(AA*). It takes t = r‖A‖², except
    that for κ < 2 a larger multiple of a smaller r may give a smaller t.

    Parameters
    ----------
    regime : Regime
        Its problem, algorithm, M2 and run are kept. Its ρ, r and M1 are replaced.

    Returns
    -------
    Recipe
        Its `regime` has a certificate, which holds for every g. Both ends of `span` are t.

    Raises
    ------
    InputError
        If A is not surjective, or another part of Assumption 1 than (14) and (15) fails.

    Examples
    --------
    >>> import repro
    >>> from repro.recipes import fastest_splitting
    >>> wide = repro.Regime(A=[[1, 0, 0], [0, 10, 0]], h=repro.Cosine(1), g=repro.L0(1))
    >>> chosen = fastest_splitting(wide).regime
    >>> float(chosen.rho), float(chosen.r), float(chosen.M1[0].t), chosen.covered
    (0.005, 2.001, 200.1, True)
    """
    try:
        if not regime.h.smooth:
            raise Undefined("a certificate needs a smooth h")
        best = covered_splittings(regime.replace(M1=0, r=1)).get("fastest")
        if best is None:
            raise Undefined("the search finds no certificate")
    except Undefined as reason:
        raise InputError(None, f"no full splitting is covered: {reason}") from None
    chosen = regime.replace(rho=best.rho, r=best.r, M1=Splitting(best.t))
    return Recipe(chosen, float(best.r), (float(best.t), float(best.t)))


@contextmanager
def _explained(part: str, assumption: int) -> Iterator[None]:
    whole_number(assumption, "assumption", 1, 2)
    try:
        yield
    except Undefined as reason:
        problem = f"Remark 2({part}) has no parameters for Assumption {assumption}: {reason}"
        raise InputError(None, problem) from None


def _constants(regime: Regime) -> Constants:
    return Constants(regime.over(multiprecision(_DIGITS) if regime.refinable else FLOAT64))


def _given_r(r: Any, least: Bounded) -> Fraction:
    given = positive_number(r, "r")
    if given < as_fraction(least.lower):
        raise Undefined(f"it needs r ≥ {float(rounded(as_fraction(least.value), 6)):g}")
    return given


def _choose_r(regime: Regime, r: Any, least: Bounded, assumption: int) -> Fraction:
    """The given r, or the least, rounded up to 4 digits."""
    r = rounded(as_fraction(least.lower), 4) if r is None else _given_r(r, least)
    if r >= as_fraction(least.upper) or admits(regime, r, assumption):
        return Fraction(r)
    return rounded(as_fraction(least.upper), 4)


def _shortest(low: Fraction, high: Fraction) -> Fraction:
    """A short decimal in the interval, near its middle."""
    for digits in range(2, _DIGITS):
        t = rounded((low + high) / 2, digits, ROUND_HALF_EVEN)
        if low <= t <= high:
            return t
    raise Undefined("the range of t is a point, to rounding; raise r")
