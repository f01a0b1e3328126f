"""A sum of penalties, each on its own stretch of z."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, cast

import numpy as np

from repro.problems.functions import Penalty
from repro.problems.operators.stacks import slices_of
from theorems.numerics import Arithmetic, Array, Bounded, Number
from theorems.parameters import ProxRounding


class Sum(Penalty):
    r"""The penalty :math:`g(z) = g_1(z_1) + \dots + g_p(z_p)`, where z stacks its parts in order.

    A `Regime` makes one from its `terms`.

    Parameters
    ----------
    terms : sequence of Penalty
        The functions :math:`g_i`.
    sizes : sequence of int
        The length of each :math:`z_i`.

    Examples
    --------
    >>> import repro
    >>> from repro.problems.penalties import Sum
    >>> Sum([repro.L1(1), repro.Box(0, 1)], [2, 1]).prox([3, -3, 3], 1)
    array([ 2., -2.,  1.])
    """

    terms: tuple[Penalty, ...]

    def __init__(self, terms: Sequence[Penalty], sizes: Sequence[int]) -> None:
        vars(self)["kind"] = (
            "sum"  # a file has terms in its place, so it is no kind of the catalogue
        )
        self._given, self.sizes, self.slices = tuple(terms), tuple(sizes), slices_of(sizes)
        self.float_only = any(term.float_only for term in terms)
        super().__init__()

    def _bind(self, arithmetic: Arithmetic) -> None:
        super()._bind(arithmetic)
        self.terms = tuple(term.over(arithmetic) for term in self._given)

    @property
    def dimension(self) -> int:
        return sum(self.sizes)

    # What holds if it holds of every term

    @property
    def is_catalogued(self) -> bool:
        return all(term.is_catalogued for term in self.terms)

    @property
    def bounded_below(self) -> bool:
        return all(term.bounded_below for term in self.terms)

    @property
    def coercive(self) -> bool:
        return all(term.coercive and term.bounded_below for term in self.terms)

    @property
    def supercoercive(self) -> bool:
        return all(term.supercoercive for term in self.terms)

    @property
    def convex(self) -> bool:
        return all(term.convex for term in self.terms)

    @property
    def finite(self) -> bool:
        return all(term.finite for term in self.terms)

    @property
    def tame(self) -> bool:
        return all(term.tame for term in self.terms)

    @property
    def piecewise_quadratic(self) -> bool:
        return all(term.piecewise_quadratic for term in self.terms)

    @property
    def exhaustive(self) -> bool:
        return all(term.exhaustive for term in self.terms)

    @property
    def takes_vector_step(self) -> bool:
        return all(term.takes_vector_step for term in self.terms)

    @property
    def is_empty(self) -> bool:
        return any(term.is_empty for term in self.terms)

    @property
    def caveats(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(caveat for term in self.terms for caveat in term.caveats))

    @property
    def prox_rounding(self) -> ProxRounding:
        factors, forces = zip(*(term.prox_rounding for term in self.terms), strict=True)
        return ProxRounding(max(factors), sum(forces))

    def floor(self, size: int, /) -> Bounded:
        first, *rest = (term.floor(size) for term, size in self._sized())
        return sum(rest, first)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        first, *rest = (term.level_radius(height, size) ** 2 for term, size in self._sized())
        return sum(rest, first).sqrt()

    def partition(self, size: int, /) -> dict[int, list[int]]:
        parts = (
            [rows.start + i for i in entries]
            for term, rows in zip(self.terms, self.slices, strict=True)
            for entries in term.partition(rows.stop - rows.start).values()
        )
        return dict(enumerate(parts))

    # What is computed term by term

    def value(self, points: Array, /) -> Array:
        return cast(Array, reduce(np.add, (term.value(z) for term, z in self._split(points))))

    def prox(self, v: Array, step: Array, /) -> Array:
        return self._joined(lambda term: term.prox, v, step)

    def rival(self, v: Array, step: Array, /) -> Array:
        return self._joined(lambda term: term.rival, v, step)

    def squared_distance(self, z: Array, v: Array, /) -> Array:
        each = (term.squared_distance(*parts) for term, *parts in self._split(z, v))
        return cast(Array, reduce(np.add, each))

    def squared_distance_near(self, z: Array, v: Array, radius: Array, /) -> Array:
        each = (term.squared_distance_near(a, b, radius) for term, a, b in self._split(z, v))
        return cast(Array, reduce(np.add, each))

    def snap(self, z: Array, radius: Array, /) -> Array:
        return np.concatenate([term.snap(part, radius) for term, part in self._split(z)], axis=-1)

    def curvature(self, z: Array, /) -> Array:
        largest: Array = reduce(np.maximum, (term.curvature(part) for term, part in self._split(z)))
        return largest

    def turning(self, z: Array, /) -> Array:
        largest: Array = reduce(np.maximum, (term.turning(part) for term, part in self._split(z)))
        return largest

    def magnitude_near(self, points: Array, /) -> Number:
        return sum(term.magnitude_near(z) for term, z in self._split(points))

    def _sized(self) -> Iterator[tuple[Penalty, int]]:
        return zip(self.terms, self.sizes, strict=True)

    def _split(self, *vectors: Array) -> Iterator[tuple[Any, ...]]:
        """Each term, with its part of each vector."""
        vectors = tuple(self._real(vector, "z") for vector in vectors)
        for term, rows in zip(self.terms, self.slices, strict=True):
            yield term, *(vector[..., rows] for vector in vectors)

    def _joined(
        self, method: Callable[[Penalty], Callable[[Array, Array], Array]], v: Array, step: Array
    ) -> Array:
        step = self._step(step)
        if np.ndim(step):
            parts = [method(term)(part, own) for term, part, own in self._split(v, step)]
        else:
            parts = [method(term)(part, step) for term, part in self._split(v)]
        return np.concatenate(parts, axis=-1)
