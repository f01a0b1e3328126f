"""A semidefinite program. Its float solution is a hint, which is rounded and checked exactly."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from theorems.numerics import Array

C = TypeVar("C")  # a kind of certificate

_MARGIN = 1e-8  # below it, the solver's own error may explain a positive margin
_CLEAR = 1e-6  # a margin of this size, of either sign, needs no second look
_PASSES = 3


class Hint(NamedTuple):
    margin: float
    unknowns: Array
    units: Array  # a change of this size in an unknown moves a scaled matrix by about 1


class SemidefiniteProgram(ABC, Generic[C]):
    """Maximise the least eigenvalue of a verifier's matrices, each scaled to a unit diagonal."""

    count: int  # of the unknowns. The first is ε.
    signed: int  # so many of them, from the first on, must be nonnegative

    @abstractmethod
    def candidate(self, unknowns: Iterable[Any]) -> C:
        """The certificate with these numbers."""

    @abstractmethod
    def matrices(self, candidate: C) -> Iterable[Array]:
        """What must be positive semidefinite, in float64. Each is affine in the unknowns."""

    @abstractmethod
    def flaw(self, candidate: C) -> str | None:
        """The exact verifier."""

    @abstractmethod
    def guess(self) -> Array:
        """The likely size of each unknown."""

    @cached_property
    def blocks(self) -> list[Array]:
        """Each matrix is block[0] + Σ unknownᵢ·block[i + 1]."""
        points = np.vstack([np.zeros(self.count), np.eye(self.count)])
        values = [self.matrices(self.candidate(point)) for point in points]
        blocks = []
        for matrices in zip(*values, strict=True):
            block = np.array(matrices)
            block[1:] -= block[0]
            used = block.any(axis=(0, 1))  # the descent does not involve ∇h itself
            blocks.append(block[:, used][:, :, used])
        return blocks

    @cached_property
    def solution(self) -> Hint:
        """Each pass takes its scales from the one before, as ρ and r may be of any size."""
        with np.errstate(all="ignore"):
            hint = Hint(-1.0, self.guess(), np.ones(self.count))
            for _ in range(_PASSES):
                found = self._solve(hint.unknowns)
                hint = found or hint
                if found is None or abs(hint.margin) > _CLEAR:
                    break
        return hint

    def _solve(self, guess: Array) -> Hint | None:
        weights = abs(np.append(1, guess))
        sizes = [weights @ abs(block.diagonal(axis1=1, axis2=2)) for block in self.blocks]
        blocks = [b / np.sqrt(np.outer(s, s)) for b, s in zip(self.blocks, sizes, strict=True)]
        units = 1 / np.max([abs(block[1:]).max(axis=(1, 2)) for block in blocks], axis=0)
        if not all(np.isfinite(array).all() for array in (*blocks, units)):
            return None
        solution = _maximise_margin(blocks, units, self.signed)
        return None if solution is None else Hint(solution[-1], solution[:-1] * units, units)

    @property
    def margin(self) -> float:
        """Positive if the solver believes that there is a certificate."""
        return self.solution.margin - _MARGIN

    def certificate(self) -> C | None:
        """The solution with as few digits as leave it a proof."""
        if self.margin <= 0:
            return None
        _, unknowns, units = self.solution
        for digits in range(2, 16):
            grids = [Fraction(10) ** (math.floor(math.log10(unit)) - digits) for unit in units]
            short = [
                round(Fraction(x) / grid) * grid for x, grid in zip(unknowns, grids, strict=True)
            ]
            short[: self.signed] = [max(x, Fraction(0)) for x in short[: self.signed]]
            if self._seems_valid(short) and self.flaw(self.candidate(short)) is None:
                return self.candidate(short)
        return None

    def _seems_valid(self, unknowns: list[Fraction]) -> bool:
        weights = np.array([1, *unknowns], dtype=float)
        try:
            for block in self.blocks:
                np.linalg.cholesky(np.tensordot(weights, block, 1))
        except np.linalg.LinAlgError:
            return False
        return True


def _maximise_margin(blocks: list[Array], units: Array, signed: int) -> Array | None:
    """The unknowns and then the margin. Clarabel keeps each b − Ax in its cone."""
    from scipy.sparse import csc_matrix

    clarabel: Any = import_module("clarabel")
    axes = np.eye(len(units) + 1)
    A, b = [-axes[:signed], axes[-1:] - axes[:1]], [np.zeros(signed + 1)]
    cones = [clarabel.NonnegativeConeT(signed + 1)]
    for block in blocks:
        i, j = np.tril_indices(block.shape[1])
        packed = block[:, i, j] * np.where(i == j, 1, math.sqrt(2))
        A.append(np.column_stack([-packed[1:].T * units, i == j]))
        b.append(packed[0])
        cones.append(clarabel.PSDTriangleConeT(block.shape[1]))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    problem = csc_matrix(0 * axes), -axes[-1], csc_matrix(np.vstack(A)), np.concatenate(b), cones
    solution = clarabel.DefaultSolver(*problem, settings).solve()
    # An inaccurate hint is still a hint.
    usable = str(solution.status) in ("Solved", "AlmostSolved", "MaxIterations")
    return np.array(solution.x) if usable else None
