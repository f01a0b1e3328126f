"""The limit and its Łojasiewicz data, for the problems where they are known in closed form.

Both kinds have a single KKT point, so every run that converges tends to it. Throughout,
F_r = L_r + (a/2)‖x − x′‖² + (b/2)‖A*(y − y′)‖², where (a, b) is (2·C1, 4·T1) in Section 3 and
half of that in (47).
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import cast

import numpy as np

from repro.guarantees.subject import Subject
from repro.problems.losses import Power
from repro.problems.penalties import Box, QuadraticPenalty
from repro.problems.penalties.separable import Even
from theorems.numerics import EXACT, FLOAT64, Arithmetic, Array, Bounded, Number, Undefined
from theorems.parameters import Constants, Limit

MAX_UNKNOWNS = 24  # n + 2m, for the inverse in fractions
_SAFETY = 1 + 1e-9  # far above the rounding in C_L


def known_limit(regime: Subject) -> Limit | None:
    """For a quadratic h with a g that is quadratic or pins z, and for `power` with g = 0.

    The point is exact, and so serves every arithmetic.
    """
    if regime.order != "zx" or regime.alpha != 1 or regime.earlier_r:
        return None
    with suppress(Undefined, OverflowError), np.errstate(all="ignore"):
        if isinstance(regime.h, Power):
            return _power(regime) if _vanishes(regime) else None
        if regime.n + 2 * regime.m <= MAX_UNKNOWNS and not regime.float_only:
            return _quadratic(regime)
    return None


def _vanishes(regime: Subject) -> bool:
    g = regime.g
    if isinstance(g, Even):
        return g.vanishes
    return isinstance(g, QuadraticPenalty) and not np.any(g.weight)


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


def _quadratic(regime: Subject) -> Limit | None:
    if regime.h.quadratic is None:
        return None
    penalty = _as_quadratic(regime)
    if penalty is None:
        return None
    weight, centre = penalty
    Q, linear = regime.h.over(EXACT).quadratic or regime.h.quadratic
    model = QuadraticModel(regime, Q.dense(), [weight] * regime.m)
    A, r, n, offset = model.A, regime.r, regime.n, _offset(regime)
    centre = centre + offset  # the same problem, in the variable z + offset
    if weight is None:  # the gradient of L_r at x = y = 0, with z held at the centre
        gradient = np.concatenate([linear - r * A.T @ centre, -centre])
    else:
        gradient = np.concatenate([linear, 0 * centre, -weight * centre])
    point = -model.inverse @ gradient
    x, y = point[:n], point[n : n + regime.m]
    C_L = max(map(model.C_L, (1, 2) if regime.rho == 1 else (2,)))
    return _limit([x, A @ x - offset, y], Fraction(1, 2), C_L)


def _offset(regime: Subject) -> Array:
    return EXACT.zeros(regime.m) if regime.offset is None else regime.offset.over(EXACT)


def _as_quadratic(regime: Subject) -> tuple[Number | None, Array] | None:
    """(w, centre) if g is (w/2)‖z − centre‖². The indicator of the centre has w = None."""
    zeros = EXACT.zeros(regime.m)
    if _vanishes(regime):
        return 0, zeros
    if not isinstance(regime.g, QuadraticPenalty | Box):
        return None
    g = regime.g.over(EXACT)
    if isinstance(g, QuadraticPenalty):
        return None if np.ndim(g.weight) else (g.weight, zeros + g.center)
    return (None, zeros + g.lower) if g.coercive and np.all(g.lower == g.upper) else None


class QuadraticModel:
    """F_r where ∇²h = Q, and g has the curvature G[i] in entry i, or holds it fast if that is None.

    F_r − F_* = ½⟨∇F_r, H⁻¹∇F_r⟩ for its Hessian H, so θ = 1/2 and C_L² = ‖H⁻¹‖/2.
    """

    def __init__(self, regime: Subject, Q: Array, G: Sequence[Number | None]) -> None:
        r, identity = regime.r, _identity(regime.m)
        self.regime, self.A = regime, regime.A.over(EXACT).apply(_identity(regime.n)).T
        A, curvatures = self.A, np.diag([r + (curvature or 0) for curvature in G])
        hessian = np.block(  # of L_r in (x, y, z)
            [
                [Q + r * A.T @ A, A.T, -r * A.T],
                [A, 0 * identity, -identity],
                [-r * A, -identity, curvatures],
            ]
        )
        free = [True] * sum(A.shape) + [curvature is not None for curvature in G]
        self.inverse = _inverse(hessian[np.ix_(free, free)])

    def inverse_hessian(self, arithmetic: Arithmetic, doubled: int = 2) -> Array:
        """H⁻¹, in which x′ and y′ follow x and y as if on springs.

        Its largest singular value is well conditioned, which the least eigenvalue of H is not.
        """
        m, n = self.A.shape
        size = len(self.inverse)
        a, b = _compliances(Constants(self.regime.over(arithmetic)), doubled)
        followers = [*range(n if a.value else 0), *range(n, n + m if b.value else n)]
        springs = arithmetic.zeros(n + m, n + m)
        springs[:n, :n] = arithmetic.array(np.eye(n)) * a.upper
        springs[n:, n:] = arithmetic.array(_inverse(self.A @ self.A.T)) * b.upper
        rows = [*range(size), *followers]
        full = arithmetic.array(self.inverse)[np.ix_(rows, rows)]
        full[size:, size:] += springs[np.ix_(followers, followers)]
        return cast(Array, full)

    def C_L(self, doubled: int = 2) -> float:
        inverse = self.inverse_hessian(FLOAT64, doubled)
        return math.sqrt(np.linalg.norm(inverse, 2) / 2) if np.isfinite(inverse).all() else math.inf


def _identity(size: int) -> Array:
    return EXACT.array(np.eye(size))


def _inverse(matrix: Array) -> Array:
    """Of a rational matrix that may be indefinite."""
    from gmpy2 import mpq  # ten times as fast as Fraction

    size = len(matrix)
    work = np.frompyfunc(mpq, 1, 1)(np.hstack([matrix, np.eye(size, dtype=object)]))
    for i in range(size):
        pivots = np.flatnonzero(work[i:, i])
        if not len(pivots):
            raise Undefined("the KKT point is not unique")
        work[[i, i + pivots[0]]] = work[[i + pivots[0], i]]
        row = work[i] / work[i, i]
        work -= np.outer(work[:, i], row)
        work[i] = row
    as_fraction = np.frompyfunc(lambda q: Fraction(int(q.numerator), int(q.denominator)), 1, 1)
    return cast(Array, as_fraction(work[:, size:]))


def _power(regime: Subject) -> Limit:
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
    point = [EXACT.zeros(regime.n), -_offset(regime), EXACT.zeros(regime.m)]
    return _limit(point, theta, C_L, 1)
