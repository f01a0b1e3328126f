"""The types of what a user may give for a number, an array or a matrix.

`repro.problems.data` checks such values, and keeps them exactly.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np

from repro.problems.data import Data
from theorems.numerics import Array


class SupportsArray(Protocol):
    """A NumPy array, or what converts to one, such as a pandas table or a JAX array."""

    def __array__(self) -> Array: ...


class SparseMatrix(Protocol):
    """A SciPy sparse matrix or array, in any format."""

    def tocsr(self) -> object: ...


class LinearOperatorLike(Protocol):
    """A matrix that is known by its products, such as SciPy's or PyLops's `LinearOperator`."""

    def matvec(self, x: Array, /) -> object: ...


# Text is a decimal or a fraction: "0.1", "61/15".
RealLike: TypeAlias = int | float | Fraction | Decimal | str | np.integer[Any] | np.floating[Any]

# One number, an array, or lists of them to any depth.
ArrayLike: TypeAlias = RealLike | complex | SupportsArray | Data | Sequence["ArrayLike"]

MatrixLike: TypeAlias = ArrayLike | SparseMatrix | LinearOperatorLike
