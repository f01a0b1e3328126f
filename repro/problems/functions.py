"""The base classes of h and g. The protocols of `theorems` say what the checks expect of them."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, cast

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data, Exact, exact_number, positive_number
from repro.problems.draws import Draws
from repro.problems.forms import Form
from repro.problems.operators import Operator
from theorems.moved import keep_old_names
from theorems.numerics import Arithmetic, Array, Bounded, Extremes, Number, Undefined
from theorems.parameters import Lipschitz, ProxRounding

_LARGEST_EXPONENT = 200

KINDS: dict[str, type[Penalty]] = {}  # the catalogue of g, which a class joins by being defined
_RENAMED = {"bends": "curvature_form", "grows": "growth_form"}


def number_or_vector(value: Any, key: str) -> Fraction | Data:
    """A parameter that is common to all entries, or given for each."""
    if not isinstance(value, list | tuple) and not getattr(value, "shape", ()):
        if not isinstance(value, Data | np.ndarray):
            return exact_number(value, key)
        return Fraction(Data.of(value, key, ndim=1).fractions[0])
    return Data.of(value, key, ndim=1)


def weights(value: Any) -> Fraction | Data:
    """One weight, or one for each entry. Those of an image are taken in C order."""
    if not (isinstance(value, Data | list | tuple) or np.ndim(value)):
        return positive_number(value, "weight", or_zero=True)
    data = Data.of(value, "weight").reshaped(-1)
    if (data.floats < 0).any():
        raise InputError("weight", f"entry {data.floats.argmin() + 1} is negative")
    return data


def signed(magnitude: Array, like: Array) -> Array:
    """`magnitude` with the signs of `like`, in any arithmetic."""
    if like.dtype == object:
        return np.where(like < 0, -magnitude, magnitude)
    return np.copysign(magnitude, like) + 0.0  # the sum turns −0 into 0


def expm1_above(t: Bounded) -> Bounded:
    """An upper bound on eᵗ − 1, for the level sets of a logarithm."""
    if not t.upper < _LARGEST_EXPONENT:
        raise Undefined("the level set is too large for its radius to say anything")
    value = t.arithmetic.function("expm1", t.upper)
    return Bounded(value, abs(value) * t.arithmetic.accumulated(1), t.arithmetic)


def lipschitz_constant(hessian: Extremes, *, sharp: bool = True) -> Lipschitz:
    """From bounds on the Hessian, which it attains if they are `sharp`."""
    L = hessian.norm
    least = hessian.attained.norm if any(hessian.inside) else L
    return Lipschitz(L, hessian.caveats, least if sharp else None)


def _is_ours(cls: type) -> bool:
    return cls.__module__.startswith(("repro.problems.losses", "repro.problems.penalties"))


class Function(Exact, ABC):
    """Its constructor's keywords are its keys in a regime file, and are kept in `parameters`."""

    kind: ClassVar[str]
    symbol: str  # g or h
    matrix: tuple[int, ...] = ()  # the shape of its argument, if that is a matrix
    is_complex = False  # if so, `parameters` are its real form, and `given` what it was made from

    @property
    def given(self) -> dict[str, Any]:
        """The keywords that make it again."""
        return {**self.parameters, **vars(self).get("_complex", {})}

    def _keep_complex(self, **given: Any) -> None:
        self.is_complex, self._complex = True, given

    @property
    def is_catalogued(self) -> bool:
        """Whether its `kind` tells its formula, as that of a user's subclass does not."""
        return _is_ours(type(self)) or KINDS.get(getattr(self, "kind", "")) is type(self)

    @property
    def dimension(self) -> int | None:
        """The length of its argument, if its data fix one."""
        return None

    @property
    def bounded_below(self) -> bool:
        """Whether it is known to have a lower bound."""
        return True

    @property
    def coercive(self) -> bool:
        """Whether it is known to tend to +∞ as its argument grows."""
        return False

    @property
    def supercoercive(self) -> bool:
        """Whether it is known to outgrow every linear function."""
        return False

    @property
    def convex(self) -> bool:
        """Whether it is known to be convex."""
        return False

    @property
    def finite(self) -> bool:
        """Whether it is known never to be +∞."""
        return False

    @property
    def prox_rounding(self) -> ProxRounding:
        """How many digits its prox may lose, beyond those of any short formula."""
        return ProxRounding()

    @property
    def tame(self) -> bool:
        """Whether it is definable in an o-minimal structure, which gives the KL property."""
        return True

    @property
    def declared(self) -> bool:
        """The properties of a user's subclass are the user's word, even those that it inherits."""
        return not self.is_catalogued

    @property
    def caveats(self) -> tuple[str, ...]:
        """The declarations and estimates on which its properties rest."""
        return (f"the declared properties of {self.symbol}",) if self.declared else ()

    @property
    def doubt(self) -> str | None:
        """Why it does not count as convex or as bounded below, where that is hard to see."""
        return None

    @property
    def piecewise_quadratic(self) -> bool:
        """Whether it is quadratic on each of finitely many polyhedra, and +∞ elsewhere."""
        return False

    @abstractmethod
    def value(self, points: Array, /) -> Array:
        """Its value, which is +∞ outside its domain.

        Parameters
        ----------
        points
            One vector, or an array with one in each row.
        """

    def floor(self, size: int, /) -> Bounded:
        """A lower bound on its values. `Undefined` if none is known.

        Parameters
        ----------
        size
            The length of its argument.
        """
        raise Undefined("no lower bound is known for a function of your own")

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        """For a coercive function, a bound on the norm of the points of a level set.

        Parameters
        ----------
        height
            The level, above the `floor`.
        size
            The length of its argument.
        """
        raise Undefined("no bound on the level sets is known for a function of your own")

    def _bounded(self, number: Number) -> Bounded:
        return Bounded.of(number, self.arithmetic)

    def _length(self, entries: Array, size: int) -> Bounded:
        """The norm of a vector of that size, given by its entries or by one for all."""
        squares = self._bounded(np.broadcast_to(entries, size)) ** 2
        return squares.cumsum()[-1].sqrt()

    def _bind(self, arithmetic: Arithmetic) -> None:
        super()._bind(arithmetic)
        self.zero, self.one, self.infinity = map(arithmetic.number, (0, 1, np.inf))

    def _real(self, points: Any, key: str) -> Array:
        """An argument as an array of this arithmetic's numbers; not a copy, if it is one."""
        if type(points) is np.ndarray and points.dtype == self.arithmetic.dtype and points.ndim:
            return points
        points = np.atleast_1d(points)
        if np.iscomplexobj(points):
            raise InputError(key, "is complex; give each entry as its real and imaginary parts")
        try:
            return self.arithmetic.array(points)
        except (TypeError, ValueError):
            raise InputError(key, "must be an array of real numbers") from None


class Loss(Function):
    r"""The base class of a smooth h. For one study, a `CustomLoss` is less work.

    A subclass writes `value`, `gradient`, `lipschitz` and `magnitudes`. It overrides properties
    such as `convex` and `coercive` where they hold, and a report says that it relies on them.

    Parameters
    ----------
    **parameters
        The keywords of the subclass, each a `Fraction`, `Data` or `Operator`. They become
        attributes, in the arithmetic of the run.

    Examples
    --------
    >>> import repro
    >>> from theorems.numerics import Bounded
    >>> from theorems.parameters import Lipschitz
    >>> class HalfSquare(repro.Loss):
    ...     def value(self, points):
    ...         return (points * points).sum(axis=-1) / 2
    ...     def gradient(self, x):
    ...         return x
    ...     @property
    ...     def lipschitz(self):
    ...         return Lipschitz(Bounded.of(1, self.arithmetic))
    ...     @property
    ...     def magnitudes(self):
    ...         return 0, 0
    >>> regime = repro.Regime(A="identity", h=HalfSquare(), g=repro.Box(1, 2), x0=[5])
    >>> repro.solve(regime).x[-1].round(6)
    array([1.])
    """

    symbol = "h"
    grid: tuple[int, ...] = ()  # the shape in which its data were given
    smooth = True
    penalty: Penalty  # the function itself, for an h that is not smooth

    @property
    def finite(self) -> bool:
        return True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        keep_old_names(cls, _RENAMED)

    @abstractmethod
    def gradient(self, x: Array, /) -> Array:
        """∇h(x).

        Parameters
        ----------
        x
            One vector, or an array with one in each row.
        """

    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]:
        """h(x) and ∇h(x), which may share some work.

        Parameters
        ----------
        x
            One vector, or an array with one in each row.
        """
        return self.value(x), self.gradient(x)

    def on_complex(self) -> Loss:
        """The same loss of a complex x, as a function of its real and imaginary parts."""
        raise InputError("h", "must be least_squares or quadratic for complex data")

    def hessian(self, x: Array, /) -> Array | None:
        """∇²h(x) as a dense matrix in float64, for a convex h that has it cheaply.

        Parameters
        ----------
        x
            One vector.
        """
        return None

    def sized(self, n: int, /) -> Loss:
        """The same loss on ℝⁿ, for one that needs to know n.

        Parameters
        ----------
        n
            The length of x.
        """
        return self

    @property
    @abstractmethod
    def lipschitz(self) -> Lipschitz | None:
        """A Lipschitz constant of ∇h, with `least` set if none below that is valid."""

    @property
    def steepest_found(self) -> Number:
        """A curvature that h has somewhere, for a loss whose `lipschitz` has no `least`."""
        return 0

    @property
    @abstractmethod
    def magnitudes(self) -> tuple[Number, Number]:
        """(h₀, h₁), the sizes of the terms that may cancel in h(x) and in ∇h(x).

        The checks allow h(x) a rounding error in proportion to |h(x)| + h₀ + h₁‖x‖ + L‖x‖², and
        ∇h(x) one in proportion to ‖∇h(x)‖ + h₁ + L‖x‖. If nothing cancels, both are 0.
        """

    def magnitudes_near(self, points: Array, /) -> tuple[Number, Number]:
        """The `magnitudes`, for a loss in which they depend on x.

        Parameters
        ----------
        points
            One x in each row.
        """
        return self.magnitudes

    @property
    def quadratic(self) -> tuple[Form, Array] | None:
        """(Q, c), if h is ½xᵀQx + cᵀx plus a constant. The x-step is then a linear system."""
        return None

    @property
    def piecewise_quadratic(self) -> bool:
        return self.quadratic is not None

    @property
    def curvature_form(self) -> Form | None:
        """A form such that h is strictly convex on each line that is not in its kernel."""
        return None if self.quadratic is None else self.quadratic[0]

    @property
    def growth_form(self) -> Form | None:
        """A form such that h tends to +∞ wherever the form does."""
        if self.quadratic is not None and self.bounded_below:
            return self.curvature_form
        return None


keep_old_names(Loss, _RENAMED)


class Penalty(Function):
    r"""The base class of g. A `CustomPenalty`, or a subclass of `Separable`, is less work.

    A subclass writes `value`, `prox`, `rival` and `squared_distance`. It overrides properties such
    as `convex` and `coercive` where they hold, and a report says that it relies on them.

    Parameters
    ----------
    **parameters
        The keywords of the subclass, each a `Fraction`, `Data` or `Operator`. They become
        attributes, in the arithmetic of the run.

    Examples
    --------
    >>> import repro
    >>> import numpy as np
    >>> class Origin(repro.Penalty):  # the indicator of z = 0
    ...     def value(self, points):
    ...         return np.where(np.any(points, axis=-1), np.inf, 0)
    ...     def prox(self, v, step):
    ...         return 0 * v
    ...     def rival(self, v, step):
    ...         return np.zeros_like(v)
    ...     def squared_distance(self, z, v):
    ...         return self.value(z)
    >>> h = repro.LeastSquares("identity", [3, 1])
    >>> repro.solve(repro.Regime(A=[[1, -1]], h=h, g=Origin())).x[-1].round(6)
    array([2., 2.])
    """

    symbol = "g"
    drawn_by_default: ClassVar[bool] = True  # whether `example` is bounded below, at any size

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "kind" not in vars(cls) or not cls._is_told_by_its_kind():
            return
        if not re.fullmatch("[a-z][a-z0-9_]*", cls.kind):
            raise TypeError(f"{cls.__name__}.kind must be a name in lower case, not {cls.kind!r}")
        if cls.kind in KINDS and _is_ours(KINDS[cls.kind]):
            raise TypeError(f"{cls.__name__}.kind is {cls.kind!r}, which is taken; choose another")
        KINDS[cls.kind] = cls

    @classmethod
    def _is_told_by_its_kind(cls) -> bool:
        return _is_ours(cls)

    @classmethod
    def example(cls, draws: Draws) -> dict[str, Any]:
        """Random keywords for the constructor, from which `repro.strategies` makes a member.

        Parameters
        ----------
        draws
            The scales of the problem, and the source of random choices.
        """
        return {}

    @abstractmethod
    def prox(self, v: Array, step: Array, /) -> Array:
        """A global minimiser of g(z) + Σ (zᵢ − vᵢ)²/(2·stepᵢ). The solver alone calls it.

        Parameters
        ----------
        v
            One vector, or an array with one in each row.
        step
            Positive: one number, or one for each entry.
        """

    @abstractmethod
    def squared_distance(self, z: Array, v: Array, /) -> Array:
        """dist(v, ∂g(z))² for the limiting subdifferential, and +∞ where that is empty.

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        v
            A vector of the same shape.
        """

    @abstractmethod
    def rival(self, v: Array, step: Array, /) -> Array:
        """The minimiser that `prox` seeks, by another route. `step.z` compares the two.

        Parameters
        ----------
        v
            One vector, or an array with one in each row.
        step
            Positive: one number, or one for each entry.
        """

    @property
    def exhaustive(self) -> bool:
        """Whether `rival` is sure to find a global minimiser."""
        return True

    @property
    def takes_vector_step(self) -> bool:
        """Whether `prox` and `rival` accept a step for each entry, as a diagonal M2 needs."""
        return True

    def fitted(self, A: Operator, is_complex: bool, /) -> Penalty:
        """The penalty as it acts on the rows of an operator.

        Parameters
        ----------
        A
            The operator.
        is_complex
            Whether each pair of rows is one complex number.
        """
        if is_complex:
            raise InputError("kind", "is not defined for complex data; choose a g of the moduli")
        return self

    def partition(self, size: int, /) -> dict[int, list[int]]:
        """The entries of z in each summand of g.

        Parameters
        ----------
        size
            The length of z.
        """
        return {i: [i] for i in range(size)}

    def squared_distance_near(self, z: Array, v: Array, radius: Array, /) -> Array:
        """The `squared_distance`, less what an uncertain direction of a group may explain.

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        v
            A vector of the same shape.
        radius
            How far each z may be from the true point.
        """
        return self.squared_distance(z, v)

    def distance(self, z: Array, v: Array, /) -> Array:
        """dist(v, ∂g(z)).

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        v
            A vector of the same shape.
        """
        return cast(Array, self.arithmetic.root(self.squared_distance(z, v))[0])

    def snap(self, z: Array, radius: Array, /) -> Array:
        """z, moved onto a kink or into the domain wherever rounding may have moved it off.

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        radius
            How far each z may be from the true point.
        """
        return z

    def curvature(self, z: Array, /) -> Array | float:
        """A bound on the positive curvature of g, by which ∂g grows as z is rounded.

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        """
        return 0

    def turning(self, z: Array, /) -> Array | float:
        """How fast ∂g turns as z is rounded: 1/radius on a sphere, and 0 for a separable g.

        Parameters
        ----------
        z
            A point, or an array with one in each row.
        """
        return 0

    def magnitude_near(self, points: Array, /) -> Number:
        """The size of the terms that may cancel in g(z).

        Parameters
        ----------
        points
            One z in each row.
        """
        return 0

    def rival_in_metric(self, v: Array, metric: Array, /) -> Array | None:
        """A global minimiser of g(z) + ½(z − v)ᵀ·metric·(z − v), or None if none is at hand.

        Parameters
        ----------
        v
            One vector.
        metric
            A dense positive definite matrix.
        """
        return None

    def _step(self, step: Any) -> Any:
        """A step as one positive number of this arithmetic, or a vector of them."""
        if isinstance(step, float) and self.arithmetic.dtype is not object and step > 0:
            return step
        steps = self._real(step, "step")
        if not steps.min() > 0:
            raise InputError("step", f"must be positive, not {steps.min()}")
        if steps.size == 1:
            return steps.flat[0]
        if not self.takes_vector_step:
            raise InputError("step", "must be one number for this g, so M2 a multiple of Id")
        return steps
