"""Linear operators: the matrix A, and the matrices inside losses and metrics."""

from repro.problems.operators.differences import Difference
from repro.problems.operators.matrices import (
    Dense,
    Diagonal,
    Gram,
    Identity,
    MatrixFree,
    Operator,
    Sparse,
    as_operator,
    as_symmetric,
    is_sparse,
)
from repro.problems.operators.stacks import Stack

__all__ = [
    "Dense",
    "Diagonal",
    "Difference",
    "Gram",
    "Identity",
    "MatrixFree",
    "Operator",
    "Sparse",
    "Stack",
    "as_operator",
    "as_symmetric",
    "is_sparse",
]
