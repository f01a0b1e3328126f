"""The numbers of the paper, for every k of a trace.

A step ends at its index, and stands for its norm: `dx[k]` is ‖xᵏ − xᵏ⁻¹‖.
"""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from theorems.numerics import Bounded, Index, Quantity, Series, Span, Vectors, quantity
from theorems.quantities import rivals
from theorems.quantities.measurements import MEASUREMENTS, Measurement, Tally, measured, windows
from theorems.quantities.premises import Premises
from theorems.quantities.window import Iterates

T = TypeVar("T")


def _norm(iterates: Vectors) -> Bounded:
    """An iterate's `size` is its norm, so this costs no pass over the rows."""
    error = iterates.error + iterates.size * iterates.gamma
    return Bounded(iterates.size, error, iterates.arithmetic)


class Run(Span):
    """Reads the blocks once. The last window stays, and is measured only on demand."""

    def __init__(self, premises: Premises, blocks: Iterable[Iterates]) -> None:
        self.premises, self.constants = premises, premises.constants.at(premises.limit)
        self.setting = premises.constants.setting
        self._tally = Tally()
        stream = windows(premises, blocks)
        self.window = next(stream)
        with np.errstate(all="ignore"):  # an overflow becomes NaN, which no verdict accepts
            for following in stream:
                for measurement in MEASUREMENTS:
                    self._tally.take(measurement, self.window)
                following.succeed(self.window)
                self.window = following
        super().__init__(Index(0, self.window.index.last))

    def _compute(self, quantity: Quantity[T]) -> Series[T]:
        with np.errstate(all="ignore"):
            if isinstance(quantity, Measurement) and quantity.domain(self.index):
                self._tally.take(quantity, self.window)
                return self._tally.series(quantity)
            return super()._compute(quantity)

    magnitude = measured(first=0, any_method=True)(lambda w, k: w.magnitude[k])
    kkt = measured(first=1, any_method=True)(rivals.kkt)

    h = measured(first=0, any_method=True)(lambda w, k: w.h[k])
    g = measured(first=1, any_method=True)(lambda w, k: w.g[k])
    Lr = measured(first=1)(lambda w, k: w.Lr[k])

    x = measured(first=0)(lambda w, k: _norm(w.x[k]))
    z = measured(first=0)(lambda w, k: _norm(w.z[k]))
    y = measured(first=1)(lambda w, k: w.y[k].norm.widened(w.each(w.radii.drift, k)))
    grad = measured(first=0, any_method=True)(lambda w, k: w.grad[k].norm)
    gap = measured(first=0)(lambda w, k: w.gap[k].norm)

    dx = measured(first=1, any_method=True)(lambda w, k: w.dx[k].norm)
    dz = measured(first=1, any_method=True)(lambda w, k: w.dz[k].norm)
    dy = measured(first=1, any_method=True)(lambda w, k: w.dy[k].norm)
    Adx = measured(first=1)(lambda w, k: w.Adx[k].norm)
    Atdy = measured(first=1)(lambda w, k: w.Atdy[k].norm)

    # Squared seminorms, in the metric of the step: dx2_M1[k + 1] is ‖xᵏ⁺¹ − xᵏ‖² in M1ᵏ.
    dx2_M1 = measured(first=1)(lambda w, k: w.M1dx[k] @ w.dx[k])
    dz2_M2 = measured(first=1)(lambda w, k: w.M2dz[k] @ w.dz[k])

    @quantity(first=1)
    def dx2_M3(self, k: Index) -> Bounded:
        """In M3 = 2·M1 + rA*A − C0·Id."""
        c = self.constants
        return 2 * self.dx2_M1[k] + c.r * self.Adx[k] ** 2 - c.C0 * self.dx[k] ** 2

    @quantity(first=1)
    def F(self, k: Index) -> Bounded:
        """(47)."""
        c = self.constants
        return self.Lr[k] + c.T1 * self.Atdy[k] ** 2 + c.C1 / 2 * self.dx[k] ** 2

    @quantity(first=1)
    def F3(self, k: Index) -> Bounded:
        """The F of Section 3, in which both extra terms are doubled."""
        c = self.constants
        return self.Lr[k] + 2 * c.T1 * self.Atdy[k] ** 2 + c.C1 * self.dx[k] ** 2

    @quantity(first=1)
    def objective(self, k: Index) -> Bounded:
        return self.g[k] + self.h[k]
