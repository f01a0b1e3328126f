"""Proposition 1, for Ψ = h."""

from theorems.claim import Relations, claim
from theorems.hypotheses import Hypothesis
from theorems.numerics import Bounded, Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Iterates, Run, Window, measured
from theorems.verdicts import Finding, judge

SMOOTH = Hypothesis("an L-Lipschitz gradient", lambda p: p.assumptions["smooth"].holds)
H_BOUNDED_BELOW = Hypothesis("h bounded below", lambda p: p.constants.setting.h.bounded_below)

_LAST_PROBE = 7  # part (ii) evaluates h off the trace, which would be costly at every step


def eq6(w: Window, x: Index, y: Index, z: Index) -> Relation:
    """For the points of the window at these indices, with z between x and y."""
    step = w.x[y] - w.x[x]
    return w.h[y] - w.h[x] - w.grad[z] @ step <= w.constants.L / 2 * step.norm**2


def descended(w: Window, k: Index, sigma: Bounded) -> Bounded:
    """h(xᵏ − ∇h(xᵏ)/σ)."""
    point, L = w.x[k] - w.grad[k] / sigma, w.constants.L.upper
    there = Window(w.premises, Iterates(point.rows, w.z[k].rows, w.y[k].rows), k.first)
    return there.h[k].widened(point.error * (there.grad[k].norm.upper + point.error * L))


def gradient_step(
    after: Bounded, h: Bounded, grad: Bounded, L: Bounded, sigma: Bounded
) -> Relation:
    """Why (ii) holds: each value under its infimum is at least the value of h `after` a step."""
    return (after <= h - (1 / sigma - L / (2 * sigma**2)) * grad**2).about(h)


@measured(first=0)
def _probes(w: Window, k: Index) -> Bounded:
    """`descended` up to the last probe. What follows only fills the series."""
    probed = Index(k.first, min(k.last, _LAST_PROBE))
    if not probed:
        return w.h[k]
    return Bounded.joined([descended(w, probed, w.constants.L), w.h[k][len(probed) :]])


@claim(
    "proposition1.i",
    "Proposition 1(i), (6)",
    "h lies below a parabola on each step of x, whichever end gives the slope",
    r"h(x^{k+1}) \le h(x^k) + \langle \nabla h(z), \Delta x^{k+1} \rangle"
    r" + \tfrac{L}{2}\|\Delta x^{k+1}\|^2, \quad z \in \{x^k, x^{k+1}\}",
    needs=(SMOOTH,),
).on_vectors
def proposition1_i(w: Window, c: Constants, k: Index) -> Relations:
    return eq6(w, k, k + 1, k), eq6(w, k, k + 1, k + 1)


@claim(
    "proposition1.ii",
    "Proposition 1(ii)",
    "h minus a multiple of its squared gradient is bounded below, as a gradient step shows",
    r"\inf h \le h(x^k - \tfrac{1}{\sigma}\nabla h(x^k))"
    r" \le h(x^k) - (\tfrac{1}{\sigma} - \tfrac{L}{2\sigma^2})\|\nabla h(x^k)\|^2,"
    r" \quad \sigma = L",
    needs=(SMOOTH, H_BOUNDED_BELOW),
).on_run
def proposition1_ii(s: Run) -> Finding:
    k, L = Index(0, min(s.index.last, _LAST_PROBE)), s.constants.L
    finding = judge([gradient_step(_probes.of(s)[k], s.h[k], s.grad[k], L, L)], k)
    message = f"a gradient step lowers h as promised from each iterate up to k = {k.last}"
    return finding.of_a_limit(message)
