"""What a certificate proves, in words. They are part of its file, so they must never change."""

from decimal import Context, Decimal, Inexact
from fractions import Fraction
from typing import TypeAlias

from theorems.guarantees.certificate import Certificate
from theorems.guarantees.spectral import SpectralCertificate

AnyCertificate: TypeAlias = Certificate | SpectralCertificate


def exact_text(number: Fraction) -> str:
    """A decimal where one is exact, and otherwise p/q."""
    p, q = map(Decimal, number.as_integer_ratio())
    context = Context(prec=p.adjusted() + 4 * q.adjusted() + 5)
    decimal = context.normalize(context.divide(p, q))
    if context.flags[Inexact]:
        return f"{p:f}/{q:f}"
    return f"{decimal:f}" if -7 < decimal.adjusted() < 16 else f"{decimal:e}"


def statement(c: AnyCertificate) -> list[str]:
    p = c.parameters
    rho, r, L, lambda_min, sigma_min = map(exact_text, (p.rho, p.r, p.L, p.lambda_min, p.sigma_min))
    return [
        f"Run Algorithm {p.algorithm} with rho = {rho} and r = {r}, in any dimension and from any "
        "start.",
        "Let g be proper, lower semicontinuous and bounded below.",
        f"Let h be {'convex and ' if p.convex else ''}bounded below, and its gradient L-Lipschitz "
        f"with L = {L}.",
        f"Let the eigenvalues of AA* be at least {lambda_min}, and those of A*A at least "
        f"{sigma_min}.",
        *(_spectral(c) if isinstance(c, SpectralCertificate) else _general(c)),
    ]


_CONSEQUENCES = (
    "So the steps are square-summable, the KKT residual tends to zero, its least value in K "
    "steps is O(1/sqrt(K)), and every cluster point is a KKT point."
)


def _general(c: Certificate) -> list[str]:
    alpha, mu1, epsilon = map(exact_text, (c.parameters.alpha, c.parameters.mu1, c.epsilon))
    return [
        f"Let those of every M1 lie from {alpha} to {mu1}, and let the M2 be positive semidefinite "
        "and bounded.",
        f"Then V_k >= inf g + inf h for every k >= {c.history}, and the next step lowers V by at "
        f"least {epsilon} (L |dx|^2 + |A* dy|^2 / L) + <dz, M2 dz> / 2.",
        _CONSEQUENCES,
    ]


def _spectral(c: SpectralCertificate) -> list[str]:
    p = c.parameters
    alpha, mu1, epsilon = map(exact_text, (p.alpha, p.mu1, c.epsilon))
    norm = [] if p.norm_squared is None else [f"Let |A|^2 be at most {exact_text(p.norm_squared)}."]
    near = f"Each M1 may also differ from such a one by at most {exact_text(p.distance)} in norm."
    return [
        *norm,
        f"Let every M1 commute with A*A, let the eigenvalues of "
        f"{'M1 + r A*A' if p.splitting else 'M1'} lie from {alpha} to {mu1}, and let the M2 be "
        "positive semidefinite and bounded.",
        *([near] if p.distance else []),
        "Then V_k >= inf g + inf h for every k >= 1, and the next step lowers V by at least "
        f"{epsilon} (L |dx|^2 + r |Ax - z|^2) + <dz, M2 dz> / 2.",
        _CONSEQUENCES,
        "The iterates are bounded if h is coercive, or if A is invertible and g is coercive.",
        "If they are bounded, and g and h are definable in one o-minimal structure, the whole "
        "sequence converges to a KKT point.",
    ]
