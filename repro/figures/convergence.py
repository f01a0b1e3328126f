"""The distance of a run from its limit, and the rate at which that falls."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from repro.figures.ledger import Entry
from repro.figures.linearisation import FixedPoint
from repro.figures.samples import lyapunov, spread, steps_to
from repro.regimes.regime import Regime
from repro.regimes.trace import Trace
from repro.solver.admm import solve
from theorems.numerics import FLOAT64, Array, Undefined, line
from theorems.parameters import Constants
from theorems.sequences import Recurrence, sequence

QUANTITIES = ("F", "x", "y", "z")
DEPTH = 100  # a linear rate is followed until every distance is below 10^−DEPTH
_DIGITS = 2 * DEPTH + 30  # F_k − F_* falls twice as far


def distances(trace: Trace, limit: FixedPoint, k: Array) -> dict[str, Array]:
    """|F_k − F_*| and the distances of x, y and z from the limit, in the limit's precision."""
    before, at = steps_to(trace, k)
    array, norm = limit.arithmetic.array, limit.arithmetic.norm
    found = {"F": abs(array(lyapunov(limit.regime, trace.arithmetic, before, at)) - limit.F)}
    for name, rows, point in zip("xzy", at, limit.split(limit.u), strict=True):
        found[name] = norm(array(rows) - point)
    return {name: FLOAT64.array(found[name]) for name in QUANTITIES}


@dataclass(frozen=True)
class Study(ABC):
    """A run that the rate theorems cover, with its distances from the limit at the steps `k`."""

    limit: FixedPoint
    k: Array
    errors: dict[str, Array]

    def __post_init__(self) -> None:
        assumptions = self.regime.assumptions
        if not (assumptions.assumption2 or (assumptions.assumption1 and self.regime.rho == 1)):
            raise Undefined("neither Assumption 2 nor Remark 6 covers this regime")

    @property
    def regime(self) -> Regime:
        return self.limit.regime

    @property
    def label(self) -> str:
        return rf"Alg. {self.regime.algorithm}, $\rho = {float(self.regime.rho):g}$"

    def slope(self, quantity: str, against: Array) -> float | None:
        """Of the logarithm, over the last half of the run. None if the limit has been reached."""
        late = self.k >= self.k[-1] / 2
        errors = self.errors[quantity][late]
        return line(against[late], np.log(errors))[0] if errors.any() else None

    @abstractmethod
    def predicted(self, quantity: str) -> float:
        """The factor or the slope that theory gives, for the `quantity` F, x, y or z."""

    @abstractmethod
    def measured(self, quantity: str) -> float | None:
        """The same as fitted to the run, or None if that `quantity` has reached its limit."""

    def entry(self, quantity: str, theta: float, tolerance: float, beaten: bool = False) -> Entry:
        regime, linear = self.regime, theta == 0.5
        claim = f"theorem{18 if quantity == 'F' else 20}.{'ii' if linear else 'iii'}"
        return Entry(
            claim=claim if regime.assumptions.assumption2 else "remark6",
            quantity=quantity,
            algorithm=regime.algorithm,
            rho=float(regime.rho),
            theta=theta,
            predicted=self.predicted(quantity),
            measured=self.measured(quantity),
            kind="factor" if linear else "slope",
            tolerance=tolerance,
            instance=regime.name or "",
            r=float(regime.r),
            beaten=beaten,
        )


def guaranteed_factor(limit: FixedPoint) -> float:
    """Q of Lemma 15(ii), from Lemma 17 or from Remark 6."""
    c = Constants(limit.regime.over()).repaired.replace(C_L=limit.C_L)
    C_e, l0 = (c.C19, 2) if limit.regime.assumptions.assumption2 else (c.C23, 3)
    return float(Recurrence(0.5, C_e, l0).Q(sequence([1])))


@dataclass(frozen=True)
class Linear(Study):
    """A linear rate, which θ = 1/2 gives: the distance from the limit falls like qᵏ.

    Make one with `of`. The prediction for q is the spectral radius of the linearised iteration.

    Examples
    --------
    With g = 0 and h = x²/2 + x, each step shrinks the error by r/(r + 1).

    >>> import repro
    >>> from repro.figures.convergence import Linear
    >>> h = repro.Quadratic([[1]], [1])
    >>> study = Linear.of(repro.Regime(A=[[1]], h=h, g=repro.Zero(), r=4, iterations=100))
    >>> round(study.measured("x"), 9), round(study.predicted("x"), 9)
    (0.8, 0.8)
    """

    @classmethod
    def of(cls, regime: Regime) -> Linear:
        """Run a regime with 230 digits, until it is within 1e-100 of its limit.

        Parameters
        ----------
        regime
            It must meet Assumption 2, or Assumption 1 with ρ = 1. Its own float64 run must end
            near the limit.
        """
        limit = FixedPoint.refined(regime, _DIGITS + 20)
        steps = math.ceil((DEPTH + 3) / -math.log10(limit.spectral_radius))
        trace = solve(regime.replace(iterations=steps, tolerance=None), digits=_DIGITS)
        k = spread(steps)
        study = cls(limit, k, distances(trace, limit, k))
        if not all(errors[-1] < 10.0**-DEPTH for errors in study.errors.values()):
            raise Undefined(f"the run did not come within 1e-{DEPTH} of the limit")
        return study

    @cached_property
    def in_float64(self) -> dict[str, Array]:
        trace = solve(self.regime.replace(iterations=int(self.k[-1]), tolerance=None))
        return distances(trace, self.limit, self.k)

    def predicted(self, quantity: str) -> float:
        return self.limit.spectral_radius ** (2 if quantity == "F" else 1)

    def measured(self, quantity: str) -> float | None:
        slope = self.slope(quantity, self.k)
        return None if slope is None else math.exp(slope)

    def guaranteed(self, quantity: str) -> float:
        """Q for F, and √Q for the iterates."""
        Q = guaranteed_factor(self.limit)
        return Q if quantity == "F" else math.sqrt(Q)

    @property
    def entries(self) -> list[Entry]:
        tolerance = 1e-3 if self.limit.eigenvalues[0].imag else 1e-6
        attained = [self.entry(q, 0.5, tolerance) for q in QUANTITIES]
        bounds = [replace(e, predicted=self.guaranteed(e.quantity), beaten=True) for e in attained]
        return attained + bounds


@dataclass(frozen=True)
class Sublinear(Study):
    """A sublinear rate, which θ > 1/2 gives: the distance from the limit falls like a power of k.

    Make one with `of`. The predictions are the exponents of Theorems 18(iii) and 20(iii).

    Examples
    --------
    >>> from fractions import Fraction
    >>> import repro
    >>> from repro.figures.convergence import Sublinear
    >>> regime = repro.Regime(A=[[1]], h=repro.Power(4), g=repro.Zero(), x0=[1], algorithm=2)
    >>> study = Sublinear.of(regime, theta=Fraction(3, 4), beats="y")
    >>> round(study.measured("x"), 1), study.predicted("x")
    (-0.5, -0.5)
    """

    theta: Fraction
    beats: str

    @classmethod
    def of(cls, regime: Regime, theta: Fraction, beats: str = "") -> Sublinear:
        """Run a regime in float64, for its number of iterations.

        Parameters
        ----------
        regime
            It must meet Assumption 2, or Assumption 1 with ρ = 1. Its limit must be 0.
        theta
            Its Łojasiewicz exponent.
        beats
            Those of F, x, y and z that should fall faster than their bound, such as ``"yz"``.
        """
        limit, trace = FixedPoint.origin(regime), solve(regime)
        k = spread(trace.iterations, log=True)
        return cls(limit, k, distances(trace, limit, k), theta, beats)

    def predicted(self, quantity: str) -> float:
        """The exponents of Theorems 18(iii) and 20(iii)."""
        return float(-(1 if quantity == "F" else 1 - self.theta) / (2 * self.theta - 1))

    def measured(self, quantity: str) -> float | None:
        return self.slope(quantity, np.log(self.k))

    @property
    def entries(self) -> list[Entry]:
        theta = float(self.theta)
        return [self.entry(q, theta, -self.predicted(q) / 100, q in self.beats) for q in QUANTITIES]


def entries(studies: Iterable[Linear | Sublinear]) -> list[Entry]:
    """The rates of all these `studies`, as `publish` takes them."""
    return [entry for study in studies for entry in study.entries]
