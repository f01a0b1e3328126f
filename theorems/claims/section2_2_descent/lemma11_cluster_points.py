"""Lemma 11 and Remark 3: every cluster point is a KKT point.

A trace shows a cluster point only by settling on it. So each part is judged by the tendency that
its proof establishes, together with the inequalities that the proof gives on the way.
"""

from theorems.claim import claim, steps
from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_d
from theorems.claims.section2_2_descent.theorem7_vanishing_steps import (
    _values_settle,
    in_the_limit,
    proved_by,
    theorem7_iii,
)
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CONVEX
from theorems.numerics import maximum
from theorems.quantities import Run, kkt_vanishes, path_ends, stays_bounded, steps_vanish
from theorems.sequences.terms import tails
from theorems.verdicts import Finding, jointly, judge


@in_the_limit(
    "lemma11.i",
    "Lemma 11(i)",
    "The augmented Lagrangian converges along with the iterates, though g may jump",
    r"(x^{k_q}, z^{k_q}, y^{k_q}) \to (\hat x, \hat z, \hat y)"
    r" \Rightarrow L_r^{k_q} \to L_r(\hat x, \hat z, \hat y)",
).on_run
def lemma11_i(s: Run) -> Finding:
    return jointly(_values_settle(s), steps_vanish(s))


@in_the_limit(
    "lemma11.ii",
    "Lemma 11(ii)",
    "Cluster points are KKT points: d bounds the KKT residual, which vanishes",
    r"\max\{\|\nabla h(x^k) + A^*y^k\|, \operatorname{dist}(y^k, \partial g(z^k)), \|Ax^k - z^k\|\}"
    r" \le (1 + r\max\{1, \|A\|\})\|d^k\| \to 0",
).on_run
def lemma11_ii(s: Run) -> Finding:
    c, k = s.constants, steps(s, 0) + 1
    bound = s.kkt[k] <= (1 + maximum(c.r, c.r * c.norm_A)) * norm_d.of(s)[k]  # from (55)
    return proved_by(judge([bound], k), s, kkt_vanishes)


@in_the_limit(
    "lemma11.iii",
    "Lemma 11(iii)",
    "The iterates approach their set of cluster points",
    r"\operatorname{dist}((x^k, z^k, y^k), \omega) \to 0",
).on_run
def lemma11_iii(s: Run) -> Finding:
    return path_ends(s)


@in_the_limit(
    "lemma11.iv",
    "Lemma 11(iv)",
    "The cluster set is nonempty, compact and connected, as for any bounded run of vanishing steps",
    r"\sup_k \|(x^k, z^k, y^k)\| < \infty, \quad (\Delta x^k, \Delta z^k, \Delta y^k) \to 0",
).on_run
def lemma11_iv(s: Run) -> Finding:
    return jointly(steps_vanish(s), stays_bounded(s))


@in_the_limit(
    "lemma11.v",
    "Lemma 11(v)",
    "The augmented Lagrangian and the objective equal F_* at every cluster point",
    r"L_r(\hat x, \hat z, \hat y) = g(A\hat x) + h(\hat x) = F_*",
).on_run
def lemma11_v(s: Run) -> Finding:
    return jointly(theorem7_iii.evaluate(s), kkt_vanishes(s))


@in_the_limit(
    "remark3",
    "Remark 3, (63), (64)",
    "The x of a KKT point is critical for the problem, so it is as the KKT residual vanishes",
    r"0 \in A^*\partial g(A\hat x) + \nabla h(\hat x)",
).on_run
def remark3(s: Run) -> Finding:
    return kkt_vanishes(s)


@claim(
    "remark3.convex",
    "Remark 3",
    "For convex g and h it is a minimiser: no iterate beats the last, up to their residuals",
    r"g(z^K) + h(x^K) \le g(z^k) + h(x^k) + \|y^K\|(\|Ax^k - z^k\| + \|Ax^K - z^K\|)"
    r" + \text{kkt}_K \sum_{j=k+1}^K (\|\Delta x^j\| + \|\Delta z^j\|)",
    needs=(ASSUMPTION_1, BOUNDED),
    first=1,
    cases=(CONVEX,),
).on_run
def remark3_convex(s: Run) -> Finding:
    k, K = steps(s, 1), s.index.last
    excuse = s.y[K] * (s.gap[k] + s.gap[K]) + s.kkt[K] * tails(s.dx[k + 1] + s.dz[k + 1])
    least = (s.objective[K] <= s.objective[k] + excuse).about(s.objective[K])
    return proved_by(judge([least], k), s, kkt_vanishes)
