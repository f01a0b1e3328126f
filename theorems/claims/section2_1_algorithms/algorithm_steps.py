"""Is the trace a run of the algorithm on this problem at all? These claims assume nothing."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from theorems.claim import Relations, claim
from theorems.hypotheses import SMOOTH, Case
from theorems.notes import Statement
from theorems.numerics import (
    FLOAT64,
    Bounded,
    Index,
    Relation,
    Undefined,
    Vectors,
    logarithms,
    once,
    quantity,
)
from theorems.parameters import Constants
from theorems.quantities import (
    Run,
    Window,
    cost_of_rival,
    cost_taken,
    is_decisive,
    measured,
    prox_point,
    rival,
)
from theorems.quantities.prox_of_h import unseen_in_x, x_is_unbeaten
from theorems.verdicts import RESOLUTION

# An update is seen only where rounding is this small a part of the forces that it balances. The
# terms of its equation are no measure: with a large r they cancel, and dwarf those forces.
SIGHT = 1 / 20

step_claim = partial(claim, any_method=True)


def _ratio(error: Any, force: Any) -> Bounded:
    """In float64, and 0 where there is no error."""
    share = np.exp(logarithms(error) - logarithms(force))
    return Bounded(np.where(error == 0, 0, share), np.zeros(len(share)), FLOAT64)


@measured(first=1, any_method=True)
def blur_z(w: Window, k: Index) -> Bounded:
    """The part of g's force, a subgradient, by which the z-step could be wrong unseen."""
    w = _recorded_z(w)
    c, r, v, best = w.constants, w.r(k), prox_point.of(w)[k], rival.of(w)[k]
    force = ((v - best) * r - w.M2(k - 1, best - w.z[k - 1])).length.value
    # Where g exerts none, the prox is the identity, and is measured against the other forces.
    slopes = (w.grad[k - 1].length.value + w.grad[k].length.value) / (c.norm_A.value or 1)
    idle = force <= v.size * (r.value + c.mu2.value) * v.gamma
    force = np.where(idle, w.y[k - 1].size + slopes + w.gap[k].length.value * r.value, force)
    unseen = cost_taken.of(w)[k].error + cost_of_rival.of(w)[k].error
    error = w.arithmetic.root(unseen * r.value * 2)[0]  # near a minimiser the cost is flat
    with suppress(Undefined):
        error = np.minimum(error, subgradient_gap.of(w)[k].error)
    return _ratio(error, force)


@quantity(first=1)
def subgradient_gap(w: Window, k: Index) -> Bounded:
    return w.distance(k, w.q[k])


@measured(first=1, any_method=True)
def blur_x(w: Window, k: Index) -> Bounded:
    """The same for the x-step."""
    forces = w.grad_used[k], w.M1dx[k], w.Aty[k - 1], w.pull[k]
    error = sum(force.error for force in forces)
    if not w.setting.h.smooth:
        error = error + unseen_in_x(w, k)
    force, c, grad = sum(force.length.value for force in forces), w.constants, w.grad_used[k]
    if c.L.upper > 0:
        return _ratio(error, force)
    # Where h exerts no force, A*y and the pull may vanish too. Then what A* cancels is the measure.
    stretch = w.gap_seen[k].length.value + w.Adx[k].length.value
    cancelled = (w.y[k - 1].size + stretch * w.r(k).value) * c.norm_A.value
    return _ratio(error, np.where(grad.length.value <= grad.error, force + cancelled, force))


def _if_seen(relation: Relation, blur: Bounded, most: float = SIGHT) -> Relation:
    return relation.at_scale(np.where(blur.value <= most, relation.scale, 0 * relation.scale))


def _necessary_only(run: Run) -> str | None:
    if is_decisive(run.setting):
        return None
    return "only necessary conditions were tested, as no search for a global minimiser is at hand"


@step_claim(
    "step.z",
    "(12a), (13a)",
    "z attains the minimum of its subproblem",
    r"z^{k+1} \in \arg\min_z \{ L_r(x^k, z, y^k) + \tfrac12 \|z - z^k\|^2_{M_2^k} \}",
    note=_necessary_only,
).on_vectors
def step_z(w: Window, c: Constants, k: Index) -> Relations:
    w = _recorded_z(w)
    best, least = rival.of(w)[k + 1], cost_of_rival.of(w)[k + 1]
    scale = abs(least.value) + best.size**2 * w.r(k + 1).value
    minimal, blur = (cost_taken.of(w)[k + 1] <= least).at_scale(scale), blur_z.of(w)[k + 1]
    try:  # near a minimiser the cost is flat, so a small error shows only in the subgradient
        stationary = (subgradient_gap.of(w)[k + 1] <= 0).at_scale(w.q[k + 1].size)
    except Undefined:
        return _if_seen(minimal, blur, (4 * SIGHT) ** 0.5)
    return _if_seen(minimal, blur), stationary


def x_condition(w: Window, c: Constants, k: Index) -> Relation:
    return w.u[k + 1].equals(x_force(w, c, k))


@step_claim(
    "step.x",
    "(19), (29)",
    "x satisfies the optimality condition of its subproblem",
    r"\nabla h(x^{k+1-C_2}) = -A^*y^k - rA^*(Ax^{k+1} - z^{k+1}) + M_1^k(x^k - x^{k+1})",
    states=(Statement(x_condition, on_vectors=True),),
).on_vectors
def step_x(w: Window, c: Constants, k: Index) -> Relations:
    if not w.setting.h.smooth:
        return _prox_of_h(w, k + 1)
    condition, blur = x_condition(w, c, k), blur_x.of(w)[k + 1]
    if 0 < w.premises.precision.inner * RESOLUTION <= 1:  # it holds to the tolerance that it has
        condition = _if_seen(condition.at_scale(condition.scale * RESOLUTION), blur, 1 / 2)
    else:
        condition = _if_seen(condition, blur)
    if not w.premises.precision.rebuilt:
        return condition
    # A rebuilt y gathers error as k grows. The difference of two conditions is free of it.
    j = Index(max(k.first, w.index.first + 1), k.last)
    if not j:
        return condition, condition
    change = w.At(w.residual[j]) * (c.rho * w.r(j)) + w.pull[j + 1] - w.pull[j]
    opening = [w.u[k + 1][:1].equals(x_force(w, c, k)[:1])] if j != k else []
    return condition, Relation.joined([*opening, (w.u[j + 1] - w.u[j]).equals(change)])


def _prox_of_h(w: Window, k: Index) -> Relations:
    """For a convex h that is not smooth, (19) says that pᵏ is a subgradient of h at xᵏ."""
    blur, relations = blur_x.of(w)[k], []
    with suppress(Undefined):
        stationary = (w.distance_h(k, w.p[k]) <= 0).at_scale(w.p[k].size)
        relations.append(_if_seen(stationary, blur))
    if w.setting.h.declared:  # the user's `distance`, if there is one, is not the only witness
        relations.append(_if_seen(x_is_unbeaten(w, k), blur, (4 * SIGHT) ** 0.5))
    return tuple(relations)


@step_claim(
    "step.y",
    "(12c), (13c)",
    "y takes the relaxed dual step",
    r"y^{k+1} = y^k + \rho r (Ax^{k+1} - z^{k+1})",
).on_vectors
def step_y(w: Window, c: Constants, k: Index) -> Relation:
    if w.premises.precision.rebuilt:
        raise Undefined("y was not recorded, so it was rebuilt by this very formula")
    w = _exact_z(w)
    return w.y[k + 1].equals(w.y[k] + w.residual[k + 1] * (c.rho * w.r(k + 1)))


@step_claim(
    "lipschitz",
    "(1), Remark 1",
    "No step contradicts the L in use",
    r"\|\nabla h(x^{k+1}) - \nabla h(x^k)\| \le L \|x^{k+1} - x^k\|",
    cases=(SMOOTH,),
).on_vectors
def lipschitz(w: Window, c: Constants, k: Index) -> Relations:
    w = _as_it_stands(w)
    dx = w.dx[k + 1]
    return (
        w.dgrad[k + 1].norm <= c.L * dx.norm,
        # (6) at both ends of the step: the values of h must fit its gradients, too.
        abs(w.h[k + 1] - w.h[k] - w.grad[k] @ dx) <= c.L / 2 * dx.norm**2,
        abs(w.h[k + 1] - w.h[k] - w.grad[k + 1] @ dx) <= c.L / 2 * dx.norm**2,
    )


@step_claim(
    "convexity",
    "(1), for a convex h",
    "No step contradicts that h is convex",
    r"\langle \nabla h(x^{k+1}) - \nabla h(x^k), x^{k+1} - x^k \rangle \ge 0",
    cases=(
        SMOOTH,
        Case("a convex h", lambda c: c.setting.h.convex),
    ),
).on_vectors
def convexity(w: Window, c: Constants, k: Index) -> Relations:
    w = _as_it_stands(w)
    dx = w.dx[k + 1]
    monotone = (w.dgrad[k + 1] @ dx >= 0).at_scale((c.L * dx.norm**2).value)
    return monotone, w.h[k] + w.grad[k] @ dx <= w.h[k + 1]


def _as_it_stands(w: Window) -> Window:
    """A fact about h holds between any two points, so what the trace lost does not matter."""
    return _lossless(w) if w.premises.precision.lossy else w


@once
def _lossless(w: Window) -> Window:
    return Window(w.premises.without_losses(), w.iterates, w.index.first)


def x_force(w: Window, c: Constants, k: Index) -> Vectors:
    """What uᵏ⁺¹ equals, by (19) or (29)."""
    return w.Aty[k] + w.pull[k + 1]


def _recorded_z(w: Window) -> Window:
    if w.premises.precision.z_rebuilt:
        raise Undefined("z was not recorded, so it was rebuilt by this very formula")
    return _exact_z(w)


def _exact_z(w: Window) -> Window:
    """An inexact x-step is no excuse for the other two, which take x as it is."""
    return _without_tolerance(w) if w.premises.precision.exact_z else w


@once
def _without_tolerance(w: Window) -> Window:
    precision = replace(w.premises.precision, inner=0)
    return Window(replace(w.premises, precision=precision), w.iterates, w.index.first)
