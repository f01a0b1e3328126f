"""Any run of any setting, at any k.

Only the primitives are replaced by symbols: the data, the iterates, and the values and gradients.
`Constants`, and every quantity of `Window` and `Run`, keep the code that they run on traces.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace
from typing import Any, cast

from theorems.derivations.cases import NONNEGATIVE, POSITIVE, Unsupported
from theorems.derivations.setting import AnySetting, Moment, TooEarly, earliest
from theorems.derivations.symbols import Opaque, Scalar, Symbols
from theorems.guarantees.certificate import Certificate, Parameters
from theorems.guarantees.sharp import closed_form_rounded
from theorems.numerics import Quantity, quantity
from theorems.parameters import Constants
from theorems.quantities import Measurement, Precision, Run, Window, approach_of
from theorems.sequences import power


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
