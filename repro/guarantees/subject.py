"""What a guarantee is, and all that it may know of a regime."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol, Self

from repro.guarantees.existence.decision import Existence
from repro.problems.data import Data
from repro.problems.functions import Loss, Penalty
from repro.problems.metrics import Member
from repro.problems.operators import Operator
from theorems.guarantees.certificate import Certificate
from theorems.guarantees.spectral import SpectralCertificate
from theorems.numerics import Arithmetic
from theorems.parameters import Assumptions, Lipschitz, Setting


@dataclass(frozen=True)
class Cover:
    """That a guarantee applies to a regime."""

    kind: str  # in the JSON report
    zone: str  # on the map of a sweep
    clause: str  # in the headline
    deciding: tuple[str, ...]  # the claims that must be seen to hold for a pass
    text: str
    caveats: tuple[str, ...] = ()
    proves: tuple[str, ...] = ()  # where these are not simply the paper's results
    lacks: tuple[str, ...] = ()
    no_convergence: str | None = None  # why it does not promise that the iterates converge
    certificate: Certificate | SpectralCertificate | None = None  # if that is what covers


@dataclass(frozen=True)
class Guarantee:
    """`thresholds` has a name and the least r for each key of `params`; none is `Undefined`."""

    cover: Callable[[Subject], Cover | None]
    thresholds: Mapping[str, tuple[str, Callable[[Subject], Fraction]]]


class Subject(Protocol):
    A: Operator
    offset: Data | None
    h: Loss
    g: Penalty
    L: Fraction | None
    m: int
    n: int
    iterations: int
    algorithm: int
    order: str
    rho: Fraction
    alpha: Fraction
    M2: tuple[Member, ...]
    earlier_r: tuple[Fraction, ...]

    @property
    def M1(self) -> tuple[Member, ...]: ...
    @property
    def r(self) -> Fraction: ...

    @property
    def largest_r(self) -> float | None: ...
    @property
    def float_only(self) -> bool: ...
    @property
    def refinable(self) -> bool: ...
    @property
    def assumptions(self) -> Assumptions: ...
    @property
    def existence(self) -> Existence: ...
    @property
    def convex_case(self) -> Assumptions | None: ...
    @property
    def certificate(self) -> Certificate | None: ...
    @property
    def spectral_certificate(self) -> SpectralCertificate | None: ...
    @property
    def seeks_certified_r(self) -> bool: ...
    @property
    def z_first(self) -> Self | None: ...
    def replace(self, **changes: Any) -> Self: ...
    def lipschitz(self, arithmetic: Arithmetic = ...) -> Lipschitz: ...
    def over(self, arithmetic: Arithmetic = ..., *, r: Any = None) -> Setting: ...
