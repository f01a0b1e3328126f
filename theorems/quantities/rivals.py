"""The subproblem (12a), and the best z for it that a route other than the solver's can find.

As everywhere, a step ends at its index: `rival[k]` competes with zᵏ.
"""

import numpy as np

from theorems.numerics import Array, Bounded, Index, Number, Undefined, Vectors, maximum, quantity
from theorems.parameters import Form, Setting
from theorems.quantities.prox_of_h import residual_of_beaten_x
from theorems.quantities.window import Window

_LARGEST_SEARCH = 12  # entries of z for which a search in a dense metric is tried


def is_decisive(s: Setting) -> bool:
    """Whether a z that no rival beats is a global minimiser."""
    return s.g.exhaustive and (s.g.convex or all(_searchable(s, M2) for M2 in s.M2.members))


@quantity(first=1)
def prox_point(w: Window, k: Index) -> Vectors:
    """What the z-step pulls z towards."""
    return w.Ax_seen[k] + w.y[k - 1] / w.r(k)


def cost(w: Window, k: Index, z: Vectors, g: Bounded | None = None) -> Bounded:
    """The subproblem at z, up to a constant."""
    if g is None:
        g = w.penalty(w.setting.g.snap(z.rows, z.error))
    plain = g + w.r(k) / 2 * (z - prox_point.of(w)[k]).norm ** 2
    if not w.constants.mu2.upper:
        return plain
    step = z - w.z[k - 1]
    return plain + w.M2(k - 1, step) @ step / 2


@quantity(first=1)
def rival(w: Window, k: Index) -> Vectors:
    v, z = prox_point.of(w)[k], w.z[k]
    found = Vectors(_best(w, k, v.rows), z.error, z.size + v.size, w.arithmetic)
    if is_decisive(w.setting):
        return found
    # Whatever the search misses, staying put must be no better: that is all Lemma 4 asks of z.
    stays = cost(w, k, w.z[k - 1]).upper < cost(w, k, found).lower
    rows = np.where(stays[:, None], w.z[k - 1].rows, found.rows)
    return Vectors(rows, z.error, found.size + w.z[k - 1].size, w.arithmetic)


@quantity(first=1)
def cost_taken(w: Window, k: Index) -> Bounded:
    return cost(w, k, w.z[k], w.g[k])


@quantity(first=1)
def cost_of_rival(w: Window, k: Index) -> Bounded:
    return cost(w, k, rival.of(w)[k])


def kkt(w: Window, k: Index) -> Bounded:
    """The KKT residual. If ∂g or ∂h is known only by its step, a beaten one vouches for nothing."""
    residual = w.kkt[k]
    if not w.setting.h.smooth and w.setting.h.declared:
        try:
            w.distance_h(k, w.p[k])
        except Undefined:
            residual = maximum(residual, residual_of_beaten_x(w, k))
    try:
        w.y_off[k]
    except Undefined:
        beaten = cost_taken.of(w)[k].lower > cost_of_rival.of(w)[k].upper
        miss = w.z[k] - rival.of(w)[k]
        subgradient = w.q[k] + miss * w.r(k) + w.M2(k - 1, miss)
        off = maximum((w.y[k] - subgradient).norm, miss.norm)
        return maximum(residual, off * w.arithmetic.array(beaten * 1))
    return residual


def _is_prox(s: Setting, M2: Form) -> bool:
    return M2.diagonal is not None and (np.ndim(M2.diagonal) == 0 or s.g.takes_vector_step)


def _searchable(s: Setting, M2: Form) -> bool:
    return _is_prox(s, M2) or _search(s, M2, s.arithmetic.zeros(s.A.shape[0])) is not None


def _search(s: Setting, M2: Form, centre: Array, r: Number = 1) -> Array | None:
    if len(centre) > _LARGEST_SEARCH:
        return None
    return s.g.rival_in_metric(centre, M2.dense() + s.arithmetic.array(np.eye(len(centre))) * r)


def _best(w: Window, k: Index, v: Array) -> Array:
    s, old, new = w.setting, w.z[k - 1].rows, w.z[k].rows
    rivals, j = np.empty_like(v), k.first - 1
    groups = [(M2, s.r, rows) for M2, rows in s.M2.groups(j, len(k))]
    if j < len(s.earlier):
        groups = [(s.M2.at(j + i), s.r_at(j + i), slice(i, i + 1)) for i in range(len(k))]
    for M2, r, rows in groups:
        if M2.is_zero:
            rivals[rows] = s.g.rival(v[rows], 1 / r)
            continue
        # The subproblem is g + ½‖z‖²_(r + M2) − ⟨pull, z⟩.
        pull = v[rows] * r + M2.apply(old[rows])
        if _is_prox(s, M2):
            rivals[rows] = s.g.rival(pull / (M2.diagonal + r), 1 / (M2.diagonal + r))
        elif _searchable(s, M2):
            metric = M2.dense() + s.arithmetic.array(np.eye(v.shape[1])) * r
            rivals[rows] = [_search(s, M2, p, r) for p in s.arithmetic.solver(metric)(pull)]
        else:  # a minimiser also minimises the majorant that touches the subproblem there
            step = 1 / (M2.extremes.norm.upper + r)
            descent = pull - new[rows] * r - M2.apply(new[rows])
            rivals[rows] = s.g.rival(new[rows] + descent * step, step)
    return rivals
