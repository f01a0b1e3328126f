"""The base class of h."""

from __future__ import annotations

from abc import abstractmethod

from repro.errors import InputError
from repro.problems.forms import Form
from repro.problems.functions.function import Function
from repro.problems.functions.penalty import Penalty
from theorems.moved import keep_old_names
from theorems.numerics import Array, Number
from theorems.parameters import Lipschitz

_RENAMED = {"bends": "curvature_form", "grows": "growth_form"}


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
