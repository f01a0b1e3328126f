"""Symmetric operators of the shape s·Id + Σ cⱼ·Sⱼ, which keep their structure under sums."""

from __future__ import annotations

from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.problems.estimates import estimate_extremes
from repro.problems.operators import Identity, Operator, Stack, is_sparse
from theorems.numerics import FLOAT64, Arithmetic, Array, Bounded, Extremes, Number, dot, extremes

_LARGE = 10**4


class Form:
    """In (t·Id − rA*A) + rA*A the terms cancel exactly, so full splitting solves no system."""

    __array_ufunc__ = None  # makes `np.float64 * form` call __rmul__

    def __init__(
        self,
        n: int,
        arithmetic: Arithmetic,
        shift: Number = 0,
        terms: dict[Operator, Number] | None = None,
    ) -> None:
        self.n, self.arithmetic, self.shift = n, arithmetic, arithmetic.number(shift)
        self.terms = {term: factor for term, factor in (terms or {}).items() if factor != 0}

    @classmethod
    def of(cls, symmetric: Operator) -> Form:
        n, arithmetic = symmetric.shape[0], symmetric.arithmetic
        if isinstance(symmetric, Identity):
            return cls(n, arithmetic, 1)
        return cls(n, arithmetic, 0, {symmetric: arithmetic.number(1)})

    @classmethod
    def gram(cls, A: Operator) -> Form:
        """A*A. That of a stack is the sum over its blocks, each with its own structure."""
        if isinstance(A, Stack):
            first, *rest = map(cls.gram, A.blocks)
            return sum(rest, first)
        return cls.of(A if isinstance(A, Identity) else A.gram)

    def __add__(self, other: Form) -> Form:
        terms = {t: self.terms.get(t, 0) + other.terms.get(t, 0) for t in self.terms | other.terms}
        return Form(self.n, self.arithmetic, self.shift + other.shift, terms)

    def __mul__(self, factor: Number) -> Form:
        terms = {term: old * factor for term, old in self.terms.items()}
        return Form(self.n, self.arithmetic, self.shift * factor, terms)

    __rmul__ = __mul__

    def shifted(self, shift: Number) -> Form:
        return Form(self.n, self.arithmetic, self.shift + shift, self.terms)

    @property
    def is_zero(self) -> bool:
        return not self.terms and self.shift == 0

    def apply(self, x: Array) -> Array:
        result = x * self.shift
        for term, factor in self.terms.items():
            result += term.apply(x) * factor
        return cast(Array, result)

    @cached_property
    def explicit(self) -> Any:
        """Its entries, as sparse as its densest term allows; None if a term is matrix-free."""
        if any(term.explicit is None for term in self.terms):
            return None
        parts: list[Array] = [term.explicit * factor for term, factor in self.terms.items()]
        diagonal = sum(
            (p for p in parts if p.ndim == 1), self.arithmetic.zeros(self.n) + self.shift
        )
        matrices = [part for part in parts if part.ndim == 2]
        if not matrices:
            return diagonal
        if all(map(is_sparse, matrices)):
            from scipy.sparse import diags_array

            return sum(matrices, diags_array(diagonal))
        total = sum(matrices[1:], matrices[0])
        total[np.diag_indices(self.n)] += diagonal
        return total

    @cached_property
    def diagonal(self) -> Array | None:
        if not self.terms:
            return cast(Array, self.shift)
        if self.n > _LARGE and self.arithmetic is FLOAT64:  # one column may spare all the entries
            column = abs(self.apply(np.eye(1, self.n)[0]))
            if column[1:].max() > column[0] / 1000 > 0:
                return None
        entries = self.explicit
        if entries is None or entries.ndim == 1:
            return cast(Array, entries)
        nonzeros = entries.count_nonzero() if is_sparse(entries) else np.count_nonzero(entries)
        return entries.diagonal() if nonzeros == np.count_nonzero(entries.diagonal()) else None

    @cached_property
    def multiple(self) -> Any:
        """t, if this is t·Id to within the rounding of its terms. Otherwise None."""
        if not self.terms:
            return self.shift
        arithmetic, norm = self.arithmetic, self.arithmetic.norm
        # Any other form turns a vector with random entries, except with probability 0.
        probe = arithmetic.array(np.random.default_rng(self.n).integers(-(2**30), 2**30, self.n))
        image = self.apply(probe)
        t = dot(probe, image) / dot(probe, probe)
        size = max(norm(term.apply(probe)) * abs(factor) for term, factor in self.terms.items())
        return t if norm(image - probe * t) <= size * arithmetic.accumulated(self.n) else None

    def dense(self) -> Array:
        return self.apply(self.arithmetic.array(np.eye(self.n)))

    @cached_property
    def extremes(self) -> Extremes:
        shift = Bounded.of(self.shift, self.arithmetic)
        if not self.terms:
            return Extremes(shift, shift)
        if len(self.terms) == 1:
            [(term, factor)] = self.terms.items()
            return term.extremes.affine(shift, factor)

        if self.arithmetic is FLOAT64 and not isinstance(self.explicit, np.ndarray):
            found = estimate_extremes(self.apply, self.n, self.explicit)
        else:
            found = extremes(self.explicit, self.arithmetic)
        size = abs(self.shift) + sum(abs(f) * t.extremes.norm.value for t, f in self.terms.items())
        return found.widened(size * self.arithmetic.accumulated(self.n))  # the sum may cancel
