"""Forward differences of a signal, an image or a volume, with their spectrum in closed form."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, reduce
from typing import Any, cast

import numpy as np

from repro.errors import InputError, limits
from repro.problems.data import whole_numbers
from repro.problems.operators.matrices import Operator, tridiagonal
from theorems.numerics import FLOAT64, Array, Bounded, Extremes, Number, Spectrum


class Difference(Operator):
    r"""The forward differences :math:`x_{i+1} - x_i` of a signal, an image or a volume.

    Ax holds all those along the first axis, in C order, then those along the second, and so on.

    Parameters
    ----------
    shape : int or list of int
        The shape of x, whose entries are taken in C order.
    periodic : bool, default False
        Whether the last difference of each line wraps round. If not, it is left out.

    Examples
    --------
    >>> import repro
    >>> import numpy as np
    >>> repro.Difference([2, 2]).apply(np.array([0.0, 1.0, 4.0, 9.0]))
    array([4., 8., 1., 5.])
    """

    kind = "difference"
    grid: tuple[int, ...]
    periodic: bool
    parts = 1  # of an entry: 2 if it is complex

    def __init__(self, shape: Any, periodic: Any = False) -> None:
        grid = whole_numbers(shape, "shape")
        if not 2 <= math.prod(grid) <= limits.MAX_DIMENSION:
            key = "shape" if np.ndim(shape) else "A"
            raise InputError(
                key,
                (
                    "differences need x to have at least 2 entries, and at most "
                    f"{limits.MAX_DIMENSION:,}"
                ),
            )
        if not isinstance(periodic, bool | np.bool_):
            raise InputError("periodic", f"must be true or false, not {periodic}")
        self._axes = [axis for axis, side in enumerate(grid) if side > 1]
        self._blocks = [
            tuple(side - 1 if i == axis and not periodic else side for i, side in enumerate(grid))
            for axis in self._axes
        ]
        size = sum(map(math.prod, self._blocks)) * self.parts, math.prod(grid) * self.parts
        super().__init__(grid=grid, periodic=bool(periodic), shape=size)

    def on_complex(self) -> "Difference":
        """The same differences of complex numbers, each of which is a pair of entries."""
        return _ComplexDifference(self.grid, self.periodic)

    def _lines(self, x: Array, z: Array) -> Iterator[tuple[Array, Array]]:
        """For each axis, views of x and of its block of z, with that axis first."""
        lead, start = x.shape[:-1], 0
        for axis, block in zip(self._axes, self._blocks, strict=True):
            stop = start + math.prod(block) * self.parts
            views = x.reshape(*lead, *self.grid, -1), z[..., start:stop].reshape(*lead, *block, -1)
            yield views[0].swapaxes(0, len(lead) + axis), views[1].swapaxes(0, len(lead) + axis)
            start = stop

    def apply(self, x: Array) -> Array:
        z = np.empty((*x.shape[:-1], self.shape[0]), dtype=x.dtype)
        for line, steps in self._lines(x, z):
            np.subtract(line[1:], line[:-1], out=steps[: len(line) - 1])
            if self.periodic:
                steps[-1] = line[0] - line[-1]
        return z

    def adjoint(self, y: Array) -> Array:
        x = np.empty((*y.shape[:-1], self.shape[1]), dtype=y.dtype)
        for i, (line, steps) in enumerate(self._lines(x, y)):
            part = np.empty_like(line) if i else line
            inner = steps[: len(line) - 1]
            np.subtract(inner[:-1], inner[1:], out=part[1:-1])
            part[0], part[-1] = -inner[0], inner[-1]
            if self.periodic:
                part[0] += steps[-1]
                part[-1] -= steps[-1]
            if i:
                line += part
        return x

    @property
    def pixels(self) -> Array:
        """The entry of x at which each difference starts."""
        index = np.arange(math.prod(self.grid)).reshape(self.grid)
        return np.concatenate(
            [index[tuple(map(slice, block))] for block in self._blocks], axis=None
        )

    @cached_property
    def explicit(self) -> Any:
        if self.arithmetic is not FLOAT64:
            return None
        from scipy.sparse import eye_array, kron, vstack

        def along(axis: int) -> Any:
            side = self.grid[axis]
            rows = self.grid[axis] if self.periodic else self.grid[axis] - 1
            line = eye_array(rows, side, k=1) - eye_array(rows, side)
            line = line + eye_array(side, k=1 - side) if self.periodic else line
            before = math.prod(self.grid[:axis])
            after = math.prod(self.grid[axis + 1 :]) * self.parts
            return kron(eye_array(before), kron(line, eye_array(after), "csr"), "csr")

        return vstack(list(map(along, self._axes)), "csr")

    def _eigenvalue(self, side: int, j: Array | int) -> Any:
        """Of A*A along one axis: 4·sin²(jπ/2p), or 4·sin²(jπ/p) if periodic, for j < p."""
        arithmetic = self.arithmetic
        half_pi = arithmetic.function("acos", arithmetic.number(0))
        angle = half_pi * (2 if self.periodic else 1) / side
        return 4 * arithmetic.function("sin", angle * j) ** 2

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues of A*A are the sums of one for each axis."""
        arithmetic = self.arithmetic
        m, n = self.shape
        if arithmetic.is_exact:
            return super().spectrum
        greatest = sum(self._eigenvalue(p, p // 2 if self.periodic else p - 1) for p in self.grid)
        least = self._eigenvalue(max(self.grid), 1 if m < n else 0)
        ends = (Bounded(v, v * arithmetic.accumulated(1), arithmetic) for v in (least, greatest))
        return Spectrum.of(Extremes(next(ends), next(ends)), self.shape)

    def solver(self, shift: Number, factor: Number) -> Callable[[Array], Array] | None:
        """The map b ↦ (shift·Id + factor·A*A)⁻¹b, by the FFT or the DCT. None if there is none.

        Parameters
        ----------
        shift
            The weight of the identity.
        factor
            The weight of A*A.
        """
        if self.arithmetic is not FLOAT64 or not shift > 0 < factor:
            return None
        if self.shape[0] < self.shape[1]:
            if self.parts > 1:
                return None
            diagonal = np.full(self.shape[1], shift + 2 * factor)
            diagonal[[0, -1]] = shift + factor
            return tridiagonal(diagonal, np.full(self.shape[0], -factor))
        from scipy import fft

        values = reduce(np.add.outer, (self._eigenvalue(p, np.arange(p)) for p in self.grid))
        scale, axes = 1 / (shift + factor * values[..., None]), range(len(self.grid))
        forward: Any
        back: Any
        forward, back = (fft.rfftn, fft.irfftn) if self.periodic else (fft.dctn, fft.idctn)
        scale = scale[..., : self.grid[-1] // 2 + 1, :] if self.periodic else scale

        def solve(b: Array) -> Array:
            modes = forward(b.reshape(*self.grid, -1), axes=axes) * scale
            return cast(Array, back(modes, s=self.grid, axes=axes, overwrite_x=True).ravel())

        return solve


class _ComplexDifference(Difference):
    parts = 2
