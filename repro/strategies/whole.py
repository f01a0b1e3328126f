"""Admissible regimes: ρ, A and h first, then M1 to fit them, then r, and last g, M2 and a start."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from repro.errors import InputError, limits
from repro.guarantees.certificates.regimes import least_certificate
from repro.problems.data import rounded, whole_number
from repro.problems.losses import LOSSES
from repro.problems.penalties import Zero
from repro.regimes.regime import Regime
from repro.strategies.functions import chosen_penalties, losses, penalties
from repro.strategies.matrices import METRICS, metric, operators, with_singular_values
from repro.strategies.numbers import (
    MAX_DECADES,
    ZERO,
    between,
    magnitudes,
    powers_of_ten,
    relaxations,
)
from repro.strategies.options import Kinds, chosen, pick
from repro.strategies.penalty_parameter import above_threshold, fully_split, on_boundary
from repro.strategies.starts import starts

_SHAPES = ("square", "wide")
_INVERTIBLE_ONLY = ("zero", "splitting")  # the M1 that no r can make up for on a kernel
_ITERATED = ("l1", "box", "ball")  # the g whose z-step in a dense M2 is an inner iteration
_MAX_SIZE = 12
_EXCESS = between(-3, 0) | between(-3, 6)  # of r over its threshold
_TENTHS = st.integers(0, 10).map(lambda i: Fraction(i, 10))


def regimes(
    *,
    assumption: int = 2,
    algorithm: int | None = None,
    rho: Any = None,
    shape: str | None = None,
    h: Kinds = None,
    g: Kinds = None,
    M1: Kinds = None,
    M2: Kinds = None,
    boundary: bool | None = None,
    max_size: int = 4,
    decades: int = 8,
    iterations: int = 12,
) -> st.SearchStrategy[Regime]:
    """Regimes that meet one of the paper's assumptions.

    An option that is None ranges over all its values.

    Parameters
    ----------
    assumption : {1, 2}, default 2
        The assumption that every regime meets.
    algorithm : {1, 2}, optional
        The algorithm.
    rho : number or strategy, optional
        The relaxation ρ of the dual step.
    shape : {"square", "wide"}, optional
        The shape of A, which is always surjective.
    h, g : str or list of str, optional
        Kinds from the catalogue, as a regime file names them.
    M1, M2 : str or list of str, optional
        Any of "zero", "scalar", "diagonal", "dense", "cycle" and, for M1, "splitting".
    boundary : bool, optional
        Whether r is the least that the assumption admits.
    max_size : int, default 4
        The most entries of x.
    decades : int, default 8
        L, ‖A‖² and ‖x⁰‖² each range over about 10^±decades.
    iterations : int, default 12
        The number of steps.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from repro import strategies
    >>> @settings(max_examples=5)
    ... @given(strategies.regimes(g="mcp", algorithm=2))
    ... def test_it_is_admissible(regime):
    ...     assert regime.assumptions.assumption2
    >>> test_it_is_admissible()
    """
    max_size = whole_number(max_size, "max_size", 1, _MAX_SIZE)
    shapes = [s for s in chosen("shape", shape, _SHAPES) if s == "square" or max_size > 1]
    if not shapes:
        raise InputError("max_size", "a wide A needs at least 2")
    M1 = chosen("M1", M1, (*METRICS, "splitting"))
    M1_by_shape = {s: [M for M in M1 if s == "square" or M not in _INVERTIBLE_ONLY] for s in shapes}
    if not any(M1_by_shape.values()):
        raise InputError("M1", f"{' or '.join(M1)} is admissible only where A is square")
    M2, g = chosen("M2", M2, METRICS), chosen_penalties("g", g)
    M2_by_g = {kind: [M for M in M2 if M in _solvable(kind)] for kind in g}
    if not any(M2_by_g.values()):
        raise InputError("M2", f"with {' or '.join(M2)}, the z-step of {g[0]} cannot be solved")
    algorithms = [1, 2] if algorithm is None else [whole_number(algorithm, "algorithm", 1, 2)]
    rho = relaxations() if rho is None else rho
    family = _Family(
        whole_number(assumption, "assumption", 1, 2),
        st.sampled_from(algorithms),
        rho if isinstance(rho, st.SearchStrategy) else st.just(rho),
        chosen("h", h, LOSSES),
        {key: kinds for key, kinds in M1_by_shape.items() if kinds},
        {key: kinds for key, kinds in M2_by_g.items() if kinds},
        st.booleans() if boundary is None else st.just(boundary),
        max_size,
        whole_number(decades, "decades", 0, MAX_DECADES),
        whole_number(iterations, "iterations", 0, limits.MAX_ITERATIONS),
    )
    return _regimes(family)


def below_threshold(**options: Any) -> st.SearchStrategy[Regime]:
    """As `regimes`, but with 50% to 99% of the least r that Assumption 1 admits.

    Only a certificate can cover these, and only its search can tell which.

    Parameters
    ----------
    **options
        The keywords of `regimes`, except `assumption` and `boundary`.

    Examples
    --------
    >>> from repro import strategies
    >>> [regime] = strategies.sample(strategies.below_threshold(max_size=2), 1)
    >>> regime.assumptions.assumption1
    False
    """
    least = regimes(assumption=1, boundary=True, **options)
    shares = st.integers(1, 50).map(lambda i: 1 - Fraction(i, 100))
    return st.builds(lambda regime, share: regime.replace(r=regime.r * share), least, shares)


def just_certified(**options: Any) -> st.SearchStrategy[Regime]:
    """Regimes with a square A and M1 = 0, and an r just above the least that is certified.

    The excess is between about 10⁻⁹ and a third of that r.

    Parameters
    ----------
    **options
        The keywords of `regimes`, except `assumption`, `shape`, `M1` and `boundary`.

    Examples
    --------
    >>> from repro import strategies
    >>> [regime] = strategies.sample(strategies.just_certified(max_size=1), 1)
    >>> regime.certificate is not None
    True
    """

    def lowered(regime: Regime, excess: Fraction) -> Regime:
        return regime.replace(
            r=rounded(least_certificate(regime).parameters.r * (1 + excess / 3), 12)
        )

    fixed: Any = {"assumption": 1, "shape": "square", "M1": "zero", "boundary": True}
    return st.builds(lowered, regimes(**options | fixed), between(-8, 0))


def _solvable(g: str) -> list[str]:
    """The kinds of M2 in which the solver has a z-step for this g."""
    refused = [] if g in ("zero", "quadratic", "l0", *_ITERATED) else ["dense"]
    if g == "sphere":
        refused.append("diagonal")
    return [kind for kind in METRICS if kind not in refused]


@dataclass(frozen=True, eq=False)
class _Family:
    assumption: int
    algorithm: st.SearchStrategy[int]
    rho: st.SearchStrategy[Any]
    h: list[str]
    M1_by_shape: dict[str, list[str]]
    M2_by_g: dict[str, list[str]]
    boundary: st.SearchStrategy[bool]
    max_size: int
    decades: int
    iterations: int


@st.composite
def _regimes(draw: st.DrawFn, family: _Family) -> Regime:
    length = draw(powers_of_ten(family.decades // 2))
    regime = _method(draw, family, length)
    reach = length * rounded(float(regime.A.spectrum.norm_squared.sqrt()), 1)

    # g and M2 matter where they rival r, however large that has come out.
    r, kind = rounded(regime.r, 1), pick(draw, list(family.M2_by_g))
    top = 1 if kind in _ITERATED and regime.m > 1 else 3  # the inner iteration takes √(μ2/r) steps
    M2 = metric(draw, family.M2_by_g[kind], regime.m, r, ZERO, _solvable(kind)[:-1], top)
    g = draw(penalties(regime.m, kinds=kind, curvature=r * draw(between(-4, 4)), length=reach))
    return draw(starts(regime.replace(g=g, M2=M2), length=length))


def _method(draw: st.DrawFn, family: _Family, length: Fraction) -> Regime:
    """All that the assumptions constrain."""
    keys = {"algorithm": draw(family.algorithm), "rho": draw(family.rho), "g": Zero(), "r": 1}
    shape = pick(draw, list(family.M1_by_shape))
    kind, wide = pick(draw, family.M1_by_shape[shape]), shape == "wide"
    n = draw(st.integers(2 if wide else 1, family.max_size))
    m = draw(st.integers(1, n - 1)) if wide else n
    boundary, excess = draw(family.boundary), draw(_EXCESS)

    curvature = draw(magnitudes(decades=family.decades))
    h = draw(losses(n, kinds=family.h, curvature=curvature, length=length))
    assert h.lipschitz is not None
    L: float | Fraction = float(h.lipschitz.value.upper)
    if draw(st.booleans()):  # any larger L is valid too
        L = keys["L"] = rounded(L * (1 + draw(between(-3, 3))), 3)
    keys |= {"h": h, "x0": [0] * n, "iterations": family.iterations}

    if kind == "splitting":
        regime = _split(draw, family, Regime(A="identity", M1=0, **keys), excess)
    else:
        name = "difference" if wide else "identity"
        fits_the_name = n > 1 and m >= n - 1
        named = fits_the_name and draw(st.integers(0, 3)) == 3
        A = name if named else draw(operators(m, n, decades=family.decades // 2))
        # On the kernel of A, (15) needs M1 > L/2.
        floor = rounded(L / 2 * (1 + draw(between(-3, 1))), 4) if wide else ZERO
        M1 = metric(draw, [kind], n, rounded(L, 1), floor)
        regime = above_threshold(Regime(A=A, M1=M1, **keys), family.assumption, excess)
    return on_boundary(regime, family.assumption) if boundary else regime


def _split(draw: st.DrawFn, family: _Family, regime: Regime, excess: Fraction) -> Regime:
    """Let μ1 = d·r·λ_min. For large r, (79) needs 18·d²·T0·λ_min < 1, and this d meets that."""
    d, n = rounded(min(regime.rho, 2 - regime.rho) / 8, 2), regime.n
    least = draw(magnitudes(decades=family.decades // 2))
    values = [least, *(least * (1 + d * draw(_TENTHS) * 3 / 10) for _ in range(n - 1))]
    regime = regime.replace(A=with_singular_values(draw, values, n, n))
    t_over_r = max(values) ** 2 * (1 + d * draw(_TENTHS) / 4)
    return fully_split(regime, family.assumption, excess, t_over_r)
