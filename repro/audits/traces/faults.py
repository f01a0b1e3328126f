"""What a departure from the right weights means: a bug, in words, or perhaps another method.

A departure is a bug if it is a slip that we can name (a sign, a factor, a dropped term, an old
iterate for a new one), or if it moves the fixed points. Any other may be somebody's method.
"""

from dataclasses import dataclass, replace
from itertools import product
from math import isclose

import numpy as np

from repro.audits.traces.course import may_hide_a_scaling
from repro.audits.traces.equations import OLDER, departing, equations, number
from repro.audits.traces.fitting import digits_of
from repro.audits.traces.matches import Match
from repro.audits.traces.method import (
    AX,
    GRADIENT,
    MOVE,
    NEW_AX,
    NEW_Z,
    STEP,
    Dual,
    Method,
    Metric,
    U,
    Weights,
    Z,
)
from repro.audits.traces.problem import norms
from repro.audits.traces.replay import (
    CONSTANT,
    IN_PLACE_OF_AX,
    IN_PLACE_OF_GRAM,
    NO_ADJOINT,
    OFFSET,
    RIDGE,
    Replay,
)
from repro.audits.traces.seeds import stated
from repro.audits.traces.suspects import at_other_r, in_each_form
from theorems.numerics import Array

STEP_NAMES = {"x": "the x-step", "z": "the z-step", "y": "the dual step"}
_NO_PENALTY = "the x-step has no penalty term, as in alternating minimisation or Arrow–Hurwicz"
_PLAIN = {NEW_AX: "Ax", AX: "Ax", NEW_Z: "z", Z: "z", U: "u"}


@dataclass(frozen=True, eq=False)
class Departure:
    """One reading of a trace in which one update is not right."""

    update: str
    match: Match  # of the right method, which the other updates obey
    obeyed: Method | None  # with the weights that this update has, if they were found
    bug: str | None = None  # None if it may be another method
    words: str = ""
    factor: float | None = None
    also: str | None = None  # another update with the same slip, as through a shared variable

    @property
    def updates(self) -> list[str]:
        return [self.update] if self.also is None else [self.update, self.also]

    @property
    def rank(self) -> tuple[float, ...]:
        """The likeliest reading has the least."""
        method, given = self.match.method, stated(self.match.view)
        changes = self.obeyed.departures_of(self.update) if self.obeyed else {}
        count: float = len(changes)
        if self.bug not in (None, "wrong_equation"):
            count = 1
        if self.obeyed and self.obeyed.metric not in (Metric.ZERO, given.metric):
            count += 0.5
        oddities = [method.rho not in (1, given.rho), method.algorithm != given.algorithm]
        r = method.r[0]
        is_stated = r == given.r[0] and (self.match.view.r is not None or r != 1)
        slips = (r, r**2) if self.bug == "wrong_prox" and r != 1 else ()
        is_slip_of_r = any(_same(self.factor or 0, slip) for slip in slips)
        return (
            self.bug is None,
            self.obeyed is None,
            count,
            sum(oddities),
            not is_stated,
            not is_slip_of_r,
            digits_of(r) if r != given.r[0] else 0,
            method.order != "xz",
            "zyx".index(self.update),
        )


def departures(update: str, match: Match) -> list[Departure]:
    """All that the update's equation may be. One without an equation, if none is found."""
    method, view = match.method, match.view
    if method.departures or method.dual is Dual.UNRESCALED:  # fitted with a hidden array
        right = replace(method, departures={})
        if method.dual is Dual.UNRESCALED:
            return [_unrescaled(Match(view, replace(right, dual=Dual.PLAIN)), method)]
        return [_named(update, Match(view, right), method)]
    if method.r_changes and (found := _after_a_change(update, match)):
        return found
    found = _fitted(update, match)
    simplest = min(found, key=lambda each: each.rank, default=None)
    others = {
        other.method.r: other
        for each in found[:1] + ([simplest] if simplest else [])
        if each.obeyed is not None
        for other in at_other_r(match, update, each.obeyed)
    }
    for other in others.values():
        found += _fitted(update, other)
    return found or [Departure(update, match, None)]


def shared_with_the_dual_step(match: Match) -> list[Departure]:
    """A slip in a variable that the dual step shares with the update before it, such as Ax."""
    update, found = match.failing[0], []
    for of_y in equations(match, "y"):
        changes = of_y.departures_of("y")
        obeyed = departing(of_y, update, changes)
        if U in changes or Match(match.view, obeyed).failing:
            continue
        first = _named(update, match, obeyed)
        if first.bug is not None:
            words = f"{first.words}. The dual step has the same slip, so look at what they share"
            found.append(replace(first, words=words, also="y"))
    return found


def _fitted(update: str, match: Match) -> list[Departure]:
    found = []
    for each in in_each_form(match) if update == "x" else [match]:
        for obeyed in equations(each, update):
            right = Match(match.view, replace(obeyed, departures={}))
            found.append(_named(update, right, obeyed))
        if any(each.words and each.bug != "wrong_equation" for each in found):
            break
    return found


def _same(a: float, b: float) -> bool:
    return isclose(a, b, rel_tol=1e-4, abs_tol=1e-9)


def _named(update: str, match: Match, obeyed: Method) -> Departure:
    changes = {k: v for k, v in obeyed.departures_of(update).items() if abs(v) > 1e-12}
    right = {k: v for k, v in obeyed.right_weights(update).items() if v}
    if not changes:
        return Departure(update, match, None)
    if update == "y" and "z" not in match.view.arrays and _is_less_extrapolated(obeyed, changes):
        words = "the dual step may be that of a primal–dual method with θ < 1"
        return Departure(update, match, obeyed, None, words)
    for explain in (_structural, _stale, _relaxation, _scaled):
        if explained := explain(update, obeyed, right, changes):
            return Departure(update, match, obeyed, *explained)
    if update == "x" and may_hide_a_scaling(match.view):
        return Departure(update, match, obeyed)
    is_constraint = match.view.problem.is_constraint
    if _moves_fixed_points(update, obeyed, is_constraint) and persists(match, update):
        words = f"{STEP_NAMES[update]} has wrong weights, with which a solution is no fixed point"
        return Departure(update, match, obeyed, "wrong_equation", words)
    return Departure(update, match, obeyed)


def _is_less_extrapolated(method: Method, changes: Weights) -> bool:
    """While z stands still, the x of such a method is that of a longer dual step."""
    is_longer = changes.keys() <= {NEW_AX, NEW_Z} and changes.get(NEW_AX, 0) > 0
    return method.metric is Metric.SPLITTING and is_longer


Explanation = tuple[str | None, str, float | None] | None


def _structural(update: str, _: Method, right: Weights, changes: Weights) -> Explanation:
    step = STEP_NAMES[update]
    if CONSTANT in changes:
        words = "the x-step has wrong data: it is off by the same vector c in every step"
        return "wrong_data", f"{words}, so check the right side of its system", None
    if len(changes) != 1:
        return None
    ((name, change),) = changes.items()
    if name in NO_ADJOINT and _same(change, 1):
        return "wrong_adjoint", "in the x-step, A stands where its adjoint should", None
    if name in IN_PLACE_OF_AX and _same(change, right.get(IN_PLACE_OF_AX[name], 0)):
        if not name.startswith("A*"):
            return "dropped_term", f"in {step}, x stands where Ax should", None
        return "wrong_adjoint", f"in {step}, the adjoint of A stands where A should", None
    if name == IN_PLACE_OF_GRAM[0] and _same(change, right.get(NEW_AX, 0)):
        return "wrong_data", "the matrix of the x-step has r·Id where r·A*A should stand", None
    if name == IN_PLACE_OF_GRAM[1] and _same(change, right.get(NEW_AX, 0)):
        return "wrong_adjoint", "the matrix of the x-step has AA* where A*A should stand", None
    if name == RIDGE:
        return "wrong_data", f"the matrix of the x-step has an extra {number(change)}·Id", None
    if name == OFFSET:
        inside = right.get(NEW_AX, 0) + right.get(AX, 0)
        if _same(change, inside):
            return "dropped_term", f"{step} leaves out the offset", 0
        if _same(change, 2 * inside):
            return "wrong_sign", f"in {step}, the offset has the wrong sign", -1
        return "wrong_weight", f"in {step}, the offset has the wrong weight", 1 - change / inside
    if name == MOVE:
        return None, f"the x-step behaves as if {number(change)}·Id were added to M1", None
    return None


def _stale(update: str, method: Method, right: Weights, changes: Weights) -> Explanation:
    for name, weight in right.items():
        if name not in OLDER or changes.keys() != {name, OLDER[name]}:
            continue
        if not (_same(changes[name], -weight) and _same(changes[OLDER[name]], weight)):
            continue
        if (update, name) == ("y", NEW_AX):
            if method.metric is Metric.SPLITTING:
                return None, "it does not extrapolate x, like the method of Arrow and Hurwicz", None
            words = (
                "the dual step uses the old Ax, from before the x-step, as in pyproximal’s ADMML2 "
                "with gfirst=True"
            )
            return "stale_Ax", words, None
        if (update, name) == ("x", U) and (method.order, method.metric) == ("xz", Metric.SPLITTING):
            return None, _NO_PENALTY, None  # as Ax − z + u⁻ is u
        if (update, name) == ("x", NEW_AX):
            return None  # that linearises the penalty, as a splitting does
        words = f"{STEP_NAMES[update]} uses the old {_PLAIN[name]} in place of the latest"
        if not name.endswith("′"):
            words = f"{STEP_NAMES[update]} uses a {_PLAIN[name]} that is one step too old"
        return "stale_iterate", words, None
    return None


def _relaxation(update: str, method: Method, _: Weights, changes: Weights) -> Explanation:
    if method.alpha == 1:
        return None
    has, plain = method.weights(update), replace(method, alpha=1).right_weights(update)
    if not all(_same(has.get(name, 0), plain.get(name, 0)) for name in has | plain):
        return None
    if update == "y":
        words = "the dual step is not relaxed: it uses Ax − z, where the step before it used α"
        return "unrelaxed_dual", words, None
    return "unrelaxed_step", f"{STEP_NAMES[update]} is not relaxed, though the dual step is", None


def _scaled(update: str, method: Method, right: Weights, changes: Weights) -> Explanation:
    """Some terms share one wrong factor."""
    if not changes or not changes.keys() <= right.keys():
        return None
    factors = [1 + change / right[name] for name, change in changes.items()]
    factor, step, names = factors[0], STEP_NAMES[update], changes.keys()
    if not all(_same(factor, other) for other in factors):
        return None
    factor = 0 if abs(factor) < 1e-9 else float(f"{factor:.9g}")
    if names == {STEP}:
        words = "the z-step does not threshold at all"
        if factor:
            words = f"the threshold of the z-step (its step, or the weight of g) is {_off(factor)}"
        return "wrong_prox", words, factor
    if names == {GRADIENT}:
        words = f"the x-step has wrong data: it behaves as if h were multiplied by {number(factor)}"
        return "wrong_data", words, factor
    if names == {STEP, U} and factor > 0:
        if _same(factor, method.alpha):
            return None, f"each step of z and u is damped by {number(factor)}", None
        r = method.r[0]
        words = f"the z-step uses r = {number(r / factor)}, and the other updates {number(r)}"
        return "wrong_weight", words, factor
    if update == "y" and names == right.keys() - {U}:
        if _same(factor, -1):
            return "wrong_sign", "the dual step has the wrong sign", factor
        if factor == 0:
            return "dropped_term", "the dual variable is never updated", factor
        if 0 < factor * method.rho < 2:
            return None
        hint = ", which is r: a scaled dual needs no r" if _same(factor, method.r[0]) else ""
        return "wrong_weight", f"the dual step is multiplied by {number(factor)}{hint}", factor
    if update == "x" and names == right.keys() - {GRADIENT, U, MOVE} and factor == 0:
        return None, _NO_PENALTY, None
    terms = " and ".join(_PLAIN.get(name, name) for name in right if name in names)
    has = "has" if len(names) == 1 else "have"
    if factor == 0:
        return "dropped_term", f"{step} leaves out {terms}", factor
    if _same(factor, -1):
        return "wrong_sign", f"in {step}, {terms} {has} the wrong sign", factor
    words = f"in {step}, the weight of {terms} is {_off(factor)}"
    r = method.r[0]
    if r != 1 and not method.r_changes and (_same(factor, r) or _same(factor, 1 / r)):
        words += ": a factor r is missing" if _same(factor, 1 / r) else ": a factor r is too many"
    return "wrong_weight", words, factor


def _off(factor: float) -> str:
    if factor > 1:
        return f"{number(factor)} times too large"
    if factor > 0:
        return f"{number(1 / factor)} times too small"
    return f"multiplied by {number(factor)}"


def _moves_fixed_points(update: str, method: Method, is_constraint: bool) -> bool:
    """At a fixed point all the terms in Ax and z are equal, and so are those in u."""
    sums = {"Az": 0.0, "u": 0.0, "other": 0.0}
    for name, change in method.departures_of(update).items():
        if name in (GRADIENT, STEP):  # as good as the opposite change of u
            sums["u"] -= change
        elif name.rstrip("′⁻") in (AX, Z):
            sums["Az"] += change
        elif name.rstrip("⁻") == U:
            sums["u"] += change
        elif name != MOVE:
            sums["other"] += abs(change)
    if is_constraint and update != "y":  # any multiple of a normal vector is one
        del sums["u"]
    return any(abs(total) > 1e-5 for total in sums.values())


def persists(match: Match, update: str) -> bool:
    """Whether the error is far larger than the steps, which no unknown metric could cause."""
    replay = match.replay
    moves = sum(norms(np.diff(rows, axis=0)) for rows in (replay.Ax, replay.z, replay.u))
    errors = norms(replay.residual(update))
    if update == "x":
        problem = match.view.problem
        stiffness = problem.L + match.method.mu + replay.r[:-1] * problem.norm_A**2
        moves = moves * replay.r[:-1] * problem.norm_A + stiffness * norms(
            np.diff(replay.x, axis=0)
        )
    return bool(((errors > 10 * moves) & ~match.fits[update]).sum() >= 2)


def _unrescaled(match: Match, obeyed: Method) -> Departure:
    words = "the scaled dual is not rescaled when r changes: multiply u by old r / new r"
    return Departure("y", match, obeyed, "unrescaled_dual", words)


def _after_a_change(update: str, match: Match) -> list[Departure]:
    """An update that is right until r changes, and wrong from then on."""
    view, method = match.view, match.method
    r, k = match.replay.r, match.first_failure([update])
    if update == "y":
        unrescaled = replace(method, dual=Dual.UNRESCALED)
        u = match.replay.u
        as_scaled = replace(view, dual=u, supplied="", extrapolation=None)
        if Match(as_scaled, replace(unrescaled, sign=1)).fits["y"].all():
            return [_unrescaled(match, unrescaled)]
        inverted = replace(unrescaled, sign=1)
        unscaled = Match(as_scaled, inverted).replay.combined(method.weights("y"))
        wrong_way = norms(u[1:] - unscaled * (r[1:] / r[:-1])[:, None])
        if (wrong_way <= match.replay.allowance("y") * (r[1:] / r[:-1] + 1) ** 2).all():
            words = "when r changes, u is multiplied by new r / old r, and not by old r / new r"
            return [Departure("y", match, None, "unrescaled_dual", words)]
        return []
    if (r[: k + 1] == r[0]).all():
        return []
    first, previous = np.full(view.steps, r[0]), np.concatenate([r[:1], r[:-2]])
    for terms, old in product(_terms_with_r(match, update), (first, previous)):
        if _holds_with(match, update, terms, old / r[:-1]):
            is_matrix = terms.keys() <= {NEW_AX, OFFSET}
            where = ", as a stored factorisation would" if is_matrix else ""
            words = (
                f"{STEP_NAMES[update]} keeps the old r after r changes{where}: in step {k + 1} it "
                f"uses {number(old[k])}, not {number(r[k])}"
            )
            obeyed = _with_old_r(method, update, terms, float(old[k] / r[k]))
            return [Departure(update, match, obeyed, "stale_r", words)]
    return []


def _terms_with_r(match: Match, update: str) -> list[Weights]:
    """The parts of an update in which a code may have its own copy of r, with their weights."""
    if update == "z":
        return [{STEP: 1}, {STEP: 1, U: 1}, {U: 1}]
    right = match.method.right_weights("x")
    matrix = {NEW_AX: right[NEW_AX]}
    rest = {name: right[name] for name in (AX, NEW_Z, Z, U) if name in right}
    gap = {name: weight for name, weight in (matrix | rest).items() if name != U}
    parts = [matrix, matrix | rest, rest, gap]
    if match.view.problem.offset is not None:  # it stands on the right side
        parts += [matrix | {OFFSET: right[NEW_AX]}, rest | {OFFSET: -right[NEW_AX]}]
    return parts


def _with_old_r(method: Method, update: str, terms: Weights, ratio: float) -> Method:
    """`ratio` is old r / r. The z-step divides by r, and the x-step multiplies."""
    factor = 1 / ratio if update == "z" else ratio
    return departing(method, update, {name: w * (factor - 1) for name, w in terms.items()})


def _holds_with(match: Match, update: str, terms: Weights, ratios: Array) -> bool:
    """On every step, each with its own old r / r."""
    for ratio in dict.fromkeys(ratios.tolist()):
        steps = np.flatnonzero(ratios == ratio)
        obeyed = _with_old_r(match.method, update, terms, ratio)
        replay = Replay(match.view, obeyed, int(steps[-1]) + 1)
        allowed = replay.allowance(update) * 10 * max(ratio, 1 / ratio)
        if not (norms(replay.residual(update)) <= allowed)[steps].all():
            return False
    return True
