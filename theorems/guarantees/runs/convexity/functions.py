"""Closed convex functions f of a vector, as a duality gap needs them.

An entry of f's argument may be fixed by an equality, and so may an entry of the argument of the
conjugate f*. In the other entries each domain has an interior.
"""

from abc import ABC, abstractmethod
from copy import copy

import numpy as np
from flint import arb

from theorems.guarantees.runs import spectra
from theorems.guarantees.runs.balls import balls_around, enclose
from theorems.guarantees.runs.convexity.scalars import NotConvex, Piecewise, Range, Scalars
from theorems.guarantees.runs.enclosures import Enclosure
from theorems.guarantees.runs.maps import sparse
from theorems.numerics import Array


class Convex(ABC):
    """The bounds on f and f* hold at those members of an enclosure that lie in the domain."""

    domain: Range  # of each entry, where that is a point; the search reads the rest
    slopes: Range  # the same for f*
    curvature: Array  # f(u) − Σ curvatureᵢ·uᵢ²/2 is convex
    is_piecewise_quadratic = False

    @abstractmethod
    def admits(self, u: Enclosure) -> bool:
        """Whether u lies in the domain of f, equalities aside; inside it, unless it is a box."""

    @abstractmethod
    def admits_slope(self, y: Enclosure) -> bool:
        """Whether y lies inside the domain of f*, equalities aside."""

    @abstractmethod
    def value(self, u: Enclosure) -> float:
        """An upper bound on f(u)."""

    @abstractmethod
    def conjugate(self, y: Enclosure) -> float:
        """An upper bound on f*(y)."""

    def on_face(self, domain: Range, slopes: Range) -> "Convex":
        """The same function, of which only points in these parts of its ranges will be asked.

        Only a piecewise quadratic function does without room in its domains, so others ignore it.
        """
        if not self.is_piecewise_quadratic:
            return self
        face = copy(self)
        face.domain, face.slopes = domain, slopes
        return face


def _total(bounds: Array) -> float:
    return float(Enclosure.of(bounds).sum().upper)


class Separable(Convex):
    """Σ φᵢ(uᵢ)."""

    def __init__(self, scalars: Scalars) -> None:
        self.scalars, self.domain, self.slopes = scalars, scalars.domain, scalars.slopes
        self.curvature = scalars.curvature
        self.is_piecewise_quadratic = scalars.is_piecewise_quadratic

    def admits(self, u: Enclosure) -> bool:
        return self.domain.holds(u, strictly=False)

    def admits_slope(self, y: Enclosure) -> bool:
        return self.slopes.holds(y, strictly=True)

    def value(self, u: Enclosure) -> float:
        return _total(self.scalars.value(u))

    def conjugate(self, y: Enclosure) -> float:
        return _total(self.scalars.conjugate(y))


class OfSizes(Convex):
    """Σ φⱼ(size j of u), for even φⱼ. Its conjugate is Σ φⱼ*(size j of y)."""

    def __init__(self, scalars: Piecewise, labels: Array) -> None:
        """Entry i shares the range of size `labels[i]`."""
        if not scalars.is_even:
            raise NotConvex("the penalty of the sizes is not even")
        self.scalars, self.labels, self.curvature = scalars, labels, scalars.curvature[labels]
        self.domain, self.slopes = scalars.domain.at(labels), scalars.slopes.at(labels)

    @abstractmethod
    def sizes(self, u: Enclosure) -> Enclosure: ...

    def admits(self, u: Enclosure) -> bool:
        return self.scalars.domain.holds(self.sizes(u), strictly=True)

    def admits_slope(self, y: Enclosure) -> bool:
        return self.scalars.slopes.holds(self.sizes(y), strictly=True)

    def value(self, u: Enclosure) -> float:
        return _total(self.scalars.value(self.sizes(u)))

    def conjugate(self, y: Enclosure) -> float:
        return _total(self.scalars.conjugate(self.sizes(y)))


class OfGroups(OfSizes):
    """The sizes are the Euclidean norms of the groups of entries with the same label."""

    def sizes(self, u: Enclosure) -> Enclosure:
        count, size = len(self.scalars.curvature), len(self.labels)
        sums = sparse(Enclosure.of(np.ones(size)), (self.labels, np.arange(size)), (count, size))
        return (sums @ (u * u)).sqrt()


class OfSingularValues(OfSizes):
    """The sizes are the singular values of u, as a matrix in C order. They share one φ."""

    def __init__(self, scalars: Piecewise, shape: tuple[int, int]) -> None:
        super().__init__(scalars, np.zeros(shape[0] * shape[1], dtype=int))
        self.shape = shape

    def sizes(self, u: Enclosure) -> Enclosure:
        return spectra.singular_values(u.reshape(*self.shape))


class LogDet(Convex):
    """⟨S, Z⟩ − log det Z, for a symmetric Z ≻ 0. Another term must make u symmetric.

    Its conjugate is −p − log det W, where W is the symmetric part of S − Y, and p is its order.
    """

    def __init__(self, S: Enclosure) -> None:
        self.S, size = S, S.middle.size
        self.domain = self.slopes = Range.of(np.full(size, -np.inf), np.full(size, np.inf))
        self.curvature = np.zeros(size)

    def _symmetric(self, u: Enclosure) -> Enclosure:
        U = u.reshape(*self.S.shape)
        return (U + U.T) * 0.5

    def admits(self, u: Enclosure) -> bool:
        return spectra.least_eigenvalue(self._symmetric(u)) > 0

    def admits_slope(self, y: Enclosure) -> bool:
        return self.admits(self.S.reshape(-1) - y)

    def _log_det(self, u: Enclosure) -> Enclosure:
        """The eigenvalues of a positive definite matrix are its singular values."""
        values = balls_around(spectra.singular_values(self._symmetric(u)))
        return enclose(np.array(list(map(arb.log, values)))).sum()

    def value(self, u: Enclosure) -> float:
        return float(((self.S.reshape(-1) * u).sum() - self._log_det(u)).upper)

    def conjugate(self, y: Enclosure) -> float:
        return float((-self._log_det(self.S.reshape(-1) - y) - self.S.shape[0]).upper)
