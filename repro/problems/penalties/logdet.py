"""The negative log-likelihood of a Gaussian, as a function of its inverse covariance."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.draws import Draws
from repro.problems.functions import Penalty
from repro.problems.inputs import MatrixLike
from repro.problems.operators import Dense, as_symmetric
from theorems.numerics import EXACT, FLOAT64, Array, Bounded, Number, Undefined, dot, extremes
from theorems.parameters import ProxRounding


class LogDet(Penalty):
    r"""The function :math:`\langle S, Z\rangle - \log\det Z`, for a symmetric positive definite Z.

    The vector z holds the p × p matrix Z row by row. For any other Z the value is :math:`+\infty`.

    Parameters
    ----------
    S : matrix
        A symmetric p × p matrix, such as a sample covariance.

    Examples
    --------
    The minimiser is the inverse of S, so the prox leaves that where it is:

    >>> import repro
    >>> repro.LogDet([[2, 0], [0, 4]]).prox([0.5, 0, 0, 0.25], 1)
    array([0.5 , 0.  , 0.  , 0.25])
    """

    kind = "logdet"
    S: Array

    convex = True
    takes_vector_step = False
    drawn_by_default = False  # the length of z must be a square

    def __init__(self, S: MatrixLike) -> None:
        operator = as_symmetric(S, "S")
        if operator.float_only:
            raise InputError("S", "must be given by its entries")
        if not isinstance(operator, Dense):
            entries = operator.over(EXACT).apply(EXACT.array(np.eye(operator.shape[0])))
            operator = Dense(Data.of((entries + entries.T) / 2, "S"))
        self.matrix = operator.shape
        super().__init__(S=operator.parameters["entries"])

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        p = math.isqrt(draws.size)
        if p * p != draws.size:
            raise InputError("size", f"must be a square for logdet, not {draws.size}")
        root = np.array([draws.vector(p, draws.ratio) for _ in range(p)])
        return {"S": ((root @ root.T + np.eye(p, dtype=int)) / draws.length).tolist()}

    @property
    def dimension(self) -> int:
        return self.S.size

    @cached_property
    def coercive(self) -> bool:
        """Whether S is positive definite."""
        return bool(extremes(self.over(FLOAT64).S, FLOAT64).least.lower > 0)

    @property
    def bounded_below(self) -> bool:
        return self.coercive

    @property
    def prox_rounding(self) -> ProxRounding:
        return ProxRounding(force=self.arithmetic.norm(self.S.ravel()))

    def floor(self, size: int, /) -> Bounded:
        """The value at the inverse of S, which is p + log det S."""
        if not self.coercive:
            raise Undefined("logdet has no lower bound, as S is not positive definite")
        values = self.arithmetic.eigenpairs(self.S)[0]
        logs = self.arithmetic.function("log", values)
        error = (abs(logs) + values[-1] / values).sum() * self.arithmetic.accumulated(size)
        return Bounded(logs.sum() + len(values), error, self.arithmetic)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        # The height is Σ (μ − 1 − log μ) ≥ Σ (μ/2 − 1) over the eigenvalues μ of SZ.
        return 2 * (height + len(self.S)) / extremes(self.S, self.arithmetic).least

    def partition(self, size: int, /) -> dict[int, list[int]]:
        return {0: list(range(size))}

    def value(self, points: Array, /) -> Array:
        z = self._real(points, "z")
        values, _, inside = self._decomposed(z)
        logs = self.arithmetic.function("log", values).sum(axis=-1)
        return cast(Array, np.where(inside, dot(z, self.S.ravel()) - logs, self.infinity)[()])

    def prox(self, v: Array, step: Array, /) -> Array:
        """Z − step·Z⁻¹ = V − step·S, which is a quadratic equation for each eigenvalue."""
        step = self._step(step)
        values, U = self.arithmetic.eigenpairs(self._symmetric(v) - self.S * step)
        larger = (abs(values) + self.arithmetic.sqrt(values * values + 4 * step)) / 2
        return self._composed(U, np.where(values >= 0, larger, step / larger))

    def rival(self, v: Array, step: Array, /) -> Array:
        """By the equation for Z⁻¹, which is step·Z⁻¹ − Z = step·S − V."""
        step = self._step(step)
        values, U = self.arithmetic.eigenpairs(self.S - self._symmetric(v) / step)
        root = self.arithmetic.sqrt(values * values / 4 + 1 / step) + abs(values) / 2
        return self._composed(U, np.where(values > 0, 1 / root, root * step))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """A subgradient is S − Z⁻¹, plus any antisymmetric matrix."""
        values, U, inside = self._decomposed(z)
        gaps = _flat(self._symmetric(v) - self.S) + self._composed(U, 1 / values)
        return np.where(inside, dot(gaps, gaps), self.infinity)[()]

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        symmetric = _flat(self._symmetric(z))
        near = np.asarray(self.arithmetic.norm(z - symmetric) <= radius)
        return np.where(near[..., None], symmetric, z)

    def curvature(self, z: Array, /) -> Array:
        return cast(Array, 1 / self._decomposed(z)[0][..., 0] ** 2)

    def magnitude_near(self, points: Array, /) -> Number:
        z = self._real(points, "z")
        values, _, inside = self._decomposed(z)
        of_logs = abs(self.arithmetic.function("log", values)) + values[..., -1:] / values
        sizes = dot(abs(z), abs(self.S.ravel())) + of_logs.sum(axis=-1)
        return cast(Number, np.max(np.where(inside, sizes, self.zero)))

    def _symmetric(self, z: Array) -> Array:
        """The symmetric part of each matrix."""
        z = self._real(z, "z")
        if z.shape[-1] != self.dimension:
            raise InputError("S", f"has {self.dimension} entries, but z has {z.shape[-1]}")
        Z = z.reshape(*z.shape[:-1], *self.matrix)
        return cast(Array, (Z + Z.mT) / 2)

    def _decomposed(self, z: Array) -> tuple[Array, Array, Array]:
        """The eigenvalues, the eigenvectors, and whether Z is in the domain. If not, 1 for each."""
        z, norm = self._real(z, "z"), self.arithmetic.norm
        Z = self._symmetric(z)
        values, U = self.arithmetic.eigenpairs(Z)
        is_symmetric = norm(z - _flat(Z)) <= norm(z) * self.arithmetic.accumulated(self.dimension)
        inside = np.asarray(is_symmetric & (values[..., 0] > 0))
        return np.where(inside[..., None], values, self.one), U, inside

    def _composed(self, U: Array, values: Array) -> Array:
        Z = (U * values[..., None, :]) @ U.mT
        return _flat(Z + Z.mT) / 2


def _flat(matrices: Array) -> Array:
    return matrices.reshape(*matrices.shape[:-2], -1)
