"""An even penalty, or sparsity, applied to the sizes of z: its groups' norms, or singular values.

Both lifts rest on one fact. With the sizes of z fixed, ‖z − v‖ is least when z has the directions
of v (Cauchy–Schwarz; von Neumann's trace inequality). So the prox keeps those directions, and takes
the plain prox of the sizes.
"""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, cast

import numpy as np

from repro.errors import InputError, limits
from repro.problems.data import Data, whole_number, whole_numbers
from repro.problems.functions import Penalty
from repro.problems.operators import Difference, Operator
from theorems.numerics import FLOAT64, Arithmetic, Array, Bounded, dot


class Liftable(Penalty):
    """With `groups` or `matrix`, the constructor returns the lifted penalty."""

    def __new__(cls, *values: Any, groups: Any = None, matrix: Any = None, **keys: Any) -> Any:
        if groups is None and matrix is None:
            return super().__new__(cls)
        if groups is not None and matrix is not None:
            raise InputError("matrix", "cannot be combined with groups")
        base = cls(*values, **keys)
        return OnGroups(base, groups) if matrix is None else OnSingularValues(base, matrix)

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        return OnGroups(self, 1).fitted(A, True) if is_complex else self


class Lifted(Penalty):
    base: Penalty

    def __init__(self, base: Penalty, **lift: Any) -> None:
        self._base = base
        vars(self)["kind"] = base.kind
        super().__init__(**base.parameters, **lift)

    def _bind(self, arithmetic: Arithmetic) -> None:
        super()._bind(arithmetic)
        self.base = self._base.over(arithmetic)

    @abstractmethod
    def _sizes(self, z: Array) -> Array: ...

    @property
    def is_catalogued(self) -> bool:
        return self.base.is_catalogued

    @property
    def convex(self) -> bool:
        return self.base.convex

    @property
    def coercive(self) -> bool:
        return self.base.coercive

    @property
    def supercoercive(self) -> bool:
        return self.base.supercoercive

    def curvature(self, z: Array, /) -> Array | float:
        if self.base.is_catalogued:
            return self.base.curvature(z)  # it is the same everywhere
        return self.base.curvature(self._sizes(self._real(z, "z")))

    @property
    def takes_vector_step(self) -> bool:
        return False

    @property
    def finite(self) -> bool:
        return self.base.finite

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        return self.base.level_radius(height, size)  # z has the norm of its sizes

    def value(self, points: Array, /) -> Array:
        return self.base.value(self._sizes(self._real(points, "z")))


class OnGroups(Lifted):
    """Σ φ(‖z_G‖). `groups` is a block length, a label for each entry, or "pixels"."""

    def __init__(
        self, base: Penalty, groups: Any, labels: Array | None = None, count: int = 0
    ) -> None:
        if isinstance(groups, str) and groups.lower() == "pixels":
            groups = "pixels"
        elif isinstance(groups, Data) or np.ndim(groups):
            groups = _numbered(groups)
            names, found = np.unique(groups.floats, return_inverse=True)
            labels, count = (found, len(names)) if labels is None else (labels, count)
        else:
            groups = whole_number(groups, "groups", 1, limits.MAX_DIMENSION)
        self._labels, self._count = labels, count
        super().__init__(base, groups=groups)
        if labels is not None and base.dimension not in (None, count):
            raise InputError(
                "weight", f"has {base.dimension} entries, but there are {count} groups"
            )

    @property
    def dimension(self) -> int | None:
        if self._labels is not None:
            return len(self._labels)
        length = self.parameters["groups"]
        if isinstance(length, int) and self.base.dimension is not None:
            return self.base.dimension * length
        return None

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        groups, A = self.parameters["groups"], A.undeclared
        parts = 2 if is_complex else 1
        if groups == "pixels":
            if not isinstance(A, Difference):
                raise InputError(
                    "groups", '"pixels" needs A = { kind = "difference", shape = [p, q] }'
                )
            labels, count = A.pixels, A.shape[1] // parts
        else:
            labels, count = self.layout(A.shape[0] // parts)
        return OnGroups(self._base, groups, labels.repeat(parts), count)

    def layout(self, size: int) -> tuple[Array, int]:
        """The group of each entry, and their number."""
        length = self.parameters["groups"]
        if self._labels is not None and len(self._labels) == size:
            return self._labels, self._count
        if not isinstance(length, int):
            known = "A" if self._labels is None else f"{len(self._labels)} entries"
            raise InputError("groups", f"needs {known}, but z has {size} entries")
        if size % length:
            raise InputError(
                "groups", f"is {length}, which does not divide the {size} entries of z"
            )
        return np.arange(size) // length, size // length

    def partition(self, size: int, /) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for i, label in enumerate(self.layout(size)[0].tolist()):
            found.setdefault(label, []).append(i)
        return dict(sorted(found.items()))

    def _sums(self, values: Array) -> Array:
        labels, count = self.layout(values.shape[-1])
        if self.arithmetic is FLOAT64:
            rows = [np.bincount(labels, row, count) for row in values.reshape(-1, len(labels))]
            return np.reshape(rows[0] if len(rows) == 1 else rows, (*values.shape[:-1], count))
        sums = self.arithmetic.zeros(*values.shape[:-1], count)
        np.add.at(sums.T, labels, values.T)
        return sums

    def _scaled(self, z: Array, factors: Array) -> Array:
        return z * factors.take(self.layout(z.shape[-1])[0], axis=-1)

    def _sizes(self, z: Array) -> Array:
        return cast(Array, self.arithmetic.sqrt(self._sums(z * z)))

    def _resized(self, v: Array, old: Array, new: Array) -> Array:
        factor = new / np.where(old == 0, self.one, old)
        return cast(Array, self._scaled(v, factor) + self.zero)  # −0 becomes 0

    def prox(self, v: Array, step: Array, /) -> Array:
        v = self._real(v, "v")
        t = self._sizes(v)
        return self._resized(v, t, self.base.prox(t, self._step(step)))

    def rival(self, v: Array, step: Array, /) -> Array:
        v = self._real(v, "v")
        t = self._sizes(v)
        return self._resized(v, t, self.base.rival(t, self._step(step)))

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        t = self._sizes(z)
        small = (t <= np.asarray(radius)[..., None]) & (t != 0)
        return self._scaled(z, ~small) if small.any() else z

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        return self.squared_distance_near(z, v, 0)

    def squared_distance_near(self, z: Array, v: Array, radius: Array | float, /) -> Array:
        """∂g is along z in a nonzero group. A short group has a direction that is less certain."""
        z, v, sqrt = self._real(z, "z"), self._real(v, "v"), self.arithmetic.sqrt
        t = self._sizes(z)
        zero = t == 0
        safe = np.where(zero, self.one, t)
        along = self._sums(v * z) / safe
        across = sqrt(self._sums((v - self._scaled(z, along / safe)) ** 2))
        along = np.where(zero, across, along)
        doubt = abs(along) * np.asarray(radius)[..., None] / safe
        across = np.where(zero, self.zero, np.maximum(across - doubt, self.zero))
        return self.base.squared_distance(t, along) + dot(across, across)


def _numbered(labels: Any) -> Data:
    """Labels that are words get the numbers of their alphabetical order."""
    given = np.asarray(labels, dtype=object)
    if given.size and all(isinstance(label, str) for label in given.flat):
        labels = np.unique(given.astype(str), return_inverse=True)[1]
    data = Data.of(labels, "groups").reshaped(-1)
    if (data.floats % 1).any():
        raise InputError("groups", "must hold a whole number, or a word, for each entry")
    return data


class OnSingularValues(Lifted):
    """Σ φ(σᵢ(Z)), where z is the matrix Z in C order. A σ at the rounding level counts as 0."""

    def __init__(self, base: Penalty, matrix: Any) -> None:
        shape = whole_numbers(matrix, "matrix")
        if len(shape) != 2:
            raise InputError("matrix", f"must be [rows, columns], not {list(shape)}")
        if base.dimension is not None:
            raise InputError("weight", "must be one number for singular values")
        super().__init__(base, matrix=shape)

    @property
    def dimension(self) -> int:
        return self.matrix[0] * self.matrix[1]

    def _matrices(self, z: Array, key: str = "z") -> Array:
        z = self._real(z, key)
        if z.shape[-1] != self.dimension:
            raise InputError("matrix", f"has {self.dimension} entries, but z has {z.shape[-1]}")
        return z.reshape(*z.shape[:-1], *self.matrix)

    def _decomposed(self, z: Array) -> tuple[Array, Array, Array]:
        U, sigma, Vt = self.arithmetic.svd(self._matrices(z))
        floor = sigma[..., :1] * (2 * self.arithmetic.accumulated(self.dimension))
        return U, np.where(sigma <= floor, self.zero, sigma), Vt

    def _composed(self, U: Array, sigma: Array, Vt: Array) -> Array:
        return cast(Array, ((U * sigma[..., None, :]) @ Vt).reshape(*sigma.shape[:-1], -1))

    def _sizes(self, z: Array) -> Array:
        return self._decomposed(z)[1]

    def prox(self, v: Array, step: Array, /) -> Array:
        U, sigma, Vt = self._decomposed(v)
        return self._composed(U, self.base.prox(sigma, self._step(step)), Vt)

    def rival(self, v: Array, step: Array, /) -> Array:
        """By the eigenvalues ±σ of [0 V; Vᵀ 0], in place of the singular value decomposition."""
        V = self._matrices(v, "v")
        p, q = self.matrix
        whole = self.arithmetic.zeros(*V.shape[:-2], p + q, p + q)
        whole[..., :p, p:], whole[..., p:, :p] = V, V.mT
        values, W = (part[..., -min(p, q) :] for part in self.arithmetic.eigenpairs(whole))
        best = self.base.rival(np.maximum(values, self.zero), self._step(step))
        return self._composed(W[..., :p, :], best * 2, W[..., p:, :].mT)

    def snap(self, z: Array, radius: Array, /) -> Array:
        z = self._real(z, "z")
        U, sigma, Vt = self._decomposed(z)
        small = (sigma <= np.asarray(radius)[..., None]) & (sigma != 0)
        return np.where(small.any(axis=-1)[..., None], self._composed(U, sigma * ~small, Vt), z)

    def turning(self, z: Array, /) -> Array:
        sigma = self._sizes(z)
        return cast(Array, 2 / np.where(sigma == 0, self.infinity, sigma).min(axis=-1))

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """∂g(Z) = U·diag(∂φ(σ))·Vᵀ, for every decomposition of Z (Lewis and Sendov, 2005)."""
        U, sigma, Vt = self._decomposed(z)
        W = self._matrices(v, "v")
        U, Vt = U * (sigma != 0)[..., None, :], Vt * (sigma != 0)[..., None]
        along = ((U.mT @ W) * Vt).sum(axis=-1)
        beyond = W - U @ (U.mT @ W)
        beyond = beyond - (beyond @ Vt.mT) @ Vt  # the part on the kernels of Z and Zᵀ
        off = (W - beyond).reshape(*sigma.shape[:-1], -1) - self._composed(U, along, Vt)
        along = np.where(sigma == 0, self.arithmetic.svd(beyond)[1][..., ::-1], along)
        return self.base.squared_distance(sigma, along) + dot(off, off)
