"""All that the search for a guarantee may know of a regime."""

from fractions import Fraction
from typing import Any, Protocol

from repro.problems.functions import Loss, Penalty
from repro.problems.metrics import Member
from repro.problems.operators import Operator
from theorems.numerics import Arithmetic
from theorems.parameters import Lipschitz, Setting


class Subject(Protocol):
    A: Operator
    h: Loss
    g: Penalty
    L: Fraction | None
    m: int
    n: int
    algorithm: int
    rho: Fraction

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
    def lipschitz(self, arithmetic: Arithmetic = ...) -> Lipschitz: ...
    def over(self, arithmetic: Arithmetic = ..., *, r: Any = None) -> Setting: ...
