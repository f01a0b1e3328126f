"""First estimates of a method, read off the coefficients of its x-step and its dual step.

Both are linear relations among vectors that the trace gives. So a regression tells the order, the
algorithm, the metric, r, α and the scale of the dual, and how well each choice fits.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from repro.audits.traces.fitting import Fit, opening
from repro.audits.traces.method import (
    AX,
    MOVE,
    NEW_AX,
    NEW_Z,
    UPDATES,
    Dual,
    Method,
    Metric,
    Start,
    U,
    Z,
)
from repro.audits.traces.problem import Problem, norms
from repro.audits.traces.replay import Replay
from repro.audits.traces.views import View
from repro.problems.metrics import Splitting
from theorems.numerics import Array

PROMISING = 0.05  # the part of an update that an estimate may leave unexplained
_SHARES = (0.003, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1, 1.3, 2)


class Seed(NamedTuple):
    method: Method
    left: float  # the part of the x-step that its form leaves unexplained
    dual_left: float = 0  # and of the dual step
    is_steady: bool = False  # whether r is seen not to change in the opening
    is_final: bool = False  # whether the x-step and the dual step fix its numbers, to rounding


def stated(view: View) -> Method:
    """The method as the regime and the options of the trace give it."""
    regime, trace = view.problem.regime, view.trace
    metric, mu = stated_metric(regime.M1)
    return Method(
        regime.order,
        regime.algorithm,
        view.r or tuple(map(float, (*regime.earlier_r, regime.r))),
        float(regime.alpha),
        float(regime.rho),
        metric,
        mu,
        dual=Dual.SCALED if trace.scaled_dual and view.dual is not None else Dual.PLAIN,
        sign=-1 if trace.opposite_sign and view.dual is not None else 1,
    )


def stated_metric(M1: tuple[object, ...]) -> tuple[Metric, float]:
    if len(M1) == 1 and isinstance(M1[0], Splitting):
        return Metric.SPLITTING, float(M1[0].t)
    if len(M1) == 1 and isinstance(M1[0], Fraction):
        return (Metric.MULTIPLE, float(M1[0])) if M1[0] else (Metric.ZERO, 0)
    return Metric.GIVEN, 0


def forms(view: View) -> Iterator[Method]:
    """Each choice of order, algorithm and metric, the plainest first."""
    given, problem = stated(view), view.problem
    given = replace(given, r=given.r[:1])
    if view.extrapolation is not None:
        for algorithm in _algorithms(problem):
            yield Method("zx", algorithm, given.r, metric=Metric.SPLITTING, mu=1, sign=given.sign)
        return
    metrics = [Metric.ZERO, Metric.SPLITTING] if problem.has_an_exact_x_step else [Metric.SPLITTING]
    if (
        problem.is_smooth and not problem.is_identity
    ):  # where it is, a splitting is a multiple of the identity
        metrics.append(Metric.MULTIPLE)
    if given.metric is Metric.GIVEN:
        metrics.insert(0, Metric.GIVEN)
    orders = (given.order, given.order[::-1])
    for algorithm, metric, order in product(_algorithms(problem), metrics, orders):
        yield replace(given, order=order, algorithm=algorithm, metric=metric, mu=0)


def _algorithms(problem: Problem) -> tuple[int, ...]:
    """They differ only where ∇h changes."""
    given = problem.regime.algorithm
    return (given, 3 - given) if problem.L else (given,)


def starts(view: View) -> list[Start]:
    """Where what was not recorded may begin."""
    problem, found = view.problem, [Start.REGIME]
    x0 = problem.regime.x0.floats if view.x is None else view.x[0]
    lacks_z0 = view.z is None or "z" in view.supplied
    if lacks_z0 and not np.array_equal(problem.image(x0), problem.regime.z0.floats):
        found.append(Start.FEASIBLE)
    if problem.is_identity and (view.dual is None or "y" in view.supplied):
        if view.x is None and not np.array_equal(problem.image(x0), view.arrays["z"][0]):
            found.append(Start.REFLECTED)
        elif view.x is not None and problem.is_smooth and not view.supplied:
            found.append(Start.STATIONARY if view.z is None else Start.FIRST_STEP)
    return found


def seeds(view: View) -> list[Seed]:
    """The best first. Among those that fit about as well, the plainest comes first."""
    if not view.is_linear:
        return searched(view, UPDATES)
    terms = _Terms(view)
    found = [seed for form in forms(view) for seed in terms.seeds(form)]
    least = max(min((seed.left for seed in found), default=0), 1e3 * view.noise)
    if not view.gradients(opening(view) + 1).any():
        found = [_by_the_z_step(view, seed) if seed.left <= PROMISING else seed for seed in found]
    fit = Fit(view, dict.fromkeys(UPDATES, 1), opening(view))

    def rank(seed: Seed) -> tuple[float, bool]:
        if seed.left > 10 * least:
            return seed.left, True
        return 0, fit.misfit(seed.method) > 1e3 * least

    return sorted(found, key=rank)


def _by_the_z_step(view: View, seed: Seed) -> Seed:
    """With h = 0 the x-step is the same for every r, and so is the step of a scaled dual."""
    if view.dual is not None and seed.method.dual is Dual.PLAIN:
        return seed
    return seed._replace(method=Fit(view, {"z": 1}, opening(view)).rescaled(seed.method))


def regress(target: Array, columns: list[Array]) -> tuple[Array, float]:
    """The coefficients, and the part of the target that they leave."""
    return _least_squares(target, columns)[:2]


def _least_squares(target: Array, columns: list[Array]) -> tuple[Array, float, bool]:
    """Also whether the columns are clearly independent."""
    matrix, target = np.array([column.ravel() for column in columns]), target.ravel()
    sizes, size = norms(matrix), float(norms(target))
    if not (np.isfinite(sizes).all() and 0 < size < np.inf):
        return np.zeros(len(columns)), math.inf, False
    sizes[sizes == 0] = 1
    scaled, _, rank, singular = np.linalg.lstsq(matrix.T / sizes, target, 1e-11)
    left = float(norms(target - (scaled / sizes) @ matrix)) / size
    return scaled / sizes, left, bool(rank == len(columns) and singular[-1] > 100 * left)


class _Estimate(NamedTuple):
    coefficients: Array
    left: float
    is_steady: bool  # whether it fits all of the opening, and not just one step
    is_unique: bool


class _Terms:
    """The opening of a trace that has x and z, with each step scaled to the same size."""

    def __init__(self, view: View) -> None:
        self.view, steps = view, opening(view)
        self.plain = Replay(view, Method("xz", 1, (1.0,)), steps)
        self.scale = 1 / view.lengths[:steps, None]
        names = NEW_AX, AX, NEW_Z, Z, U
        self.terms = {name: self.plain.term(name) * self.scale for name in names}
        self.forces = {name: view.problem.A.adjoint(rows) for name, rows in self.terms.items()}
        self.dual_steps = {order: self._dual_step(order) for order in ("xz", "zx")}

    def _estimate(self, target: Array, columns: list[Array]) -> _Estimate:
        """From all of the opening, or from one step if r seems to change."""
        coefficients, left, is_unique = _least_squares(target, columns)
        if left > 1e4 * self.view.noise and len(target) > 1:
            if target.shape[1] <= len(columns) + 1:  # too few entries to tell
                return _Estimate(coefficients, left, False, False)
            single = _least_squares(target[1], [column[1] for column in columns])
            if single[1] < left / 30:
                return _Estimate(single[0], single[1], False, single[2])
        return _Estimate(coefficients, left, True, is_unique)

    def _dual_step(self, order: str) -> _Estimate:
        t = self.terms
        if not (self.plain.u.any() or (t[NEW_AX] - t[NEW_Z]).any()):  # g has had no effect
            return _Estimate(np.array([1.0, 1, 0]), 0, True, False)
        other = t[NEW_AX] - t[Z] if order == "xz" else t[AX] - t[NEW_Z]
        return self._estimate(self.plain.u[1:] * self.scale, [t[U], t[NEW_AX] - t[NEW_Z], other])

    def _x_step(self, form: Method) -> tuple[dict[str, float], _Estimate]:
        view, f, problem = self.view, self.forces, self.view.problem
        gradients = view.gradients(self.plain.steps + 1)
        target = -(gradients[1:] if form.algorithm == 1 else gradients[:-1]) * self.scale
        move = self.plain.force(MOVE)
        if form.metric is Metric.GIVEN:
            target = target - problem.setting.M1.apply(move, 0) * self.scale
        seen = f[AX] if form.metric is Metric.SPLITTING else f[NEW_AX]
        columns = {"gap": seen - f[Z if form.order == "xz" else NEW_Z], "dual": f[U]}
        if form.order == "zx" and form.metric is not Metric.SPLITTING:
            columns["relaxation"] = f[AX] - f[NEW_Z]
        if form.metric in (Metric.MULTIPLE, Metric.SPLITTING):
            columns["move"] = move * self.scale
        if view.dual is None:  # a relaxed sum of residuals differs from the plain one by these
            rows = self.plain.z if form.order == "xz" else self.plain.Ax
            if form.order == "xz" or form.metric is Metric.SPLITTING or rows.any():
                columns["travelled"] = problem.A.adjoint(rows[:-1] - rows[0]) * self.scale
        is_homogeneous = not target.any()  # h = 0, so only ratios are seen
        if is_homogeneous:
            target = -columns.pop("gap") * form.r[0]
        estimate = self._estimate(target, list(columns.values()))
        found = dict(zip(columns, estimate.coefficients.tolist(), strict=True))
        return found, estimate._replace(is_unique=estimate.is_unique and not is_homogeneous)

    def seeds(self, form: Method) -> Iterator[Seed]:
        view = self.view
        found, x_step = self._x_step(form)
        r = abs(found.get("gap", 0)) or form.r[0]
        form = replace(form, r=(r,), mu=found.get("move", 0))
        if view.dual is None:
            form = replace(form, alpha=_plausible(abs(found["dual"]) / r))
            yield Seed(form, x_step.left, 0, x_step.is_steady)
            return
        dual_step = self.dual_steps[form.order]
        _, factor, extra = dual_step.coefficients.tolist()
        alpha = _plausible(1 + extra / factor) if factor else 1
        # y is `scale` times the dual array.
        scale = found["dual"] if x_step.is_unique else factor
        form = replace(form, alpha=alpha, sign=-1 if scale < 0 else 1)
        if form.order == "zx" and form.metric is Metric.SPLITTING:
            form = replace(form, r=(r / alpha,))
        kinds = [(Dual.PLAIN, abs(scale)), (Dual.SCALED, abs(scale) / form.r[0])]
        for kind, ratio in reversed(kinds) if view.trace.scaled_dual else kinds:
            method = replace(form, dual=kind)
            if kind is Dual.PLAIN and not x_step.is_unique:
                method = replace(method, r=(abs(factor) or r,))
            left = max(x_step.left, abs(ratio - 1) / 10) if x_step.is_unique else x_step.left
            is_steady = x_step.is_steady and dual_step.is_steady
            is_exact = max(x_step.left, dual_step.left) <= min(1e3 * view.noise, 1e-8)
            is_final = is_steady and is_exact and x_step.is_unique and dual_step.is_unique
            rho = abs(factor * scale) / method.r[0]
            if is_final and abs(rho - 1) > 1e-6:
                method = replace(method, rho=rho)
            yield Seed(method, left, dual_step.left, is_steady, is_final)


def _plausible(alpha: float) -> float:
    return alpha if 0.1 < alpha <= 2.01 else 1


def searched(view: View, trusted: Collection[str]) -> list[Seed]:
    """Where no regression gives r, it is sought on a grid, to fit the `trusted` updates."""
    problem, found = view.problem, []
    fit = Fit(view, dict.fromkeys(trusted, 1), min(opening(view), 3 if problem.n > 4 else 6))
    for form, start in product(forms(view), starts(view)):
        if start is Start.FEASIBLE and form.order == "zx":
            continue  # z0 is never read
        if start in (Start.STATIONARY, Start.REFLECTED) and form.metric is not Metric.ZERO:
            continue
        trials = [
            kind
            for trial in _trials(view, replace(form, start=start))
            for kind in _duals(view, trial)
        ]
        misfits = [fit.misfit(trial) for trial in trials]
        for place in np.argsort(misfits, kind="stable")[:2]:
            found.append(Seed(trials[place], min(misfits[place], 1) * PROMISING))
    return sorted(found, key=lambda seed: seed.left if seed.left > view.noise else 0)


def _duals(view: View, method: Method) -> list[Method]:
    if view.dual is None:
        return [method]
    kinds = [Dual.PLAIN] if view.extrapolation is not None else [Dual.PLAIN, Dual.SCALED]
    return [replace(method, dual=kind, sign=sign) for kind in kinds for sign in (1, -1)]


def _trials(view: View, form: Method) -> list[Method]:
    """Values of r, α and the metric to start from. The first x-step may fix some, or the form."""
    problem = view.problem
    has_mu = form.metric in (Metric.MULTIPLE, Metric.SPLITTING)
    is_usual = form.metric is not Metric.MULTIPLE and (form.algorithm == 1 or has_mu)
    r, mu = None, None
    if view.x is not None and problem.is_smooth and _first_step_is_linear(view, form):
        first = Replay(view, replace(form, r=(1.0,), alpha=1, mu=0), 1)
        gap = problem.A.adjoint(first.combined(form.right_weights("x") | {U: 0}))
        columns = [gap, first.force(MOVE)] if has_mu else [gap]
        own = first.residual("x") - gap
        coefficients, left = regress(-own, columns)
        if own.any() and left > PROMISING and problem.n > 2:
            return []
        if gap.any() and coefficients[0] > 0 and left <= PROMISING:
            r = float(coefficients[0])
        if has_mu and left <= PROMISING and coefficients[1] > 0:
            mu = float(coefficients[1])
    elif not is_usual:
        return []
    if view.extrapolation is not None and problem.is_smooth:
        mu = _primal_step(view, form) or mu
    grid = [r] if r else [form.r[0], *problem.likely_r]
    if mu and not r and form.metric is Metric.SPLITTING:  # then r‖A‖² is at most about mu
        grid = [share * mu / (problem.norm_A**2 or 1) for share in _SHARES]
    alphas = (1.0,) if view.extrapolation is not None else (1.0, 1.6)
    trials = []
    for value, alpha in product(grid, alphas):
        usual = 1.1 * value * problem.norm_A**2 + (problem.L if form.algorithm == 2 else 0)
        trials.append(replace(form, r=(value,), alpha=alpha, mu=(mu or usual) if has_mu else 0))
    return trials


def _primal_step(view: View, form: Method) -> float | None:
    """The t of a primal–dual method, from ∇h + A*p′ + t(x′ − x) = 0, in which r does not occur."""
    head = view.head(opening(view))
    x, dual = head.arrays["x"], head.arrays["y"]
    gradients = view.gradients(len(x))[slice(1, None) if form.algorithm == 1 else slice(-1)]
    columns = [np.diff(x, axis=0), view.problem.A.adjoint(dual[1:])]
    (t, _), left = regress(-gradients, columns)
    return float(t) if t > 0 and left <= PROMISING else None


def _first_step_is_linear(view: View, form: Method) -> bool:
    """Whether the first x-step is seen without knowing r."""
    one, other = (Replay(view, replace(form, r=(r,)), 1) for r in (1e-3, 1e3))
    same_z = form.order == "xz" or np.array_equal(one.z, other.z)
    if view.dual is not None:
        return same_z and not one.u[0].any()
    return same_z
