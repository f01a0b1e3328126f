"""Is the residual of the x-step that of an inner solver, or of wrong data?

Wrong data leave an error that is a smooth function of x, and so persists as the steps shrink. An
inner solver leaves one that shrinks with them, or that jumps about, or that is orthogonal to the
solver's own move, as the residual of conjugate gradients is. That holds whether its tolerance is
relative or absolute.
"""

import numpy as np

from repro.audits.traces.problem import norms
from repro.audits.traces.replay import Replay
from theorems.numerics import Array

LARGEST_TOLERANCE = 1e-3
_FINE = 1e-8  # so near to rounding, conjugate gradients lose their orthogonality
_ERRATIC = 100  # times faster than x, relatively


def relative_residual(replay: Replay) -> float:
    """Against the right side of the x-step's system, as an inner solver measures it."""
    problem, x = replay.problem, replay.x[1:]
    quadratic = problem.h.quadratic
    own = quadratic[0].apply(x) if quadratic else problem.L * x
    penalty = replay.r[:-1, None] * problem.A.adjoint(problem.A.apply(x))
    right = np.maximum(norms(own + penalty + replay.method.mu * x), norms(replay.gradient))
    right = np.maximum(right, problem.force_at_zero / 2)
    return float((norms(replay.residual("x")) / (right + replay.view.floor)).max())


def is_inner(replay: Replay) -> bool:
    residual, moves = replay.residual("x"), np.diff(replay.x, axis=0)
    errors, steps = norms(residual), norms(moves)
    noise = replay.view.noise * replay.size("x")
    clear = errors > 3 * noise
    # One wrong step shows in two at most, and inexact solves in many.
    if clear.sum() <= 2 or _is_biased(residual, replay.gradient, steps):
        return False
    if relative_residual(replay) <= _FINE:
        return True
    late = slice(-len(errors) // 4, None)
    if errors[late].max() <= errors.max() / 10 and steps[late].max() <= steps.max() / 10:
        return True
    for direction in (replay.x[1:], moves):
        along = abs(np.vecdot(residual, direction))
        is_aligned = along > (errors / 1000 + noise / 10) * norms(direction)
        if (errors > 10 * noise).any() and not is_aligned[clear].any():
            return True
    change = norms(np.diff(residual, axis=0)) - noise[1:]
    moved = steps[1:] / norms(replay.x).max()
    jumps = (change > 0.7 * np.maximum(errors[1:], errors.max() / 30)) & (moved < 0.05)
    jumps |= change > (0.15 + 2 * moved) * errors.max()
    return bool((jumps | (change / errors.max() > _ERRATIC * moved)).sum() > 2)


def _is_biased(residual: Array, gradient: Array, steps: Array) -> bool:
    """Whether one vector, or one multiple of ∇h, is most of the residual while x still moves."""
    moving = steps > steps.max() / 100
    residual, gradient = residual[moving], gradient[moving]
    parts = [residual.mean(axis=0)]
    if gradient.any():
        parts.append(gradient * (np.vdot(residual, gradient) / np.vdot(gradient, gradient)))
    left = min(np.linalg.norm(residual - part) for part in parts) / np.linalg.norm(residual)
    has_many = moving.sum() > 4 and residual.shape[1] > 3
    return bool(left < (0.5 if has_many else 0.02) and moving.sum() > 2)
