"""Is the limit a strict local minimiser of g(Ax) + h(x)?

The prox is strictly inside its piece, so the objective grows linearly as Ax leaves a kink. What
decides is the Hessian along the directions that keep every kink.
"""

import numpy as np
from flint import arb_mat, fmpq_mat

from theorems.guarantees.runs.balls import (
    balls,
    diagonal,
    entries,
    floats,
    kernel,
    least_eigenvalue,
    rational,
)
from theorems.guarantees.runs.step import Step
from theorems.numerics import Array


def is_strict_minimum(step: Step, x: Array, v: Array, z: Array) -> bool | None:
    """From balls that hold the limit. None where the Hessian does not tell."""
    A, h, prox = step.problem.A, step.problem.h, step.prox
    held, D, sharp = prox.curvature(v, z)
    basis, free = kernel(entries(A)[held])
    if not free:
        return True
    Z = fmpq_mat(basis.tolist())
    AZ, own = A * Z, h.Q + h.rest.hessian(x) if h.rest else arb_mat(h.Q)
    H = Z.transpose() * own * Z + AZ.transpose() * balls(D) * AZ
    if least_eigenvalue(H) > 0:
        return True
    down = balls(np.linalg.eigh(floats(H))[1][:, 0])
    if sharp and (down.transpose() * H * down)[0, 0] < 0:
        return False
    if step.arguments:
        return None
    # The objective is quadratic on the piece, and so constant along the kernel of its Hessian.
    bends = diagonal(
        [rational((1 / b - 1) / tau) if b else 0 for b, tau in zip(prox.b, prox.tau, strict=True)]
    )
    exactly = Z.transpose() * h.Q * Z + AZ.transpose() * bends * AZ
    return False if exactly.rank() < len(free) else None
