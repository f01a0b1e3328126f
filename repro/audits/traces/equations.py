"""The equation that one update obeys: the right one, with the fewest weights changed."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from repro.audits.traces.fitting import Fit, short_numbers
from repro.audits.traces.inexact import LARGEST_TOLERANCE
from repro.audits.traces.matches import Match
from repro.audits.traces.method import (
    AX,
    EARLIER,
    GRADIENT,
    LEAST,
    MOVE,
    NEW_AX,
    NEW_Z,
    STEP,
    Method,
    Metric,
    U,
    Weights,
    Z,
)
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import (
    CONSTANT,
    FORCES,
    IN_PLACE_OF_AX,
    IN_PLACE_OF_GRAM,
    NO_ADJOINT,
    OFFSET,
    RIDGE,
)
from theorems.numerics import Array

_ENTRIES = 20_000  # of one term that are fitted, in at least 8 steps and at most 40
_SPARE = 3  # equations beyond the unknowns, without which a fit shows nothing
OLDER = {NEW_AX: AX, NEW_Z: Z, AX: "Ax⁻", Z: "z⁻", U: "u⁻"}


def equations(match: Match, update: str) -> list[Method]:
    """The simplest departures with which the update holds. There may be several, or none.

    They are fitted on a sample and checked on every step.
    """
    if update not in match.view.arrays:
        return []
    if update == "z" or (update == "x" and not match.view.problem.is_smooth):
        return _of_a_prox(match, update)
    return _Regression(match, update).simplest()


def _sample(match: Match, update: str) -> slice:
    first = max(match.first_failure([update]) - 1, 0)
    problem = match.view.problem
    count = min(max(_ENTRIES // max(problem.m, problem.n), 8), 40)
    return slice(first, min(first + count, match.view.steps))


def _terms(match: Match, update: str) -> list[str]:
    problem = match.view.problem
    names = [NEW_AX, AX, NEW_Z, Z, U, *EARLIER]
    if update == "z":
        names.remove(NEW_Z)
    if update == "x" and problem.is_smooth:
        names = [GRADIENT, *names, MOVE]
    if problem.offset is not None:
        names.append(OFFSET)
    if problem.has_another_adjoint:
        names += NO_ADJOINT if update == "x" else IN_PLACE_OF_AX
    if update == "x" and problem.is_smooth and not problem.is_identity:
        names += [RIDGE, *IN_PLACE_OF_GRAM[: 2 if problem.has_another_adjoint else 1]]
    return names


def departing(method: Method, update: str, changes: Weights) -> Method:
    return method.with_numbers({f"{update}:{name}": change for name, change in changes.items()})


def _is_vacuous(method: Method, update: str, least: float) -> bool:
    """An x-step with no other term says that x minimises h, as every feasible x may."""
    weights = method.weights(update)
    return update == "x" and not any(abs(weights.get(name, 0)) > least for name in OLDER)


class _Regression:
    """The residual of the x-step or the dual step, as a combination of few terms."""

    def __init__(self, match: Match, update: str) -> None:
        self.match, self.update = match, update
        replay, steps = match.replay, _sample(match, update)
        self.names = _terms(match, update)
        self.scale = 1 / replay.allowance(update)[steps, None]
        self.target = replay.residual(update)[steps]
        if update == "x":
            self.columns = [-replay.force(name, steps) for name in self.names]
        else:
            self.columns = [replay.term(name, steps) for name in self.names]
        # The weight of the metric is a number of the method, and no departure.
        has_mu = update == "x" and match.method.metric in (Metric.MULTIPLE, Metric.SPLITTING)
        self.always = [self.names.index(MOVE)] if has_mu else []

    def simplest(self) -> list[Method]:
        can_be_constant = self.update == "x" and len(self.target) > 3
        found = self._fewest(with_constant=False)
        if can_be_constant and (not found or len(found[0].departures_of("x")) > 1):
            return self._fewest(with_constant=True, most=0 if found else 1) or found
        return found

    def _fewest(self, with_constant: bool, most: int = 3) -> list[Method]:
        blocks = [*self.columns, self.target]
        before = float(np.linalg.norm(self.target * self.scale))
        if with_constant:
            shares = self.scale**2 / (self.scale**2).sum()
            blocks = [block - (block * shares).sum(axis=0) for block in blocks]
        matrix = np.stack([(block * self.scale).ravel() for block in blocks], axis=1)
        if not np.isfinite(matrix).all():
            return []
        # The triangular factor holds all that a least-squares fit needs, in a few rows.
        triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
        sizes = np.linalg.norm(triangle[:, :-1], axis=0)
        sizes[sizes == 0] = 1
        columns, target = triangle[:, :-1] / sizes, triangle[:, -1]

        def fitted(chosen: list[int]) -> tuple[Array, float]:
            values = np.linalg.lstsq(columns[:, chosen], target, 1e-12)[0]
            return values / sizes[chosen], float(norms(target - columns[:, chosen] @ values))

        # The weight of ∇h is changed only by itself. With others, all could be scaled to nothing.
        alone = [i for i, name in enumerate(self.names) if name == GRADIENT]
        everything = [i for i in range(len(self.names)) if i not in alone]
        bar = len(self.target) ** 0.5
        least = min(fitted(everything)[1], fitted(alone + self.always)[1] if alone else np.inf)
        is_inexact = self.update == "x" and least > bar
        if is_inexact and with_constant and self.match.view.dual is None:
            return []  # the error of the first solve would pass for a y0, and that for wrong data
        if is_inexact:
            bar = 3 * least
        if not before > (300 if is_inexact else 10) * bar or least > bar:
            return []
        earlier = [self.names.index(name) for name in EARLIER]
        others = [i for i in everything if i not in self.always]
        unusual = [i for i in others if self.names[i] in FORCES and self.names[i] != MOVE]
        basic = [i for i in others if i not in unusual and i not in earlier]
        known = np.count_nonzero(self.target) - (self.target.shape[1] if with_constant else 0)
        for size in range(most + 1):
            if known < size + len(self.always) + _SPARE:
                break
            found = []
            pool = {1: alone + others, 2: others}.get(size, basic)
            for subset in combinations(pool, size):
                chosen = [*subset, *self.always]
                values, left = fitted(chosen)
                if left <= bar:
                    errors = max(left, bar / 30) / sizes[chosen]
                    method = self._method(chosen, values, errors, with_constant)
                    if method is not None and self._holds(method, with_constant, is_inexact):
                        found.append(method)
                if len(found) == 4:
                    break
            if found:
                return found
        if with_constant or known < len(everything) + _SPARE:
            return []
        # Many weights are off. Leave out what is not needed, the least usual terms first.
        right, chosen = self.match.method.right_weights(self.update), everything
        is_usual = [(bool(right.get(name)), name == "u⁻") for name in self.names]
        for i in sorted(others, key=lambda i: (is_usual[i], -i)):
            fewer = [j for j in chosen if j != i]
            if fewer and fitted(fewer)[1] <= bar:
                chosen = fewer
        values, left = fitted(chosen)
        method = self._method(chosen, values, bar / sizes[chosen], with_constant)
        return [method] if method is not None and self._holds(method, False, is_inexact) else []

    def _method(
        self, chosen: list[int], values: Array, errors: Array, with_constant: bool
    ) -> Method | None:
        method, right = self.match.method, self.match.method.weights(self.update)
        changes = {CONSTANT: 1.0} if with_constant else {}
        for i, value, error in zip(chosen, values.tolist(), errors.tolist(), strict=True):
            name = self.names[i]
            weight = _short(right.get(name, 0) + value, error)
            if i not in self.always:
                changes[name] = weight - right.get(name, 0)
            elif weight > 0:
                method = method.with_numbers({"mu": weight})
            else:
                return None
        method = departing(method, self.update, changes)
        return None if _is_vacuous(method, self.update, 1e-6) else method

    def _holds(self, method: Method, with_constant: bool, is_inexact: bool) -> bool:
        """On every step."""
        replay = Match(self.match.view, method).replay
        residual = replay.residual(self.update)
        largest = max([1, *map(abs, method.departures_of(self.update).values())])
        allowed = replay.allowance(self.update) * 10 * largest
        if is_inexact:
            allowed = allowed + replay.size("x") * LARGEST_TOLERANCE
        if with_constant:
            residual = residual - residual[allowed.argmin()]
        return bool((norms(residual) <= allowed).all())


def _short(value: float, error: float) -> float:
    if abs(value) <= error:
        return 0
    return next((short for short in short_numbers(value) if abs(short - value) <= error), value)


def _of_a_prox(match: Match, update: str) -> list[Method]:
    """A prox is not linear. Each likely change of the weights is a line, which is searched."""
    view, method = match.view, match.method
    fit = Fit(view, {update: 1}, _sample(match, update).stop)
    before = fit.misfit(method)
    if np.count_nonzero(abs(fit.residuals(method)) > before / 1e4) <= _SPARE:
        return []

    def holds(trial: Method) -> bool:
        if _is_vacuous(trial, update, LEAST):
            return False
        return bool(Match(view, trial).replay.fits(update).all())

    found, nearest, least = [], method, before
    for line, values in _lines(match, update):
        trial, misfit = _along(fit, update, method, line, values)
        if fit.is_exact(misfit) and misfit < before / 10 and holds(trial):
            found.append(trial)
            if list(line) == [STEP]:  # no slip is likelier
                break
        if misfit < least:
            nearest, least = trial, misfit
    if found:
        return found
    names = [STEP if update == "z" else GRADIENT, *_terms(match, update)]
    free = [f"{update}:{name}" for name in names]
    trial, misfit = fit.best(nearest, free)
    if fit.is_exact(misfit) and misfit < before / 1000:
        trial = fit.simplest(trial, free, {name: [0.0] for name in reversed(free)})
        return [trial] if holds(trial) else []
    return []


def _lines(match: Match, update: str) -> Iterator[tuple[Weights, list[float]]]:
    """Each as a change of the weights, with the multiples of it that are tried first."""
    right = {name: w for name, w in match.method.right_weights(update).items() if w}
    r = match.method.r[0]
    factors = [0, -1, 0.5, 2, r, 1 / r, r**2, r**-2, 0.1, 10, 0.9, 1.1]
    multiples = [factor - 1 for factor in dict.fromkeys(factors)]
    for name, weight in right.items():
        yield {name: weight}, multiples
    if update == "z":
        yield {STEP: 1, U: 1}, multiples
        yield {name: weight for name, weight in right.items() if name != STEP}, multiples
        yield {NEW_AX if match.method.order == "xz" else AX: 1, Z: -1}, [1 - match.method.alpha]
    else:
        yield {name: right[name] for name in right if name in (Z, NEW_Z, U)}, multiples
    for name, weight in right.items():
        if name in OLDER:
            yield {name: -weight, OLDER[name]: weight}, [1]
    for name in _terms(match, update):
        if name == OFFSET or name in NO_ADJOINT:
            yield {name: 1}, [1, 2, -1]
        elif name in IN_PLACE_OF_AX and IN_PLACE_OF_AX[name] in right:
            yield {name: right[IN_PLACE_OF_AX[name]]}, [1]


def _along(
    fit: Fit, update: str, method: Method, line: Weights, values: list[float]
) -> tuple[Method, float]:
    """The best point of a line, and its misfit."""

    def at(value: float) -> Method:
        return departing(method, update, {name: value * change for name, change in line.items()})

    misfits = {value: fit.misfit(at(value)) for value in values}
    best = min(misfits, key=misfits.__getitem__)
    if fit.is_exact(misfits[best]) and misfits[best] <= fit.noise:
        return at(best), misfits[best]
    # A threshold that is far too large has no slope, so it is also sought from below.
    starts = (best, 0.0, -1.0) if list(line) == [STEP] else (best, 0.0)
    for start in dict.fromkeys(starts):  # Gauss–Newton, which ends at once on a linear piece
        value, last = start, np.inf
        for _ in range(6):
            here = fit.residuals(at(value))
            misfit = float(np.nan_to_num(norms(here), nan=np.inf))
            misfits[value] = misfit
            slope = (fit.residuals(at(value + 1e-6)) - here) / 1e-6
            if not (misfit < 0.7 * last and slope @ slope > 0):
                break
            value, last = value - float(here @ slope / (slope @ slope)), misfit
    if list(line) == [STEP]:  # a hard threshold has no slope
        for width in (3, 1.3, 1.07, 1.02, 1.005):
            best = min(misfits, key=misfits.__getitem__)
            if misfits[best] > fit.noise:
                near = ((1 + best) * np.geomspace(1 / width, width, 8) - 1).tolist()
                misfits |= {value: fit.misfit(at(value)) for value in near}
    best = min(misfits, key=misfits.__getitem__)
    bar = 3 * misfits[best] + fit.noise
    if fit.is_exact(misfits[best]):
        with suppress(StopIteration):
            factors = list(short_numbers(best + 1))
            if abs(best + 1) < LEAST:  # rounding leaves a trace of a term that was dropped
                factors.insert(0, 0)
            best = next(v - 1 for v in factors if fit.misfit(at(v - 1)) <= bar)
    return at(best), fit.misfit(at(best))


# In writing


def written(method: Method, update: str, has_offset: bool = False, is_smooth: bool = True) -> str:
    """Such as "∇h(x′) + 2·A*(Ax′ − z + u) = 0". A prime marks the new iterate, and u is y/r."""
    weights = {name: w for name, w in method.weights(update).items() if abs(w) > 1e-12}
    if has_offset:  # which the terms Ax′ and Ax stand for, too
        inside = sum(weights.get(name, 0) for name in (NEW_AX, AX, "Ax⁻"))
        weights[OFFSET] = weights.get(OFFSET, 0) - inside
    for name, right in IN_PLACE_OF_AX.items():
        if name in weights:
            weights[right] = weights.get(right, 0) - weights[name]
    r = "r" if method.r_changes else number(method.r[0])
    if update == "y":
        new = _sum({U: weights.pop(U, 0)} | weights)
        return f"u′ = (r/r′)·({new})" if method.is_rescaled else f"u′ = {new}"
    if update == "z":
        step = weights.pop(STEP, 0)
        if method.mu2:
            point = f"(r·({_sum(weights)}) + μ·z)/(r + μ)"
            return f"z′ = prox of g/(r + μ) at {point}, with μ = {number(method.mu2)}"
        factor = f"({number(step)}/r)" if method.r_changes else number(step / method.r[0])
        return f"z′ = prox of {factor}·g at {_sum(weights)}"
    gradient = "∇h(x′)" if method.algorithm == 1 else "∇h(x)"
    outer = {gradient if is_smooth else "∂h(x′)": weights.pop(GRADIENT, 0)}
    rest = {MOVE: weights.pop(MOVE, 0), CONSTANT: weights.pop(CONSTANT, 0)}
    rest["x′"] = weights.pop(RIDGE, 0)
    for name in IN_PLACE_OF_GRAM:
        if weight := weights.pop(name, 0):
            outer[name.replace("r", r)] = weight
            weights[NEW_AX] = weights.get(NEW_AX, 0) - weight
    if method.metric is Metric.GIVEN:
        rest[f"M1{MOVE}"] = 1
    right_side, whole = (weights.pop(name, 0) for name in NO_ADJOINT)
    if right_side:
        outer[f"{r}·A*Ax′"] = weights.pop(NEW_AX, 0)
    if weights:
        outer[f"{r}·{'A' if right_side or whole else 'A*'}({_sum(weights)})"] = 1
    return f"{_sum(outer | rest)} {'=' if is_smooth else '∋'} 0"


def _sum(weights: Weights) -> str:
    text = ""
    for name, weight in weights.items():
        if abs(weight) > 1e-12:
            size = number(abs(weight))
            text += " − " if weight < 0 else " + "
            text += name if size == "1" else f"{size}·{name}"
    if text.startswith(" − "):
        return f"−{text[3:]}"
    return text[3:] or "0"


def number(value: float) -> str:
    return f"{value:.6g}".replace("-", "−", 1) if value < 0 else f"{value:.6g}"
