"""The x-step of a convex h that is not smooth, judged by the values of h alone.

p is a subgradient of h at x exactly if x minimises h + (t/2)‖· − x − p/t‖², for any t > 0.
"""

from typing import cast

from theorems.numerics import Array, Bounded, Index, Relation, Undefined, Vectors, maximum, quantity
from theorems.quantities.window import Window


def _stiffness(w: Window) -> Bounded:
    """A t of the size of rA*A + M1."""
    c = w.constants
    return c.r * c.norm_A**2 + c.mu1


@quantity(first=1)
def _centre(w: Window, k: Index) -> Vectors:
    return w.x[k] + w.p[k] / _stiffness(w)


@quantity(first=1)
def _cost_taken(w: Window, k: Index) -> Bounded:
    return w.h[k] + _stiffness(w) / 2 * (w.x[k] - _centre.of(w)[k]).norm ** 2


@quantity(first=1)
def _rival(w: Window, k: Index) -> Vectors:
    h, t, v, x = w.setting.h.penalty, _stiffness(w), _centre.of(w)[k], w.x[k]
    return Vectors(h.rival(v.rows, 1 / t.value), x.error, x.size + v.size, w.arithmetic)


@quantity(first=1)
def _cost_of_rival(w: Window, k: Index) -> Bounded:
    h, t, v, rival = w.setting.h.penalty, _stiffness(w), _centre.of(w)[k], _rival.of(w)[k]
    return w.penalty(h.snap(rival.rows, rival.error), h) + t / 2 * (rival - v).norm ** 2


def x_is_unbeaten(w: Window, k: Index) -> Relation:
    """No point that a search finds has a lower cost than xᵏ."""
    least, size = _cost_of_rival.of(w)[k], w.x[k].size + _centre.of(w)[k].size
    scale = abs(least.value) + size**2 * _stiffness(w).value
    return (_cost_taken.of(w)[k] <= least).at_scale(scale)


def residual_of_beaten_x(w: Window, k: Index) -> Bounded:
    """Where a rival beats xᵏ, pᵏ is no subgradient, and the rival's stands in. Elsewhere 0."""
    beaten = _cost_taken.of(w)[k].lower > _cost_of_rival.of(w)[k].upper
    miss = w.x[k] - _rival.of(w)[k]
    off = maximum((w.p[k] + miss * _stiffness(w) + w.Aty[k]).norm, miss.norm)
    return off * w.arithmetic.array(beaten * 1)


def unseen_in_x(w: Window, k: Index) -> Array:
    """How far pᵏ may be from a subgradient, without a check seeing it."""
    try:
        return cast(Array, w.distance_h(k, w.p[k]).error)
    except Undefined:  # near a minimiser the cost is flat
        unseen = _cost_taken.of(w)[k].error + _cost_of_rival.of(w)[k].error
        return cast(Array, w.arithmetic.root(unseen * _stiffness(w).value * 2)[0])
