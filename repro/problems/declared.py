"""An operator whose spectral bounds are the user's word."""

from fractions import Fraction
from functools import cached_property

from repro.errors import InputError
from repro.problems.operators import Operator
from theorems.numerics import Array, Bounded, Extremes, Number, Spectrum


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
        (m, n), found = self.shape, self.operator.spectrum.gram.attained
        low, high = found.greatest.lower, max(found.least.upper, 0)

        if self.norm is not None and self.norm**2 < low * (1 - 1e-5):
            raise InputError("norm_A", f"must bound ‖A‖, which is at least {low**0.5:.6g}")
        if self.lambda_min is not None and (m > n or self.lambda_min > high * (1 + 1e-5)):
            most = 0 if m > n else high
            raise InputError("lambda_min", f"must not exceed λ_min(AA*), at most {most:.6g}")

    @property
    def undeclared(self) -> Operator:
        return self.operator

    def apply(self, x: Array) -> Array:
        return self.operator.apply(x)

    def adjoint(self, y: Array) -> Array:
        return self.operator.adjoint(y)

    @property
    def explicit(self) -> Array | None:
        return self.operator.explicit

    @cached_property
    def explicit_gram(self) -> Array | None:
        return self.operator.explicit_gram

    @cached_property
    def spectrum(self) -> Spectrum:
        caveats: list[str] = []
        if self.norm is None or self.lambda_min is None:
            known = self.operator.spectrum
            least, greatest = known.lambda_min, known.norm_squared
            caveats += known.caveats
        if self.norm is not None:
            greatest = Bounded.of(self.norm, self.arithmetic) ** 2
            caveats.append("the declared ‖A‖")
        if self.lambda_min is not None:
            least = Bounded.of(self.lambda_min, self.arithmetic)
            caveats.append("the declared λ_min(AA*)")
        return Spectrum.of(Extremes(least, greatest, tuple(caveats)), self.shape)
