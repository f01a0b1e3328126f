"""A class of regimes, and its scalar members."""

import math
import textwrap
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from repro.files.regime_writer import dumps
from repro.problems.data import exact_number, rounded
from repro.problems.functions import Loss, Penalty
from repro.problems.losses import Cosine, Quadratic
from repro.problems.metrics import Splitting
from repro.regimes.regime import Regime

_DIGITS = 7


@dataclass(frozen=True)
class RegimeClass:
    """All regimes with this algorithm, ρ and r that obey these bounds, whatever g and M2 are.

    ∇h is L-Lipschitz, λ_min(AA*) ≥ a², α·Id ⪯ M1ᵏ ⪯ μ1·Id, and g and h are bounded below.
    Under the full splitting, M1 = t·Id − rA*A with one of these `ts`, and ‖A‖ ≤ `norm`.
    """

    algorithm: int
    rho: Fraction
    r: Fraction
    L: Fraction = Fraction(1)
    a: Fraction = Fraction(1)
    alpha: Fraction = Fraction(0)
    mu1: Fraction = Fraction(0)
    wide: bool = False
    convex: bool = False
    ts: tuple[Fraction, ...] = ()
    norm: Fraction = Fraction(1)

    @classmethod
    def of(cls, regime: Regime) -> Self:
        """Computed bounds are rounded inwards, so that a member obeys the regime's own."""
        s = regime.over()
        least, greatest = [], []
        for member, form in zip(dict.fromkeys(regime.M1), s.M1.members, strict=True):
            exact, known = isinstance(member, Fraction), form.extremes
            least.append(
                member if exact else _short_decimal(max(known.least.value, 0), ROUND_CEILING)
            )
            greatest.append(
                member if exact else _short_decimal(max(known.greatest.value, 0), ROUND_FLOOR)
            )
        mu1: Any = max(greatest)  # type: ignore[type-var]
        ts = [exact_number(M.t, "t") for M in regime.M1 if isinstance(M, Splitting)]
        return cls(
            regime.algorithm,
            regime.rho,
            regime.r,
            L=regime.L or _short_decimal(s.L.value.value, ROUND_FLOOR),
            a=_short_decimal(math.sqrt(s.A.spectrum.lambda_min.value), ROUND_CEILING),
            alpha=min(mu1, *least),
            mu1=mu1,
            wide=not s.A.spectrum.injective,
            convex=s.h.convex,
            ts=tuple(dict.fromkeys((max(ts), min(ts)))) if len(ts) == len(regime.M1) else (),
            norm=_short_decimal(math.sqrt(s.A.spectrum.norm_squared.value), ROUND_FLOOR),
        )

    def corners(self) -> list[Self]:
        """Its subclasses with one singular value of A and one constant M1."""
        if not self.ts:
            return [replace(self, alpha=M1, mu1=M1) for M1 in dict.fromkeys((self.mu1, self.alpha))]
        found = []
        for t in self.ts:
            for a in dict.fromkeys((self.a, max(self.a, self.norm))):
                M1 = t - self.r * a**2
                found.append(replace(self, a=a, norm=a, alpha=M1, mu1=M1, ts=(t,)))
        return found

    def __str__(self) -> str:
        rho, r, L, a, alpha, mu1 = (
            float(value) for value in (self.rho, self.r, self.L, self.a, self.alpha, self.mu1)
        )
        M1 = f"M1 = {mu1:g}" if alpha == mu1 else f"M1 from {alpha:g} to {mu1:g}"
        if self.ts:
            t = " or ".join(f"{float(t):g}" for t in self.ts)
            M1 = f"M1 = t·Id − rA*A with t = {t} and ‖A‖² ≤ {float(self.norm) ** 2:g}"
        convexity = ", convex h" if self.convex else ""
        return (
            f"Algorithm {self.algorithm}, ρ = {rho:g}, r = {r:g}, L = {L:g}, {M1}, "
            f"{'wide' if self.wide else 'square'} A with λ_min(AA*) = {a * a:g}"
            f"{convexity}, any g and M2"
        )


def _short_decimal(value: float, mode: str) -> Fraction:
    return rounded(exact_number(value, "L"), _DIGITS, mode)


@dataclass(frozen=True)
class Scalar:
    """The member with A = a, M1 = `M1` and M2 = 0, whose h is L·q·x²/2 or, if q < 0, −L·q·cos x.

    The proofs use the units in which a = L = 1: they divide z by a, y by L/a, and g and h by L.
    A wide class gets A = (a, 0), whose second unknown never meets the first.
    """

    within: RegimeClass
    M1: Fraction
    q: Fraction  # h″(0)

    @cached_property
    def r(self) -> Fraction:
        return self.within.r * self.within.a**2 / self.within.L

    @cached_property
    def mu(self) -> Fraction:
        return self.M1 / self.within.L

    @cached_property
    def mu_on_kernel(self) -> Fraction:
        c = self.within
        return c.ts[0] / c.L if c.ts else self.mu

    @cached_property
    def x_step(self) -> tuple[Fraction, Fraction]:
        """(D, N) in D·xᵏ⁺¹ = N·xᵏ − yᵏ + r·zᵏ⁺¹, which is the x-step where ∇h(x) = qx."""
        if self.within.algorithm == 1:
            return self.r + self.mu + self.q, self.mu
        return self.r + self.mu, self.mu - self.q

    @property
    def well_posed(self) -> bool:
        """Whether the x-step is strongly convex, so that the run is unique."""
        return self.x_step[0] > 0

    def linearised(self, s: Fraction) -> tuple[Fraction, Fraction]:
        """The trace and determinant of (xᵏ, yᵏ) ↦ (xᵏ⁺¹, yᵏ⁺¹), where the prox has the slope s."""
        D, N = self.x_step
        r = self.r
        rho = self.within.rho
        xx, xy = (N + r * s) / D, (s - 1) / D
        yx, yy = rho * r * (xx - s), 1 + rho * (r * xy - s)
        return xx + yy, xx * yy - xy * yx

    @property
    def h(self) -> Loss:
        weight = self.within.L * abs(self.q)
        identity = np.eye(2 if self.within.wide else 1, dtype=object)
        return Cosine(weight) if self.q < 0 else Quadratic((identity * weight).tolist())

    def regime(
        self, g: Penalty, x: Fraction, y: Fraction, iterations: int, *, kernel: int = 0
    ) -> Regime:
        """From (x, y) in the units of the proofs. `kernel` is the start of the second unknown."""
        c = self.within
        second = 3 if self.q < 0 else kernel  # near the minimum of the cosine
        return Regime(
            A=[[c.a, 0] if c.wide else [c.a]],
            h=self.h,
            g=g,
            L=c.L,
            algorithm=c.algorithm,
            r=c.r,
            rho=c.rho,
            M1=Splitting(c.ts[0]) if c.ts else self.M1,
            iterations=iterations,
            x0=[x, second] if c.wide else [x],
            y0=[y * c.L / c.a],
        )


def roots_within(radius: Fraction, trace: Fraction, determinant: Fraction) -> bool:
    """Whether both roots of t² − trace·t + determinant are smaller in modulus (Schur and Cohn)."""
    return determinant < radius**2 and abs(trace) * radius < radius**2 + determinant


def spectral_radius(trace: Fraction, determinant: Fraction) -> float:
    """In float64: a guess for `roots_within` to confirm."""
    return float(abs(np.roots([1, -float(trace), float(determinant)])).max())


@dataclass(frozen=True)
class Witness:
    """A regime that does not converge, with the reason, which was checked in exact arithmetic."""

    kind: str
    proof: str  # what is proved, as a clause
    regime: Regime

    def to_toml(self) -> str:
        header = textwrap.wrap(f"A witness of failure: {self.proof}.", 96)
        return "".join(f"# {line}\n" for line in header) + dumps(self.regime)
