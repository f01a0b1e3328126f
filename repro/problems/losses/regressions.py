"""Losses of the misfit between Bx and data."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from repro.errors import InputError
from repro.problems.complex import Complex, is_complex, on_pairs
from repro.problems.data import Data, positive_number
from repro.problems.forms import Form
from repro.problems.functions import Loss, expm1_above, lipschitz_constant, signed
from repro.problems.inputs import ArrayLike, MatrixLike, RealLike
from repro.problems.operators import Identity, Operator, as_operator
from theorems.numerics import FLOAT64, Array, Bounded, Number, Undefined, dot
from theorems.parameters import Lipschitz

_STARTS = 12


class Regression(Loss):
    """Σ ℓ(uᵢ), where u is the misfit of the prediction Bx to the data b."""

    B: Operator
    b: Array
    steepest: Fraction  # max |ℓ″|, which is ℓ″(0)

    def __init__(self, B: Any, b: Any, **shape: Any) -> None:
        if isinstance(B, str) and B != "identity":
            raise InputError("B", f'must be a matrix or "identity", not {B!r}')
        if is_complex(B) or is_complex(b):
            if not isinstance(self, LeastSquares):
                raise InputError(
                    "B" if is_complex(B) else "b", "is complex, so h must be least_squares"
                )
            given = Complex.of(b, "b")
            self._keep_complex(B=B, b=given)
            self.grid, b, parts = given.real.shape, given.pairs(), 2
            B = B if isinstance(B, str) else on_pairs(B, "B")
        else:
            b, parts = Data.of(b, "b"), 1
            self.grid = b.shape
        if not isinstance(B, str | Identity):
            Data.of(np.zeros(self.grid), "b", ndim=1)  # only with the identity may it be an image
        b = b.reshaped(-1)
        B = Identity(b.shape[0]) if isinstance(B, str) else as_operator(B, "B")
        if B.shape[0] != b.shape[0]:
            raise InputError(
                "b", f"has {b.shape[0] // parts} entries, but B has {B.shape[0] // parts} rows"
            )
        super().__init__(B=B, b=b, **shape)
        self.float_only = B.float_only

    @abstractmethod
    def _total(self, u: Array) -> Array:
        """Σ ℓ(uᵢ).

        Parameters
        ----------
        u
            The misfit of each sample, along the last axis.
        """

    @abstractmethod
    def _slopes(self, u: Array) -> Array:
        """The gradient of that sum with respect to Bx.

        Parameters
        ----------
        u
            The misfit of each sample, along the last axis.
        """

    def _second_derivatives(self, u: Array) -> Array | None:
        """ℓ″, if ℓ is convex and not quadratic."""
        return None

    def _misfit(self, x: Array) -> Array:
        return self.B.apply(self._real(x, "x")) - self.b

    def hessian(self, x: Array, /) -> Array | None:
        B = self.B.explicit
        curvatures = None if B is None else self._second_derivatives(self._misfit(x))
        if curvatures is None:
            return None
        if B.ndim == 1:
            return np.diag(B * B * curvatures)
        if isinstance(B, np.ndarray):
            scaled = B * np.sqrt(curvatures)[:, None]
            return cast(Array, scaled.T @ scaled)
        return cast(Array, (B.T @ (B * curvatures[:, None])).toarray())

    @property
    def _sharp(self) -> bool:
        """Whether the Hessian is known to reach steepest·B*B."""
        return True

    @property
    def dimension(self) -> int:
        return self.B.shape[1]

    @property
    def coercive(self) -> bool:
        return self.B.over(FLOAT64).spectrum.injective

    @property
    def caveats(self) -> tuple[str, ...]:
        return (*super().caveats, *self.B.over(FLOAT64).spectrum.caveats)

    def floor(self, size: int, /) -> Bounded:
        return self._bounded(0)

    def level_radius(self, height: Bounded, size: int, /) -> Bounded:
        misfit = self._largest_misfit(height)
        return (misfit + self._length(self.b, len(self.b))) / self.B.spectrum.sigma_min.sqrt()

    def _largest_misfit(self, height: Bounded) -> Bounded:
        """A bound on ‖u‖ where Σ ℓ(uᵢ) ≤ height."""
        raise Undefined("the level sets of this loss are unbounded")

    def value(self, points: Array, /) -> Array:
        return self._total(self._misfit(points))

    def gradient(self, x: Array, /) -> Array:
        return self.B.adjoint(self._slopes(self._misfit(x)))

    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]:
        u = self._misfit(x)
        return self._total(u), self.B.adjoint(self._slopes(u))

    @cached_property
    def lipschitz(self) -> Lipschitz:
        hessian = self.B.spectrum.gram.affine(
            self._bounded(0), self.arithmetic.number(self.steepest)
        )
        return lipschitz_constant(hessian, sharp=self._sharp)

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        size, steepest = self.arithmetic.norm(self.b), self.arithmetic.number(self.steepest)
        return steepest * size**2 / 2, steepest * size * self._norm

    @property
    def _norm(self) -> Number:
        return cast(Number, self.B.spectrum.norm_squared.sqrt().value)


class LeastSquares(Regression):
    r"""The least-squares loss, :math:`\tfrac12 \|Bx - b\|^2`.

    Parameters
    ----------
    B : matrix or "identity"
        Dense, sparse or matrix-free.
    b : vector
        The data. It may be complex, as B may, and with the identity it may be an image.

    Examples
    --------
    >>> import repro
    >>> repro.LeastSquares([[1, 2]], [1]).gradient([1, 1])
    array([2., 4.])
    """

    kind = "least_squares"
    steepest = Fraction(1)

    def __init__(self, B: MatrixLike | Operator | Complex, b: ArrayLike | Complex) -> None:
        super().__init__(B, b)

    def on_complex(self) -> Loss:
        if self.is_complex:
            return self
        return LeastSquares(self.B, Complex.of(self.parameters["b"].reshaped(*self.grid), "b"))

    @property
    def convex(self) -> bool:
        return True

    @cached_property
    def quadratic(self) -> tuple[Form, Array]:
        return Form.gram(self.B), -self.B.adjoint(self.b)

    def value_and_gradient(self, x: Array, /) -> tuple[Array, Array]:
        rows, n = self.B.shape
        if self.arithmetic is FLOAT64 or rows <= 2 * n or np.size(x) <= n * n:
            return super().value_and_gradient(x)
        value, slope, bend = self._expansion  # with more digits, a tall B is dear
        x = self._real(x, "x")
        change = bend(x)
        return value + dot(x, slope + change / 2), slope + change

    @cached_property
    def _expansion(self) -> tuple[Number, Array, Callable[[Array], Array]]:
        """Taylor's, at 0. It shares nothing with `quadratic`, on which the solver relies."""
        n, arithmetic = self.dimension, self.arithmetic
        hessian = self.B.adjoint(self.B.apply(arithmetic.array(np.eye(n))))
        return *super().value_and_gradient(arithmetic.zeros(n)), arithmetic.multiplier(hessian)

    def _total(self, u: Array) -> Array:
        return dot(u, u) / 2

    def _largest_misfit(self, height: Bounded) -> Bounded:
        return (2 * height).sqrt()

    def _slopes(self, u: Array) -> Array:
        return u


class Logistic(Regression):
    r"""The logistic loss, :math:`\sum_i \log(1 + \exp(-b_i (Bx)_i))`.

    Parameters
    ----------
    B : matrix or "identity"
        Dense, sparse or matrix-free.
    b : vector
        The labels: all ±1, or all 0 and 1, where 0 stands for −1.

    Examples
    --------
    >>> import repro
    >>> repro.Logistic([[1, 2]], [1]).gradient([0, 0])
    array([-0.5, -1. ])
    """

    kind = "logistic"
    steepest = Fraction(1, 4)

    def __init__(self, B: MatrixLike | Operator | Complex, b: ArrayLike | Complex) -> None:
        super().__init__(B, b)
        labels = set(self.b.tolist())
        if not (labels <= {-1, 1} or labels <= {0, 1}):
            found = ", ".join(f"{label:g}" for label in sorted(labels)[:5])
            raise InputError("b", f"the labels must be all ±1 or all 0/1, but include {found}")

    @property
    def convex(self) -> bool:
        return True

    @property
    def curvature_form(self) -> Form:
        return Form.gram(self.B)

    @property
    def coercive(self) -> bool:
        return False  # it is so only if no hyperplane separates the labels, which is not examined

    @cached_property
    def magnitudes(self) -> tuple[Number, Number]:
        return self.zero, self.arithmetic.norm(self._signs) * self._norm

    @cached_property
    def _signs(self) -> Array:
        return cast(Array, np.where(self.b > 0, self.one, -self.one))

    def _misfit(self, x: Array) -> Array:
        return self.B.apply(self._real(x, "x")) * -self._signs

    def _total(self, u: Array) -> Array:
        function = self.arithmetic.function
        softplus = np.maximum(u, self.zero) + function("log1p", function("exp", -abs(u)))
        return cast(Array, softplus.sum(axis=-1))

    def _slopes(self, u: Array) -> Array:
        decay = self.arithmetic.function("exp", -abs(u))
        return cast(Array, np.where(u < 0, decay, self.one) / (1 + decay) * -self._signs)

    def _second_derivatives(self, u: Array) -> Array:
        decay = np.exp(-abs(u))
        return cast(Array, decay / (1 + decay) ** 2)


class Huber(Regression):
    r"""Huber's loss (1964), :math:`w \sum_i \ell((Bx - b)_i)`.

    :math:`\ell(t) = t^2/2` up to :math:`|t| = \delta`, and :math:`\delta (|t| - \delta/2)` beyond.
    As g, it is `HuberPenalty`.

    Parameters
    ----------
    B : matrix or "identity"
        Dense, sparse or matrix-free.
    b : vector
        The data.
    delta : number, default 1
        δ, which is positive.
    weight : number, default 1
        w, which is positive.

    Examples
    --------
    >>> import repro
    >>> float(repro.Huber("identity", [0, 0], weight=2).value([1, -3]))
    6.0
    """

    kind = "huber"
    delta: Any
    weight: Any = 1

    def __init__(
        self,
        B: MatrixLike | Operator | Complex,
        b: ArrayLike | Complex,
        delta: RealLike = 1,
        weight: RealLike = 1,
    ) -> None:
        self.steepest = positive_number(weight, "weight")
        # A weight of 1 stays out of files, whose text sweeps and proofs compare.
        scale = {} if self.steepest == 1 else {"weight": self.steepest}
        super().__init__(B, b, delta=positive_number(delta, "delta"), **scale)

    @property
    def convex(self) -> bool:
        return True

    @property
    def piecewise_quadratic(self) -> bool:
        return True

    @property
    def growth_form(self) -> Form:
        return Form.gram(self.B)

    @property
    def _sharp(self) -> bool:
        return self.B.spectrum.surjective or bool((abs(self.b) < self.delta).all())

    def _total(self, u: Array) -> Array:
        clipped = self._clipped(u)
        return cast(Array, dot(clipped, u - clipped / 2) * self.weight)

    def _largest_misfit(self, height: Bounded) -> Bounded:
        delta = self._bounded(self.delta)
        # Σ ℓ(uᵢ) ≥ ℓ(‖u‖) ≥ delta·‖u‖ − delta²/2
        return height / (delta * self._bounded(self.weight)) + delta / 2

    def _clipped(self, u: Array) -> Array:
        return cast(Array, np.minimum(np.maximum(u, -self.delta), self.delta))

    def _slopes(self, u: Array) -> Array:
        return cast(Array, self._clipped(u) * self.weight)

    def _second_derivatives(self, u: Array) -> Array:
        return np.where(abs(u) < self.delta, float(self.weight), 0.0)


class Cauchy(Regression):
    r"""The Cauchy loss, :math:`\sum_i \log(1 + (Bx - b)_i^2)`, which is not convex.

    Parameters
    ----------
    B : matrix or "identity"
        Dense, sparse or matrix-free.
    b : vector
        The data.

    Examples
    --------
    >>> import repro
    >>> repro.Cauchy("identity", [0, 0]).gradient([1, 3])
    array([1. , 0.6])
    """

    kind = "cauchy"
    steepest = Fraction(2)

    def __init__(self, B: MatrixLike | Operator | Complex, b: ArrayLike | Complex) -> None:
        super().__init__(B, b)

    @property
    def _sharp(self) -> bool:
        return self.B.spectrum.surjective or not self.b.any()  # then Bx = b somewhere

    @cached_property
    def steepest_found(self) -> Number:
        """The curvature is greatest where many misfits vanish.

        So start from the least-squares fit, and from there on the planes of some single rows,
        and go downhill by reweighted least squares.
        """
        from scipy.sparse.linalg import LinearOperator, lsqr

        B, b = self.B.over(FLOAT64), self.parameters["b"].floats

        def refitted(x: Array, root: Array) -> Array:
            maps = (lambda v: root * B.apply(v)), (lambda v: B.adjoint(root * v))
            weighted = LinearOperator(B.shape, matvec=maps[0], rmatvec=maps[1], dtype=float)
            return x + lsqr(weighted, root * (b - B.apply(x)), 1e-12, 1e-12, iter_lim=100)[0]

        def curvature(x: Array) -> float:
            t = 1 / (1 + (B.apply(x) - b) ** 2)
            curvatures, v = 2 * t * (2 * t - 1), B.adjoint(np.random.default_rng(0).random(len(b)))
            for _ in range(30):  # the power method, whose ratios never exceed the norm
                v = B.adjoint(curvatures * B.apply(v / (np.linalg.norm(v) or 1)))
            return float(np.linalg.norm(v))

        fit, found = refitted(np.zeros(B.shape[1]), np.ones(len(b))), [0.0]
        leverage = abs(B.apply(B.adjoint(np.random.default_rng(0).standard_normal(len(b)))))
        rows = [np.arange(len(b)) == i for i in np.argsort(-leverage)[:_STARTS]]
        for x in (fit, *(refitted(fit, row * 1.0) for row in rows)):
            for _ in range(4):
                found.append(curvature(x))
                x = refitted(x, 1 / np.hypot(1, B.apply(x) - b))
        return cast(Number, np.nanmax(found) * (1 - 1e-9))

    def _folded(self, u: Array) -> Array:
        """min(|u|, 1/|u|), whose square cannot overflow."""
        return cast(Array, np.minimum(abs(u), self.one) / np.maximum(abs(u), self.one))

    def _total(self, u: Array) -> Array:
        function = self.arithmetic.function
        large = function("log", np.maximum(abs(u), self.one)) * 2
        return cast(Array, (large + function("log1p", self._folded(u) ** 2)).sum(axis=-1))

    def _largest_misfit(self, height: Bounded) -> Bounded:
        return expm1_above(height).sqrt()  # as Σ log(1 + uᵢ²) ≥ log(1 + ‖u‖²)

    def _slopes(self, u: Array) -> Array:
        t = self._folded(u)
        return signed(t * 2 / (1 + t * t), u)
