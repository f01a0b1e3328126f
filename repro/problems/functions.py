"""The base classes of h and g. `theorems.setting` says what the checks expect of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from repro.problems.data import Exact
from repro.problems.forms import Form
from theorems.arithmetic import Array, Number
from theorems.setting import Lipschitz


class Function(Exact, ABC):
    """Its constructor's keywords are its keys in a regime file, and are kept in `parameters`."""

    kind: ClassVar[str]

    @property
    def dimension(self) -> int | None:
        """The length of its argument, if its data fix one."""
        return None

    @property
    def bounded_below(self) -> bool:
        return True

    @property
    def coercive(self) -> bool:
        return False

    @property
    def convex(self) -> bool:
        return False

    @property
    def tame(self) -> bool:
        return True

    @property
    def declared(self) -> bool:
        return False

    @abstractmethod
    def value(self, points: Array, /) -> Array: ...


class Loss(Function):
    """h."""

    @abstractmethod
    def gradient(self, x: Array, /) -> Array: ...

    @property
    @abstractmethod
    def lipschitz(self) -> Lipschitz | None:
        """A Lipschitz constant of ∇h, with `least` set if no smaller one is valid."""

    @property
    @abstractmethod
    def magnitudes(self) -> tuple[Number, Number]: ...

    @property
    def quadratic(self) -> tuple[Form, Array] | None:
        """(Q, c), if h is ½xᵀQx + cᵀx plus a constant. The x-step is then a linear system."""
        return None


class Penalty(Function):
    """g."""

    @abstractmethod
    def prox(self, v: Array, step: Array, /) -> Array:
        """A global minimiser of g(z) + Σ (zᵢ − vᵢ)²/(2·stepᵢ); `step` may be one number."""

    @abstractmethod
    def squared_distance(self, z: Array, v: Array, /) -> Array: ...

    @abstractmethod
    def rival(self, v: Array, step: Array, /) -> Array: ...

    @property
    def exhaustive(self) -> bool:
        return True

    @property
    def takes_vector_step(self) -> bool:
        """Whether `prox` and `rival` accept a step for each entry, as a diagonal M2 needs."""
        return True

    def distance(self, z: Array, v: Array, /) -> Array:
        """dist(v, ∂g(z))."""
        return self.arithmetic.root(self.squared_distance(z, v))[0]

    def snap(self, z: Array, radius: Array, /) -> Array:
        return z

    def curvature(self, z: Array, /) -> Array:
        return 0

    def rival_in_metric(self, v: Array, metric: Array, /) -> Array | None:
        return None
