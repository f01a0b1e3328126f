"""What h and g have in common: a value, and the properties that are known of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from repro.errors import InputError
from repro.problems.data import Exact
from theorems.numerics import Arithmetic, Array, Bounded, Number, Undefined
from theorems.parameters import ProxRounding

KINDS: dict[str, Any] = {}  # the classes of g, each of which joins by being defined


def is_ours(cls: type) -> bool:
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
        return is_ours(type(self))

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
    def is_empty(self) -> bool:
        """Whether it is known to be +∞ everywhere."""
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
