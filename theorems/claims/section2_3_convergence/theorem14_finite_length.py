"""Theorem 14: under the KL property the path is finite, so the whole sequence converges."""

from theorems.claim import claim, steps
from theorems.claims.section1_preliminaries.lemma2_lemma3_summability import theorem14_sequences
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D3
from theorems.claims.section2_2_descent.theorem7_vanishing_steps import proved_by
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import under_KL, with_classical
from theorems.hypotheses import ASSUMPTION_1, ASSUMPTION_2
from theorems.numerics import Bounded, Index, Series, TooShort
from theorems.parameters import Constants
from theorems.quantities import Run, kkt_vanishes, path_ends
from theorems.sequences.terms import leading
from theorems.verdicts import Finding, jointly, judge


@with_classical(
    claim(
        "eq69",
        "Proof of Theorem 14, (68), (69)",
        "A step of x is bounded by the fall of F and three earlier steps",
        r"\|\Delta x^{k+1}\| \le \tfrac{C_{11}}{\beta}(\|\Delta x^k\| + \|\Delta x^{k-1}\|"
        r" + \|\Delta x^{k-2}\|) + \delta_k, \quad \beta = 4C_{11},"
        r" \quad \Delta_{k,k+1} = (F_k - F_{k+1})/\|D^k\|",
        needs=(ASSUMPTION_1,),
        first=3,
        minor=True,
    )
)
def eq69(s: Run) -> Finding:
    weights, delta, _ = theorem14_sequences(s)
    return judge([weights.eq9([s.dx], delta, delta.index)], delta.index)


@under_KL(
    "theorem14.i",
    "Theorem 14(i), (65)",
    "The path of x has a finite length, which bounds those of y and z",
    r"\sum_k \|\Delta x^k\| < \infty, \quad \sum_{j=1}^k \|\Delta y^{j+1}\|"
    r" \le \sum_{j=1}^k (C_3\|\Delta x^{j+1}\| + C_4\|\Delta x^j\|) + T_2\|A^*\Delta y^1\|,"
    r" \quad \sum_{j=1}^k \|\Delta z^{j+1}\| \le \sum_{j=1}^k (\|A\|\,\|\Delta x^{j+1}\|"
    r" + \tfrac{1}{\rho r}\|\Delta y^{j+1}\| + \tfrac{1}{\rho r}\|\Delta y^j\|)",
).on_run
def theorem14_i(s: Run) -> Finding:
    c, k = s.constants, steps(s, 1)
    x, z, y = (step[k + 1].cumsum() for step in (s.dx, s.dz, s.dy))
    paths = [
        y <= c.C3 * x + c.C4 * s.dx[k].cumsum() + c.T2 * s.Atdy[1],
        z <= c.norm_A * x + (y + s.dy[k].cumsum()) / c.rho_r,
    ]
    return proved_by(judge(paths, k), s, path_ends)


@under_KL(
    "theorem14.ii",
    "Theorem 14(ii)",
    "The whole sequence converges to a KKT point",
    r"(x^k, z^k, y^k) \to (\hat x, \hat z, \hat y), \quad -A^*\hat y = \nabla h(\hat x),"
    r" \quad \hat y \in \partial g(\hat z), \quad \hat z = A\hat x",
).on_run
def theorem14_ii(s: Run) -> Finding:
    return jointly(path_ends(s), kkt_vanishes(s))


@with_classical(
    claim(
        "eq84",
        "Section 3.2, (84), (85)",
        "A step of x and y is bounded by the fall of Section 3's F and the steps before",
        r"\|\Delta x^{k+1}\| + \|\Delta y^{k+1}\| \le \frac{\beta\Delta_{k,k+1}}{4C_{17}}"
        r" + \tfrac13(\|\Delta x^k\| + \|\Delta y^k\| + \|\Delta y^{k-1}\|),"
        r" \quad \beta = 3\max\{C_{14}, C_{15}\}, \quad \Delta_{k,k+1} = (F_k - F_{k+1})/\|D^k\|",
        needs=(ASSUMPTION_2,),
        first=3,
        minor=True,
    )
)
def eq84(s: Run) -> Finding:
    return eq84_for(s, s.constants.repaired, s.F3, norm_D3.of(s))


def eq84_for(s: Run, c: Constants, F: Series[Bounded], D: Series[Bounded]) -> Finding:
    """By (67) and (68), every φ has a Δ at least as large as this quotient."""
    k = steps(s, 3)
    k = Index(3, 2 + leading(D[k].value > 2 * D[k].error, D[k], k))
    if not k:
        raise TooShort("the subgradient is lost in rounding at k = 3")
    paid = 3 * c.steepest / (4 * c.C17) * (F[k] - F[k + 1]) / D[k]
    return judge([s.dx[k + 1] + s.dy[k + 1] <= paid + (s.dx[k] + s.dy[k] + s.dy[k - 1]) / 3], k)
