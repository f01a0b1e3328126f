"""Two common methods that are not ours, told by their first steps so that a report can name them.

Nothing is certified here: a trace of either is still not recognised.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product

import numpy as np

from repro.audits.traces.problem import norms
from repro.audits.traces.views import View
from theorems.numerics import Array

_STEPS = 8
_SHORTEST = 1e-100  # a fitted step may underflow, and a prox takes no step of 0


def proximal_gradient(view: View) -> str | None:
    """x′ = prox of τ·g at v − τ∇h(v), where v = x + β(x − x⁻). Each step has its own τ and β."""
    problem, x = view.problem, view.x
    if x is None or not (problem.is_identity and problem.L) or problem.n < 4:
        return None

    def errors(k: int, numbers: Array) -> Array:
        step, v = abs(float(numbers[0])) / problem.L, x[k] + numbers[1] * (x[k] - x[k - 1])
        point = problem.image(v - step * problem.gradient(v))
        return np.asarray(
            (problem.g.prox(point, max(step, _SHORTEST)) - view.Ax[k + 1]) / view.lengths[k]
        )

    starts = list(product((1, 0.3, 3), (0, 0.5)))
    found: list[Array] = []
    for k in range(1, min(view.steps, _STEPS)):
        numbers = _exact(view, partial(errors, k), [*map(tuple, found[-1:]), *starts])
        if numbers is None:
            return None
        found.append(numbers)
    steps, inertia = abs(np.array(found)[:, 0]) / problem.L, abs(np.array(found)[:, 1]).max()
    length = f"the step {steps[0]:.4g}" if np.ptp(steps) < 1e-3 * steps[0] else "a changing step"
    more = " and with inertia, as in FISTA" if inertia > 1e-3 else ""
    return f"its first steps are those of the proximal gradient method, with {length}{more}"


def extrapolated_dual_step(view: View) -> str | None:
    """p′ = prox of σ·g* at p + σA(x′ + θ(x′ − x)), before or after the x-step."""
    if view.x is None or view.dual is None or view.z is not None:
        return None
    count = min(view.steps, _STEPS)
    Ax, dual = view.Ax[1 : count + 1], view.dual

    def errors(p: Array, numbers: Array) -> Array:
        sigma, ahead = float(np.exp(numbers[0])), Ax[1:] + numbers[1] * np.diff(Ax, axis=0)
        v = p[:-1] + sigma * ahead
        new = v - sigma * view.problem.g.prox(v / sigma, 1 / sigma)
        return np.ravel((new - p[1:]) / (np.linalg.norm(p) or 1))

    starts = list(product(np.log(view.problem.likely_r), (0, 1)))
    for p in (dual[1 : count + 1], dual[2 : count + 2]):
        numbers = _exact(view, partial(errors, p), starts) if len(p) == count else None
        if numbers is not None and numbers[1] > -1e-4 and np.diff(p, axis=0).any():
            sigma, theta = np.exp(numbers[0]), round(numbers[1], 4) + 0
            return (
                "its first dual steps are those of a primal–dual method, with the step "
                f"{sigma:.4g} and the extrapolation θ = {theta:g}"
            )
    return None


def _exact(
    view: View, errors: Callable[[Array], Array], starts: Iterable[tuple[float, float]]
) -> Array | None:
    """The two numbers that leave only rounding, if there are any near the best start."""
    from scipy.optimize import least_squares

    def finite(numbers: Array) -> Array:
        return np.nan_to_num(errors(numbers), nan=1, posinf=1, neginf=-1)

    for start in sorted(map(np.array, starts), key=lambda each: float(norms(finite(each))))[:2]:
        bounds = start - 5, start + 5
        found = least_squares(finite, start, bounds=bounds, xtol=1e-14, gtol=1e-15, max_nfev=20)
        if norms(found.fun) <= max(1e3 * view.noise, 1e-9):
            return np.asarray(found.x)
    return None
