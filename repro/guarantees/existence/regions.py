"""Polyhedra inside and around the domain of a convex function, and that of its conjugate.

An inner region lies in the relative interior of the domain, or just in the domain if the function
is piecewise linear-quadratic. An outer region holds each point at which there is a subgradient.
For a piecewise linear-quadratic function the two are the same.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from repro.problems.functions import Function
from repro.problems.losses import Huber, LeastSquares, Logistic, Quadratic
from repro.problems.operators import Difference, Operator, Sparse, Stack
from repro.problems.outline import Outline
from repro.problems.penalties import Affine, Ball, LogDet, Simplex
from repro.problems.penalties.lifts import Lifted, OnGroups
from repro.problems.penalties.separable import Separable
from theorems.numerics import FLOAT64, Array, Number, Undefined, extremes

_MOST_PROBED = 10**7  # entries of a matrix-free operator that are found by products


class UnknownRegion(Exception):
    """Its message has {f} for the name of the function."""


class Entries(NamedTuple):
    """A matrix, by the entries that are not zero."""

    rows: Array
    columns: Array
    values: Array

    @property
    def T(self) -> "Entries":
        return Entries(self.columns, self.rows, self.values)


@dataclass(frozen=True)
class Region:
    """The points shift + G·w, for all w between the bounds that have E·w = target.

    G is the identity unless it is given. Matrices are listed only when they are called for. If the
    bounds stand in for `balls`, those have the label and the radius of the ball of each entry.
    """

    size: int  # of w
    lower: Any = -np.inf
    upper: Any = np.inf
    strict: Any = False
    G: Callable[[], Entries] | None = None
    shift: Any = 0
    E: Callable[[], Entries] | None = None
    target: Any = ()
    balls: tuple[Array, Any] | None = None

    @property
    def holds_zero(self) -> bool:
        """Whether w = 0 is allowed, and gives the point 0."""
        inside = (self.lower < 0) & (self.upper > 0)
        within = (self.lower <= 0) & (self.upper >= 0)
        is_linear = not np.any(self.shift) and not np.any(self.target)
        return is_linear and bool(np.where(self.strict, inside, within).all())

    @property
    def is_everything(self) -> bool:
        unbounded = np.all(self.lower == -np.inf) and np.all(self.upper == np.inf)
        return self.G is None and self.E is None and bool(unbounded)


def entries(A: Operator, skipped: Sequence[slice] = ()) -> Entries:
    """In the arithmetic of A, and in the same order in every arithmetic.

    A block of a stack counts as 0 if its rows are `skipped`, and so may be matrix-free at any size.
    """
    A, floats = A.undeclared, A.undeclared.over(FLOAT64)
    if isinstance(A, Stack):
        blocks = [Entries(np.zeros(0, int), np.zeros(0, int), A.arithmetic.zeros(0))]
        for block, at in zip(A.blocks, A.slices, strict=True):
            if at not in skipped:
                listed = entries(block)
                blocks.append(listed._replace(rows=listed.rows + at.start))
        return Entries(*map(np.concatenate, zip(*blocks, strict=True)))
    if isinstance(A, Sparse):
        return Entries(A.rows, A.columns, A.values)
    if isinstance(A, Difference):
        stored = floats.explicit.tocoo()
        return Entries(stored.row, stored.col, A.arithmetic.array(stored.data))
    if floats.explicit is None:
        matrix = _probed(floats)
        rows, columns = np.nonzero(matrix)
        return Entries(rows, columns, matrix[rows, columns])
    places = np.nonzero(floats.explicit)
    return Entries(places[0], places[-1], A.explicit[places])


def _probed(A: Operator) -> Array:
    m, n = A.shape
    if m * n > _MOST_PROBED:
        raise Undefined("a matrix-free operator is too large for its entries to be found")
    matrix = A.apply(np.eye(n)).T if n <= m else A.adjoint(np.eye(m))
    noise = abs(matrix).max() * FLOAT64.accumulated(m * n)  # rounding must not pass for an entry
    return np.where(abs(matrix) > noise, matrix, 0)


def _columns_of(B: Operator) -> Callable[[], Entries]:
    """The map w ↦ B*w."""
    return lambda: entries(B).T


def _equations(f: Affine) -> Callable[[], Entries]:
    """The rows of B that `Affine` keeps, in the order of its `independent`."""

    def listed() -> Entries:
        rows, columns, values = entries(f.B)
        kept = np.isin(rows, f.independent)
        return Entries(np.searchsorted(f.independent, rows[kept]), columns[kept], values[kept])

    return listed


def _cubes(labels: Array, radius: Array | Number, inner: bool) -> Region:
    """For the balls ‖v‖ ≤ radius, each of the entries that share a label."""
    half_side = radius
    if inner:
        half_side = radius / np.ceil(np.sqrt(np.bincount(labels)[labels])).astype(int)
    strict = inner & np.asarray(radius > 0)
    return Region(len(labels), -half_side, half_side, strict, balls=(labels, radius))


def _outline(f: Function) -> Outline | None:
    """The pieces of a separable function, if it is piecewise linear-quadratic."""
    return f.outline if isinstance(f, Separable) and f.piecewise_quadratic else None


def domain(f: Function, size: int, inner: bool) -> Region:
    """Where f is finite."""
    outline = _outline(f)
    if f.finite:
        return Region(size)
    if outline is not None:
        return Region(size, *outline.domain)
    if isinstance(f, Simplex):
        ones = Entries(np.zeros(size, int), np.arange(size), f.arithmetic.zeros(size) + 1)
        return Region(size, lower=0, E=lambda: ones, target=np.array([f.radius]))
    if isinstance(f, Affine):
        return Region(size, E=_equations(f), target=f.b[f.independent])
    if isinstance(f, LogDet):
        on_diagonal = np.eye(len(f.S), dtype=bool).ravel()
        beside = 0 if inner else np.inf
        bounds = np.where(on_diagonal, 0, -beside), np.where(on_diagonal, np.inf, beside)
        return Region(size, *bounds, strict=on_diagonal)
    if isinstance(f, Ball):
        return _cubes(np.zeros(size, int), f.radius, inner)
    if inner:
        raise UnknownRegion("the domain of {f} is not known; if {f} is finite, declare that")
    return Region(size)


def slopes(f: Function, size: int, inner: bool) -> Region:
    """Where the conjugate of f is finite: the slopes that f has, or comes near."""
    outline = _outline(f)
    if f.supercoercive:
        return Region(size)
    if outline is not None:
        return Region(size, *outline.slopes)
    if isinstance(f, LeastSquares | Quadratic) and f.coercive:
        return Region(size)
    if isinstance(f, Quadratic):
        return Region(size, G=_columns_of(f.Q), shift=f.quadratic[1])
    if isinstance(f, Affine):
        return Region(len(f.independent), G=lambda: _equations(f)().T)
    if isinstance(f, LeastSquares):
        return Region(f.B.shape[0], G=_columns_of(f.B))
    if isinstance(f, Huber):
        steepest = f.delta * f.weight
        return Region(len(f.b), -steepest, steepest, G=_columns_of(f.B))
    if isinstance(f, Logistic):  # w is the predicted probability, less the label
        lower = np.where(f.b > 0, -1, 0)
        return Region(len(f.b), lower, lower + 1, strict=True, G=_columns_of(f.B))
    profile = _outline(f.base) if isinstance(f, Lifted) else None
    if isinstance(f, Lifted) and profile is not None:
        return _of_norms(f, profile.slopes[1], size, inner)
    if isinstance(f, LogDet):
        return _below(f) if inner else _with_a_lower_diagonal(f)
    if not inner:
        return Region(size)
    if f.coercive or (f.bounded_below and f.piecewise_quadratic):
        return Region(size, 0, 0)
    raise UnknownRegion("the slopes of {f} are not known; if {f} is coercive, declare that")


def _of_norms(f: Lifted, steepest: Any, size: int, inner: bool) -> Region:
    """Each group has a norm up to `steepest`. That of a matrix is below its Frobenius norm."""
    if not isinstance(f, OnGroups):
        cube = _cubes(np.zeros(size, int), steepest, inner)
        return cube if inner else replace(cube, balls=None)
    labels, count = f.layout(size)
    return _cubes(labels, np.broadcast_to(steepest, count)[labels], inner)


def _below(f: LogDet) -> Region:
    """Matrices Y ≺ S. As S + ε·Id ≻ 0, they include (1 − s)·S − D for 0 ≤ s ≤ 1 and D ≻ ε·Id."""
    side, known = len(f.S), extremes(f.over(FLOAT64).S, FLOAT64)
    epsilon = f.arithmetic.number(2 * max(-known.least.lower, 0))
    places = np.arange(side**2)
    G = Entries(
        np.append(places, places[:: side + 1]),
        np.append(0 * places, 1 + np.arange(side)),
        -np.append(f.S.ravel(), f.arithmetic.zeros(side) + 1),
    )
    is_diagonal = np.arange(side + 1) > 0
    bounds = np.where(is_diagonal, epsilon, 0), np.where(is_diagonal, np.inf, 1)
    return Region(side + 1, *bounds, is_diagonal, lambda: G, f.S.ravel())


def _with_a_lower_diagonal(f: LogDet) -> Region:
    on_diagonal = np.eye(len(f.S), dtype=bool).ravel()
    return Region(f.S.size, upper=np.where(on_diagonal, f.S.ravel(), np.inf), strict=on_diagonal)
