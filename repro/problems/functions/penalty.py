"""The base class of g."""

from __future__ import annotations

import re
from abc import abstractmethod
from typing import Any, ClassVar, cast

from repro.errors import InputError
from repro.problems.draws import Draws
from repro.problems.functions.function import KINDS, Function, is_ours
from repro.problems.operators import Operator
from theorems.numerics import Array, Number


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
        if cls.kind in KINDS and is_ours(KINDS[cls.kind]):
            raise TypeError(f"{cls.__name__}.kind is {cls.kind!r}, which is taken; choose another")
        KINDS[cls.kind] = cls

    @classmethod
    def _is_told_by_its_kind(cls) -> bool:
        return is_ours(cls)

    @property
    def is_catalogued(self) -> bool:
        # A class that a user put in the table by hand can be loaded, but its formula is not known.
        is_listed = KINDS.get(getattr(self, "kind", "")) is type(self)
        return super().is_catalogued or (is_listed and self._is_told_by_its_kind())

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

    def is_reached_by(self, A: Operator, /) -> bool:
        """Whether the range of A is known to meet the domain: inside, unless that is polyhedral.

        A convex subclass may override it, as padmm cannot see its domain.

        Parameters
        ----------
        A
            The operator.
        """
        return self.finite or A.spectrum.surjective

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
