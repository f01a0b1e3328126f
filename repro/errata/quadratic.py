"""What can be proved for every k when g and h are quadratic and centred at 0.

A step is then a linear map T of (x, y), and F is a quadratic form. Both are read off the solver
and the audit, by evaluating them at a few points.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias, cast

import numpy as np

from repro.errata.runs import Exact, Scalar, premises, written
from repro.guarantees.known_limits import QuadraticModel
from repro.solver.admm import solve
from theorems.numerics import EXACT, Array, Bounded, Relation, Undefined, semidefinite_rank
from theorems.quantities import Iterates, Run

Pair: TypeAlias = Array | tuple[Fraction | int, Fraction | int]  # (x, y)


@dataclass(frozen=True)
class Linear:
    instance: Scalar

    def __post_init__(self) -> None:
        s = self.instance
        if s.power or s.weight is None or s.center or s.M2:
            raise Undefined("a step is not a linear map of (x, y)")

    def started(self, u: Pair) -> Scalar:
        """From (x, y) = u. With M2 = 0, z⁰ is never read."""
        return replace(self.instance, start=(u[0], 0, u[1]))

    @cached_property
    def T(self) -> Array:
        units = (replace(self.started(u), steps=1) for u in ((1, 0), (0, 1)))
        traces = (solve(unit.regime, exact=True) for unit in units)
        return np.array([[trace.x[1, 0], trace.y[1, 0]] for trace in traces]).T

    @property
    def converges(self) -> bool:
        """To 0: Jury's test that both eigenvalues of T lie inside the unit circle."""
        determinant = _cross(*self.T)
        return bool(abs(determinant) < 1 and abs(self.T.trace()) < 1 + determinant)

    @cached_property
    def hessian(self) -> Array:
        """Of the F of Section 3, in (x, z, y, x′, y′)."""
        unit = EXACT.array(np.eye(5))
        points = (unit[:, None] + unit).reshape(25, 5)
        # Each point becomes two consecutive iterates: (x′, z, y′), then (x, z, y).
        rows = Iterates(*(points[:, pair].reshape(50, 1) for pair in ([3, 0], [1, 1], [4, 2])))
        F = Run(premises(self.instance.regime), [rows]).F3.terms[::2]
        if F.error.any():
            raise Undefined("F is not rational here")
        sums = F.value.reshape(5, 5)
        return cast(Array, sums - (sums.diagonal()[:, None] + sums.diagonal()) / 4)

    def has_constant(self, C_L: Fraction) -> bool:
        """Whether (70) holds everywhere with θ = 1/2: ‖H⁻¹‖ ≤ 2·C_L², exactly."""
        regime = self.instance.regime
        Q = regime.h.over(EXACT).gradient(EXACT.array([[1]]))
        inverse = QuadraticModel(regime, Q, [Fraction(self.instance.weight or 0)]).inverse_hessian(
            EXACT
        )
        bound = EXACT.array(np.eye(len(inverse))) * (2 * C_L**2) ** 2
        return semidefinite_rank(bound - inverse @ inverse) is not None


@dataclass(frozen=True)
class Cone:
    """The nonnegative combinations of two vectors (x, y)."""

    edges: tuple[tuple[Exact, Exact], tuple[Exact, Exact]]

    @property
    def _vectors(self) -> Array:
        return np.array([[Fraction(entry) for entry in edge] for edge in self.edges])

    def __contains__(self, u: Pair) -> bool:
        """Without the apex."""
        p, q = self._vectors
        return bool(any(u) and min(_cross(u, q) * _cross(p, q), _cross(p, u) * _cross(p, q)) >= 0)

    def traps(self, T: Array) -> bool:
        p, q = self._vectors
        return bool(_cross(p, q)) and T @ p in self and T @ q in self

    def corners(self) -> tuple[Array, Array, Array]:
        p, q = self._vectors
        return p, q, p + q

    def __str__(self) -> str:
        p, q = (", ".join(map(written, edge)) for edge in self.edges)
        return f"the cone between ({p}) and ({q})"


def ratios(p: Relation, q: Relation, both: Relation) -> list[Bounded]:
    """Three numbers that enclose lhs/rhs on a cone, from the relations at its `corners`.

    The square of each side must be a quadratic form. At a·p + b·q it is then a combination of
    three coefficients with the weights a², b² and a·b, so the ratio is a mediant of theirs.
    """

    def coefficients(side: Callable[[Relation], Bounded]) -> tuple[Bounded, ...]:
        return side(p) ** 2, side(q) ** 2, side(both) ** 2 - side(p) ** 2 - side(q) ** 2

    tops, bottoms = coefficients(lambda r: r.lhs), coefficients(lambda r: r.rhs)
    if not all(coefficient.lower > 0 for coefficient in (*tops, *bottoms)):
        raise Undefined("the cone is too wide to enclose the ratio")
    return [(top / bottom).sqrt() for top, bottom in zip(tops, bottoms, strict=True)]


def _cross(u: Pair, v: Pair) -> Fraction:
    return Fraction(u[0] * v[1] - u[1] * v[0])
