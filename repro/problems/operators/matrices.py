"""An operator, and the ways of giving one: by its entries, or by its action."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, Exact
from repro.problems.estimates import estimate_extremes, random_for
from theorems.numerics import (
    FLOAT64,
    Array,
    Bounded,
    Extremes,
    Spectrum,
    Undefined,
    extremes,
    spectrum,
)


class Operator(Exact, ABC):
    """A linear map, applied to a vector or to each row of an array."""

    shape: tuple[int, int]

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """Ax.

        Parameters
        ----------
        x
            One vector, or an array with one in each row.
        """

    @abstractmethod
    def adjoint(self, y: Array) -> Array:
        """A*y.

        Parameters
        ----------
        y
            One vector, or an array with one in each row.
        """

    @property
    def explicit(self) -> Any:
        """Its entries as a diagonal, a sparse matrix or a dense one; None if they are unknown."""
        return None

    @property
    def undeclared(self) -> Operator:
        """Without the bounds that the user gave for it."""
        return self

    @cached_property
    def explicit_gram(self) -> Any:
        """The entries of A*A, in the same way."""
        if self.arithmetic is not FLOAT64:
            return self.adjoint(self.apply(self._identity(self.shape[1])))
        return None if self.explicit is None else self.explicit.T @ self.explicit

    @cached_property
    def gram(self) -> Operator:
        """A*A, as an operator."""
        return Gram(self.over(FLOAT64)).over(self.arithmetic)

    @cached_property
    def spectrum(self) -> Spectrum:
        """The norm of A, and the least eigenvalues of AA* and of A*A."""
        m, n = self.shape
        first, second = (self.adjoint, self.apply) if m <= n else (self.apply, self.adjoint)
        if self.arithmetic is not FLOAT64:
            gram = extremes(second(first(self._identity(min(m, n)))), self.arithmetic)
        else:
            product, terms = None, max(m, n)
            if self.explicit is not None:
                wide = self.explicit if m <= n else self.explicit.T
                product, terms = wide @ wide.T, int((wide != 0).sum(axis=1).max())
            gram = estimate_extremes(lambda v: second(first(v)), min(m, n), product)
            if terms > 1:  # they are added one by one, so the errors of equal terms add up in full
                gram = gram.widened(gram.norm.value * FLOAT64.unit * terms)
        return Spectrum.of(gram, self.shape)

    @cached_property
    def extremes(self) -> Extremes:
        """Of a symmetric operator."""
        if isinstance(self.explicit, np.ndarray):
            return extremes(self.explicit, self.arithmetic)
        return estimate_extremes(self.apply, self.shape[0], self.explicit)

    def _identity(self, n: int) -> Array:
        return self.arithmetic.array(np.eye(n))


class Identity(Operator):
    def __init__(self, n: int) -> None:
        super().__init__(shape=(n, n))

    def apply(self, x: Array) -> Array:
        return x

    def adjoint(self, y: Array) -> Array:
        return y

    @cached_property
    def explicit(self) -> Array:
        return self.arithmetic.zeros(self.shape[0]) + 1

    @cached_property
    def explicit_gram(self) -> Array:
        return self.explicit

    @cached_property
    def spectrum(self) -> Spectrum:
        one = Bounded(self.arithmetic.number(1), 0, self.arithmetic)
        return Spectrum.of(Extremes(one, one), self.shape)


class Diagonal(Operator):
    entries: Array

    def __init__(self, entries: Data) -> None:
        super().__init__(entries=entries, shape=entries.shape * 2)

    def apply(self, x: Array) -> Array:
        return x * self.entries

    def adjoint(self, y: Array) -> Array:
        return y * self.entries

    @property
    def explicit(self) -> Array:
        return self.entries

    @cached_property
    def explicit_gram(self) -> Array:
        return self.entries**2

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(extremes(self.explicit_gram, self.arithmetic), self.shape)


class Dense(Operator):
    entries: Array

    def __init__(self, entries: Data) -> None:
        super().__init__(entries=entries, shape=entries.shape)

    @cached_property
    def _multipliers(self) -> tuple[Callable[[Array], Array], ...]:
        return tuple(map(self.arithmetic.multiplier, (self.entries, self.entries.T)))

    def apply(self, x: Array) -> Array:
        return self._multipliers[0](x)

    def adjoint(self, y: Array) -> Array:
        return self._multipliers[1](y)

    @property
    def explicit(self) -> Array:
        return self.entries

    @cached_property
    def explicit_gram(self) -> Array:
        return self.adjoint(self.entries.T)

    @cached_property
    def spectrum(self) -> Spectrum:
        m, n = self.shape
        product = self.apply(self.entries) if m < n else self.explicit_gram
        return spectrum(self.entries, product, self.arithmetic)


class Sparse(Operator):
    """A SciPy sparse matrix. `values` are its stored entries, at `rows` and `columns`."""

    values: Array
    rows: Array
    columns: Array

    def __init__(self, matrix: Any, key: str, source: Array | None = None) -> None:
        """`source` has every digit of the stored entries, row by row."""
        stored = matrix.tocoo(copy=True)
        if stored.ndim != 2 or 0 in stored.shape:
            raise InputError(key, f"must be a matrix, but has shape {stored.shape}")
        stored.sum_duplicates()
        values = Data.of(stored.data, key) if stored.nnz else Data(np.zeros(0))
        values = values if source is None else Data(values.floats, source)
        super().__init__(values=values, rows=stored.row, columns=stored.col, shape=stored.shape)

    @cached_property
    def explicit(self) -> Any:
        if self.arithmetic is not FLOAT64:
            return self.adjoint(self._identity(self.shape[0]))
        from scipy.sparse import csr_array

        return csr_array((self.values, (self.rows, self.columns)), shape=self.shape)

    @cached_property
    def _transpose(self) -> Any:
        return self.explicit.T.tocsr()

    def apply(self, x: Array) -> Array:
        if self.arithmetic is FLOAT64:
            return np.ascontiguousarray((self.explicit @ x.T).T)
        return self._scatter(x[..., self.columns], self.rows, self.shape[0])

    def adjoint(self, y: Array) -> Array:
        if self.arithmetic is FLOAT64:
            return np.ascontiguousarray((self._transpose @ y.T).T)
        return self._scatter(y[..., self.rows], self.columns, self.shape[1])

    def _scatter(self, factors: Array, targets: Array, size: int) -> Array:
        result = self.arithmetic.zeros(*factors.shape[:-1], size)
        np.add.at(result.T, targets, (factors * self.values).T)
        return result


class MatrixFree(Operator):
    """Anything with `shape`, `matvec` and `rmatvec`, such as SciPy's LinearOperator."""

    float_only = True
    action: Any
    pairs: bool

    def __init__(self, action: Any, key: str, pairs: bool = False) -> None:
        """With `pairs` it acts on complex vectors, whose entries are pairs of reals."""
        shape = tuple(int(side) * (2 if pairs else 1) for side in action.shape)
        super().__init__(action=action, shape=shape, pairs=pairs)
        random = random_for(self.apply, shape[1])
        y, x = (random.standard_normal(size) for size in self.shape)
        try:
            Ax, Aty = self.apply(x), self.adjoint(y)
        except NotImplementedError:
            raise InputError(key, "needs `rmatvec`, the adjoint") from None
        if np.iscomplexobj(Ax) or np.iscomplexobj(Aty):
            raise InputError(key, "returns complex numbers, so its `dtype` must be complex")
        norm = np.linalg.norm
        if not abs(Ax @ y - x @ Aty) <= 1e-10 * (norm(Ax) * norm(y) + norm(x) * norm(Aty)):
            raise InputError(key, "⟨Ax, y⟩ ≠ ⟨x, A*y⟩: `rmatvec` must be the adjoint, in float64")

    def apply(self, x: Array) -> Array:
        return np.apply_along_axis(partial(self._act, self.action.matvec), -1, x)

    def adjoint(self, y: Array) -> Array:
        return np.apply_along_axis(partial(self._act, self.action.rmatvec), -1, y)

    def _act(self, action: Callable[[Array], Array], v: Array) -> Array:
        if not self.pairs:
            return np.ravel(action(v.copy()))
        re, im = v[::2].copy(), v[1::2].copy()
        whole = np.dtype(getattr(self.action, "dtype", float)).kind == "c"
        image = action(re + 1j * im) if whole else action(re) + 1j * action(im)
        return np.ravel(image).astype(complex).view(float)


class Gram(Operator):
    """A*A."""

    factor: Operator

    def __init__(self, factor: Operator) -> None:
        super().__init__(factor=factor, shape=(factor.shape[1],) * 2)

    def apply(self, x: Array) -> Array:
        return self.factor.adjoint(self.factor.apply(x))

    def adjoint(self, y: Array) -> Array:
        return self.apply(y)

    @property
    def explicit(self) -> Any:
        return self.factor.explicit_gram

    @cached_property
    def extremes(self) -> Extremes:
        known = self.factor.spectrum
        return replace(known.gram, least=known.sigma_min)


def is_sparse(value: Any) -> bool:
    # Whoever made a sparse matrix has imported SciPy; nobody else should pay for that.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and sparse.issparse(value)


def as_operator(value: Any, key: str) -> Operator:
    """From a matrix of any kind."""
    if isinstance(value, Operator):
        return value
    if is_sparse(value):
        return Sparse(value, key)
    if hasattr(value, "matvec"):
        return MatrixFree(value, key)
    return Dense(Data.of(value, key, ndim=2))


def as_symmetric(value: Any, key: str) -> Operator:
    """From a square matrix that is symmetric up to rounding; its symmetric part is used."""
    operator = as_operator(value, key)
    if operator.shape[0] != operator.shape[1]:
        raise InputError(key, f"must be square, but has shape {operator.shape}")
    n = operator.shape[0]
    x = random_for(operator.apply, n).standard_normal(n)
    Mx = operator.apply(x)
    if np.linalg.norm(Mx - operator.adjoint(x)) > 1e-12 * np.linalg.norm(Mx):
        raise InputError(key, "must be symmetric")
    if isinstance(operator, Dense):
        data = operator.parameters["entries"]
        entries = data.floats if data.source is None else data.fractions
        if (entries != entries.T).any():
            return Dense(Data.of((entries + entries.T) / 2, key))
    return operator


def tridiagonal(diagonal: Array, beside: Array) -> Callable[[Array], Array]:
    """The inverse of a symmetric tridiagonal matrix. `Undefined` unless it is positive definite."""
    from scipy.linalg.lapack import dpttrf, dpttrs

    pivots, multipliers, failed = dpttrf(diagonal, beside)
    if failed or not (pivots > diagonal * FLOAT64.accumulated(len(diagonal))).all():
        raise Undefined("the matrix is not positive definite")
    return lambda b: dpttrs(pivots, multipliers, b)[0]
