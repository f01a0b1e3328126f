"""Is the limit a strict local minimiser of g(Ax) + h(x)?

The prox is strictly inside its piece, so the objective grows linearly as Ax leaves a kink. What
decides is the Hessian along the directions that keep every kink.
"""

import numpy as np
from flint import fmpq_mat

from theorems.guarantees.runs.balls import (
    balls,
    diagonal,
    entries,
    floats,
    kernel,
    least_eigenvalue,
    rational,
)
from theorems.guarantees.runs.maps import Map, Stored, selection
from theorems.guarantees.runs.step import Step
from theorems.numerics import Array


def is_strict_minimum(step: Step, x: Array, v: Array, z: Array) -> bool | None:
    """From balls that hold the limit. None where the Hessian does not tell."""
    A, h, prox = step.problem.A, step.problem.h, step.prox
    held, D, sharp = prox.curvature(v, z)
    own = h.Q + h.rest.hessian(x) if h.rest else h.Q
    hessian = own + A.T @ (Stored.of(D) @ A)
    if step.problem.is_large and _is_definite_on_kinks(hessian, A, held):
        return True
    basis, free = kernel(entries(A.entries)[held])
    if not free:
        return True
    Z = fmpq_mat(basis.tolist())
    H = Z.transpose() * hessian.entries * Z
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
    AZ = A.entries * Z
    exactly = Z.transpose() * h.Q.entries * Z + AZ.transpose() * bends * AZ
    return False if exactly.rank() < len(free) else None


def _is_definite_on_kinks(hessian: Map, A: Map, held: list[int]) -> bool:
    """In floats, and with no kernel: a multiple of ‖(Ax)_held‖² makes the whole form definite."""
    H = hessian.near
    if not held:
        return bool(least_eigenvalue(H) > 0)
    rows = (selection(np.array(held), A.shape[0]) @ A).near
    gram = rows.T @ rows
    scale = (H.rough_norm() + 1e-100) / gram.rough_norm()
    return any(least_eigenvalue(H + gram * (scale * weight)) > 0 for weight in (1e2, 1e5))
