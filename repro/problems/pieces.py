"""A quadratic on an interval: the unit in which a separable function is declared."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Piece:
    r"""The formula of a function on the closed interval from `low` to `high`.

    .. math::

        \varphi(t) = \mathrm{value} + \mathrm{slope} \cdot (t - \mathrm{anchor})
        + \tfrac12\, \mathrm{bend} \cdot (t - \mathrm{anchor})^2

    Each argument is a number, or a vector with one number for each entry of z.

    Parameters
    ----------
    low, high
        The ends, which may be infinite. They are equal for a single point.
    value, slope, bend
        The value, and the first and second derivatives, at the anchor.
    anchor
        The point about which the formula is written. One near the interval loses fewest digits.

    Examples
    --------
    The part of the hinge loss that is not zero:

    >>> import math
    >>> from repro import Piece
    >>> Piece(-math.inf, 1, slope=-1, anchor=1).at(-2)
    3
    """

    low: Any
    high: Any
    value: Any = 0
    slope: Any = 0
    bend: Any = 0
    anchor: Any = 0

    def at(self, t: Any) -> Any:
        """The formula, even off the interval. A constant piece returns its `value` alone.

        Parameters
        ----------
        t
            A number, or an array.
        """
        if not (self.has_slope or self.has_bend):
            return self.value
        u = self._from_anchor(t)
        if not self.has_bend:
            rise = u * self.slope
        elif not self.has_slope:
            rise = u * u * (self.bend / 2)
        else:
            rise = u * (self.slope + u * (self.bend / 2))
        return rise + self.value if self.has_value else rise

    def slope_at(self, t: Any) -> Any:
        """The derivative of the formula.

        Parameters
        ----------
        t
            A number, or an array.
        """
        if not self.has_bend:
            return self.slope
        rise = self._from_anchor(t) * self.bend
        return rise + self.slope if self.has_slope else rise

    def mirrored(self) -> Piece:
        """The piece of t ↦ φ(−t)."""
        return replace(self, low=-self.high, high=-self.low, slope=-self.slope, anchor=-self.anchor)

    # A term that is zero costs no pass over a long vector.

    @cached_property
    def has_value(self) -> bool:
        """Whether `value` is not zero."""
        return bool(np.any(self.value))

    @cached_property
    def has_slope(self) -> bool:
        """Whether `slope` is not zero."""
        return bool(np.any(self.slope))

    @cached_property
    def has_bend(self) -> bool:
        """Whether `bend` is not zero."""
        return bool(np.any(self.bend))

    @cached_property
    def has_anchor(self) -> bool:
        """Whether `anchor` is not zero."""
        return bool(np.any(self.anchor))

    def _from_anchor(self, t: Any) -> Any:
        return t - self.anchor if self.has_anchor else t
