"""Is the residual of the x-step that of an inner solver, or of wrong data?

Wrong data leave an error that is a smooth function of x, and so persists as the steps shrink. An
inner solver leaves one that shrinks with them, or that jumps about, or that is orthogonal to the
solver's own move, as the residual of conjugate gradients is.
"""

import numpy as np

from repro.audits.traces.guesses import Guess, Misfits, Recorded, norms
from repro.problems.data import rounded

LARGEST_TOLERANCE = 1e-3
_ERRATIC = 100  # times faster than x, relatively
_EXPLAINED = 0.02  # the part of the residual that a fitted multiple may leave


def relative_residual(guess: Guess, found: Misfits) -> float:
    """Against the right side of the x-step's system, as an inner solver measures it."""
    d = guess.data
    curved = d.setting.h.quadratic
    own = curved[0].apply(d.x[1:]) if curved else d.L * d.x[1:]
    right = own + guess.penalties(len(found.x))[:-1] * d.setting.A.adjoint(d.Ax[1:])
    return float((norms(found.x) / (norms(right + guess.t * d.x[1:]) + d.floor)).max())


def multiple(guess: Guess, found: Misfits) -> tuple[str, float] | None:
    """The residual as a multiple of the step ("M1") or of the gradient ("h")."""
    d, residual = guess.data, found.x.ravel()
    for name, rows in (("M1", d.dx), ("h", d.gradient[2 - guess.algorithm :][: len(d.dx)])):
        term = rows.ravel()
        factor = residual @ term / (term @ term)
        left = norms(residual - factor * term) / norms(residual)
        if left < _EXPLAINED and np.count_nonzero(term) > 3:
            return name, -float(factor)
    return None


def is_inner(guess: Guess, found: Misfits) -> bool:
    d, errors = guess.data, norms(found.x)
    noise, steps, late = d.noise * found.forces, norms(d.dx), slice(-len(errors) // 4, None)
    clear = errors > 3 * noise
    # One wrong step shows in two at most, and inexact solves in many.
    if clear.sum() <= 2 or multiple(guess, found) or _is_biased(d, found):
        return False
    if errors[late].max() <= errors.max() / 10 and steps[late].max() <= steps.max() / 10:
        return True
    for move in (d.x[1:], d.dx):
        aligned = abs(np.vecdot(found.x, move)) > (errors / 1000 + noise / 10) * norms(move)
        if (errors > 10 * noise).any() and not aligned[clear].any():
            return True
    change, moved = norms(np.diff(found.x, axis=0)) - noise[1:], steps[1:] / norms(d.x).max()
    jumps = np.median(change / errors[1:]) > 0.7 and np.median(moved) < 0.05
    return bool(jumps or (change / errors.max() > _ERRATIC * moved).sum() > 2)


def _is_biased(d: Recorded, found: Misfits) -> bool:
    """Whether one vector, or one multiple of ∇h, is most of the residual while x still moves."""
    moving = norms(d.dx) > norms(d.dx).max() / 100
    residual, gradient = found.x[moving], d.gradient[1:][moving]
    along = gradient * (np.vdot(residual, gradient) / np.vdot(gradient, gradient))
    left = min(np.linalg.norm(residual - part) for part in (residual.mean(axis=0), along))
    return bool(moving.sum() > 4 and residual.shape[1] > 3 and left < np.linalg.norm(residual) / 2)


def inner_tolerance(guess: Guess, found: Misfits) -> float | None:
    """A round tolerance that explains the residual, if there is one."""
    level = relative_residual(guess, found)
    if not level <= LARGEST_TOLERANCE * 1.05 or not is_inner(guess, found):
        return None
    return min(LARGEST_TOLERANCE, float(rounded(level, 1)))
