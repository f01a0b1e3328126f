"""Lemma 5: the steps of x control z and y."""

from theorems.claim import Relations, claim
from theorems.claims.section2_2_descent.lemma4_proof import du, link
from theorems.hypotheses import ALGORITHM_1, ALGORITHM_2, ASSUMPTION_1, RHO_ABOVE_1, RHO_UP_TO_1
from theorems.notes import applied
from theorems.numerics import Bounded, Index, Relation
from theorems.parameters import Constants
from theorems.quantities import Run, Window, measured


@measured(first=1)
def u(w: Window, k: Index) -> Bounded:
    """‖uᵏ‖, which stands in (22) and so shares the residual of (19)."""
    return w.u[k].norm.widened(w.each(w.radii.force, k))


@measured(first=1)
def Aty(w: Window, k: Index) -> Bounded:
    return w.Aty[k].norm


@claim(
    "lemma5.i",
    "Lemma 5(i), (39)",
    "The step of z is bounded by those of x and y",
    r"\|\Delta z^{k+1}\| \le \|A\|\,\|\Delta x^{k+1}\|"
    r" + \tfrac{1}{\rho r}\|\Delta y^{k+1}\| + \tfrac{1}{\rho r}\|\Delta y^k\|",
    needs=(ASSUMPTION_1,),
    first=1,
    follows_from=("step.y", "step.y at k-1", "triangle", "norm_A"),
)
def lemma5_i(s: Run, c: Constants, k: Index) -> Relations:
    return (
        s.dz[k + 1] <= c.norm_A * s.dx[k + 1] + (s.dy[k + 1] + s.dy[k]) / c.rho_r,
        s.dz[k + 1] <= c.norm_A * s.dx[k + 1] + s.gap[k + 1] + s.gap[k],
    )


@link(
    {42: (RHO_UP_TO_1,), 43: (RHO_ABOVE_1,)},
    "Lemma 5",
    "y is bounded by u and its own step",
    r"\lambda_{\min}\rho^2\|y^{k+1}\|^2 \le \rho^2\|A^*y^{k+1}\|^2"
    r" \le $weight\|u^{k+1}\|^2 + $excess\|A^*\Delta y^{k+1}\|^2",
    first=0,
    follows_from=("eq22", "triangle", applied("surjective", lambda w, c, k: [w.y[k + 1]])),
)
def eq42(s: Run, c: Constants, k: Index) -> Relations:
    middle = (c.rho * Aty.of(s)[k + 1]) ** 2
    return (
        middle <= c.rho**2 / c.damping * u.of(s)[k + 1] ** 2 + abs(1 - c.rho) * s.Atdy[k + 1] ** 2,
        c.lambda_min * c.rho**2 * s.y[k + 1] ** 2 <= middle,
    )


@link(
    {44: (ALGORITHM_1,), 45: (ALGORITHM_2,)},
    "Lemma 5",
    "u is bounded by the gradient and the last step",
    r"\|u^{k+1}\|^2 \le 2\|\nabla h(x^{k+1})\|^2 + 2$old^2\|\Delta x^{k+1}\|^2",
    first=0,
    follows_from=("triangle", "lipschitz", "M1"),
)
def eq44(s: Run, c: Constants, k: Index) -> Relation:
    weight = c.old_step_weight
    return u.of(s)[k + 1] ** 2 <= 2 * s.grad[k + 1] ** 2 + 2 * weight**2 * s.dx[k + 1] ** 2


@claim(
    "lemma5.ii",
    "Lemma 5(ii), (40)",
    "y is bounded by the gradient and the last step",
    r"\tfrac{1}{2r}\|y^{k+1}\|^2 \le \tfrac{T_1}{2}\|A^*\Delta y^{k+1}\|^2"
    r" + \tfrac{T_0}{r}\|\nabla h(x^{k+1})\|^2 + \tfrac{C_1}{4}\|\Delta x^{k+1}\|^2",
    needs=(ASSUMPTION_1,),
    follows_from=("eq42", "eq44"),
)
def lemma5_ii(s: Run, c: Constants, k: Index) -> Relation:
    return s.y[k + 1] ** 2 / (2 * c.r) <= (
        c.T1 / 2 * s.Atdy[k + 1] ** 2
        + c.T0 / c.r * s.grad[k + 1] ** 2
        + c.C1 / 4 * s.dx[k + 1] ** 2
    )


@link(
    46,
    "Lemma 5",
    "The step of y is bounded by that of u, up to a term that telescopes",
    r"\sqrt{\lambda_{\min}}(1 - |1-\rho|)\|\Delta y^{k+1}\|"
    r" \le (1 - |1-\rho|)\|A^*\Delta y^{k+1}\|"
    r" \le \rho\|\Delta u^{k+1}\| + |1-\rho|(\|A^*\Delta y^k\| - \|A^*\Delta y^{k+1}\|)",
    follows_from=("eq22", "eq22 at k-1", "triangle", "surjective"),
)
def eq46(s: Run, c: Constants, k: Index) -> Relations:
    middle = c.damping * s.Atdy[k + 1]
    return (
        middle <= c.rho * du.of(s)[k + 1] + abs(1 - c.rho) * (s.Atdy[k] - s.Atdy[k + 1]),
        c.lambda_min.sqrt() * c.damping * s.dy[k + 1] <= middle,
    )


@claim(
    "lemma5.iii",
    "Lemma 5(iii), (41)",
    "The step of y is bounded by two steps of x, up to a term that telescopes",
    r"\|\Delta y^{k+1}\| \le C_3\|\Delta x^{k+1}\| + C_4\|\Delta x^k\|"
    r" + T_2(\|A^*\Delta y^k\| - \|A^*\Delta y^{k+1}\|)",
    needs=(ASSUMPTION_1,),
    first=1,
    follows_from=("eq46", "eq24"),
)
def lemma5_iii(s: Run, c: Constants, k: Index) -> Relation:
    return s.dy[k + 1] <= c.C3 * s.dx[k + 1] + c.C4 * s.dx[k] + c.T2 * (s.Atdy[k] - s.Atdy[k + 1])
