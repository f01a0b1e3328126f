"""A method held against the arrays of a trace: what each of its updates leaves unexplained."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from repro.audits.traces.method import (
    AX,
    GRADIENT,
    MOVE,
    NEW_AX,
    STEP,
    Dual,
    Method,
    Metric,
    Start,
    U,
    Weights,
)
from repro.audits.traces.problem import Problem, norms, prox_of_rows
from repro.audits.traces.views import View
from repro.solver.x_step import x_step
from theorems.numerics import Array, Undefined

# Terms that no right method has.
OFFSET, CONSTANT = "offset", "c"
# In the z-step or the dual step, for a square A: each with the right term that it may stand for.
IN_PLACE_OF_AX = {"A*x′": NEW_AX, "A*x": AX, "x′": NEW_AX, "x": AX}
NO_ADJOINT = ("A(z − u)", "A(Ax′ − z + u)")  # in the x-step, for the right side or for all
IN_PLACE_OF_GRAM = ("r·x′", "r·AA*x′")  # in the x-step, for r·A*Ax′
RIDGE = "Id·x′"
FORCES = (GRADIENT, MOVE, RIDGE, *NO_ADJOINT, *IN_PLACE_OF_GRAM)  # they have the length of x


class Replay:
    """The first `steps` steps. An array that was not recorded is rebuilt by its own update."""

    def __init__(self, view: View, method: Method, steps: int | None = None) -> None:
        self.view, self.method, self.problem = view, method, view.problem
        self.steps = view.steps if steps is None else min(steps, view.steps)
        count = self.steps + 1
        self.r = method.penalties(count)
        self._read_x(count)
        self.z = np.empty((count, self.problem.m)) if view.z is None else view.z[:count]
        self.u = np.empty((count, self.problem.m)) if view.dual is None else self._read_dual(count)
        self._set_start()
        if view.x is None or view.z is None or view.dual is None:
            self._rebuild()

    def _read_x(self, count: int) -> None:
        view, problem = self.view, self.problem
        if view.x is None:
            self.x = np.tile(problem.regime.x0.floats, (count, 1))
            self.Ax = problem.image(self.x).copy()
        elif self.method.relaxed_x:
            self.x = view.x[:count].copy()
            self.x[1:] = view.x[: count - 1] + np.diff(self.x, axis=0) / self.method.alpha
            self.Ax = problem.image(self.x)
        else:
            self.x, self.Ax = view.x[:count], view.Ax[:count]

    @cached_property
    def gradient(self) -> Array:
        """The one that each x-step uses."""
        if self.view.x is None or self.method.relaxed_x:
            gradients = self.problem.gradient(self.x)
        else:
            gradients = self.view.gradients(self.steps + 1)
        return gradients[1:] if self.method.algorithm == 1 else gradients[:-1]

    def _read_dual(self, count: int) -> Array:
        view, r = self.view, self.r[:, None]
        assert view.dual is not None
        u = view.dual[:count] * float(self.method.sign)
        if self.method.dual is Dual.PLAIN:
            u /= r
        elif self.method.dual is Dual.SCALED_LATE:
            u[1:] *= r[:-1] / r[1:]
        return u if view.extrapolation is None else u + view.extrapolation[:count]

    def _set_start(self) -> None:
        view, problem, start = self.view, self.problem, self.method.start
        if view.z is None or ("z" in view.supplied and start is Start.FEASIBLE):
            self.z = self.z.copy()
            self.z[0] = self.Ax[0] if start is Start.FEASIBLE else problem.regime.z0.floats
        if view.dual is not None and "y" not in view.supplied:
            return
        self.u[0] = problem.regime.y0.floats / self.r[0]
        if start is Start.STATIONARY:
            self.u[0] = -problem.gradient(self.x[0]) / self.r[0]
        elif start is Start.REFLECTED:
            self.u[0] = self.Ax[0] - self.z[0]
        elif start is Start.FIRST_STEP:
            self.u[0] = 0
            self.u[0] = -self._x_force(slice(0, 1))[0] / self.r[0]

    def _rebuild(self) -> None:
        view, method, r = self.view, self.method, self.r
        of_z, of_y = method.weights("z"), method.weights("y")
        rescaling = self._rescaling
        is_a_sum = of_y[U] == 1 and "u⁻" not in of_y and (rescaling == 1).all()
        if view.x is not None and view.z is not None and is_a_sum:
            moves = self.combined(of_y | {U: 0})
            self.u[1:] = self.u[0] + np.cumsum(moves, axis=0)
            return
        solvers: dict[float, Callable[[Array, Array], Array]] = {}
        for k in range(self.steps):
            step = slice(k, k + 1)
            if view.x is None:
                if r[k] not in solvers:
                    solvers[r[k]] = x_solver(self.problem, method, r[k])
                self._rebuild_x(k, solvers[r[k]])
            if view.z is None:
                self.z[k + 1] = self._z_step(of_z, step)[0]
            if view.dual is None:
                self.u[k + 1] = self.combined(of_y, step)[0] * rescaling[k]

    def _rebuild_x(self, k: int, solve: Callable[[Array, Array], Array]) -> None:
        problem, alpha = self.problem, self.method.alpha
        target = self.z[k]
        if self.method.order == "zx":
            target = alpha * self.z[k + 1] + (1 - alpha) * self.Ax[k]
        if problem.offset is not None:
            target = target + problem.offset
        self.x[k + 1] = solve(self.x[k], problem.A.adjoint(self.r[k] * (target - self.u[k])))
        self.Ax[k + 1] = problem.image(self.x[k + 1])

    @property
    def _rescaling(self) -> Array:
        """What u is multiplied by after each dual step."""
        if self.method.dual is Dual.UNRESCALED:
            return np.ones(self.steps)
        return self.r[:-1] / self.r[1:]

    # The terms, with a row for each step

    def term(self, name: str, steps: slice = slice(None)) -> Array:
        """One that has the length of z."""
        if name == OFFSET:
            assert self.problem.offset is not None
            return np.broadcast_to(self.problem.offset, self.z[1:][steps].shape)
        if name in IN_PLACE_OF_AX:  # less the right term, so that a weight of 1 replaces that
            x = (self.x[1:] if IN_PLACE_OF_AX[name] == NEW_AX else self.x[:-1])[steps]
            used = self.problem.A.adjoint(x) if name.startswith("A*") else x
            return np.asarray(used - self.problem.A.apply(x))
        rows = {"A": self.Ax, "z": self.z, "u": self.u}[name[0]]
        if name.endswith("′"):
            return rows[1:][steps]
        if name.endswith("⁻"):
            return rows[np.maximum(np.arange(self.steps)[steps] - 1, 0)]
        return rows[:-1][steps]

    def combined(self, weights: Weights, steps: slice = slice(None)) -> Array:
        """Σ weight·term, over the terms that have the length of z."""
        total = np.zeros_like(self.z[1:][steps])
        for name, weight in weights.items():
            if weight and name not in (STEP, CONSTANT, *FORCES):
                total += weight * self.term(name, steps)
        return total

    def force(self, name: str, steps: slice = slice(None)) -> Array:
        """A term as it stands in the x-step."""
        A, r = self.problem.A, self.r[:-1][steps, None]
        if name == GRADIENT:
            return self.gradient[steps]
        if name == MOVE:
            old = self.view.x if self.method.relaxed_x and self.view.x is not None else self.x
            return np.asarray(self.x[1:][steps] - old[: self.steps][steps])
        if name == RIDGE:
            return self.x[1:][steps]
        if name in IN_PLACE_OF_GRAM:
            x = self.x[1:][steps]
            used = x if name == IN_PLACE_OF_GRAM[0] else A.apply(A.adjoint(x))
            return np.asarray(r * (used - A.adjoint(A.apply(x))))
        if name in NO_ADJOINT:
            right = self.method.right_weights("x")
            inner = self.combined(right | {NEW_AX: 0} if name == NO_ADJOINT[0] else right, steps)
            return np.asarray(r * (A.apply(inner) - A.adjoint(inner)))
        return np.asarray(r * A.adjoint(self.term(name, steps)))

    def _x_force(self, steps: slice = slice(None)) -> Array:
        weights = self.method.weights("x")
        total = self.r[:-1][steps, None] * self.problem.A.adjoint(self.combined(weights, steps))
        for name in FORCES:
            if weights.get(name):
                total += weights[name] * self.force(name, steps)
        if self.method.metric is Metric.GIVEN:
            total += self.problem.setting.M1.apply(self.force(MOVE, steps), 0)
        return total

    def _z_step(self, weights: Weights, steps: slice = slice(None)) -> Array:
        # A step of 0 leaves the argument as it is, or projects it.
        r = self.r[:-1][steps] / (weights[STEP] or 1e-100)
        v, old = self.combined(weights, steps), self.z[:-1][steps]
        return self.problem.z_steps(v, old, r, self.method.mu2, steps.start or 0)

    # What is left of each update

    def residual(self, update: str) -> Array:
        """With a row for each step. That of an array which was rebuilt has no entries."""
        if update not in self.view.arrays:
            return np.zeros((self.steps, 0))
        if update == "z":
            return self.z[1:] - self._z_step(self.method.weights("z"))
        if update == "y":
            return self.u[1:] / self._rescaling[:, None] - self.combined(self.method.weights("y"))
        return self._x_residual

    @cached_property
    def _x_residual(self) -> Array:
        force = self._x_force()
        if self.problem.is_smooth:
            return force
        # −force is a subgradient of h at x′ if the prox of h takes x′ − force/t back to x′.
        t = self._stiffness[:, None]
        steps = self.method.weights("x")[GRADIENT] / t[:, 0]
        if not (np.isfinite(force).all() and (steps > 0).all()):
            return np.full_like(force, np.nan)
        back = prox_of_rows(self.problem.h.penalty, self.x[1:] - force / t, steps)
        return np.asarray(t * (self.x[1:] - back))

    @property
    def _stiffness(self) -> Array:
        penalty = self.r[:-1] * self.problem.norm_A**2
        return np.asarray(self.problem.L + abs(self.method.mu) + penalty)

    @cached_property
    def _lengths(self) -> Array:
        """The size of the terms of the z-step."""
        view, problem = self.view, self.problem
        sizes = norms(self.x) * problem.norm_A + norms(self.z) + norms(self.u)
        if problem.offset is not None:
            sizes += norms(problem.offset)
        floor = np.full(self.steps, view.floor / view.noise)
        if self.method.dual is Dual.PLAIN:
            floor = floor * (1 + 1 / self.r[:-1])
        return np.asarray(np.maximum(sizes[:-1], sizes[1:] / self._rescaling) + floor)

    def size(self, update: str) -> Array:
        """Of the terms that cancel in an update, for each step."""
        if update != "x":
            return 2 * self._lengths
        problem, x = self.problem, norms(self.x) + self.view.floor / self.view.noise
        own = np.maximum(x[:-1], x[1:]) * (problem.L + abs(self.method.mu))
        data = norms(self.gradient) + problem.force_at_zero
        return np.asarray(self._lengths * self.r[:-1] * problem.norm_A + own + data)

    def allowance(self, update: str) -> Array:
        """What rounding may leave of an update. What is rebuilt gathers error as it goes."""
        allowed = 4 * self.view.noise * self.size(update)
        if len(self.view.arrays) == 3:
            return allowed
        return np.maximum.accumulate(allowed) * np.arange(1, self.steps + 1)

    def fits(self, update: str) -> Array:
        """For each step, whether the update holds to rounding."""
        return norms(self.residual(update)) <= self.allowance(update)


def x_solver(problem: Problem, method: Method, r: float) -> Callable[[Array, Array], Array]:
    """The right x-step. It gives NaN where the subproblem has no solution."""
    s = problem.setting
    M1 = s.M1.at(0) if method.metric is Metric.GIVEN else problem.multiple_of_identity(method.mu)
    if method.metric is Metric.SPLITTING:
        M1 = M1 + s.gram * -r
    try:
        step = x_step(replace(s, r=r, algorithm=method.algorithm), M1)
    except (Undefined, ValueError):
        return lambda x, pull: x * np.nan

    def solve(x: Array, pull: Array) -> Array:
        try:
            return step(x, pull) if np.isfinite(pull).all() else x * np.nan
        except Undefined:
            return x * np.nan

    return solve
