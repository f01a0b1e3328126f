"""The limit and its Łojasiewicz data, for the problems where they are known in closed form.

Both kinds have a single KKT point, so every run that converges tends to it. Throughout,
F_r = L_r + (a/2)‖x − x′‖² + (b/2)‖A*(y − y′)‖², where (a, b) is (2·C1, 4·T1) in Section 3 and
half of that in (47).
"""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from repro.problems.losses import Power
from repro.problems.penalties import Box, QuadraticPenalty
from repro.problems.penalties.separable import Even
from theorems.arithmetic import EXACT, FLOAT64, Array, Number, Undefined
from theorems.bounded import Bounded
from theorems.constants import Constants
from theorems.lojasiewicz import Limit

if TYPE_CHECKING:
    from repro.regime import Regime

MAX_UNKNOWNS = 24  # n + 2m, for the inverse in fractions
_SAFETY = 1 + 1e-9  # far above the rounding in C_L


def known_limit(regime: Regime) -> Limit | None:
    """For a quadratic h with a g that is quadratic or pins z, and for `power` with g = 0.

    The point is exact, and so serves every arithmetic.
    """
    with suppress(Undefined, OverflowError), np.errstate(all="ignore"):
        if isinstance(regime.h, Power):
            return _power(regime) if _vanishes(regime) else None
        if regime.n + 2 * regime.m <= MAX_UNKNOWNS and not regime.float_only:
            return _quadratic(regime)
    return None


def _vanishes(regime: Regime) -> bool:
    g = regime.g
    return isinstance(g, Even | QuadraticPenalty) and g.parameters["weight"] == 0


def _compliances(c: Constants, doubled: int) -> tuple[Bounded, Bounded]:
    """1/a and 1/b. Where a weight is 0, F_r does not depend on x′ or y′, and 0 stands for it."""
    zero = c.r * 0
    return (
        zero if c.classical else 1 / (doubled * c.C1),
        zero if c.setting.rho == 1 else 1 / (2 * doubled * c.T1),
    )


def _limit(point: list[Array], theta: Fraction, C_L: float, radius: float = math.inf) -> Limit:
    if not 0 < C_L < math.inf:
        raise Undefined("C_L is outside the range of float64")
    return Limit(*point, theta=theta, C_L=C_L * _SAFETY, radius=radius, declared=False)


def _quadratic(regime: Regime) -> Limit | None:
    """F_r − F_* = ½⟨∇F_r, H⁻¹∇F_r⟩ for the Hessian H, so θ = 1/2 and C_L² = ‖H⁻¹‖/2."""
    m, n, r = regime.m, regime.n, regime.r
    if regime.h.quadratic is None or (penalty := _as_quadratic(regime)) is None:
        return None
    (weight, centre), (Q, linear) = penalty, regime.h.over(EXACT).quadratic or regime.h.quadratic
    A, identity = regime.A.over(EXACT).apply(_identity(n)).T, _identity(m)
    hessian = np.block(  # of L_r in (x, y, z), as is its gradient at 0
        [
            [Q.dense() + r * A.T @ A, A.T, -r * A.T],
            [A, 0 * identity, -identity],
            [-r * A, -identity, ((weight or 0) + r) * identity],
        ]
    )
    if weight is None:  # z is held at the centre, and any vector is a subgradient in z
        gradient, hessian = hessian[: n + m, n + m :] @ centre, hessian[: n + m, : n + m]
    else:
        gradient = np.concatenate([EXACT.zeros(n + m), -weight * centre])
    gradient[:n] += linear
    inverse = _inverse(hessian)
    point = -inverse @ gradient
    x, y = point[:n], point[n : n + m]

    c = Constants(regime.over(FLOAT64))
    inverses = FLOAT64.array(inverse), FLOAT64.array(_inverse(A @ A.T))
    versions = (1, 2) if regime.rho == 1 else (2,)
    norm = max(_inverse_norm(*inverses, n, *_compliances(c, doubled)) for doubled in versions)
    return _limit([x, A @ x, y], Fraction(1, 2), math.sqrt(norm / 2))


def _as_quadratic(regime: Regime) -> tuple[Number | None, Array] | None:
    """(w, centre) if g is (w/2)‖z − centre‖². The indicator of the centre has w = None."""
    zeros = EXACT.zeros(regime.m)
    if _vanishes(regime):
        return 0, zeros
    if not isinstance(regime.g, QuadraticPenalty | Box):
        return None
    g = regime.g.over(EXACT)
    if isinstance(g, QuadraticPenalty):
        return g.weight, zeros + g.center
    return (None, zeros + g.lower) if g.coercive and np.all(g.lower == g.upper) else None


def _inverse_norm(inverse: Array, gram_inverse: Array, n: int, a: Bounded, b: Bounded) -> float:
    """‖H⁻¹‖ from the inverse Hessian of L_r: x′ and y′ follow x and y, as if on springs.

    The largest singular value is well conditioned, which the least eigenvalue of H is not.
    """
    size, m = len(inverse), len(gram_inverse)
    followers = [*range(n if a.value else 0), *range(n, n + m if b.value else n)]
    springs = np.zeros((n + m, n + m))
    springs[:n, :n], springs[n:, n:] = np.eye(n) * a.value, gram_inverse * b.value
    rows = [*range(size), *followers]
    full = inverse[np.ix_(rows, rows)]
    full[size:, size:] += springs[np.ix_(followers, followers)]
    if not np.isfinite(full).all():
        return math.inf
    return float(np.linalg.norm(full, 2) + a.error + b.error * np.linalg.norm(gram_inverse))


def _identity(size: int) -> Array:
    return EXACT.array(np.eye(size))


def _inverse(matrix: Array) -> Array:
    """Of a rational matrix that may be indefinite."""
    from gmpy2 import mpq  # ten times as fast as Fraction

    size = len(matrix)
    work = np.frompyfunc(mpq, 1, 1)(np.hstack([matrix, np.eye(size, dtype=object)]))
    for i in range(size):
        if not len(pivots := np.flatnonzero(work[i:, i])):
            raise Undefined("the KKT point is not unique")
        work[[i, i + pivots[0]]] = work[[i + pivots[0], i]]
        row = work[i] / work[i, i]
        work -= np.outer(work[:, i], row)
        work[i] = row
    as_fraction = np.frompyfunc(lambda q: Fraction(int(q.numerator), int(q.denominator)), 1, 1)
    return as_fraction(work[:, size:])


def _power(regime: Regime) -> Limit:
    """The limit is 0 and θ = 1 − 1/p. In the unit ball, F_r is h plus a quadratic form q.

    With s² = 1 + ‖A‖² and D = ∇F_r: ‖∇L_r‖² ≤ 2‖D‖² and ‖∇h‖ ≤ s‖∇L_r‖. Hölder's inequality gives
    h^θ ≤ flat·‖∇h‖. And |q| ≤ steep·‖D‖² with |q| ≤ top, so |q|^θ ≤ √steep·top^(θ − 1/2)·‖D‖.
    """
    c, p = Constants(regime.over(FLOAT64)), regime.h.parameters["p"]
    theta, s = 1 - 1 / p, (1 + c.norm_A**2).sqrt()
    a, b = _compliances(c, 1)
    excess = float(theta) - 1 / 2
    flat = regime.n**excess * float(p - 1) ** float(1 - theta) / float(p) ** float(theta)
    steep = 1 + c.r + (a + b / c.lambda_min) / 2
    top = s + c.r / 2 * s**2 + 2 * c.C1 + 4 * c.T1 * c.norm_A**2
    C_L = flat * math.sqrt(2) * s.upper + math.sqrt(steep.upper) * top.upper**excess
    return _limit([EXACT.zeros(size) for size in (regime.n, regime.m, regime.m)], theta, C_L, 1)
