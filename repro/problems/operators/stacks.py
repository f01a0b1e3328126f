"""Operators on top of one another, each of which keeps its own form."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from repro.problems.estimates import estimate_extremes
from repro.problems.operators.matrices import Identity, Operator, is_sparse
from theorems.numerics import FLOAT64, Arithmetic, Array, Bounded, Spectrum, spectrum

_FULL_ROW = 3000  # entries


def slices_of(sizes: Sequence[int]) -> tuple[slice, ...]:
    """Where each part lies in a vector that stacks parts of these sizes."""
    return tuple(slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=0)))


class Stack(Operator):
    r"""The operator :math:`x \mapsto (A_1 x, \dots, A_p x)`, which is the A of a sum of terms.

    Products go through the blocks, so a sparse or matrix-free block stays so.

    Parameters
    ----------
    blocks : sequence of Operator
        They have the same number of columns.

    Examples
    --------
    >>> import numpy as np
    >>> from repro.problems.operators import Difference, Identity, Stack
    >>> Stack([Identity(3), Difference(3)]).apply(np.array([1.0, 2.0, 4.0]))
    array([1., 2., 4., 1., 2.])
    """

    blocks: tuple[Operator, ...]

    def __init__(self, blocks: Sequence[Operator]) -> None:
        self._given = tuple(blocks)
        heights = [block.shape[0] for block in blocks]
        self.slices = slices_of(heights)
        self.float_only = any(block.float_only for block in blocks)
        super().__init__(shape=(sum(heights), blocks[0].shape[1]))

    def _bind(self, arithmetic: Arithmetic) -> None:
        super()._bind(arithmetic)
        self.blocks = tuple(block.over(arithmetic) for block in self._given)

    def apply(self, x: Array) -> Array:
        return np.concatenate([block.apply(x) for block in self.blocks], axis=-1)

    def adjoint(self, y: Array) -> Array:
        first, *rest = (
            block.adjoint(y[..., rows])
            for block, rows in zip(self.blocks, self.slices, strict=True)
        )
        return sum(rest, first)

    @cached_property
    def explicit(self) -> Any:
        parts = [block.explicit for block in self.blocks]
        if self.arithmetic is not FLOAT64 or any(part is None for part in parts):
            return None
        if all(isinstance(part, np.ndarray) and part.ndim == 2 for part in parts):
            return np.vstack(parts)
        from scipy.sparse import csr_array, diags_array, vstack

        return vstack([diags_array(p) if p.ndim == 1 else csr_array(p) for p in parts], "csr")

    @cached_property
    def spectrum(self) -> Spectrum:
        others = [block for block in self.blocks if not isinstance(block, Identity)]
        if len(others) <= 1:  # A*A is a multiple of Id, plus one term whose spectrum is known
            shift = Bounded.of(len(self.blocks) - len(others), self.arithmetic)
            if others:
                return Spectrum.of(others[0].gram.extremes.affine(shift, 1), self.shape)
            ones = self.blocks[0].spectrum.gram
            return Spectrum.of(ones.affine(shift - 1, 1), self.shape)
        m, n = self.shape
        if isinstance(self.explicit, np.ndarray):
            product = self.explicit @ self.explicit.T if m < n else self.explicit_gram
            return spectrum(self.explicit, product, self.arithmetic)
        if m > n and is_sparse(self.explicit) and self._has_a_full_row:
            # That row would fill A*A, so the sparse product is not formed.
            gram = estimate_extremes(lambda v: self.adjoint(self.apply(v)), n, None)
            return Spectrum.of(gram, self.shape)
        return super().spectrum

    @property
    def _has_a_full_row(self) -> bool:
        return bool(np.diff(self.explicit.indptr).max() > _FULL_ROW)
