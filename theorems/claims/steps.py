"""Is the trace a run of the algorithm on this problem at all? These claims assume nothing."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from theorems.arithmetic import Array, Undefined
from theorems.bounded import Bounded, Relation
from theorems.claim import Relations, claim
from theorems.constants import Constants
from theorems.rounding import Precision
from theorems.run import Run
from theorems.series import Index
from theorems.setting import Form, Setting
from theorems.vectors import Vectors
from theorems.window import Window

_LARGEST_SEARCH = 12  # entries of z for which a search in a dense metric is tried


def _necessary_only(run: Run) -> str | None:
    s = run.setting
    if s.g.exhaustive and (s.g.convex or all(_searchable(s, M2) for M2 in s.M2.members)):
        return None
    return "only necessary conditions were tested, as no search for a global minimiser is at hand"


@claim(
    "step.z",
    "(12a), (13a)",
    "z attains the minimum of its subproblem",
    r"z^{k+1} \in \arg\min_z \{ L_r(x^k, z, y^k) + \tfrac12 \|z - z^k\|^2_{M_2^k} \}",
    note=_necessary_only,
).on_vectors
def step_z(w: Window, c: Constants, k: Index) -> Relations:
    v = prox_point(w, k)

    def cost(z: Vectors, g: Bounded) -> Bounded:  # the subproblem, up to a constant
        step = z - w.z[k]
        return g + c.r / 2 * (z - v).norm ** 2 + w.M2(k, step) @ step / 2

    z = w.z[k + 1]
    rival = Vectors(best_z(w, k, v.rows), z.error, z.size + v.size, w.arithmetic)
    g = w.setting.g.value(w.setting.g.snap(rival.rows, rival.error))
    least = cost(rival, Bounded(g, abs(g) * rival.gamma, w.arithmetic))
    relations = [(cost(z, w.g[k + 1]) <= least).at_scale(abs(g) + rival.size**2 * c.r.value)]
    # Near a minimiser the value is flat, so a small error shows only in the optimality condition.
    with suppress(Undefined):
        relations.append(w.is_subgradient(k + 1, w.q[k + 1]))
    return tuple(relations)


@claim(
    "step.x",
    "(19), (29)",
    "x satisfies the optimality condition of its subproblem",
    r"\nabla h(x^{k+1-C_2}) = -A^*y^k - rA^*(Ax^{k+1} - z^{k+1}) + M_1^k(x^k - x^{k+1})",
).on_vectors
def step_x(w: Window, c: Constants, k: Index) -> Relations:
    condition = w.u[k + 1].equals(x_force(w, c, k))
    if not w.premises.precision.rebuilt:
        return condition
    # A rebuilt y gathers error as k grows. The difference of two conditions is free of it.
    j = Index(max(k.first, w.index.first + 1), k.last)
    if not j:
        return condition, condition
    change = w.Atgap[j] * c.rho_r + (w.Atgap[j + 1] - w.Atgap[j]) * c.r
    opening = [w.u[k + 1][:1].equals(x_force(w, c, k)[:1])] if j != k else []
    return condition, Relation.joined([*opening, (w.u[j + 1] - w.u[j]).equals(change)])


@claim(
    "step.y",
    "(12c), (13c)",
    "y takes the relaxed dual step",
    r"y^{k+1} = y^k + \rho r (Ax^{k+1} - z^{k+1})",
).on_vectors
def step_y(w: Window, c: Constants, k: Index) -> Relation:
    if w.premises.precision.rebuilt:
        raise Undefined("y was not recorded, so it was rebuilt by this very formula")
    return w.y[k + 1].equals(next_y(w, c, k))


@claim(
    "lipschitz",
    "(1), Remark 1",
    "No step contradicts the L in use",
    r"\|\nabla h(x^{k+1}) - \nabla h(x^k)\| \le L \|x^{k+1} - x^k\|",
).on_vectors
def lipschitz(w: Window, c: Constants, k: Index) -> Relations:
    if w.premises.precision.lossy:  # it holds between any two points, so take them as they stand
        w = Window(replace(w.premises, precision=Precision()), w.iterates, w.index.first)
    dx = w.dx[k + 1]
    return (
        w.dgrad[k + 1].norm <= c.L * dx.norm,
        # (6) at both ends of the step: the values of h must fit its gradients, too.
        abs(w.h[k + 1] - w.h[k] - w.grad[k] @ dx) <= c.L / 2 * dx.norm**2,
        abs(w.h[k + 1] - w.h[k] - w.grad[k + 1] @ dx) <= c.L / 2 * dx.norm**2,
    )


def prox_point(w: Window, k: Index) -> Vectors:
    """What the z-step of (12a) pulls z towards."""
    return w.Ax[k] + w.y[k] / w.constants.r


def x_force(w: Window, c: Constants, k: Index) -> Vectors:
    """What uᵏ⁺¹ equals, by (19) or (29)."""
    return w.Aty[k] + w.Atgap[k + 1] * c.r


def next_y(w: Window, c: Constants, k: Index) -> Vectors:
    """(12c)."""
    return w.y[k] + w.gap[k + 1] * c.rho_r


def _is_prox(s: Setting, M2: Form) -> bool:
    return M2.diagonal is not None and (np.ndim(M2.diagonal) == 0 or s.g.takes_vector_step)


def _searchable(s: Setting, M2: Form) -> bool:
    return _is_prox(s, M2) or _search(s, M2, s.arithmetic.zeros(s.A.shape[0])) is not None


def _search(s: Setting, M2: Form, centre: Array) -> Array | None:
    if len(centre) > _LARGEST_SEARCH:
        return None
    return s.g.rival_in_metric(centre, M2.dense() + s.arithmetic.array(np.eye(len(centre))) * s.r)


def best_z(w: Window, k: Index, v: Array) -> Array:
    """For each step, the best z that a route other than the solver's can find."""
    s, old, new = w.setting, w.z[k].rows, w.z[k + 1].rows
    rivals = np.empty_like(v)
    for M2, rows in s.M2.groups(k.first, len(k)):
        # The subproblem is g + ½‖z‖²_(r + M2) − ⟨pull, z⟩.
        pull = v[rows] * s.r + M2.apply(old[rows])
        if _is_prox(s, M2):
            rivals[rows] = s.g.rival(pull / (M2.diagonal + s.r), 1 / (M2.diagonal + s.r))
        elif _searchable(s, M2):
            metric = M2.dense() + s.arithmetic.array(np.eye(v.shape[1])) * s.r
            rivals[rows] = [_search(s, M2, p) for p in s.arithmetic.solver(metric)(pull)]
        else:  # a minimiser also minimises the majorant that touches the subproblem there
            step = 1 / (M2.extremes.norm.upper + s.r)
            descent = pull - new[rows] * s.r - M2.apply(new[rows])
            rivals[rows] = s.g.rival(new[rows] + descent * step, step)
    return rivals
