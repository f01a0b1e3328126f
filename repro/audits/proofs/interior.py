"""A point near a given one, which solves linear equations and lies inside a product of domains.

The point is projected on the domains and on the equations in turn, with momentum. If it ends
outside the domains, it moves towards an anchor deep inside them, which the Douglas–Rachford method
finds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from repro.audits.proofs.faces import Face, face_of
from theorems.guarantees.runs.convexity.duality import FAR
from theorems.guarantees.runs.convexity.functions import Convex, OfGroups, OfSingularValues
from theorems.guarantees.runs.convexity.scalars import Range
from theorems.guarantees.runs.enclosures import Floats, is_sparse
from theorems.guarantees.runs.spectra import DENSE_ORDER, factored, is_narrow
from theorems.numerics import Array

_DEPTHS = 0.3, 0.03, 3e-3, 1e-4, 1e-6  # of the anchor, as shares of the width of a domain
_ROUNDS = 60  # for each depth
_WORK = 2e9  # entries of the equations times their products, after which a search gives up
_DAMPING = 1e-14  # keeps dependent equations solvable


@dataclass(frozen=True)
class Domain:
    """That of f, or of its conjugate. `scale` stands for its width where it is unbounded."""

    f: Convex
    ends: Range
    scale: float

    @property
    def is_everything(self) -> bool:
        return bool(np.isinf(self.ends.low.middle).all() and np.isinf(self.ends.high.middle).all())

    def pulled(self, v: Array, depth: float) -> Array:
        """The nearest point that lies so deep inside; v itself if it does."""
        low, high = self.ends.low.middle, self.ends.high.middle
        if isinstance(self.f, OfGroups):
            sizes = np.sqrt(np.bincount(self.f.labels, v * v))[self.f.labels]
            limit = high * (1 - depth)
            return np.where(sizes > limit, v * (limit / sizes), v)
        if isinstance(self.f, OfSingularValues):
            U, sizes, Vt = np.linalg.svd(v.reshape(self.f.shape), full_matrices=False)
            limit = high[0] * (1 - depth)
            return v if sizes[0] <= limit else ((U * np.minimum(sizes, limit)) @ Vt).ravel()
        margin = depth * np.minimum((high - low) / 2, self.scale)
        return np.clip(v, low + margin, high - margin)


@dataclass(frozen=True, eq=False)
class Block:
    """Some of the unknowns: their columns in the equations, and how readily they move."""

    columns: Floats
    start: Array
    ease: float
    domain: Domain | None = None

    @cached_property
    def weights(self) -> Array:
        """They make up for the size of the columns. A fixed unknown does not move."""
        squares = self.columns * self.columns
        weight = self.ease * min(self.columns.shape) / (float(squares.sum()) or 1)
        if self.domain is None:
            return np.full(len(self.start), weight)
        return np.where(self.domain.ends.is_point, 0, weight)


class Interior:
    """The points that solve Σ columns·unknowns = target."""

    def __init__(self, blocks: Sequence[Block], target: Array) -> None:
        self.blocks, self.target = blocks, target
        self.cuts = np.cumsum([len(block.start) for block in blocks])[:-1]
        self.start = np.concatenate([block.start for block in blocks])

    def point(self, depth: float) -> list[Array] | None:
        """One that lies so deep inside the domains, block by block; None if none is found."""
        v = self._nearly_inside(2 * depth)
        if self._is_inside(v, depth):
            return np.split(v, self.cuts)
        if self._anchor is None or not self._is_inside(self._anchor, depth):
            return None
        outside, inside = -53.0, 0.0  # binary logarithms of the anchor's share
        while inside - outside > 0.25:
            middle = (outside + inside) / 2
            if self._is_inside(v + 2**middle * (self._anchor - v), depth):
                inside = middle
            else:
                outside = middle
        return np.split(v + 2**inside * (self._anchor - v), self.cuts)

    def _nearly_inside(self, depth: float) -> Array:
        """A solution near the start. The less it is outside, the less it must be moved."""
        v = ahead = self._projected(self._pulled(self.start, depth))
        for k in range(self._rounds):
            if self._is_inside(v, depth / 2):
                break
            last, v = v, self._projected(self._pulled(ahead, depth), refinements=1)
            ahead = v + k / (k + 3) * (v - last)
        return self._projected(v)

    @property
    def seems_empty(self) -> bool:
        return self._face is not None and self._face.point is None

    def narrowed(self) -> list[Range]:
        """The range of each block that has a domain, held at the ends that leave no room."""
        ranges = [(i, b.domain.ends) for i, b in enumerate(self.blocks) if b.domain]
        if self._face is None:
            return [ends for _, ends in ranges]
        at_low, at_high = (np.split(each, self.cuts) for each in self._face[:2])
        return [ends.held(at_low[i], at_high[i]) for i, ends in ranges]

    @cached_property
    def _face(self) -> Face | None:
        """A ball counts as the box around it."""
        from scipy.sparse import csr_array, hstack

        low, high = np.full(len(self.start), -np.inf), np.full(len(self.start), np.inf)
        views = zip(self.blocks, np.split(low, self.cuts), np.split(high, self.cuts), strict=True)
        for block, own_low, own_high in views:
            if block.domain:
                ends, far = block.domain.ends, FAR * max(block.domain.scale, 1)
                own_low[:] = np.where(ends.low.middle < -far, -np.inf, ends.low.middle)
                own_high[:] = np.where(ends.high.middle > far, np.inf, ends.high.middle)
        C = hstack([csr_array(block.columns) for block in self.blocks], "csr")
        return face_of(C, self.target, low, high)

    def _pulled(self, v: Array, depth: float) -> Array:
        pairs = zip(self.blocks, np.split(v, self.cuts), strict=True)
        return np.concatenate([b.domain.pulled(u, depth) if b.domain else u for b, u in pairs])

    def _is_inside(self, v: Array, depth: float) -> bool:
        free = np.concatenate([block.weights for block in self.blocks]) > 0
        return np.array_equal(self._pulled(v, depth)[free], v[free])

    @cached_property
    def _anchor(self) -> Array | None:
        centre = self._projected(self._pulled(0 * self.start, 0))
        if self._is_inside(centre, _DEPTHS[0]):
            return centre
        for depth in _DEPTHS:
            v = self._pulled(self.start, depth)
            for _ in range(self._rounds):
                solution = self._projected(v, refinements=1)
                if self._is_inside(solution, depth / 4):
                    return self._projected(solution)
                v = v + self._pulled(2 * solution - v, depth) - solution
        if self._face is None or self._face.point is None:
            return None
        return self._projected(self._pulled(self._face.point, 0))

    def _projected(self, v: Array, refinements: int = 4) -> Array:
        parts = np.split(v.copy(), self.cuts)
        for _ in range(refinements):
            pairs = list(zip(self.blocks, parts, strict=True))
            move = self._solve(self.target - sum(block.columns @ u for block, u in pairs))
            for block, u in pairs:
                u += block.weights * (block.columns.T @ move)
        return np.concatenate(parts)

    @property
    def _rounds(self) -> int:
        """How many projections one search may take."""
        entries = sum(block.columns.size for block in self.blocks)
        products = 10 if len(self.target) <= DENSE_ORDER else 300  # about, for one projection
        return int(np.clip(_WORK / (entries * products), 3, _ROUNDS))

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        """The inverse of Σ columns·weights·columnsᵀ."""
        from scipy.linalg import lu_factor, lu_solve
        from scipy.sparse import diags_array

        size = len(self.target)
        if size > DENSE_ORDER and not all(is_sparse(block.columns) for block in self.blocks):
            return self._by_conjugate_gradients
        first, *rest = ((b.columns * b.weights) @ b.columns.T for b in self.blocks)
        G: Any = sum(rest, first)
        G = G + diags_array(_DAMPING * G.diagonal() + 1e-200)
        if is_sparse(G) and is_narrow(G):
            solve: Callable[[Array], Array] = factored(G).solve
            return solve
        if size > DENSE_ORDER:
            return self._by_conjugate_gradients
        factors = lu_factor(G.toarray() if is_sparse(G) else G, check_finite=False)
        return lambda b: lu_solve(factors, b, check_finite=False)

    def _by_conjugate_gradients(self, b: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator, cg

        def times(v: Array) -> Any:
            return sum(each.columns @ (each.weights * (each.columns.T @ v)) for each in self.blocks)

        G = LinearOperator((len(b), len(b)), matvec=times, dtype=float)
        return np.asarray(cg(G, b, rtol=1e-4, maxiter=500)[0])
