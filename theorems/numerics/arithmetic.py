"""The three arithmetics that every formula runs in: float64, mpmath and exact rationals.

A vector is a NumPy array whose entries are floats, mpmath numbers or fractions, so `+`, `*` and
`@` mean the same in all three. What differs is gathered here.
"""

from __future__ import annotations

import copyreg
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

# Its entries are floats, or objects: mpmath numbers or fractions.
Array: TypeAlias = NDArray[Any]


class Number(Protocol):
    """A real number of any arithmetic: an int, a float, a fraction or an mpmath number.

    An `Array` has the same operations, entry by entry, so a formula that takes a `Number` also
    takes an array. The type of a result depends on both operands, and is known only at run time.
    """

    def __float__(self) -> float: ...
    def __neg__(self) -> Any: ...
    def __abs__(self) -> Any: ...
    def __add__(self, other: Any, /) -> Any: ...
    def __radd__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rsub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rmul__(self, other: Any, /) -> Any: ...
    def __truediv__(self, other: Any, /) -> Any: ...
    def __rtruediv__(self, other: Any, /) -> Any: ...
    def __pow__(self, other: Any, /) -> Any: ...
    def __lt__(self, other: Any, /) -> Any: ...
    def __le__(self, other: Any, /) -> Any: ...
    def __gt__(self, other: Any, /) -> Any: ...
    def __ge__(self, other: Any, /) -> Any: ...


# mpmath's functions change their context's precision as they work, and share tables of constants.
MPMATH = threading.RLock()
ROOT_BITS = 400  # the relative width of an enclosure for an irrational root


class Undefined(ArithmeticError):
    """Raised for a quantity that has no value here. The message says why.

    Examples
    --------
    >>> import repro
    >>> regime = repro.Regime(A=[[1]], h=repro.Cosine(1), g=repro.L0(1), r=1)
    >>> try:
    ...     repro.certify(regime)
    ... except repro.Undefined as reason:
    ...     print(reason)
    the search finds no Lyapunov function at this r
    """


class Irrational(Undefined):
    """A value that exact arithmetic cannot represent."""


def as_fraction(value: Any) -> Fraction:
    """The exact value of a finite number from any arithmetic."""
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mantissa and exponent:
            raise ValueError(f"{value} is not finite")
        return Fraction((-1) ** sign * int(mantissa)) * Fraction(2) ** int(exponent)
    if type(value).__module__ in ("gmpy2", "theorems.numerics.unreduced"):
        return Fraction(*map(int, value.as_integer_ratio()))
    return Fraction(value.item() if isinstance(value, np.generic) else value)


def as_float(value: Number) -> float:
    """The nearest float64, which is infinite past its range."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def is_finite(values: Number | Sequence[Number]) -> Array:
    """Entry by entry, in any arithmetic."""
    values = np.asarray(values)
    if values.dtype != object:
        return cast(Array, np.isfinite(values))
    finite = [hasattr(v, "denominator") or (v == v and abs(v) != math.inf) for v in values.flat]
    return np.array(finite, dtype=bool).reshape(values.shape)


def dot(u: Array, v: Array) -> Array:
    """⟨u, v⟩ along the last axis."""
    return cast(Array, (u * v).sum(axis=-1) if u.dtype == object else np.vecdot(u, v))


def entrywise(function: Callable[..., object], *values: Number, results: int = 1) -> Any:
    """Apply a function of numbers to numbers, or to each entry of arrays."""
    vectorised: Callable[..., Any] = np.frompyfunc(function, len(values), results)
    return vectorised(*values)


class Arithmetic(ABC):
    """A kind of number. Its methods take a scalar or an array, and return the same."""

    name: str
    digits: int | None  # None for float64 and for exact rationals
    dtype: Any = object
    is_exact = False
    is_symbolic = False  # see theorems.derivations
    unit: Number  # the relative error of one operation
    tiny: float = 0  # a norm below this has a square that underflows

    @abstractmethod
    def number(self, value: Number) -> Any:
        """The nearest number to an integer, float, fraction or mpmath number."""

    @abstractmethod
    def function(self, name: str, *values: Number) -> Any:
        """The elementary function of that name: sqrt, cbrt, exp, log, log1p, cos, sin, power…"""

    def array(self, values: Number | Sequence[object]) -> Array:
        """A new array of this arithmetic's numbers."""
        return np.array(entrywise(self.number, np.asarray(values, dtype=object)), dtype=object)

    def zeros(self, *shape: int) -> Array:
        return np.full(shape, self.number(0), dtype=self.dtype)

    def sqrt(self, values: Number) -> Any:
        return self.function("sqrt", values)

    def root(self, values: Number) -> tuple[Any, Any]:
        """A square root and a bound on its error. Unlike `sqrt`, it always exists."""
        root = self.sqrt(values)
        return root, root * self.unit

    def norm(self, vectors: Array) -> Array:
        """‖·‖ along the last axis, as near as the arithmetic gets."""
        return cast(Array, self.root(dot(vectors, vectors))[0])

    def accumulated(self, terms: int, unit: Number | None = None) -> Number:
        """γ: the relative error allowed to a short formula of sums with so many terms.

        Rounding errors of a sum grow like √terms in practice (Higham and Mary, SIAM J. Sci.
        Comput. 41, 2019). The worst case, linear in `terms`, would blind the checks at large n.
        """
        return cast(Number, (unit or self.unit) * (8 + 2 * math.isqrt(terms)))

    def eigenvalues(self, matrix: Array) -> Array:
        """Of a symmetric matrix."""
        raise Irrational("eigenvalues can only be enclosed")

    def eigenpairs(self, matrices: Array) -> tuple[Array, Array]:
        """Of a symmetric matrix or a stack of them: rising values, and vectors in columns."""
        raise Irrational("eigenvectors have no rational value here")

    def svd(self, matrices: Array) -> tuple[Array, Array, Array]:
        """U, σ and Vᵀ, without the columns that σ does not need. σ falls."""
        raise Irrational("singular values have no rational value here")

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        """The map x ↦ matrix·x, for a vector or for each row of an array."""
        return lambda x: x @ matrix.T

    def solver(self, matrix: Array) -> Callable[[Array], Array]:
        """The map b ↦ matrix⁻¹·b, as `multiplier`. `Undefined` unless it is positive definite."""
        # A product with the inverse loses the digits of the condition number, so carry spare ones.
        wider = multiprecision(2 * self.digits + 20) if self.digits else self
        return self.multiplier(self.inverse(matrix, wider))

    def inverse(self, matrix: Array, wider: Arithmetic) -> Array:
        """Of a positive definite matrix, computed in the `wider` arithmetic."""
        n = len(matrix)
        work = wider.array(np.hstack([matrix, np.eye(n)]))
        for i in range(n):  # Gauss–Jordan elimination, whose pivots are those of Cholesky
            if not work[i, i] > matrix[i, i] * self.accumulated(n):
                raise Undefined("the matrix is not positive definite")
            work[i] = work[i] / work[i, i]
            for j in np.flatnonzero(work[:, i]):
                if j != i:
                    work[j, i:] -= work[i, i:] * work[j, i]
        return work[:, n:]

    def __repr__(self) -> str:
        return self.name


def _nan_unless_finite(matrices: Array) -> Array:
    """NaN for each matrix that is not finite, which LAPACK would refuse, and 0 for the others."""
    return np.where(np.isfinite(matrices).all(axis=(-2, -1)), 0, np.nan)[..., None]


class _Float64(Arithmetic):
    name, digits, dtype = "float64", None, np.float64
    unit, tiny = 2.0**-53, 1e-150

    def number(self, value: Any) -> Any:
        nearest = as_float(value)
        if nearest == 0 and value == 0:
            nearest = 0.0  # never −0
        elif nearest == 0:
            # What underflows keeps its sign, on which convexity and definiteness turn.
            nearest = -math.ulp(0) if value < 0 else math.ulp(0)
        return np.float64(nearest)

    def array(self, values: Number | Sequence[object]) -> Array:
        try:
            return np.array(values, dtype=np.float64)
        except OverflowError:
            return super().array(values).astype(np.float64)

    def function(self, name: str, *values: Number) -> Any:
        return getattr(np, name)(*values)

    def eigenvalues(self, matrix: Array) -> Array:
        return np.linalg.eigvalsh(matrix)

    def eigenpairs(self, matrices: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(np.nan_to_num(matrices, posinf=0, neginf=0))
        return values + _nan_unless_finite(matrices), vectors

    def svd(self, matrices: Array) -> tuple[Array, Array, Array]:
        U, sigma, Vt = np.linalg.svd(np.nan_to_num(matrices, posinf=0, neginf=0), False)
        return U, sigma + _nan_unless_finite(matrices), Vt

    def solver(self, matrix: Array) -> Callable[[Array], Array]:
        from scipy.linalg.blas import dtrsv
        from scipy.linalg.lapack import dpotrf, dpotrs

        U, failed = dpotrf(matrix)
        floor = matrix.diagonal() * self.accumulated(len(matrix))
        if failed or not (U.diagonal() ** 2 > floor).all():
            raise Undefined("the matrix is not positive definite")
        # LAPACK's routine is made for many right-hand sides, and is three times slower for one.
        return lambda b: dtrsv(U, dtrsv(U, b, trans=1)) if b.ndim == 1 else dpotrs(U, b.T)[0].T

    def __reduce__(self) -> str:
        return "FLOAT64"


def enclosed_root(value: Any, isqrt: Callable[[Any], Any]) -> tuple[Number, Number]:
    """Of a rational of any type, and a bound on its error, which is 0 if the root is rational."""
    rational, p, q = type(value), value.numerator, value.denominator
    below = isqrt(q)
    if below**2 == q:
        above = isqrt(p)
        if above**2 == p:
            return rational(above, below), 0
    shift = ROOT_BITS - (p.bit_length() - q.bit_length()) // 2
    ulp = rational(2) ** -shift
    return isqrt((p << 2 * max(shift, 0)) // (q << 2 * max(-shift, 0))) * ulp, ulp


def truncated(value: Any) -> tuple[Number, Number]:
    """A rational of any type, rounded down to `ROOT_BITS`, and the most that this took off."""
    if isinstance(value, float | int) or value.denominator.bit_length() <= ROOT_BITS:
        return value, 0
    size = value.numerator.bit_length() - value.denominator.bit_length()
    ulp = type(value)(2) ** (size - ROOT_BITS)
    return value // ulp * ulp, ulp


class _Exact(Arithmetic):
    name, digits, unit = "exact", None, 0
    is_exact = True

    def number(self, value: Any) -> Any:
        # +∞, the value of an indicator, stays a float.
        return as_fraction(value) if is_finite(value) else float(value)

    def function(self, name: str, *values: Number) -> Any:
        if name == "sqrt":
            root, error = self.root(*values)
            if not np.any(error != 0):
                return root
        raise Irrational(f"{name} has no rational value here")

    def root(self, values: Number) -> tuple[Any, Any]:
        return cast(tuple[Any, Any], entrywise(self._enclose_root, values, results=2))

    def _enclose_root(self, value: Any) -> tuple[Number, Number]:
        if not is_finite(value):
            return value, 0
        return enclosed_root(Fraction(value), math.isqrt)

    def __reduce__(self) -> str:
        return "EXACT"


class _Multiprecision(Arithmetic):
    """mpmath in a context of its own: each number carries its precision, and `mp` is untouched."""

    digits: int

    def __init__(self, digits: int) -> None:
        import mpmath

        self.name, self.digits = f"{digits} digits", digits
        self.context = context = mpmath.MPContext()
        self._scratch = mpmath.MPContext()  # so that other threads never see the precision change
        context.dps = self._scratch.dps = digits
        self.unit = context.ldexp(1, -context.prec)
        convert = context.convert

        def refuse_arrays(value: Any, strings: bool = True) -> Number:
            # mpmath refuses them too, but prints the whole array first: slow in `number * array`.
            if isinstance(value, np.ndarray):
                raise TypeError("an array is not a number")
            return cast(Number, convert(value, strings))

        context.convert = refuse_arrays
        copyreg.pickle(context.mpf, lambda x: (_unpickle, (digits, tuple(map(int, x._mpf_)))))

    def number(self, value: Any) -> Any:
        value = as_fraction(value) if type(value).__name__ == "Unreduced" else value
        if isinstance(value, Fraction):
            return self.context.fdiv(value.numerator, value.denominator)
        return self.context.mpf(value.item() if isinstance(value, np.generic) else value)

    def function(self, name: str, *values: Number) -> Any:
        function, convert = getattr(self._scratch, name), self.context.convert
        with MPMATH:
            return entrywise(lambda *entries: convert(function(*entries)), *values)

    def eigenvalues(self, matrix: Array) -> Array:
        with MPMATH:
            found = self._scratch.eigsy(self._scratch.matrix(matrix.tolist()), eigvals_only=True)
        return self.array(list(found))

    def eigenpairs(self, matrices: Array) -> tuple[Array, Array]:
        values, vectors = self._decomposed("eigsy", matrices)
        return values[..., 0], vectors

    def svd(self, matrices: Array) -> tuple[Array, Array, Array]:
        U, sigma, Vt = self._decomposed("svd_r", matrices)
        return U, sigma[..., 0], Vt

    def _decomposed(self, name: str, matrices: Array) -> list[Array]:
        """With spare digits, so that each factor is right to its last one."""
        scratch, stack = self._scratch, matrices.reshape(-1, *matrices.shape[-2:])
        with MPMATH, scratch.extradps(10):
            found = [getattr(scratch, name)(scratch.matrix(each.tolist())) for each in stack]
        factors = (
            self.array([each.tolist() for each in part]) for part in zip(*found, strict=True)
        )
        return [part.reshape(*matrices.shape[:-2], *part.shape[1:]) for part in factors]

    def multiplier(self, matrix: Array) -> Callable[[Array], Array]:
        """As `fdot` for each row, an exact sum rounded once, but summed in integers."""
        from mpmath.libmp import from_man_exp

        context, whole = self.context, self._integers(matrix)

        def product(vector: Array) -> list[Number]:
            scaled = None if whole is None else self._integers(vector)
            if whole is None or scaled is None:
                return [context.fdot(row, vector) for row in matrix]
            sums, exponent = whole[0] @ scaled[0], whole[1] + scaled[1]
            return [context.make_mpf(from_man_exp(s, exponent, context.prec, "n")) for s in sums]

        def multiply(x: Array) -> Array:
            products = list(map(product, x.reshape(-1, x.shape[-1])))
            return np.array(products, dtype=object).reshape(*x.shape[:-1], len(matrix))

        return multiply

    def _integers(self, values: Array) -> tuple[Array, int] | None:
        """The values as integers times one power of 2, if they are finite and not far apart."""
        parts = [self.context.convert(value)._mpf_ for value in values.flat]
        exponents = [exponent for _, mantissa, exponent, _ in parts if mantissa] or [0]
        least, special = min(exponents), any(part[2] and not part[1] for part in parts)
        if special or max(exponents) - least > 8 * self.context.prec:
            return None
        shifted = ((-man if sign else man) << max(e - least, 0) for sign, man, e, _ in parts)
        return np.fromiter(shifted, object, len(parts)).reshape(values.shape), least

    def __reduce__(self) -> tuple[Any, ...]:
        return multiprecision, (self.digits,)


def _unpickle(digits: int, parts: tuple[int, ...]) -> Number:
    from mpmath.libmp import MPZ

    sign, mantissa, exponent, bits = parts
    number: Number = multiprecision(digits).context.make_mpf((sign, MPZ(mantissa), exponent, bits))
    return number


FLOAT64: Arithmetic = _Float64()
EXACT: Arithmetic = _Exact()


_multiprecision = cache(_Multiprecision)


def multiprecision(digits: int) -> _Multiprecision:
    """mpmath with that many decimal digits: the same object for every thread."""
    with MPMATH:
        return _multiprecision(digits)
