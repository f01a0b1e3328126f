"""Remark 2(c), repaired: a full splitting that is covered for every surjective A.

Let λ ≤ λ_min(AA*) and K ≥ ‖A‖²/λ. Both algorithms have a spectral certificate if

    ρ = 1/(2K),   r ≥ (2 + 1/K)·L/λ,   M1 = t·Id − rA*A with t = K·r·λ.

`holds_for_all_parameters` proves this for every K ≥ 1 and every such r at once.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from theorems.guarantees.spectral import Corner, SpectralCertificate, SpectralParameters, fall

if TYPE_CHECKING:
    from theorems.numerics.ratios import Ratio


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
    from theorems.numerics.ratios import RING, Ratio

    v, w = Ratio(RING.gen(0)), Ratio(RING.gen(1))
    K = 1 + v
    rho, a = 1 / (2 * K), least_penalty(K) + w
    t, zero = K * a, 0 * a
    if not all(map(_is_positive, weights(rho, a))):
        return False
    for algorithm in (1, 2):
        for corner in (Corner(a, t - a), Corner(t, zero), Corner(zero, t)):
            rest = fall(algorithm, False, rho, corner, *weights(rho, a))
            while len(rest):
                pivot, row = rest[0, 0], rest[0, 1:]
                if not _is_positive(pivot):
                    return False
                rest = rest[1:, 1:] - row[:, None] * row / pivot
    return True


def _is_positive(number: Ratio) -> bool:
    """A sufficient test, for all nonnegative values of the variables."""
    product = number.numerator * number.denominator
    has_a_constant_term = any(not any(exponents) for exponents in product.monoms())
    return has_a_constant_term and all(c > 0 for c in product.coeffs())
