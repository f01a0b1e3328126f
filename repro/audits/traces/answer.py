"""Does the last iterate solve the problem? That does not depend on the method."""

from dataclasses import dataclass

import numpy as np

from repro.audits.traces.problem import Problem, norms
from repro.audits.traces.reading import Reading
from theorems.numerics import FLOAT64, Array

_ROUNDS = 300
FEW_ROUNDS = 30  # from the multiplier of the run itself
SOLVED = 1e-6  # a relative KKT residual
_ROUNDING = 1e-14  # of the terms of a residual
_WORK = 3e7  # entries times rounds, for a large problem


@dataclass(frozen=True)
class Answer:
    """A point x, judged with the best z and y ∈ ∂g(z) that were found for it."""

    objective: float
    kkt_residual: float  # the larger of ‖∇h(x) + A*y‖ and ‖Ax − z‖
    relative: float  # the same, with each part against the size of its terms
    infeasibility: float  # how far Ax is from the z at which g was taken, if g(Ax) is infinite
    is_best: bool  # whether the search for y came to its end
    # Against only what must balance: ∇h against A*y, and Ax against z. Large terms that cancel,
    # as on badly scaled data, make `relative` small, but not this.
    imbalance: float = np.inf
    is_empty: bool = False  # whether h or g is +∞ everywhere


def answer(problem: Problem, x: Array, y: Array | None = None, rounds: int = _ROUNDS) -> Answer:
    """`y` is a guess at the multiplier.

    For a step η, the best y maximises the dual of one proximal gradient step from x. Each iterate
    of that ascent is a subgradient of g at some z, so each gives a true KKT residual.
    """
    if problem.h.is_empty or problem.g.is_empty:  # no KKT point, and no fault of the solver
        return Answer(np.inf, np.inf, np.inf, 0, False, is_empty=True)
    if not np.isfinite(x).all():
        return Answer(np.nan, np.inf, np.inf, 0, True)
    Ax, gradient = problem.image(x), problem.gradient(x)
    if y is None or not np.isfinite(y).all():
        y = _balancing(problem, gradient)
    is_one_step = problem.is_identity and problem.is_smooth
    rounds = 1 if is_one_step else min(rounds, max(int(_WORK / problem.m), 20))
    force = float(norms(gradient)) + problem.norm_A * float(norms(y))
    length = float(norms(x)) or 1
    longest = 1 / problem.L if problem.L else length / (force or 1)
    # A long step would take the prox of a nonconvex g to another piece.
    shares = (1.0,) if problem.g.convex else (1.0, 1e-2, 1e-4, 1e-8)
    found = [_ascent(problem, x, y, longest * share, rounds) for share in shares]
    residual, z, y, stationarity, is_best = min(found, key=lambda each: each[0])

    opposed = float(norms(gradient)) + problem.norm_A * float(norms(y))
    forces = opposed + problem.force_at_zero + problem.L * float(norms(x))
    lengths = problem.norm_A * (float(norms(x)) + forces * longest) + float(norms(z))
    gap, sides = float(norms(Ax - z)), float(norms(problem.A.apply(x)) + norms(z))
    relative = max(stationarity / (forces or 1), gap / (lengths or 1))
    parts = (stationarity, opposed, forces), (gap, sides, lengths)
    imbalance = max(
        0 if left <= _ROUNDING * terms else left / (size or left) for left, size, terms in parts
    )
    penalty, infeasibility = float(problem.g.value(Ax)), 0.0
    if not problem.g.convex or penalty == np.inf:  # g may jump between Ax and z
        penalty, infeasibility = float(problem.g.value(z)), gap
    objective = float(problem.h.value(x)) + penalty
    return Answer(objective, residual, relative, infeasibility, is_best or is_one_step, imbalance)


def last_answer(reading: Reading) -> Answer:
    """Of a trace whose y is known to be its multiplier."""
    x, _, y = (FLOAT64.array(rows[-1]) for rows in reading.iterates)
    with np.errstate(all="ignore"):
        return answer(Problem(reading.regime), x, y, FEW_ROUNDS)


def _balancing(problem: Problem, gradient: Array) -> Array:
    """The y with A*y = −∇h, as nearly as there is one."""
    from scipy.sparse.linalg import LinearOperator, lsmr

    if problem.is_identity:
        return -gradient
    shape = problem.n, problem.m
    adjoint = LinearOperator(shape, problem.A.adjoint, problem.A.apply, dtype=float)
    return np.asarray(lsmr(adjoint, -gradient, atol=1e-14, btol=1e-14, maxiter=_ROUNDS)[0])


def _ascent(
    problem: Problem, x: Array, y: Array, eta: float, rounds: int
) -> tuple[float, Array, Array, float, bool]:
    """The least KKT residual, with its z, its y, its part ‖∇h + A*y‖, and whether it is final."""
    Ax, gradient = problem.image(x), problem.gradient(x)
    step = eta * (problem.norm_A**2 or 1)

    def imbalance(y: Array) -> Array:
        force = gradient + problem.A.adjoint(y)
        if problem.is_smooth:
            return force
        return np.asarray((x - problem.h.penalty.prox(x - eta * force, eta)) / eta)

    best = np.inf, Ax, y, np.inf
    ahead, age = y, 0
    for _ in range(rounds):
        target = Ax - eta * problem.A.apply(imbalance(ahead))
        v = target + step * ahead
        z = problem.g.prox(v, step)
        new = (v - z) / step
        stationarity = float(norms(imbalance(new)))
        residual = max(stationarity, float(norms(Ax - z)))
        if residual < best[0]:
            best = residual, z, new, stationarity
        if norms(target - z) <= 1e-3 * eta * stationarity + 1e-15 * norms(v):
            return (*best, True)
        age = 0 if (ahead - new) @ (new - y) > 0 else age + 1  # Nesterov's momentum, restarted
        y, ahead = new, new + (new - y) * age / (age + 3)
    return (*best, bool(norms(target - z) <= 0.03 * eta * stationarity))
