"""For convex g and h, the distance to any reference point falls, up to its gap.

At a KKT point the gap is nonnegative, which gives convergence. A trace does not know its limit, so
iterate k − 1 serves as the reference (x̄, z̄, ȳ). Of Ax and z, p is the one that is updated second,
and b is its variable. docs/guarantees.md has the proof.
"""

from functools import partial

from theorems.claim import claim
from theorems.hypotheses import CONVEX, Case, Hypothesis
from theorems.notes import applied
from theorems.numerics import Array, Bounded, Index, Relation, Vectors, maximum, minimum
from theorems.parameters import Constants
from theorems.parameters.setting import varies
from theorems.quantities import Run, Window, kkt_vanishes, steps_vanish
from theorems.verdicts import Finding, jointly

CONVEX_CASE = Hypothesis(
    "the hypotheses of the convex case", lambda p: p.convex is not None and p.convex.hold_except()
)
ONE_RELAXATION = Case("α = 1 or ρ = 1", lambda c: 1 in (c.setting.alpha, c.setting.rho))

convex = partial(claim, needs=(CONVEX_CASE,), cases=(CONVEX,), any_method=True)


@convex(
    "convex.g",
    "The convex case",
    "g lies above the plane that the z-step gives",
    r"g(z^{k+1}) + \langle q^{k+1}, z^k - z^{k+1} \rangle \le g(z^k)",
    first=1,
    minor=True,
    follows_from=(applied("g.convex", lambda w, c, k: [(k + 1, k)]),),
).on_vectors
def above_its_planes(w: Window, c: Constants, k: Index) -> Relation:
    return w.g[k + 1] - w.q[k + 1] @ w.dz[k + 1] <= w.g[k]


@convex(
    "convex.h",
    "The convex case",
    "An h that is not smooth lies above the plane that the x-step gives",
    r"h(x^{k+1}) + \langle p^{k+1}, x^k - x^{k+1} \rangle \le h(x^k)",
    first=1,
    minor=True,
    cases=(CONVEX, Case("an h that is not smooth", lambda c: not c.setting.h.smooth)),
    follows_from=(applied("h.convex", lambda w, c, k: [(k + 1, k)]),),
).on_vectors
def h_above_its_planes(w: Window, c: Constants, k: Index) -> Relation:
    return w.h[k + 1] - w.grad[k + 1] @ w.dx[k + 1] <= w.h[k]


def _after_the_opening(c: Constants) -> int:
    """The step from k needs M1 ⪰ L/2 at k − 1, which a splitting may lack while r is larger."""
    s = c.setting
    if s.algorithm == 1:
        return 0
    lacking = [k for k in range(len(s.earlier)) if (s.M1.at(k).extremes.least - c.L / 2).upper < 0]
    return max(lacking, default=-2) + 2


def _monotone(w: Window, c: Constants, k: Index) -> list[tuple[Index, Index]]:
    """Algorithm 1: the new subgradient of h, against the reference's and the one before."""
    pairs = [(k + 1, k - 1), (k - 1, k + 1), (k + 1, k), (k, k + 1)]
    return pairs if w.setting.algorithm == 1 else []


def _cocoercive(w: Window, c: Constants, k: Index) -> list[tuple[Index, Index, Vectors]]:
    """Algorithm 2: the same for the old gradient."""
    triples = [(k, k - 1, w.dx[k + 1]), (k, k - 1, w.dx[k + 1] - w.dx[k])]
    return triples if w.setting.algorithm == 2 else []


def _youngs(w: Window, c: Constants, k: Index) -> list[Vectors]:
    """The squares behind Young's inequality with the weight κ, for ρ ≤ 1 and for ρ > 1."""
    before = w.y_step[k] / (c.rho * w.r(k + 1))
    p = w.Adx[k + 1] if w.setting.order == "zx" else -w.dz[k + 1]
    return [before - p, before + p * c.rho]


_PROOF = (
    *("step.x", "step.y", "step.x at k-1", "step.y at k-1"),
    applied("g.convex", lambda w, c, k: [(k + 1, k - 1), (k + 1, k), (k, k + 1)]),
    applied("h.convex", _monotone),
    applied("h.cocoercive", _cocoercive),
    applied("M1.outweighs at k-1", lambda w, c, k: [w.dx[k + 1] - w.dx[k]]),
    applied("M2 at k-1", lambda w, c, k: [w.dz[k + 1] - w.dz[k]]),
    applied("square", _youngs),
)


@convex(
    "convex.descent",
    "The convex case",
    "The distance V to a reference point falls by the squared step and twice the gap",
    r"V_{k+1} + 2\,\mathrm{gap}_{k+1} + \beta\vartheta (r\|\Delta p^{k+1}\|^2"
    r" + \tfrac{1}{\rho^3 r}\|\Delta y^{k+1}\|^2) + \|\Delta x^{k+1}\|^2_{M_1 - C_2 L/2}"
    r" + \|\Delta z^{k+1}\|^2_{M_2} \le V_k",
    first=2,
    cases=(CONVEX, ONE_RELAXATION),
    since=_after_the_opening,
    follows_from=_PROOF,
).on_vectors
def descent(w: Window, c: Constants, k: Index) -> Relation:
    s, r, rho, z_first = w.setting, w.r(k + 1), c.rho, w.setting.order == "zx"
    alpha = Bounded.of(s.alpha, w.arithmetic)
    beta, kappa = (2 - alpha) / alpha**2, maximum(1 - rho, 1 - 1 / rho)
    theta = minimum(rho, 1 + rho - rho**2)
    dp, db, M = (w.Adx, w.dx, w.M1) if z_first else (w.dz, w.dz, w.M2)

    def V(i: Index, X: Vectors, Z: Vectors, Y: Vectors, P: Vectors) -> Bounded:
        """At iterate i, which is this far from the reference."""
        form = Y.norm**2 / (rho * r) + r * P.norm**2
        if s.alpha != 1:
            form += (Y @ P) * (alpha - 1) * (2 if z_first else -2)
        memory = kappa * w.y_step[i].norm ** 2 / (rho**2 * r) + beta * (M(k - 1, db[i]) @ db[i])
        return form / alpha + w.M1(k, X) @ X + w.M2(k, Z) @ Z + memory

    X, Z, Y = (v[k + 1] - v[k - 1] for v in (w.x, w.z, w.y))
    # The multiplier of the step that comes first.
    ahead = w.y[k] + (w.Ax[k] - w.z[k + 1] if z_first else w.gap_seen[k + 1]) * r
    gap = w.g[k + 1] - w.g[k - 1] + w.grad[k - 1] @ X
    gap += w.y[k - 1] @ w.gap[k + 1] - ahead @ w.gap[k - 1]
    dx, dz, dy = w.dx[k + 1], w.dz[k + 1], w.y_step[k + 1]
    fall = beta * theta * (r * dp[k + 1].norm ** 2 + dy.norm**2 / (rho**3 * r))
    fall += w.M1dx[k + 1] @ dx - c.C2 * c.L / 2 * dx.norm**2 + w.M2dz[k + 1] @ dz
    if varies(s.M1 if z_first else s.M2):  # what a falling metric takes from the memory
        fall += 2 * beta * ((M(k, db[k + 1]) - M(k - 1, db[k + 1])) @ db[k + 1])
    after = V(k + 1, X, Z, Y, w.Ax[k + 1] - w.Ax[k - 1] if z_first else Z)
    before = V(k, w.dx[k], w.dz[k], w.y_step[k], dp[k])
    inexact = _residuals(w, k, r.value) * (2 + 4 * beta.value) / min(s.rho, 1)
    return (after + 2 * gap + fall).widened(inexact) <= before


def _residuals(w: Window, k: Index, r: Array) -> Array:
    """The work that the residuals of two steps can do on their lengths."""
    force, slip = (w.each(v, k) + w.each(v, k + 1) for v in (w.radii.force, w.radii.slip))
    dx, dz, dy, Adx = (v[k].norm.upper + v[k + 1].norm.upper for v in (w.dx, w.dz, w.y_step, w.Adx))
    work: Array = force * dx + slip * (dz + Adx + dy / r)
    return work


@convex(
    "convex.limit",
    "The convex case",
    "The whole sequence converges to a KKT point, which is a global minimiser",
    r"(x^k, z^k, y^k) \to (\hat x, \hat z, \hat y), \quad g(A\hat x) + h(\hat x) = \min",
).on_run
def limit(s: Run) -> Finding:
    return jointly(steps_vanish(s), kkt_vanishes(s))
