"""The paper's claims for a run with x first, by the map of `guarantees.x_first`."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from repro.guarantees.x_first import condition, forms
from repro.regimes.regime import Regime
from repro.solver.linear import factor
from theorems.numerics import Undefined, as_fraction
from theorems.quantities import Iterates, Run, concatenate

MOST_ENTRIES = 2 * 10**7  # of each iterate's kind, that are kept for the map


def keeping(blocks: Iterable[Iterates], kept: list[Iterates]) -> Iterator[Iterates]:
    """The same blocks, of which the first are also kept."""
    room = MOST_ENTRIES
    for block in blocks:
        if room > 0:
            kept.append(block)
            room -= block.x.size
        yield block


def reordered(regime: Regime, twin: Regime, run: Run, kept: list[Iterates]) -> Run | None:
    """The run of `twin`, the regime in the paper's order, that these iterates stand for."""
    x, z, y = concatenate(kept)
    s = twin.over(run.setting.arithmetic)
    if len(x) < 3:
        return None
    difference, total = forms(s)
    linear = regime.h.over(s.arithmetic).quadratic
    assert linear is not None
    right = total.apply(x[2]) + (linear[1] + s.A.adjoint(y[1])) * 2
    try:
        X = [factor(difference)(right)]
    except Undefined:  # it is indefinite, but its square is not
        matrix = difference.dense()
        solve = s.arithmetic.solver(matrix @ matrix)
        X = [solve(matrix @ right)]
        X = [X[0] + solve(matrix @ (right - matrix @ X[0]))]
    for row in x[2:]:
        X.append((row + X[-1]) / 2)
    Y = y[:-1] + s.A.apply(x[1:] - np.array(X)) * s.r
    # The map magnifies the errors of x, and passes them on to y.
    p, unit = run.premises.precision, s.arithmetic.accumulated(regime.n)
    magnified = 4 * Fraction(math.ceil(condition(regime)))
    inner = (as_fraction(unit) + 10 * Fraction(p.solver) + Fraction(p.stored + p.inner)) * magnified
    coarse = replace(p, inner=inner, absolute=p.absolute * magnified, exact_z=False)
    return Run(
        twin.premises(s.arithmetic, replace(coarse, rebuilt=False)),
        [Iterates(np.array(X), z[:-1], Y)],
    )
