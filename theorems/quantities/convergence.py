"""What a finite trace can show of a limit: that it agrees, or that it leaves the matter open.

No tendency is ever `violated`, since the rest of the sequence may do anything.
"""

import math

import numpy as np

from theorems.numerics import Array, Bounded, Index, TooShort, as_float, is_finite, logarithms, once
from theorems.parameters import Constants
from theorems.quantities.rates import Rate, estimate_rate, step_lengths
from theorems.quantities.run import Run
from theorems.verdicts import Finding, Unsettled, Verdict

FEWEST = 8  # steps
FALL = 10  # from the largest term to the largest of the last quarter

_SETTLED = 100  # a residual lost in rounding has arrived if it is this far below the forces


def has_settled(kkt: Bounded, gradient: Bounded) -> bool:
    """Whether the KKT residual ends in rounding, and is small. With a huge r, anything rounds."""
    last, forces = kkt.value[-1], max(kkt.value.max(), gradient.value.max())
    return bool(last <= kkt.error[-1] and last * _SETTLED <= forces)


def has_stalled(kkt: Bounded, gradient: Bounded) -> bool:
    """Whether the last quarter of a run is hardly nearer to a KKT point than the one before."""
    if len(kkt) < FEWEST or has_settled(kkt, gradient):
        return False
    quarter = len(kkt) // 4
    earlier, recent = kkt.value[-2 * quarter : -quarter].max(), kkt.value[-quarter:].max()
    flat = quarter >= FEWEST and kkt.value[-quarter:].min() * 100 >= recent * 99
    return bool(flat) or not recent * 100 < earlier * 99


@once
def kkt_stalls(s: Run) -> str | None:
    """The evidence that the run is not converging, whatever its steps do."""
    if s.index.last == 0 or not has_stalled(s.kkt.terms, s.grad.terms):
        return None
    return f"the KKT residual does not fall, and ends at {as_float(s.kkt.terms.value[-1]):.2g}"


@once
def rate(s: Run) -> Rate:
    """The rate of the steps, if the KKT residual follows them: a slow mode hides behind a fast."""
    law = estimate_rate(s)
    if law.kind == "undetermined" or has_settled(s.kkt.terms, s.grad.terms):
        return law
    if law.first and law.last and not kkt_stalls(s):
        fitted = slice(law.first - 1, law.last)
        steps, residuals = step_lengths(s)[0][fitted], logarithms(s.kkt.terms.value)[fitted]
        late = max(4, s.index.last // 8)
        expected = -late * math.log(law.factor) if law.factor else 0
        halted = np.ptp(logarithms(s.kkt.terms.value[-late:])) * 4 < min(expected, 1)
        if 2 * _fall_of_peak(residuals) >= _fall_of_peak(steps) and not halted:
            return law
    end = as_float(s.kkt.terms.value[-1])
    return Rate("undetermined", f"the KKT residual does not follow the steps down from {end:.2g}")


def _fall_of_peak(logs: Array) -> float:
    quarter = max(1, len(logs) // 4)
    return float(logs[:quarter].max() - logs[-quarter:].max())


def whole(s: Run) -> Index:
    """Every k ≥ 1 of a trace that can show a tendency."""
    if s.index.last < FEWEST:
        raise TooShort(f"it needs at least {FEWEST} steps")
    require_numbers(s)
    return Index(1, s.index.last)


@once
def require_numbers(s: Run) -> None:
    finite = is_finite(s.magnitude[s.index].value)
    if not finite.all():
        raise Unsettled(f"overflow or NaN at k = {finite.argmin()}; audit the steps before it")


def vanishing(name: str, terms: Bounded) -> Finding:
    """Nonnegative terms have fallen far, and are still falling or lost in rounding."""
    n, visible = len(terms), np.maximum(terms.lower, terms.arithmetic.number(0))
    last, before = slice(n - n // 4, n), slice(n - 2 * (n // 4), n - n // 4)
    peak, end = visible.max(), terms[last].upper.max()
    verdict = Verdict.INCONCLUSIVE
    if not is_finite(visible).all() or not is_finite(end):
        message = f"{name} is not finite at every step"
    elif peak == 0:
        message = f"{name} is never above the rounding level; start farther away"
    elif end * FALL > peak:
        message = f"{name} has not fallen by a factor of {FALL}; run longer"
    elif 5 * visible[last].max() > 4 * visible[before].max():
        message = f"{name} hardly falls any more, at {as_float(end):.2g}; run longer"
    else:
        verdict = Verdict.CONSISTENT
        message = f"{name} falls from {as_float(peak):.2g} to {as_float(terms[-1].upper):.2g}"
    return Finding(verdict, message, steps=n, resolved=int((visible > 0).sum()))


def in_units_of_x(c: Constants, x: Bounded, z: Bounded, y: Bounded) -> Bounded:
    """One length for a vector (x, z, y), from the lengths of its parts."""
    return x + (z + y / c.r) / (c.norm_A if c.norm_A.lower > 0 else 1)


@once
def strides(s: Run) -> Bounded:
    """The length of each step."""
    k = whole(s)
    return in_units_of_x(s.constants, s.dx[k], s.dz[k], s.dy[k])


@once
def steps_vanish(s: Run) -> Finding:
    return vanishing("the step", strides(s))


@once
def kkt_vanishes(s: Run) -> Finding:
    return vanishing("the KKT residual", s.kkt[whole(s)])


@once
def path_ends(s: Run) -> Finding:
    """The steps follow a summable law, or doubling k at least halves the path that is added."""
    finding, n = steps_vanish(s), s.index.last
    if finding.verdict is not Verdict.CONSISTENT:
        return finding
    visible = np.maximum(strides(s).lower, s.setting.arithmetic.number(0))
    halves = 2 * visible[n // 2 :].sum() <= visible[n // 4 : n // 2].sum()
    if halves or rate(s).kind != "undetermined":
        length = as_float(s.dx[whole(s)].value.sum())
        message = f"the path of x is {length:.4g} long, and the steps shrink fast enough to sum"
        return Finding(Verdict.CONSISTENT, message, steps=n, resolved=finding.resolved)
    message = "the steps shrink, but not yet fast enough to sum; run longer"
    return Finding(Verdict.INCONCLUSIVE, message, steps=n, resolved=finding.resolved)


@once
def stays_bounded(s: Run) -> Finding:
    """The second half of the run is no larger than the first, or its path ends."""
    size = s.magnitude[whole(s)]
    n = len(size)
    if size[n // 2 :].lower.max() <= size[: n // 2].upper.max() or (
        path_ends(s).verdict is Verdict.CONSISTENT
    ):
        message = f"the iterates stay within {as_float(size.upper.max()):.3g} of 0"
        return Finding(Verdict.CONSISTENT, message, steps=n, resolved=n)
    return Finding(Verdict.INCONCLUSIVE, "the iterates are still growing; run longer", steps=n)
