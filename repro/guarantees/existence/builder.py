"""Turns regions, and the equations that link them, into one linear system."""

import numpy as np

from repro.guarantees.existence.balls import Balls
from repro.guarantees.existence.regions import Entries, Region
from theorems.guarantees.systems import System
from theorems.numerics import FLOAT64, Arithmetic, Array


class Builder:
    """Collects a system. Equations and unknowns are named by arrays of their numbers."""

    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self._entries: list[Entries] = []
        self._targets: list[Array] = []
        self._bounds: list[tuple[Array, Array, Array]] = []
        self._balls: list[Balls] = []

    def equations(self, count: int, target: Array | int) -> Array:
        first = sum(map(len, self._targets))
        self._targets.append(self.arithmetic.zeros(count) + target)
        return first + np.arange(count)

    def add(self, equations: Array, unknowns: Array, matrix: Entries) -> None:
        rows, columns, values = matrix
        self._entries.append(Entries(equations[rows], unknowns[columns], values))

    def add_multiple(self, equations: Array, unknowns: Array, factor: int) -> None:
        """Of the identity."""
        values = self.arithmetic.zeros(len(unknowns)) + factor
        self._entries.append(Entries(equations, unknowns, values))

    def point_in(self, regions: list[tuple[slice, Region]]) -> Array:
        """New unknowns for a point whose parts lie in these regions."""
        parts = []
        for rows, region in regions:
            w = self._unknowns(region)
            if region.balls is not None:
                self._add_balls(w, *region.balls)
            if region.E is not None:
                self.add(self.equations(len(region.target), region.target), w, region.E())
            if region.G is None:
                parts.append(w)
                continue
            point = self._unknowns(Region(rows.stop - rows.start))
            definition = self.equations(len(point), -region.shift)
            self.add(definition, w, region.G())
            self.add_multiple(definition, point, -1)
            parts.append(point)
        return np.concatenate(parts)

    def system(self) -> System:
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        lower, upper, strict = map(np.concatenate, zip(*self._bounds, strict=True))
        return System(rows, columns, values, np.concatenate(self._targets), lower, upper, strict)

    def balls(self) -> Balls | None:
        """Those for which the bounds of the system stand in."""
        if not any(len(each.radii) for each in self._balls):
            return None
        return Balls(*map(np.concatenate, zip(*self._balls, strict=True)))

    def _add_balls(self, unknowns: Array, labels: Array, radius: Array) -> None:
        """A ball whose radius is 0 or ∞ is a polyhedron already."""
        radius = np.broadcast_to(FLOAT64.array(radius), len(labels))
        is_round = (radius > 0) & (radius < np.inf)
        _, first, labels = np.unique(labels[is_round], return_index=True, return_inverse=True)
        earlier = sum(len(each.radii) for each in self._balls)
        self._balls.append(Balls(unknowns[is_round], earlier + labels, radius[is_round][first]))

    def _unknowns(self, region: Region) -> Array:
        first = sum(len(strict) for _, _, strict in self._bounds)
        lower, upper = (
            self.arithmetic.array(np.broadcast_to(bound, region.size))
            for bound in (region.lower, region.upper)
        )
        self._bounds.append((lower, upper, np.broadcast_to(region.strict, region.size)))
        return first + np.arange(region.size)
