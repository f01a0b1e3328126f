"""Convex penalties that are finite everywhere."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.complex import Complex
from repro.problems.data import Data, positive_number
from repro.problems.draws import Draws
from repro.problems.functions import Penalty, number_or_vector, weights
from repro.problems.inputs import ArrayLike, RealLike
from repro.problems.operators import Operator
from repro.problems.penalties.separable import Even, Separable
from repro.problems.pieces import Piece
from theorems.numerics import Array, Bounded


class L1(Even):
    r"""The ℓ₁ norm, :math:`w \sum_i |z_i|`.

    On groups it is the penalty of the group lasso, and on a matrix the nuclear norm.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.L1(1).prox([3, -0.5], 1)
    array([2., 0.])
    >>> repro.L1(1, groups=2).prox([3, 4], 2.5)
    array([1.5, 2. ])
    """

    kind = "l1"

    def __init__(
        self,
        weight: ArrayLike = 1,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight)

    def pieces(self) -> list[Piece]:
        return [Piece(0, inf, slope=self.weight)]

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return height / self._bounded(self._least_weight)

    def _prox(self, v: Array, step: Array) -> Array:
        threshold = step * self.weight
        return cast(Array, v - np.minimum(np.maximum(v, -threshold), threshold))

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._prox(t, step)


class Zero(L1):
    r"""The function 0, as g or as h.

    Parameters
    ----------
    weight : number, optional
        It has no effect.

    Examples
    --------
    >>> import repro
    >>> repro.Zero().prox([3, -1], 1)
    array([ 3., -1.])
    """

    kind = "zero"

    def __init__(self, weight: RealLike = 0) -> None:
        positive_number(weight, "weight", or_zero=True)
        super().__init__(0)

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {}

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        return self


class QuadraticPenalty(Separable):
    r"""The squared distance :math:`\tfrac12 \sum_i w_i (z_i - \mathrm{center}_i)^2`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0.
    center : number or vector, default 0
        The minimiser.

    Examples
    --------
    >>> import repro
    >>> repro.QuadraticPenalty(1, center=2).prox([0, 4], 1)
    array([1., 3.])
    """

    kind = "quadratic"
    weight: Array
    center: Array

    def __init__(self, weight: ArrayLike = 1, center: ArrayLike = 0) -> None:
        weight = weights(weight)
        given = Complex.if_so(center, "center")
        if given is not None:
            self._keep_complex(center=given)
            center = given.pairs()
        super().__init__(weight=weight, center=number_or_vector(center, "center"))
        if np.ndim(self.weight) and len(self.weight) != self.dimension:
            raise InputError(
                "weight", f"has {len(self.weight)} entries, but center has {self.dimension}"
            )

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        if not is_complex:
            return self
        center = Complex.of(self.given["center"], "center").pairs().reshaped(-1, 2)
        spread = np.broadcast_to(center.fractions, (A.shape[0] // 2, 2))
        weight = self.parameters["weight"]
        return QuadraticPenalty(
            weight.repeated(2) if isinstance(weight, Data) else weight, spread.ravel()
        )

    @property
    def dimension(self) -> int | None:
        center = np.size(self.center) // (2 if self.is_complex else 1)  # in complex entries
        if np.ndim(self.center) and (center > 1 or not self.is_complex):
            return center
        return len(self.weight) if np.ndim(self.weight) else None

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.curvature, "center": draws.vector(draws.size, draws.length)}

    def pieces(self) -> list[Piece]:
        return [Piece(-inf, inf, bend=self.weight, anchor=self.center)]

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return (
            self._length(self.center, size)
            + (2 * height / self._bounded(np.min(self.weight))).sqrt()
        )

    def _prox(self, v: Array, step: Array) -> Array:
        pull = step * self.weight
        return cast(Array, v / (1 + pull) + self.center * (pull / (1 + pull)))


class Linear(Separable):
    r"""The linear function :math:`c^\top z`, as g or as h.

    Parameters
    ----------
    c : number or vector
        The cost of each entry.

    Examples
    --------
    >>> import repro
    >>> float(repro.Linear([1, -2]).value([3, 1]))
    1.0
    """

    kind = "linear"
    c: Array
    drawn_by_default = False

    def __init__(self, c: ArrayLike) -> None:
        super().__init__(c=number_or_vector(c, "c"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"c": draws.vector(draws.size, draws.slope)}

    def pieces(self) -> list[Piece]:
        return [Piece(-inf, inf, slope=self.c)]

    def _prox(self, v: Array, step: Array) -> Array:
        return cast(Array, v - step * self.c)


class HuberPenalty(Even):
    r"""Huber's function of each entry, :math:`w \sum_i \ell(z_i)`.

    :math:`\ell(t) = t^2/2` up to :math:`|t| = \delta`, and :math:`\delta (|t| - \delta/2)` beyond.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    delta : number, default 1
        δ, which is positive.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> float(repro.HuberPenalty(delta=1).value([1, -3]))
    3.0
    """

    kind = "huber"
    delta: Any

    def __init__(
        self,
        weight: ArrayLike = 1,
        delta: RealLike = 1,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight, delta=positive_number(delta, "delta"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.curvature, "delta": draws.ratio * draws.length}

    def pieces(self) -> list[Piece]:
        w, delta = self.weight, self.delta
        beyond = Piece(delta, inf, value=w * delta * delta / 2, slope=w * delta, anchor=delta)
        return [Piece(0, delta, bend=w), beyond]

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        delta = self._bounded(self.delta)  # Σ φ(|zᵢ|) ≥ φ(‖z‖) ≥ w·δ·(‖z‖ − δ/2)
        return height / (delta * self._bounded(self._least_weight)) + delta / 2

    def _shrink(self, t: Array, step: Array) -> Array:
        pull = step * self.weight
        return cast(Array, np.maximum(t / (1 + pull), t - pull * self.delta))


class Hinge(Separable):
    r"""The hinge loss of a support vector machine, :math:`w \sum_i \max(0, 1 - z_i)`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0.

    Examples
    --------
    >>> import repro
    >>> repro.Hinge(1).prox([-2, 0.5, 3], 1)
    array([-1.,  1.,  3.])
    """

    kind = "hinge"
    weight: Array

    def __init__(self, weight: ArrayLike = 1) -> None:
        super().__init__(weight=weights(weight))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope}

    def pieces(self) -> list[Piece]:
        return [Piece(-inf, 1, slope=-self.weight, anchor=1), Piece(1, inf)]

    def _prox(self, v: Array, step: Array) -> Array:
        return cast(Array, np.maximum(v, np.minimum(v + step * self.weight, self.one)))
