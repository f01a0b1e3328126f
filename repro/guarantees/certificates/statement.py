"""What a certificate proves, in words. They are part of format 1, so they must never change."""

from decimal import Context, Decimal, Inexact
from fractions import Fraction

from theorems.guarantees.certificate import Certificate


def exact_text(number: Fraction) -> str:
    """A decimal where one is exact, and otherwise p/q."""
    p, q = map(Decimal, number.as_integer_ratio())
    context = Context(prec=p.adjusted() + 4 * q.adjusted() + 5)
    decimal = context.normalize(context.divide(p, q))
    if context.flags[Inexact]:
        return f"{p:f}/{q:f}"
    return f"{decimal:f}" if -7 < decimal.adjusted() < 16 else f"{decimal:e}"


def statement(c: Certificate) -> list[str]:
    p = c.parameters
    rho, r, L, lambda_min, sigma_min, alpha, mu1, epsilon = map(
        exact_text, (p.rho, p.r, p.L, p.lambda_min, p.sigma_min, p.alpha, p.mu1, c.epsilon)
    )
    return [
        f"Run Algorithm {p.algorithm} with rho = {rho} and r = {r}, in any dimension and from any "
        "start.",
        "Let g be proper, lower semicontinuous and bounded below.",
        f"Let h be {'convex and ' if p.convex else ''}bounded below, and its gradient L-Lipschitz "
        f"with L = {L}.",
        f"Let the eigenvalues of AA* be at least {lambda_min}, and those of A*A at least "
        f"{sigma_min}.",
        f"Let those of every M1 lie from {alpha} to {mu1}, and let the M2 be positive semidefinite "
        "and bounded.",
        f"Then V_k >= inf g + inf h for every k >= {c.history}, and the next step lowers V by at "
        f"least {epsilon} (L |dx|^2 + |A* dy|^2 / L) + <dz, M2 dz> / 2.",
        "So the steps are square-summable, the KKT residual tends to zero, its least value in K "
        "steps is O(1/sqrt(K)), and every cluster point is a KKT point.",
    ]
