"""The three cases of Lemma 15, on the slowest sequences that (71) allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from repro.figures.ledger import require
from repro.figures.samples import spread
from repro.reports import style
from theorems.numerics import Array, Index, line
from theorems.sequences import Recurrence, sequence
from theorems.verdicts import Verdict, judge


@dataclass(frozen=True)
class Slowest:
    """From e₀ = 1. `bound` is the lemma's, for k ≥ `recurrence.first`."""

    recurrence: Recurrence
    e: Array
    bound: Array

    @classmethod
    def of(cls, recurrence: Recurrence, steps: int) -> Slowest:
        values = recurrence.extremal(1, steps)
        e, k = sequence(values), Index(recurrence.first, steps)
        bound = recurrence.bound(e, k)
        finding = judge([e[k] <= bound], k)
        require(finding.verdict is Verdict.HOLDS, f"θ = {recurrence.theta}: {finding.message}")
        return cls(recurrence, values, bound.value)

    @property
    def miss(self) -> float:
        """Of the slope in the last half against −1/(2θ − 1), relative to that."""
        k = np.arange(len(self.e) // 2, len(self.e))
        slope = line(np.log(k), np.log(self.e[k]))[0]
        return abs(slope * float(2 * self.recurrence.theta - 1) + 1)


@style.publication()
def three_cases(
    finite: Sequence[Slowest], linear: Sequence[Slowest], sublinear: Sequence[Slowest]
) -> Figure:
    require(all(s.e[-1] == 0 for s in finite), "a sequence with θ = 0 has not stopped")
    require(all(s.miss < 0.01 for s in sublinear), "a slope misses −1/(2θ − 1) by more than 1%")
    titles = r"$\theta = 0$: finite", r"$0 < \theta \leq 1/2$: linear", r"$\theta > 1/2$: sublinear"
    figure, grid = style.panels(*titles, height=2.7)
    for axes, case in zip(grid, (finite, linear, sublinear), strict=True):
        for s in case:
            k, first = spread(len(s.e) - 1, log=case is sublinear), s.recurrence.first
            k = k if case is sublinear else np.append(0, k)
            label = rf"$\theta = {s.recurrence.theta}$"
            axes.plot(k, s.e[k], "-" if case is sublinear else "o", markersize=3.5, label=label)
            axes.plot(k[k >= first], s.bound[k[k >= first] - first], **style.BOUND)
        axes.set_xlabel("$k$")
    grid[0].lines[-1].set_label("the lemma's bound")
    grid[0].set_ylabel("$e_k$")
    grid[1].set(yscale="log", ylim=(1e-12, 4))
    grid[2].set(xscale="log", yscale="log", ylim=(1e-12, 4))
    for axes, corner in zip(grid, ("upper right", "upper right", "lower left"), strict=True):
        axes.legend(loc=corner, handlelength=1.3, handletextpad=0.5, borderaxespad=0.1)
    return figure
