"""Short decimals. Each comes from one integer, so that a search can move it step by step."""

from fractions import Fraction
from functools import cache

from hypothesis import strategies as st

from repro.problems.data import whole_number

ZERO, ONE = Fraction(0), Fraction(1)
MAX_DECADES = 20

_DECADE = [Fraction(tenths, 10) for tenths in (10, 12, 16, 20, 25, 32, 40, 50, 64, 80)]


@cache
def between(least: int, greatest: int) -> st.SearchStrategy[Fraction]:
    """From 10^least to 10^greatest, in ten nearly equal ratios to the decade."""
    if max(-least, greatest) < 10:
        return st.integers(10 * least, 10 * greatest).map(_rung)
    # From 100 on, Hypothesis also draws the constants of whatever modules happen to be imported.
    parts = st.tuples(st.integers(least, greatest), st.integers(0, 9))
    return parts.map(lambda pair: _rung(min(10 * pair[0] + pair[1], 10 * greatest)))


@cache
def _rung(i: int) -> Fraction:
    return _DECADE[i % 10] * Fraction(10) ** (i // 10)


@cache
def powers_of_ten(decades: int) -> st.SearchStrategy[Fraction]:
    """A unit. It is 1 half of the time, as `power` and `cosine` bend at that length."""
    exponents = st.just(0) | st.integers(-decades, decades)
    return exponents.map(lambda exponent: Fraction(10) ** exponent)


def magnitudes(*, decades: int = 8) -> st.SearchStrategy[Fraction]:
    """Positive short decimals of any size, as fractions.

    Parameters
    ----------
    decades : int, default 8
        They range from 10^−decades to 10^decades.

    Examples
    --------
    >>> from repro import strategies
    >>> all(0.01 <= t <= 100 for t in strategies.sample(strategies.magnitudes(decades=2), 5))
    True
    """
    decades = whole_number(decades, "decades", 0, MAX_DECADES)
    return between(-decades, decades)


def relaxations() -> st.SearchStrategy[Fraction]:
    """Values of ρ in (0, 2): 1, the hundredths, and values as near as 10⁻⁶ to 0, 1 and 2.

    Examples
    --------
    >>> from repro import strategies
    >>> all(0 < rho < 2 for rho in strategies.sample(strategies.relaxations(), 5))
    True
    """
    near = between(-6, -1)
    return st.one_of(
        st.just(ONE),
        st.integers(-99, 99).map(lambda i: 1 + Fraction(i, 100)),
        st.tuples(st.sampled_from([-1, 1]), near).map(lambda pair: 1 + pair[0] * pair[1]),
        near,
        near.map(lambda gap: 2 - gap),
    )


def vectors(size: int, *, scale: Fraction = ONE) -> st.SearchStrategy[list[Fraction]]:
    """Vectors, as lists of fractions.

    Parameters
    ----------
    size : int
        The number of entries.
    scale : Fraction, default 1
        Each entry is a multiple of scale/10 between −4·scale and 4·scale.

    Examples
    --------
    >>> from repro import strategies
    >>> [v] = strategies.sample(strategies.vectors(3), 1)
    >>> len(v), max(map(abs, v)) <= 4
    (3, True)
    """
    return st.composite(vector)(size, scale)


def vector(draw: st.DrawFn, size: int, scale: Fraction = ONE) -> list[Fraction]:
    return [Fraction(draw(st.integers(-40, 40)), 10) * scale for _ in range(size)]
