"""A Lyapunov function for an M1 that commutes with A*A, and its exact check.

The proof is in docs/splitting.md. Here g, h, r, y and the metrics are divided by L, and

    V = L_r + P·‖ξ‖² on the range of A* + P0·‖ξ‖² on the kernel of A,   ξ = −∇h(x) − A*y.

Take a common eigenvector of rA*A and M1, with the eigenvalues a and μ. Along it, a step is three
numbers: d = Δx, e = Δ∇h and p = rA*(Ax − z) at the new iterate. The fall of V is at least a sum,
over the eigenvectors, of a quadratic form in (p, d, e). That form is concave in (a, μ), so it is
nonnegative on a whole polygon of eigenvalues if it is so at the corners.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, cast

import numpy as np

from theorems.guarantees.certificate import Matrix, Parameters, curvature, inner
from theorems.numerics import EXACT, Arithmetic, Array, semidefinite_rank


@dataclass(frozen=True)
class SpectralParameters(Parameters):
    """A class of regimes in which every M1ᵏ commutes with A*A.

    With `splitting`, `alpha` and `mu1` bound the eigenvalues of M1ᵏ + rA*A, which for the full
    splitting are t, and not those of M1ᵏ. Only then does the class need a bound on ‖A‖².
    It may then also hold every metric within `distance` of these, whether that commutes or not.
    """

    splitting: bool = False
    norm_squared: Fraction | None = None  # A*A ⪯ ‖A‖²·Id
    distance: Fraction = Fraction(0)  # in the operator norm

    @property
    def has_kernel(self) -> bool:
        """Whether A may have one."""
        return self.sigma_min <= 0


@dataclass(frozen=True)
class SpectralCertificate:
    """Four numbers that prove the descent of V for a class of regimes."""

    parameters: SpectralParameters
    epsilon: Fraction  # V falls by at least ε(‖Δx‖² + r‖Ax − z‖²)
    on_range: Fraction  # P
    on_kernel: Fraction  # P0
    tau: Fraction  # the multiplier of ‖e‖² ≤ ‖d‖², or for a convex h of ‖e‖² ≤ ⟨d, e⟩

    # The same numbers in the fields of a general `Certificate`, as a file lists them.

    history = 0
    slacks = dual = ()

    @property
    def form(self) -> Matrix:
        return (self.on_range, Fraction(0)), (Fraction(0), self.on_kernel)

    @property
    def descent(self) -> dict[str, Fraction]:
        return {"h": self.tau}

    @property
    def bound(self) -> dict[str, Fraction]:
        return {}


class Corner(NamedTuple):
    """The eigenvalues of rA*A and M1 on one eigenvector, in units of L."""

    a: Any
    mu: Any


def corners(c: SpectralParameters) -> list[Corner]:
    """Of the polygon of eigenvalues on the range of A*, and of the segment on the kernel.

    Without the splitting, μ does not depend on a, and `fall` grows with a. So the least a will do.
    """
    eigenvalues = [c.lambda_min]
    if c.splitting and c.norm_squared is not None:
        eigenvalues.append(c.norm_squared)
    if c.has_kernel:
        eigenvalues.append(Fraction(0))
    found = []
    for sigma in eigenvalues:
        for bound in (c.alpha, c.mu1):
            mu = bound - c.r * sigma if c.splitting else bound
            found.append(Corner(c.r * sigma / c.L, mu / c.L))
    return list(dict.fromkeys(found))


def fall(
    algorithm: int, convex: bool, rho: Any, corner: Corner, weight: Any, tau: Any, epsilon: Any
) -> Array:
    """One eigenvector's share of V − V′ − ε(‖d‖² + r‖Ax′ − z′‖²), as a symmetric matrix.

    The numbers may be of any field. On the kernel p is 0, and the matrix acts on (d, e) alone.
    """
    a, mu = corner
    free = np.eye(3 if a else 2, dtype=object) * (rho / rho)  # in the field of the numbers
    d, e = free[-2:]
    p = free[0] if a else 0 * d
    dd, de = inner(d, d), inner(d, e)
    squared_gap = inner(p, p) / a if a else 0 * dd  # r‖Ax′ − z′‖²

    xi = p + d * mu + e if algorithm == 1 else p + d * mu  # the x-step
    next_xi = xi - e - p * rho  # the dual step

    bend = curvature(de, dd, inner(e, e), convex)
    of_h = bend - de if algorithm == 1 else bend
    rise_of_Lr = of_h - dd * (mu + a / 2) + squared_gap * rho
    smoothness = 2 * bend - de  # its sum over the eigenvectors is nonnegative

    form = (inner(xi, xi) - inner(next_xi, next_xi)) * weight - rise_of_Lr
    form = form - smoothness * tau - (dd + squared_gap) * epsilon
    return cast(Array, (form + form.T) / 2)


def loss(c: SpectralCertificate) -> Any:
    """What a change of M1 by `distance` may take from ε. Step 9 of docs/splitting.md."""
    p = c.parameters
    if not p.distance or p.norm_squared is None:
        return 0
    root = (1 + p.r * p.norm_squared / p.L) / 2  # at least the root of the largest a
    return p.distance / p.L * (1 + (c.on_range + c.on_kernel) * (2 + p.rho * root))


def matrices(c: SpectralCertificate, arithmetic: Arithmetic) -> dict[Corner, Array]:
    """What must be positive semidefinite. Each is affine in the certificate's numbers."""
    p, number = c.parameters, arithmetic.number
    found = {}
    for corner in corners(p):
        weight = c.on_range if corner.a else c.on_kernel
        numbers = map(number, (weight, c.tau, c.epsilon + loss(c)))
        at = Corner(number(corner.a), number(corner.mu))
        found[corner] = arithmetic.array(fall(p.algorithm, p.convex, number(p.rho), at, *numbers))
    return found


def flaw(c: SpectralCertificate) -> str | None:
    """Why the certificate is no proof, or None if it is one. Exact."""
    p = c.parameters
    if p.algorithm not in (1, 2) or not 0 < p.rho < 2:
        return "the algorithm must be 1 or 2, and rho between 0 and 2"
    if min(p.r, p.L, p.lambda_min, c.epsilon) <= 0:
        return "r, L, lambda_min and epsilon must be positive"
    if min(c.on_range, c.on_kernel, c.tau) < 0:
        return "the weights of V and the multiplier must not be negative"
    if p.sigma_min < 0 or p.alpha > p.mu1:
        return "it needs sigma_min ≥ 0 and alpha ≤ mu1"
    if p.splitting and (p.norm_squared is None or p.norm_squared < p.lambda_min):
        return "the splitting needs norm_squared ≥ lambda_min"
    if p.distance < 0 or (p.distance and not p.splitting):
        return "distance must not be negative, and only the splitting may have one"
    for corner, matrix in matrices(c, EXACT).items():
        if semidefinite_rank(matrix) is None:
            where = f"A*A has the eigenvalue {corner.a * p.L / p.r} and M1 has {corner.mu * p.L}"
            return f"the matrix of the descent is not positive semidefinite where {where}"
    return None
