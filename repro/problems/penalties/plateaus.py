"""Penalties that start as w|z| and level off: MCP, SCAD and the capped ℓ1 norm."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import positive_number
from repro.problems.penalties.separable import Even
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
        everywhere = convex.all() if isinstance(convex, np.ndarray) else convex
        gain = step / (span - step if everywhere else np.where(convex, span - step, span))
        soft = np.maximum(t - step * self.weight, self.zero)
        firm = np.minimum(
            soft + (np.maximum(soft - start, self.zero) if np.any(start) else soft) * gain, t
        )
        if everywhere:
            return firm
        return np.where(convex, firm, self._jump(t, step, start + span * self.weight / 2))


class MCP(Plateau):
    """The minimax concave penalty (Zhang, 2010): φ(t) = wt − t²/(2γ) up to γw, then constant."""

    kind = "mcp"
    gamma: Number

    def __init__(
        self, weight: Any = 1, gamma: Any = 3, *, groups: Any = None, matrix: Any = None
    ) -> None:
        super().__init__(weight, gamma=positive_number(gamma, "gamma"))

    def _profile(self, t: Array) -> Array:
        t = np.minimum(t, self.gamma * self.weight)
        return t * (self.weight - t / (2 * self.gamma))

    def _slope(self, t: Array) -> Array:
        return np.maximum(self.weight - t / self.gamma, self.zero)

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._bend(t, step, self.zero, self.gamma)

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        w, gamma = self.weight, self.gamma
        bend = 1 - step / gamma
        return gamma * w, (t - step * w) / np.where(bend == 0, self.one, bend)


class SCAD(Plateau):
    """Fan and Li (2001): φ′ is w up to w, and falls linearly to 0 at aw."""

    kind = "scad"
    a: Number

    def __init__(
        self, weight: Any = 1, a: Any = "3.7", *, groups: Any = None, matrix: Any = None
    ) -> None:
        super().__init__(weight, a=positive_number(a, "a"))
        if not self.a > 1:
            raise InputError("a", f"must be greater than 1, not {a}")

    def _profile(self, t: Array) -> Array:
        w, a = self.weight, self.a
        t = np.minimum(t, a * w)
        return t * w - np.maximum(t - w, self.zero) ** 2 / (2 * (a - 1))

    def _slope(self, t: Array) -> Array:
        w, a = self.weight, self.a
        return np.minimum(np.maximum((a * w - t) / (a - 1), self.zero), w)

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._bend(t, step, self.weight, self.a - 1)

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        w, a = self.weight, self.a
        bend = a - 1 - step
        on_arc = (t * (a - 1) - step * a * w) / np.where(bend == 0, self.one, bend)
        return w, a * w, t - step * w, on_arc


class CappedL1(Plateau):
    """w Σ min(|zᵢ|, cap)."""

    kind = "capped_l1"
    cap: Any

    def __init__(
        self, weight: Any = 1, cap: Any = 1, *, groups: Any = None, matrix: Any = None
    ) -> None:
        super().__init__(weight, cap=positive_number(cap, "cap"))

    @property
    def _kinks(self) -> Iterable[Array]:
        return () if self.vanishes else (-self.cap, self.cap, self.zero)

    def _profile(self, t: Array) -> Array:
        return np.minimum(t, self.cap) * self.weight

    def _slope(self, t: Array) -> Array:
        return np.where(t <= self.cap, self.weight, self.zero)

    def _gaps(self, z: Array, v: Array) -> Array:
        # At the cap the limiting subdifferential is the two slopes, and nothing between them.
        gaps = super()._gaps(z, v)
        return np.where(abs(z) == self.cap, np.minimum(abs(gaps), abs(v)), gaps)

    def _shrink(self, t: Array, step: Array) -> Array:
        return self._jump(t, step, self.cap)

    def _stationary(self, t: Array, step: Array) -> Iterable[Array]:
        return self.cap, t - step * self.weight
