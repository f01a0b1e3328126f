"""Any setting: the parameters, and what is known of A, the metrics, g and h.

What is not offered here, such as a dimension, stops a formula with an error.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from types import SimpleNamespace
from typing import Any, cast

from theorems.derivations.cases import ANY, NONNEGATIVE, POSITIVE, Signs, Unsupported
from theorems.derivations.symbols import Opaque, Operand, Scalar, Symbols, Vector
from theorems.numerics import maximum, minimum
from theorems.parameters.setting import varies


class TooEarly(IndexError):
    """A quantity is read before it begins."""


@dataclass(frozen=True, eq=False)
class Moment(Opaque):
    """k + `shift`, for any k ≥ `first_k`."""

    what = "k"
    first_k: int
    shift: int = 0

    def __add__(self, shift: int) -> Moment:
        return replace(self, shift=self.shift + operator.index(shift))

    def __sub__(self, shift: int) -> Moment:
        return self + -shift

    def __str__(self) -> str:
        return f"k{self.shift:+}"


def earliest(k: Moment | int) -> int:
    return k.first_k + k.shift if isinstance(k, Moment) else k


class AnySetting:
    """Each parameter is any number of its range, and each property may hold or not.

    `assumption1` and `any_method` say what the claim assumes, and `given` names the basic facts
    that narrow the setting.
    """

    def __init__(
        self, arithmetic: Symbols, *, assumption1: bool, any_method: bool, given: frozenset[str]
    ) -> None:
        self.arithmetic, self.case, self.given = arithmetic, arithmetic.case, given
        regular = assumption1 or "closed_form" in given  # both say that L > 0 and A is surjective
        self.L = SimpleNamespace(value=self.parameter("L", POSITIVE if regular else NONNEGATIVE))
        self.r, self.rho = self.parameter("r", POSITIVE), self._relaxation("ρ")
        self.A = SimpleNamespace(spectrum=_Spectrum(self, regular))
        self.g, self.h = _Function(self, "g"), _Function(self, "h")
        self.gram = _Form(self, gram=1)
        self.M1, self.M2 = _Metric(self, "M1"), _Metric(self, "M2")
        self.is_the_papers = not any_method or self.case.choose("the method is the paper’s")

    def parameter(self, name: str, signs: Signs) -> Scalar:
        return self.arithmetic.number(self.case.parameter(name, signs))

    def require(self, number: Scalar, signs: Signs) -> None:
        self.case.assume(number.ratio, signs)

    def _relaxation(self, name: str) -> Scalar:
        relaxation = self.parameter(name, POSITIVE)
        self.require(2 - relaxation, POSITIVE)
        return relaxation

    @property
    def algorithm(self) -> int:
        """Only a smooth h can be linearised."""
        return 1 if not self.h.smooth or self.case.choose("it is Algorithm 1") else 2

    @property
    def order(self) -> str:
        return "zx" if self.is_the_papers or self.case.choose("z comes first") else "xz"

    @cached_property
    def alpha(self) -> Operand:
        return 1 if self.is_the_papers else self._relaxation("α")


class _Function:
    def __init__(self, setting: AnySetting, name: str) -> None:
        self._s, self._name = setting, name

    @property
    def convex(self) -> bool:
        return self._s.case.choose(f"{self._name} is convex")

    @property
    def smooth(self) -> bool:
        """Asked of h."""
        return self._s.is_the_papers or self._s.case.choose(f"{self._name} is smooth")


class _Spectrum:
    def __init__(self, setting: AnySetting, surjective: bool) -> None:
        self._s, self._assumed = setting, surjective

    @property
    def surjective(self) -> bool:
        return self._assumed or self._s.case.choose("A is surjective")

    @property
    def injective(self) -> bool:
        return "closed_form" in self._s.given or self._s.case.choose("A is injective")

    @cached_property
    def _norm(self) -> Scalar:
        return self._s.parameter("‖A‖", POSITIVE if self._assumed else NONNEGATIVE)

    @property
    def norm_squared(self) -> Scalar:
        return self._norm**2

    def _least(self, name: str) -> Scalar:
        root = self._s.parameter(name, POSITIVE)
        self._s.require(self._norm - root, NONNEGATIVE)
        return root**2

    @cached_property
    def lambda_min(self) -> Scalar:
        return self._least("√λ_min(AA*)") if self.surjective else self._s.arithmetic.number(0)

    @cached_property
    def sigma_min(self) -> Scalar:
        """λ_min(A*A). For an invertible A it is λ_min(AA*)."""
        if not self.injective:
            return self._s.arithmetic.number(0)
        return self.lambda_min if self.surjective else self._least("√λ_min(A*A)")


@dataclass(frozen=True, eq=False)
class _Form:
    """identity·Id + gram·A*A + weight·M, for the member M of a metric that has this name."""

    setting: AnySetting
    identity: Operand = 0
    gram: Operand = 0
    weight: Operand = 0
    member: str = ""

    def __add__(self, other: _Form) -> _Form:
        if self.member and other.member:
            raise Unsupported("it adds two metrics")
        sums = self.identity + other.identity, self.gram + other.gram, self.weight + other.weight
        return _Form(self.setting, *sums, self.member or other.member)

    def __mul__(self, factor: Operand) -> _Form:
        products = self.identity * factor, self.gram * factor, self.weight * factor
        return _Form(self.setting, *products, self.member)

    @property
    def extremes(self) -> _Form:
        return self

    @property
    def _is_member(self) -> bool:
        return bool(self.member) and self.weight == 1 and self.identity == self.gram == 0

    def _ends(self) -> list[Any]:
        """The extreme eigenvalues, if there is no M."""
        identity, spectrum = self.setting.arithmetic.number(self.identity), self.setting.A.spectrum
        if self.gram == 0:
            return [identity]
        return [identity + end * self.gram for end in (spectrum.sigma_min, spectrum.norm_squared)]

    @property
    def norm(self) -> Any:
        if not self.member:
            return maximum(*map(abs, self._ends()))
        if not self._is_member:
            raise Unsupported("it needs the norm of a sum of operators")
        metric, other, _ = self.member.partition("′")
        mu = self.setting.parameter(metric.replace("M", "μ"), NONNEGATIVE)
        if not other:
            return mu
        norm = self.setting.parameter(f"#‖{self.member}‖", NONNEGATIVE)
        self.setting.require(mu - norm, NONNEGATIVE)
        return norm

    @property
    def least(self) -> Any:
        if not self.member:
            return minimum(*self._ends())
        if self._is_member:
            return self.setting.parameter(f"λ_min({self.member})", ANY)
        number = self.setting.arithmetic.number
        key = [number(part).key for part in (self.identity, self.gram, self.weight)]
        return self.setting.parameter(f"#λ_min of a sum with {self.member} {key}", ANY)

    @property
    def diagonal(self) -> Scalar:
        if self.member or self.gram != 0:
            raise Unsupported("it reads the entries of an operator")
        return self.setting.arithmetic.number(self.identity)


class _Metric:
    """A sequence of symmetric operators. It varies, unless a case or a fact makes it constant."""

    def __init__(self, setting: AnySetting, name: str) -> None:
        self._s, self._name = setting, name
        self._constant = f"{name} is constant"

    @property
    def _form(self) -> _Form | None:
        """Of an M1 that a basic fact gives."""
        s = self._s
        if self._name == "M1" and "closed_form" in s.given:
            return _Form(s)
        if self._name == "M1" and "splitting" in s.given:
            return _Form(s, s.parameter("t", POSITIVE), -s.r)
        return None

    @property
    def members(self) -> _Metric:
        return self

    def __iter__(self) -> Iterator[_Form]:
        """The member of the largest norm and, if it varies, one that stands for any other.

        That serves a maximum, a minimum, or a statement about each member. It serves no sum.
        """
        yield self._form or _Form(self._s, weight=1, member=self._name)
        if not (self._form or self._constant in self._s.case.fixed):
            yield _Form(self._s, weight=1, member=f"{self._name}′")

    def varies(self) -> bool:
        if self._form or self._constant in self._s.case.fixed:
            return False
        self._s.case.leave_out(self._constant, True)
        return True

    def __getitem__(self, position: int) -> _Form:
        if self._form is None:
            raise Unsupported("it reads one member of a metric")
        return self._form

    def apply(self, k: Moment | int, v: Vector) -> Vector:
        if earliest(k) < 0:
            raise TooEarly
        if self._s.case.fixed.get(self._name.replace("M", "μ")) == 0:
            return v * 0
        if form := self._form:
            return v * form.identity + v.under("A*", "A") * form.gram
        return v.under(self._name if self._constant in self._s.case.fixed else f"{self._name}[{k}]")


varies.register(cast(Any, _Metric), _Metric.varies)
