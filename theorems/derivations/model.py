"""Any setting, and any run of it, at any k.

Only the primitives are replaced by symbols: the data, the iterates, and the values and gradients.
`Constants`, and every quantity of `Window` and `Run`, keep the code that they run on traces.
What is not offered here, such as a dimension, stops a formula with an error.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace
from typing import Any, cast

from theorems.derivations.cases import ANY, NONNEGATIVE, POSITIVE, Signs, Unsupported
from theorems.derivations.symbols import Opaque, Operand, Scalar, Symbols, Vector
from theorems.guarantees.certificate import Certificate, Parameters
from theorems.guarantees.sharp import closed_form_rounded
from theorems.numerics import Quantity, maximum, minimum, quantity
from theorems.parameters import Constants
from theorems.parameters.setting import varies
from theorems.quantities import Measurement, Precision, Run, Window, approach_of
from theorems.sequences import power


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


# The setting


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


class _Constants(Constants):
    @cached_property
    def C_L(self) -> Any:
        """A trace may know it, so a formula that reads it does state something."""
        raise Unsupported("it reads C_L, which only the approach to a limit has")


class _Premises:
    precision = Precision()  # nothing is lost

    def __init__(self, constants: Constants, setting: AnySetting) -> None:
        self.constants, self._s = constants, setting

    @cached_property
    def certificate(self) -> Certificate:
        """The one in closed form, for any r above its threshold and however it is rounded down."""
        s, zero = self._s, Fraction(0)
        if "closed_form" not in s.given:
            raise Unsupported("it reads a certificate; name the basic fact closed_form")
        L, least = s.L.value, s.A.spectrum.lambda_min
        t, T = s.r * least / L, s.rho / (1 - abs(1 - s.rho)) ** 2
        sign = 1 if s.algorithm == 1 and s.h.convex else -1
        s.require(t * (t + sign) - 2 * T, POSITIVE)

        def round_down(number: Any, name: str) -> Any:
            if not number > 0:
                raise Unsupported(f"its {name} may be zero")
            rounded = s.parameter(name, POSITIVE)
            s.require(number - rounded, NONNEGATIVE)
            return rounded

        data: tuple[Any, ...] = s.rho, s.r, L, sign > 0, least, least, zero, zero
        certificate = closed_form_rounded(Parameters(s.algorithm, *data), round_down)
        if certificate is None:
            raise Unsupported("the closed form is missing for some r above its threshold")
        return certificate


# The run


@dataclass(frozen=True)
class _Series:
    formula: Callable[[Any], Any]
    first: int
    of: Any = None  # the quantity

    def __getitem__(self, k: Moment | int) -> Any:
        if earliest(k) < self.first:
            raise TooEarly
        return self.formula(k)

    @property
    def terms(self) -> Any:
        """Only for `once`, whose function has no k."""
        return self.formula(None)


def _series(span: Any, of: Quantity[Any]) -> Any:
    """Each term is computed when it is first read."""
    known: dict[str, Any] = {}

    def term(k: Any) -> Any:
        if str(k) not in known:
            known[str(k)] = of.formula(span, k)
        return known[str(k)]

    return _Series(term, of.first, of)


def _primitive(first: int, make: Callable[[Symbols, str], Any], name: str) -> Any:
    return quantity(first=first)(lambda w, k: make(w.arithmetic, f"{name}[{k}]"))


class AnyWindow(Window):
    """The iterates are any vectors. That they obey the updates is a premise, like all else."""

    radii: Any = SimpleNamespace(force=0, slip=0, drift=0)

    x, z, y = (_primitive(0, Symbols.vector, name) for name in "xzy")
    g = _primitive(1, Symbols.unknown, "g")  # g(z⁰) may be infinite

    def __init__(self, premises: Any) -> None:
        self.premises, self.constants = premises, premises.constants
        self.setting: Any = premises.constants.setting
        self.arithmetic: Any = self.setting.arithmetic
        self._series, self._stale = {}, {}

    def _compute(self, quantity: Quantity[Any]) -> Any:
        return _series(self, quantity)

    @quantity(first=0)
    def Ax(self, k: Any) -> Any:
        return self.A(self.x[k]) - self.arithmetic.vector("offset")

    @quantity(first=0)
    def grad(self, k: Any) -> Any:
        return self.arithmetic.vector(f"grad[{k}]") if self.setting.h.smooth else self.p[k]

    @quantity(first=0)
    def h(self, k: Any) -> Any:
        if earliest(k) == 0 and not self.setting.h.smooth:  # it may be infinite there
            raise TooEarly
        return self.arithmetic.unknown(f"h[{k}]")

    def each(self, values: Any, k: Any) -> Any:
        return values

    def A(self, v: Any) -> Any:
        return v.under("A")

    def At(self, v: Any) -> Any:
        return v.under("A*")

    def M1(self, k: Any, v: Any) -> Any:
        return self.setting.M1.apply(k, v)

    def M2(self, k: Any, v: Any) -> Any:
        return self.setting.M2.apply(k, v)

    def r(self, k: Any) -> Any:
        s = self.setting
        return s.r if s.is_the_papers else s.parameter(f"r in the step to {k}", POSITIVE)

    def distance(self, k: Any, v: Any) -> Any:
        return self.arithmetic.unknown(("distance from ∂g", str(k), v.key), nonnegative=True)


class AnyRun(Run):
    x: Any = quantity(first=0)(lambda s, k: s.window.x[k].norm)
    z: Any = quantity(first=0)(lambda s, k: s.window.z[k].norm)

    def __init__(self, setting: Any) -> None:
        self.setting: Any = setting
        self.constants = _Constants(setting)
        self.premises: Any = _Premises(self.constants, setting)
        self.restart()

    def restart(self) -> None:
        """Forget the quantities, so that they are computed anew with the vectors eliminated."""
        self.window = AnyWindow(self.premises)
        self._series, self._stale = {}, {}

    def _compute(self, quantity: Quantity[Any]) -> Any:
        return _series(self.window if isinstance(quantity, Measurement) else self, quantity)


# Near the limit


@dataclass(frozen=True, eq=False)
class _Exponent(Opaque):
    """A positive multiple of θ."""

    what = "θ"
    name: str
    times: int = 1

    def __rmul__(self, times: int) -> _Exponent:
        return replace(self, times=times * self.times)


@approach_of.register(AnyRun)
def _any_approach(s: Any, F: Any, D: Any) -> Any:
    """Each F has its own limit F_*, exponent θ and constant C_L."""
    name = f"{F.of.formula.__qualname__} {id(F.of)}"
    E = _Series(lambda k: F[k] - s.setting.arithmetic.unknown(("limit", name)), F.first)
    C_L = s.setting.parameter(f"C_L#{name}", POSITIVE)
    return SimpleNamespace(run=s, E=E, D=D, theta=_Exponent(name), C_L=C_L)


@power.register(cast(Any, Scalar))
def _power(base: Scalar, exponent: _Exponent) -> Scalar:
    """All that is known of a power with the exponent θ is that it is nonnegative."""
    if not (isinstance(exponent, _Exponent) and exponent.times > 0):
        raise Unsupported("`power` needs a positive multiple of θ; otherwise write **")
    to_theta = base.arithmetic.unknown((exponent.name, "θ", base.key), nonnegative=True)
    return to_theta**exponent.times
