"""A function of the catalogue of g, in the place of h."""

from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.forms import Form
from repro.problems.functions import Loss, Penalty
from repro.problems.operators import Diagonal
from repro.problems.outline import Outline
from repro.problems.penalties.separable import Separable
from theorems.numerics import EXACT, FLOAT64, Array, Bounded, Number, Undefined
from theorems.parameters import Lipschitz, ProxRounding


def as_loss(penalty: Penalty, n: int) -> Loss:
    """The same function as an h on ℝⁿ."""
    if isinstance(penalty, Separable) and penalty.is_catalogued and penalty.smooth:
        return Smooth(penalty, n)
    if not penalty.convex:
        remedy = "exchange the roles of g and h"
        if penalty.declared:
            remedy = "if yours is, declare it so with convex=True"
        problem = "must be smooth, or else convex, for any theory to apply"
        raise InputError("h", f"{problem}, and {penalty.kind} is neither; {remedy}")
    return Nonsmooth(penalty, n)


class OfPenalty(Loss):
    """An h that has the value and the properties of a `Penalty`."""

    penalty: Penalty

    def __init__(self, penalty: Penalty, n: int) -> None:
        vars(self)["kind"] = penalty.kind
        self._n, self.float_only = n, penalty.float_only
        super().__init__(penalty=penalty)

    @property
    def given(self) -> dict[str, Any]:
        return self.penalty.given

    @property
    def dimension(self) -> int:
        return self._n

    @property
    def is_catalogued(self) -> bool:
        return self.penalty.is_catalogued

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(each.replace(" of g", " of h") for each in self.penalty.caveats)

    @property
    def bounded_below(self) -> bool:
        return self.penalty.bounded_below

    @property
    def coercive(self) -> bool:
        return self.penalty.coercive

    @property
    def supercoercive(self) -> bool:
        return self.penalty.supercoercive

    @property
    def convex(self) -> bool:
        return self.penalty.convex

    @property
    def finite(self) -> bool:
        return self.penalty.finite

    @property
    def is_empty(self) -> bool:
        return self.penalty.is_empty

    @property
    def tame(self) -> bool:
        return self.penalty.tame

    @property
    def piecewise_quadratic(self) -> bool:
        return self.penalty.piecewise_quadratic

    def value(self, points: Array, /) -> Array:
        return self.penalty.value(points)

    def floor(self, size: int, /) -> Bounded:
        return self.penalty.floor(size)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self.penalty.level_radius(height, size)


class Smooth(OfPenalty):
    """A separable h whose pieces join without a kink: zero, linear, quadratic or Huber's.

    A `Regime` makes one when it is given such a `Penalty` as h. It is a loss like any other, so
    the paper's claims apply, and A and M1 are free.

    Parameters
    ----------
    penalty : Separable
        The function.
    n : int
        The length of x.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A="identity", h=repro.Linear([1, -1]), g=repro.Box(0, 2), r=1)
    >>> regime.h.gradient([5, 5])
    array([ 1., -1.])
    """

    penalty: Separable

    @property
    def _outline(self) -> Outline:
        assert self.penalty.outline is not None
        return self.penalty.outline

    def gradient(self, x: Array, /) -> Array:
        x = self._real(x, "x")
        return np.broadcast_to(self._outline.slope(x), x.shape).copy()

    @cached_property
    def lipschitz(self) -> Lipschitz:
        L = self._bounded(self._outline.lipschitz)
        return Lipschitz(L, least=L)

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        zeros, pieces = self.arithmetic.zeros(self.dimension), self._outline.pieces
        slopes = (zeros + abs(piece.slope) + abs(piece.bend * piece.anchor) for piece in pieces)
        return self.zero, max(map(self.arithmetic.norm, slopes))

    def magnitudes_near(self, points: Array, /) -> tuple[Number, Number]:
        return self.penalty.magnitude_near(points), self.magnitudes[1]

    @cached_property
    def quadratic(self) -> tuple[Form, Array] | None:
        piece, *others = self._outline.pieces
        if others:
            return None
        linear = self.gradient(self.arithmetic.zeros(self.dimension))
        if not np.ndim(piece.bend):
            return Form(self.dimension, self.arithmetic, piece.bend), linear
        known = self if self.arithmetic is FLOAT64 else self.over(EXACT)
        bends = Data.of(known._outline.pieces[0].bend, "weight")
        return Form.of(Diagonal(bends).over(self.arithmetic)), linear


class Nonsmooth(OfPenalty):
    r"""A convex h that has no Lipschitz gradient, and is known by its prox.

    A `Regime` makes one when it is given a convex `Penalty` as h. The x-step is then the prox of
    h, so :math:`rA^*A + M_1` must be a multiple of the identity. The paper's claims do not apply.

    Parameters
    ----------
    penalty : Penalty
        The function.
    n : int
        The length of x.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A="identity", h=repro.L1(1), g=repro.Box([1, -2], [3, 2]), r=1)
    >>> regime.h.smooth, repro.solve(regime).x[-1]
    (False, array([1., 0.]))
    """

    smooth = False

    def gradient(self, x: Array, /) -> Array:
        raise Undefined("h is not smooth, so it has no gradient")

    @cached_property
    def lipschitz(self) -> Lipschitz:
        """No part of h is treated by its gradient, so L is 0 in every formula that remains."""
        return Lipschitz(self._bounded(0))

    @property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.penalty.prox_rounding.force

    @property
    def prox_rounding(self) -> ProxRounding:
        return self.penalty.prox_rounding
