"""Complex data as a real problem of twice the size: entry i becomes entries 2i and 2i + 1."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from repro.errors import InputError
from repro.problems.data import Data
from repro.problems.operators import (
    Dense,
    Diagonal,
    Difference,
    Identity,
    MatrixFree,
    Operator,
    Sparse,
    is_sparse,
)
from theorems.numerics import Array

_PART = r"[\d.]+(?:e[-+]?\d+)?"
TEXT = re.compile(rf"\(?(?:([-+]?{_PART})(?=[-+]))?([-+]?{_PART})[ij]\)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Complex:
    r"""A complex array by its two parts, which keep every digit. A NumPy array serves as well.

    Parameters
    ----------
    real, imag : array or sparse matrix
        Of one shape.

    Examples
    --------
    >>> import repro
    >>> h = repro.LeastSquares("identity", repro.Complex([3], [4]))
    >>> repro.solve(repro.Regime(A="identity", h=h, g=repro.L1(1))).x[-1].round(6)
    array([2.4+3.2j])
    """

    real: Any
    imag: Any

    @classmethod
    def if_so(cls, value: Any, key: str) -> Complex | None:
        """As `of`, but None for real data.

        Parameters
        ----------
        value
            Any array.
        key
            Its name in messages.
        """
        return cls.of(value, key) if is_complex(value) else None

    @classmethod
    def of(cls, value: Any, key: str) -> Complex:
        """From any array, real or complex. The parts become `Data`, or stay sparse.

        Parameters
        ----------
        value
            The array.
        key
            Its name in messages.
        """
        if isinstance(value, Data):
            value = Complex(value, np.zeros(value.shape))
        elif isinstance(value, Sparse):
            value = Complex(value, value.explicit * 0)
        elif hasattr(value, "__array__") and not isinstance(value, list | tuple):
            value = np.asarray(value)
        if not (isinstance(value, Complex) or getattr(value, "dtype", np.dtype("O")).kind != "O"):
            entries = np.array(value, dtype=object)
            value = Complex(*(np.array(p).tolist() for p in np.frompyfunc(_parts, 1, 2)(entries)))
        parts: list[Sparse | Data] = []
        for part in (value.real, value.imag):
            if isinstance(part, Sparse):
                parts.append(part)
            else:
                parts.append(Sparse(part, key) if is_sparse(part) else Data.of(part, key))
        if parts[0].shape != parts[1].shape:
            raise InputError(
                key,
                (
                    f"has a real part of shape {parts[0].shape}, and an imaginary one of "
                    f"{parts[1].shape}"
                ),
            )
        return cls(*parts)

    @classmethod
    def from_pairs(cls, pairs: Array) -> Complex:
        """From the real form of a vector.

        Parameters
        ----------
        pairs
            The real and the imaginary part of each entry in turn.
        """
        return cls(pairs[::2], pairs[1::2])

    def _stacked(self, arrange: Any) -> Data:
        re, im = self.real, self.imag
        exact = (
            None if re.source is None and im.source is None else arrange(re.fractions, im.fractions)
        )
        return Data(arrange(re.floats, im.floats), exact)

    def pairs(self) -> Data:
        """The real form of a vector: the real and the imaginary part of each entry in turn."""
        return self._stacked(lambda re, im: np.stack([re, im], axis=-1).ravel())

    def operator(self, key: str) -> Operator:
        """The real form of a matrix, in which a + bi is the block [[a, −b], [b, a]].

        Parameters
        ----------
        key
            Its name in messages.
        """
        if isinstance(self.real, Data) and isinstance(self.imag, Data):
            both = Complex(Data.of(self.real, key, ndim=2), Data.of(self.imag, key, ndim=2))
            return Dense(both._stacked(lambda a, b: np.kron(a, _ONE) + np.kron(b, _I)))
        from scipy.sparse import coo_array

        a, b = (
            p if isinstance(p, Sparse) else Sparse(coo_array(p.floats), key)
            for p in (self.real, self.imag)
        )
        blocks = (a, 0, 0, 1), (b, 0, 1, -1), (b, 1, 0, 1), (a, 1, 1, 1)
        parts = (
            (2 * M.rows + i, 2 * M.columns + j, sign * M.parameters["values"].fractions)
            for M, i, j, sign in blocks
        )
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        matrix = coo_array(
            (values.astype(float), (rows, columns)), (2 * a.shape[0], 2 * a.shape[1])
        )
        return Sparse(matrix, key, values[np.lexsort((columns, rows))])


_ONE, _I = np.eye(2, dtype=int), np.array([[0, -1], [1, 0]])


def _parts(entry: Any) -> tuple[Any, Any]:
    if isinstance(entry, str) and (found := TEXT.fullmatch(entry.replace(" ", ""))):
        return found[1] or 0, found[2]
    return (
        (entry.real, entry.imag) if isinstance(entry, complex | np.complexfloating) else (entry, 0)
    )


def is_complex(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(is_complex, value))
    if isinstance(value, str):
        return bool(TEXT.fullmatch(value.replace(" ", "")))
    return isinstance(value, Complex | complex) or "complex" in str(getattr(value, "dtype", ""))


def on_pairs(value: Any, key: str) -> Operator:
    """The real form of a matrix of any kind, real or complex, that acts on complex vectors."""
    match value:
        case Identity():
            return Identity(2 * value.shape[0])
        case Difference():
            return value.on_complex()
        case Diagonal():
            return Diagonal(value.parameters["entries"].repeated(2))
        case Dense():
            value = value.parameters["entries"]
        case MatrixFree():
            value = value.action
    if hasattr(value, "matvec"):
        return MatrixFree(value, key, pairs=True)
    return Complex.of(value, key).operator(key)


def as_pairs(rows: Array) -> Array:
    """Real or complex vectors in float64, along the last axis."""
    return np.ascontiguousarray(rows, dtype=complex).view(float)


def from_pairs(rows: Array) -> Array:
    """Complex vectors in float64, or in mpmath. Python has no complex fractions, so pairs stay."""
    if rows.dtype != object:
        return np.ascontiguousarray(rows).view(complex)
    if not hasattr(rows.flat[0], "context"):
        return rows.reshape(*rows.shape[:-1], -1, 2)
    numbers: Array = np.frompyfunc(rows.flat[0].context.mpc, 2, 1)(rows[..., ::2], rows[..., 1::2])
    return numbers
