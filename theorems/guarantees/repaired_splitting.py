"""Remark 2(c), repaired: a full splitting that is covered for every surjective A.

Let λ ≤ λ_min(AA*) and K ≥ ‖A‖²/λ. Both algorithms have a spectral certificate if

    ρ = 1/(2K),   r ≥ (2 + 1/K)·L/λ,   M1 = t·Id − rA*A with t = K·r·λ.

`holds_for_all_parameters` proves this for every K ≥ 1 and every such r at once.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from theorems.guarantees.spectral import Corner, SpectralCertificate, SpectralParameters, fall


def least_penalty(K: Any) -> Any:
    """rλ/L."""
    return 2 + 1 / K


def weights(rho: Any, a: Any) -> tuple[Any, Any, Any]:
    """P, which serves the kernel too, τ and ε, for a = rλ/L."""
    return 1 / (a - rho), (2 - rho) / (2 * rho), rho * rho / 100


def certificate(p: SpectralParameters) -> SpectralCertificate | None:
    """The closed form's weights for this class, not yet verified."""
    a = p.r * p.lambda_min / p.L
    if a <= p.rho:
        return None
    weight, tau, epsilon = weights(p.rho, a)
    return SpectralCertificate(p, epsilon, weight, weight, tau)


def holds_for_all_parameters() -> bool:
    """Put K = 1 + v and a = 2 + 1/K + w, and check each corner for all v, w ≥ 0.

    A matrix is positive definite if the pivots of Gaussian elimination are positive. Here they are
    quotients of polynomials in v and w, whose coefficients show their sign.
    """
    from flint import fmpq_mpoly_ctx

    ring = fmpq_mpoly_ctx.get(("v", "w"))
    v, w = (_Quotient(unknown, ring.constant(1)) for unknown in ring.gens())
    K = 1 + v
    rho, a = 1 / (2 * K), least_penalty(K) + w
    t, zero = K * a, 0 * a
    if not all(number.is_positive() for number in weights(rho, a)):
        return False
    for algorithm in (1, 2):
        for corner in (Corner(a, t - a), Corner(t, zero), Corner(zero, t)):
            rest = fall(algorithm, False, rho, corner, *weights(rho, a))
            while len(rest):
                pivot, row = rest[0, 0], rest[0, 1:]
                if not pivot.is_positive():
                    return False
                rest = rest[1:, 1:] - row[:, None] * row / pivot
    return True


@dataclass(frozen=True)
class _Quotient:
    """A rational function: two polynomials with rational coefficients."""

    top: Any
    bottom: Any

    def is_positive(self) -> bool:
        """A sufficient test, for all nonnegative values of the unknowns."""
        common = self.top.gcd(self.bottom)
        product = (self.top / common) * (self.bottom / common)
        return bool(product(0, 0) > 0) and all(c > 0 for c in product.coeffs())

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def _as_quotient(self, other: _Quotient | int) -> _Quotient:
        if isinstance(other, _Quotient):
            return other
        return _Quotient(self.bottom**0 * other, self.bottom**0)

    def __add__(self, other: _Quotient | int) -> _Quotient:
        other = self._as_quotient(other)
        top, bottom = self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        common = top.gcd(bottom)
        return _Quotient(top / common, bottom / common)

    def __mul__(self, other: _Quotient | int) -> _Quotient:
        other = self._as_quotient(other)
        return _Quotient(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: _Quotient | int) -> _Quotient:
        other = self._as_quotient(other)
        return self * _Quotient(other.bottom, other.top)

    def __sub__(self, other: _Quotient | int) -> _Quotient:
        return self + other * -1

    def __rsub__(self, other: int) -> _Quotient:
        return self._as_quotient(other) - self

    def __rtruediv__(self, other: int) -> _Quotient:
        return self._as_quotient(other) / self

    __radd__ = __add__
    __rmul__ = __mul__
