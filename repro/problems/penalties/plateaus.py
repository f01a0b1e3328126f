"""Penalties that start as w|z| and level off: MCP, SCAD and the capped ℓ1 norm."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import inf
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import positive_number, rounded
from repro.problems.draws import Draws
from repro.problems.inputs import ArrayLike, RealLike
from repro.problems.penalties.separable import Even
from repro.problems.pieces import Piece
from theorems.numerics import Array, Number


class Plateau(Even):
    """φ is w·t at first, then concave, and constant in the end."""

    def _jump(self, t: Array, step: Array, level: Number) -> Array:
        """The prox of w·min(t, level): the better of the soft threshold and t itself."""
        pull = step * self.weight
        shrunk = np.where(
            pull >= 2 * level, self._within_root(t, 2 * level, pull), t <= level + pull / 2
        )
        return np.where(shrunk, np.maximum(t - pull, self.zero), t)

    def _bend(self, t: Array, step: Array, start: Any, span: Any) -> Array:
        """The prox, where φ″ = −1/span from `start` until φ is flat.

        From step = span on, the problem is concave on that arc. Its minimiser then skips the arc,
        and is that of w·min(t, level) with the same plateau.
        """
        convex = step < span
        soft = np.maximum(t - step * self.weight, self.zero)
        on_the_arc = np.maximum(soft - start, self.zero) if np.any(start) else soft
        if convex.all() if isinstance(convex, np.ndarray) else convex:
            return cast(Array, np.minimum(soft + on_the_arc * (step / (span - step)), t))
        firm = np.minimum(soft + on_the_arc * (step / np.where(convex, span - step, span)), t)
        return np.where(convex, firm, self._jump(t, step, start + span * self.weight / 2))


class MCP(Plateau):
    r"""The minimax concave penalty of Zhang (2010), :math:`\sum_i \varphi(|z_i|)`.

    :math:`\varphi(t) = wt - t^2/(2\gamma)` up to :math:`t = \gamma w`, and is constant beyond.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    gamma : number, default 3
        γ, which is positive.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.MCP(1, gamma=3).prox([0.5, 2, 4], 1)
    array([0. , 1.5, 4. ])
    """

    kind = "mcp"
    gamma: Number

    def __init__(
        self,
        weight: ArrayLike = 1,
        gamma: RealLike = 3,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight, gamma=positive_number(gamma, "gamma"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope, "gamma": rounded(draws.ratio / draws.curvature, 2)}

    def pieces(self) -> list[Piece]:
        w, end = self.weight, self.gamma * self.weight
        return [Piece(0, end, slope=w, bend=-1 / self.gamma), Piece(end, inf, value=end * w / 2)]

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._bend(t, step, self.zero, self.gamma)


class SCAD(Plateau):
    r"""The SCAD penalty of Fan and Li (2001), :math:`\sum_i \varphi(|z_i|)`.

    :math:`\varphi(0) = 0`. The slope is w up to :math:`t = w`, and falls linearly to 0 at aw.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    a : number, default 3.7
        Greater than 1.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> repro.SCAD(1, a=3).prox([1.5, 2.5, 4], 1)
    array([0.5, 2. , 4. ])
    """

    kind = "scad"
    a: Number

    def __init__(
        self,
        weight: ArrayLike = 1,
        a: RealLike = "3.7",
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight, a=positive_number(a, "a"))
        if not self.a > 1:
            raise InputError("a", f"must be greater than 1, not {a}")

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        span = max(draws.ratio / draws.curvature, Fraction(1, 10**12))  # a > 1 in float64 too
        return {"weight": draws.slope, "a": 1 + rounded(span, 2)}

    def pieces(self) -> list[Piece]:
        w, a = self.weight, self.a
        return [
            Piece(0, w, slope=w),
            Piece(w, a * w, value=w * w, slope=w, bend=-1 / (a - 1), anchor=w),
            Piece(a * w, inf, value=(a + 1) * w * w / 2),
        ]

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._bend(t, step, self.weight, self.a - 1)


class CappedL1(Plateau):
    r"""The capped ℓ₁ norm, :math:`w \sum_i \min(|z_i|, \mathrm{cap})`.

    Parameters
    ----------
    weight : number or vector, default 1
        w, which is at least 0. A vector has one for each entry, or for each group.
    cap : number, default 1
        Positive.
    groups : int, list or "pixels", optional
        Act on the norms of groups: blocks of this length, or the entries that share a label.
    matrix : [rows, columns], optional
        Act on the singular values of z, as a matrix in C order.

    Examples
    --------
    >>> import repro
    >>> float(repro.CappedL1(2, cap=1).value([0.5, -7]))
    3.0
    """

    kind = "capped_l1"
    cap: Any

    def __init__(
        self,
        weight: ArrayLike = 1,
        cap: RealLike = 1,
        *,
        groups: ArrayLike | None = None,
        matrix: Sequence[int] | None = None,
    ) -> None:
        super().__init__(weight, cap=positive_number(cap, "cap"))

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        return {"weight": draws.slope, "cap": draws.ratio * draws.length}

    def pieces(self) -> list[Piece]:
        w, cap = self.weight, self.cap
        return [Piece(0, cap, slope=w), Piece(cap, inf, value=w * cap)]

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._jump(t, step, self.cap)
