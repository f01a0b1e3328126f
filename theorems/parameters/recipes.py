"""Remark 2: three ways to meet (14) and (15), or (14) and (79) for Assumption 2.

Each function raises `Undefined` with the reason if its recipe has nothing to offer.
"""

from dataclasses import dataclass

from theorems.numerics import Bounded, Undefined, maximum
from theorems.parameters.assumptions import penalty_condition, positive
from theorems.parameters.constants import METRIC_WEIGHTS, Constants


def _C(c: Constants, assumption: int) -> Bounded:
    return c.C_M if assumption == 1 else c.C_M_prime


def _meeting_eq14(c: Constants, r: Bounded) -> Bounded:
    if not positive(c.L):
        raise Undefined("(14) needs L > 0; any L > 0 is valid for this h, so declare one")
    return maximum(penalty_condition(c).lhs, r)


def _sigma(c: Constants) -> Bounded:
    """λ_min(A*A)."""
    if not c.setting.A.spectrum.injective:
        raise Undefined("A is not injective")
    return c.setting.A.spectrum.sigma_min


def _larger_root(a: Bounded, b: Bounded, c: Bounded) -> Bounded:
    """Of a·r² = b·r + c, for positive a and b."""
    return (b + (b**2 + 4 * a * c).sqrt()) / (2 * a)


def least_r_a(c: Constants, assumption: int = 1) -> Bounded:
    """(a), for any A and α1·Id ⪯ M1ᵏ ⪯ μ1·Id."""
    if not positive(2 * c.mu1 - c.L):
        raise Undefined(f"μ1 = {c.mu1:.6g} does not exceed L/2 = {c.L / 2:.6g}")
    return _meeting_eq14(c, _C(c, assumption) / (2 * c.mu1 - c.L))


def least_alpha(c: Constants, assumption: int = 1) -> Bounded:
    """(a), the least α1."""
    return (c.L + _C(c, assumption) / c.r) / 2


def least_r_b(c: Constants, assumption: int = 1) -> Bounded:
    """(b), for an injective A and any M1ᵏ."""
    return _meeting_eq14(c, _larger_root(_sigma(c), c.L, _C(c, assumption)))


@dataclass(frozen=True)
class FullSplitting:
    """(c), corrected: M1 = t·Id − rA*A is admissible exactly for these r and t.

    With C_M = (a·μ1² + b·(L + μ1)²)·T0, σ = λ_min(A*A) and μ1 = t − rσ, (15) says that
    (a + b)·T0·μ1² − 2(r − b·T0·L)·μ1 + b·T0·L² + r²(‖A‖² − 2σ) + L·r ≤ 0,
    and M1 ⪰ 0 says that t ≥ r‖A‖². Of `c`, only A, L, ρ and the algorithm are read.
    """

    c: Constants
    assumption: int = 1

    @property
    def _weights(self) -> tuple[Bounded, Bounded]:
        a, b = METRIC_WEIGHTS[self.assumption][self.c.setting.algorithm]
        return (a + b) * self.c.T0, b * self.c.T0

    @property
    def _spectrum(self) -> tuple[Bounded, Bounded]:
        return _sigma(self.c), self.c.setting.A.spectrum.norm_squared

    @property
    def kappa(self) -> Bounded:
        sigma, norm2 = self._spectrum
        return norm2 / sigma

    @property
    def kappa_limit(self) -> Bounded:
        """κ(A*A) must be below it. It is largest at ρ = 1: (21 + √41)/20 for Assumption 1."""
        tau = self._weights[0] * _sigma(self.c)
        return _larger_root(tau, 2 * tau + 1, -tau)

    @property
    def least_r(self) -> Bounded:
        """Where t = r‖A‖² first satisfies the quadratic.

        No other t does so sooner: for κ below its limit and r ≥ 4·T0·L the lower root is negative.
        """
        total, b = self._weights
        sigma, norm2 = self._spectrum
        L = self.c.L
        spread = norm2 - sigma
        room = norm2 - total * spread**2
        if not positive(room):
            limit = f"{self.kappa_limit:.6g}"
            raise Undefined(f"κ(A*A) = {self.kappa:.6g} is not below {limit}")
        return _meeting_eq14(self.c, _larger_root(room, (2 * b * spread + 1) * L, b * L**2))

    def t_range(self, r: Bounded) -> tuple[Bounded, Bounded]:
        """For r ≥ `least_r`."""
        return r * self._spectrum[1], _upper_root(self.c, r, *self._weights, sign=1)


def printed_range(c: Constants, r: Bounded) -> tuple[Bounded, Bounded]:
    """(c) as printed: the range of t that it offers for κ(A*A) ≤ 2 and r ≥ 6·T0·L."""
    return r * _sigma(c), _upper_root(c, r, 10 * c.T0, 6 * c.T0, sign=-1)


def _upper_root(c: Constants, r: Bounded, total: Bounded, b: Bounded, sign: int) -> Bounded:
    """The t at the larger root in μ1. The paper has −L·r for L·r."""
    sigma, norm2, L = _sigma(c), c.setting.A.spectrum.norm_squared, c.L
    Delta = (r - b * L) ** 2 - total * (b * L**2 + r**2 * (norm2 - 2 * sigma) + sign * L * r)
    if Delta.upper < 0:
        raise Undefined(f"Δ = {Delta:.6g} is negative")
    return r * sigma + (r - b * L + Delta.sqrt()) / total
