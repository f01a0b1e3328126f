"""The indicator of the solutions of linear equations."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.draws import Draws
from repro.problems.functions import Penalty
from repro.problems.inputs import ArrayLike, MatrixLike
from repro.problems.operators import Dense, Operator, Sparse, as_operator
from repro.problems.row_space import CANNOT_TELL, RowSpace
from theorems.guarantees.systems import fraction_matrix
from theorems.numerics import EXACT, FLOAT64, Array, Bounded, dot
from theorems.parameters import ProxRounding

_DISAGREEMENT = 10  # times the rounding, from which equations contradict each other
_SIMPLE = 10**4  # the largest denominator in a combination of rows that is guessed
_MOST_GUESSED = 10**6  # entries of B, times the number of its dependent rows
_MOST_ELIMINATED = 10**5  # entries of B


class Contradiction(NamedTuple):
    """Weights y for the equations, with B*y = 0 and ⟨y, b⟩ > 0."""

    weights: Array
    is_exact: bool  # otherwise B*y = 0 is known only to within rounding


class Affine(Penalty):
    r"""The indicator of :math:`Bz = b`, to within the rounding of the product.

    Equations that follow from the others are allowed. If they follow only to within rounding,
    they are left out, and a report says so. If they contradict each other, the function is +∞
    everywhere, and an audit calls the problem infeasible.

    Parameters
    ----------
    B : matrix
        Dense or sparse.
    b : vector or number
        The right-hand side.

    Examples
    --------
    >>> import repro
    >>> repro.Affine([[1, 1], [2, 2]], [1, 2]).prox([2, 1], 1).round(12) + 0
    array([1., 0.])
    """

    kind = "affine"
    B: Operator
    b: Array

    convex = piecewise_quadratic = True
    takes_vector_step = False

    def __init__(self, B: MatrixLike, b: ArrayLike) -> None:
        operator = None if isinstance(B, str) and B.isalpha() else as_operator(B, "B")
        if not isinstance(operator, Dense | Sparse):
            remedy = "state Bx = b as a term with A = B, offset = b and a box from 0 to 0"
            raise InputError("B", f"must be a matrix that is given by its entries; or {remedy}")
        height, sides = operator.shape[0], Data.of(b, "b")
        sides = Data.of(sides, "b", ndim=1) if sides.shape else sides.reshaped(1).tiled(height)
        if sides.shape[0] != height:
            raise InputError("b", f"has {sides.shape[0]} entries, but B has {height} rows")
        super().__init__(B=operator, b=sides)
        self._space = RowSpace(operator.explicit)
        self._dropped = np.setdiff1d(np.arange(height), self._space.rows)
        if not len(self._space.rows):
            raise InputError("B", "is zero, so it states no equation")
        self._contradiction = self._find_a_contradiction()

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        height = draws.integer(1, draws.size)
        B = np.array([[draws.integer(-2, 2) for _ in range(draws.size)] for _ in range(height)])
        B[0, 0] = 1
        return {"B": B.tolist(), "b": (B @ draws.vector(draws.size, draws.length)).tolist()}

    @property
    def dimension(self) -> int:
        return self.B.shape[1]

    @property
    def independent(self) -> Array:
        """The rows of B that are kept, in ascending order."""
        return np.sort(self._space.rows)

    @property
    def contradiction(self) -> Contradiction | None:
        """What shows that the equations have no solution, if they have none."""
        return self.over(FLOAT64)._contradiction

    @property
    def is_empty(self) -> bool:
        return self.contradiction is not None

    @property
    def prox_rounding(self) -> ProxRounding:
        return ProxRounding(factor=self.arithmetic.number(self._space.condition))

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def partition(self, size: int, /) -> dict[int, list[int]]:
        return {0: list(range(size))}

    def value(self, points: Array, /) -> Array:
        z = self._real(points, "z")
        slack = 2 * self.arithmetic.accumulated(self.dimension) * self.arithmetic.norm(z)
        inside = abs(self._apply(z) - self._sides).max(axis=-1) <= slack
        return cast(Array, np.where(inside & (not self.is_empty), self.zero, self.infinity)[()])

    def prox(self, v: Array, step: Array, /) -> Array:
        self._step(step)
        return self._projected(self._real(v, "v"))

    def rival(self, v: Array, step: Array, /) -> Array:
        """A solution, plus the part of v along the set."""
        self._step(step)
        return self._projected(self._shortest + self._along(self._real(v, "v")))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """The normal vectors are the combinations of the rows."""
        along = self._along(self._real(v, "v"))
        return dot(along, along) + self.value(z)

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        nearest = self._projected(z)
        near = np.asarray(self.arithmetic.norm(nearest - z) <= radius)
        return np.where(near[..., None], nearest, z)

    # The independent equations, with rows of about length 1, are Nz = sides. The checks use the
    # solve only to find a combination of the rows, so a wrong solve cannot make them pass.

    @cached_property
    def _scales(self) -> Array:
        return self.arithmetic.array(self._space.scales[self._space.rows])

    @cached_property
    def _sides(self) -> Array:
        return self.b[self._space.rows] * self._scales

    def _apply(self, z: Array) -> Array:
        return self.B.apply(z)[..., self._space.rows] * self._scales

    def _adjoint(self, weights: Array) -> Array:
        spread = self.arithmetic.zeros(*weights.shape[:-1], len(self.b))
        spread[..., self._space.rows] = weights * self._scales
        return self.B.adjoint(spread)

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        """The inverse of NN*."""
        if self.arithmetic is FLOAT64:
            return self._space.solve
        identity = self.arithmetic.array(np.eye(len(self._sides)))
        return self.arithmetic.solver(self._apply(self._adjoint(identity)))

    def _refined(self, z: Array, sides: Any) -> Array:
        """z, moved along the rows until Nz = sides. Each pass mends the rounding of the last."""
        passes = 2 if self._space.condition < 1000 else 4
        for _ in range(1 if self.arithmetic.is_exact else passes):
            z = z - self._adjoint(self._solve(self._apply(z) - sides))
        return z

    def _along(self, v: Array) -> Array:
        return self._refined(v, self.zero)

    def _projected(self, v: Array) -> Array:
        z, norm = self._refined(v, self._sides), self.arithmetic.norm
        if self._sides.any():
            return z
        is_noise = np.asarray(norm(z) <= norm(v) * self.arithmetic.unit)  # it has no direction
        return np.where(is_noise[..., None], self.zero, z)

    @cached_property
    def _shortest(self) -> Array:
        return self._projected(self.arithmetic.zeros(self.dimension))

    # The other equations

    def _combination(self, row: int) -> Array:
        """Weights for the equations, in which this one cancels against the independent ones."""
        weights = np.zeros(len(self.b))
        weights[row] = 1
        for _ in range(2):
            weights[self._space.rows] -= self._solve(self._apply(self.B.adjoint(weights))) * (
                self._scales
            )
        return weights

    def _find_a_contradiction(self) -> Contradiction | None:
        if not len(self._dropped):
            return None
        scales, length = self._space.scales, np.linalg.norm(self._shortest)
        misses = abs(self.B.apply(self._shortest) - self.b) * scales
        row = int(self._dropped[misses[self._dropped].argmax()])
        weights = self._combination(row)
        rounding = _DISAGREEMENT * abs(weights / scales).sum() * scales[row]
        if misses[row] <= rounding * FLOAT64.accumulated(self.dimension) * length:
            return None
        left = np.linalg.norm(self.B.adjoint(weights)) * scales[row]
        if left > rounding * FLOAT64.accumulated(len(self.b) * self.dimension):
            raise InputError("B", CANNOT_TELL)  # that row was not dependent after all
        is_exact = self._simple_combination(row) is not None or self._has_rank(with_b=False)
        weights *= np.sign(weights @ self.b) / abs(weights).max()
        return Contradiction(np.where(abs(weights) > 1e-12, weights, 0), is_exact)

    @property
    def caveats(self) -> tuple[str, ...]:
        if self.is_empty or self.over(FLOAT64)._drops_nothing:
            return super().caveats
        count = f"{len(self._dropped):,} of the equations Bz = b"
        return (*super().caveats, f"leaving out {count} as following from the rest to rounding")

    @cached_property
    def _drops_nothing(self) -> bool:
        """Whether the other equations are known to follow exactly from the independent ones."""
        if not len(self._dropped):
            return True
        is_cheap = self.B.explicit.size * len(self._dropped) <= _MOST_GUESSED
        if is_cheap and all(map(self._follows, self._dropped)):
            return True
        return self._has_rank(with_b=True)

    def _has_rank(self, with_b: bool) -> bool:
        """Whether the exact rank of B, or of B beside b, is known to be that found in floats."""
        if len(self.b) * self.dimension > _MOST_ELIMINATED:
            return False
        exact = self.over(EXACT)
        table = np.column_stack([exact.B.explicit, exact.b]) if with_b else exact.B.explicit
        return bool(fraction_matrix(table).rank() == len(self._space.rows))

    def _follows(self, row: int) -> bool:
        weights = self._simple_combination(row)
        return weights is not None and weights @ self.over(EXACT).b == 0

    def _simple_combination(self, row: int) -> Array | None:
        """Simple fractions in which this row cancels exactly, as in a network."""
        guess = EXACT.array(self._combination(row))
        weights = np.array([weight.limit_denominator(_SIMPLE) for weight in guess])
        return None if self.over(EXACT).B.adjoint(weights).any() else weights
