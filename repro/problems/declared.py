"""An operator whose spectral bounds are the user's word."""

from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.estimates import ADJOINT
from repro.problems.operators import Operator
from theorems.numerics import EXACT, Array, Bounded, Extremes, Number, Spectrum, semidefinite_rank

_MOST_ROWS, _MOST_ENTRIES = 32, 4000  # of an A whose rank is found in fractions


class Declared(Operator):
    """With `norm` ≥ ‖A‖ and `lambda_min` ≤ λ_min(AA*). What is not declared is computed."""

    operator: Operator
    norm: Number | None
    lambda_min: Number | None

    def __init__(self, A: Operator, norm: Fraction | None, lambda_min: Fraction | None) -> None:
        super().__init__(operator=A, norm=norm, lambda_min=lambda_min, shape=A.shape)
        self.float_only = A.float_only
        self._refute()

    def _refute(self) -> None:
        """A declaration is trusted only where no vector is found that contradicts it."""
        m, n = self.shape
        found = self.operator.spectrum.gram.attained
        low, high = found.greatest.lower, max(found.least.upper, 0)

        if self.norm is not None and self.norm**2 < low * (1 - 1e-5):
            raise InputError("norm_A", f"must bound ‖A‖, which is at least {low**0.5:.6g}")
        if self.lambda_min is not None and (m > n or self.lambda_min > high * (1 + 1e-5)):
            most = 0 if m > n else high
            raise InputError("lambda_min", f"must not exceed λ_min(AA*), at most {most:.6g}")
        if self.lambda_min is not None and self._has_dependent_rows():
            raise InputError("lambda_min", "must not exceed λ_min(AA*), which is 0 for this A")

    def _has_dependent_rows(self) -> bool:
        """Floats cannot refute a declaration below their rounding. For a small A, fractions can."""
        m, n = self.shape
        if self.operator.spectrum.surjective or self.float_only:
            return False
        if m > _MOST_ROWS or m * n > _MOST_ENTRIES:
            return False
        A = self.operator.over(EXACT)
        return semidefinite_rank(A.apply(A.adjoint(EXACT.array(np.eye(m))))) != m

    @property
    def undeclared(self) -> Operator:
        return self.operator

    def apply(self, x: Array) -> Array:
        return self.operator.apply(x)

    def adjoint(self, y: Array) -> Array:
        return self.operator.adjoint(y)

    @property
    def explicit(self) -> Any:
        return self.operator.explicit

    @cached_property
    def explicit_gram(self) -> Any:
        return self.operator.explicit_gram

    @cached_property
    def spectrum(self) -> Spectrum:
        caveats = [ADJOINT] if self.float_only else []
        if self.norm is None or self.lambda_min is None:
            known = self.operator.spectrum
            least, greatest = known.gram.least, known.norm_squared
            caveats += known.caveats
        if self.norm is not None:
            greatest = Bounded.of(self.norm, self.arithmetic) ** 2
            caveats.append("the declared ‖A‖")
        if self.lambda_min is not None:
            least = Bounded.of(self.lambda_min, self.arithmetic)
            caveats.append("the declared λ_min(AA*)")
        return Spectrum.of(Extremes(least, greatest, tuple(dict.fromkeys(caveats))), self.shape)
