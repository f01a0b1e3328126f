"""Starting points. Any start is admissible, also one with z⁰ outside the domain of g."""

from fractions import Fraction
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from repro.problems.data import rounded
from repro.problems.penalties import QuadraticPenalty, Zero
from repro.regimes.regime import Regime
from repro.solver.admm import solve
from repro.strategies.numbers import ONE, between, vector
from repro.strategies.options import pick
from theorems.numerics import FLOAT64, Array

_STEPS = 3  # the most steps of x that an inequality of the paper compares
_RESTING = [list(ks) for count in range(_STEPS) for ks in combinations(range(_STEPS), count)]


@st.composite
def starts(draw: st.DrawFn, regime: Regime, *, length: Fraction = ONE) -> Regime:
    """The same regime from other starting points.

    A bound by a sum of steps is tightest where some of them vanish, which chance does not bring.
    So where the iteration is affine, the start may be moved to where x rests in some early steps.

    Parameters
    ----------
    regime : Regime
        All but its start is kept.
    length : Fraction, default 1
        x⁰ is from 0.001 to 100 times this long, and z⁰ and y⁰ are sized to match.

    Examples
    --------
    >>> import repro
    >>> from repro import strategies
    >>> regime = repro.load("wide")
    >>> [moved] = strategies.sample(strategies.starts(regime), 1)
    >>> moved.r == regime.r
    True
    """
    reach = length * rounded(float(regime.A.spectrum.norm_squared.sqrt()), 1)
    sizes = regime.n, regime.m, regime.m
    scales = (unit * draw(between(-3, 2)) for unit in (length, reach, reach * rounded(regime.r, 1)))
    units = np.repeat(np.array(list(scales)), sizes)
    start = np.array(vector(draw, sum(sizes))) * units
    if regime.h.quadratic is not None and isinstance(regime.g, Zero | QuadraticPenalty):
        resting = pick(draw, _RESTING)
        start = _aimed(regime, start, FLOAT64.array(units), resting) if resting else start
    return _started_from(regime, start)


def _started_from(regime: Regime, start: Array, **changes: int) -> Regime:
    x0, z0, y0 = (part.tolist() for part in np.split(start, [regime.n, regime.n + regime.m]))
    return regime.replace(x0=x0, z0=z0, y0=y0, **changes)


def _aimed(regime: Regime, start: Array, units: Array, resting: list[int]) -> Array:
    """The nearest start from which xᵏ⁺¹ = xᵏ, as nearly as can be, for each k in `resting`."""
    origin = FLOAT64.array(start)
    points = origin, *(origin + np.diag(units))
    traces = [solve(_started_from(regime, point, iterations=_STEPS)) for point in points]
    if any(trace.stopped for trace in traces):
        return start
    steps = np.array([np.diff(trace.x, axis=0)[resting].ravel() for trace in traces])
    move = np.linalg.lstsq((steps[1:] - steps[0]).T, -steps[0], rcond=1e-9)[0]
    # Rounded to a decimal place of each unit, so that noise does not become a tiny entry.
    places = [rounded(unit, 1) / 10**8 for unit in units]
    aimed = origin + np.clip(move, -1e8, 1e8) * units
    return np.array([round(v / place) * place for v, place in zip(aimed, places, strict=True)])
