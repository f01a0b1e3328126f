"""The limit of a run, and the Łojasiewicz inequality around it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from theorems.numerics import Array, Number, as_fraction


@dataclass(frozen=True, init=False, eq=False)
class Limit:
    r"""The KKT point that a run tends to, with the constants of the Łojasiewicz inequality there.

    The paper's rates depend on the θ and C_L of (70):

    .. math:: |F_r(u) - F_*|^\theta \le C_L \operatorname{dist}(0, \partial F_r(u)),

    where F_r is the function of Section 3, and F_* = g(z) + h(x) at the limit. For ρ = 1 it must
    also hold for the F_r of (47), which Remark 6 uses. An audit estimates all this from the trace,
    unless you pass it a `Limit`.

    Parameters
    ----------
    x, z, y : vector
        The limit. Each entry counts as rounded once.
    theta : number
        The exponent θ, with 1/2 ≤ θ < 1.
    C_L : number
        The positive constant of (70).
    radius : float, default inf
        (70) is claimed only at points u within this distance of the limit.
    height : float, default inf
        (70) is claimed only where |F_r(u) − F_*| is below this.
    error : number, default 0
        A bound on how far the given point is off, besides its rounding.
    declared : bool, default True
        Whether this is your word, which a report then mentions, or was derived by padmm.

    Raises
    ------
    ValueError
        If an argument is out of range.

    Examples
    --------
    >>> import repro
    >>> h, g = repro.Quadratic([[1]]), repro.QuadraticPenalty(1)
    >>> regime = repro.Regime(A=[[1]], h=h, g=g, M1=1, x0=[1], iterations=20)
    >>> limit = repro.Limit([0], [0], [0], theta=0.5, C_L=10)
    >>> print(repro.audit(regime, limit=limit, claims=["lemma17"])["lemma17"].verdict)
    holds
    """

    x: Array  # fractions, like z and y
    z: Array
    y: Array
    theta: Fraction
    C_L: Fraction
    radius: float
    height: float
    error: Fraction
    unit: Fraction  # the unit roundoff of the coarsest entry given
    declared: bool  # whether all this is the user's word

    def __init__(
        self,
        x: Array | Sequence[Number],
        z: Array | Sequence[Number],
        y: Array | Sequence[Number],
        *,
        theta: Number,
        C_L: Number,
        radius: float = math.inf,
        height: float = math.inf,
        error: Number = 0,
        declared: bool = True,
    ) -> None:
        point: dict[str, Any] = {"x": x, "z": z, "y": y}
        vars(self).update(
            {name: _vector(value, name) for name, value in point.items()},
            theta=_number(theta, "theta").limit_denominator(10**6),  # so 2 / 3 means 2/3
            C_L=_number(C_L, "C_L"),
            radius=float(radius),
            height=float(height),
            error=_number(error, "error"),
            unit=max(_unit(entry) for value in point.values() for entry in np.ravel(value)),
            declared=declared,
        )
        if not Fraction(1, 2) <= self.theta < 1:
            raise ValueError(f"limit.theta: every F_r has 1/2 ≤ θ < 1, so it cannot be {theta}")
        if self.error < 0:
            raise ValueError(f"limit.error: must not be negative, but is {error}")
        for name in ("C_L", "radius", "height"):
            if not getattr(self, name) > 0:
                raise ValueError(f"limit.{name}: must be positive, not {getattr(self, name)}")

    def check_sizes(self, m: int, n: int) -> None:
        """Raise `ValueError` unless the point fits an m × n matrix A.

        Parameters
        ----------
        m, n : int
            The sizes of z and of x.
        """
        for name, size in (("x", n), ("z", m), ("y", m)):
            if (found := len(getattr(self, name))) != size:
                raise ValueError(f"limit.{name}: has {found} entries, but A is {m} × {n}")

    @property
    def everywhere(self) -> bool:
        """Whether (70) holds on the whole space, so that no k₀ has to be waited for."""
        return self.radius == self.height == math.inf


def _number(value: Number, name: str) -> Fraction:
    try:
        return as_fraction(value)
    except (TypeError, ValueError, ArithmeticError):
        raise ValueError(f"limit.{name}: must be a finite number, not {value!r}") from None


def _vector(value: Array, name: str) -> Array:
    try:
        vector = np.atleast_1d(np.frompyfunc(as_fraction, 1, 1)(np.asarray(value, dtype=object)))
        if vector.ndim == 1 and len(vector):
            return vector
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise ValueError(f"limit.{name}: must be a vector of finite numbers")


def _unit(entry: Any) -> Fraction:
    if isinstance(entry, float | np.floating):
        return Fraction(float(np.finfo(type(entry)).eps)) / 2
    return Fraction(1, 2**entry.context.prec) if hasattr(entry, "_mpf_") else Fraction(0)
