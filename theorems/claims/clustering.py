"""The steps vanish, and the run clusters at KKT points that share one value.

A trace shows a cluster point only by settling on it. So each part is judged by the tendency that
its proof establishes, together with the inequalities that the proof gives on the way.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from theorems.approach import limit_value
from theorems.arithmetic import Undefined
from theorems.bounded import maximum
from theorems.claim import claim, once, steps
from theorems.claims.boundedness import floor
from theorems.claims.subgradients import norm_D, norm_d
from theorems.hypotheses import ASSUMPTION_1, BOUNDED, CONVEX
from theorems.run import Run
from theorems.sequences.terms import tails
from theorems.tendencies import (
    kkt_vanishes,
    path_ends,
    stays_bounded,
    steps_vanish,
    vanishing,
    whole,
)
from theorems.verdicts import Finding, Verdict, jointly, judge

in_the_limit = partial(claim, needs=(ASSUMPTION_1, BOUNDED), first=1)


def repair(s: Run) -> str | None:
    """For a statement that stands where C1 = 0, though its proof needs mending there."""
    return "as C1 = 0, it uses the repaired descent" if s.constants.classical else None


def proved_by(inequalities: Finding, s: Run, *tendencies: Callable[[Run], Finding]) -> Finding:
    """An inequality can refute a proof, even on a trace too short to show a tendency."""
    if inequalities.verdict is Verdict.VIOLATED:
        return inequalities
    return jointly(inequalities, *(tendency(s) for tendency in tendencies))


@in_the_limit(
    "theorem7.ii",
    "Theorem 7(ii), (51)",
    "F is bounded below and the squared steps have bounded sums, so the steps vanish",
    r"\tfrac{C_1}{4}\sum_{j=1}^k \|\Delta x^{j+1}\|^2 \le F_1 - F_{k+1},"
    r" \quad \tfrac{1}{\rho r}\sum_{j=1}^k \|\Delta y^{j+1}\|^2"
    r" \le \sum_{j=1}^k (\tfrac{C_0 - L}{2}\|\Delta x^{j+1}\|^2 + \tfrac{C_1}{2}\|\Delta x^j\|^2)"
    r" + T_1\|A^*\Delta y^1\|^2, \quad \inf g + \inf h \le F_{k+1},"
    r" \quad (\Delta x^k, \Delta z^k, \Delta y^k) \to 0",
).on_run
def theorem7_ii(s: Run) -> Finding:
    c, k = s.constants.repaired, steps(s, 1)
    dx2, dx2_old, dy2 = ((step**2).cumsum() for step in (s.dx[k + 1], s.dx[k], s.dy[k + 1]))
    relations = [
        c.gain * dx2 <= s.F[1] - s.F[k + 1],
        dy2 / c.rho_r <= (c.C0 - c.L) / 2 * dx2 + c.C1 / 2 * dx2_old + c.T1 * s.Atdy[1] ** 2,
    ]
    with suppress(Undefined):
        relations.append(floor(s) <= s.F[k + 1])
    return proved_by(judge(relations, k), s, steps_vanish).noting(repair(s))


@once
def _values_meet(s: Run) -> Finding:
    k = whole(s)
    spread = abs(s.F[k] - s.Lr[k]) + abs(s.Lr[k] - s.objective[k])
    return vanishing("the spread of F, L_r and g + h", spread)


@once
def _values_settle(s: Run) -> Finding:
    """On the value at the limit if that is known, and otherwise on one value."""
    k = whole(s)
    if s.premises.limit is not None:
        return vanishing("the distance of L_r from F_*", abs(s.Lr[k] - limit_value(s)))
    return vanishing("the change of L_r", abs(s.Lr[steps(s, 1) + 1] - s.Lr[steps(s, 1)]))


@in_the_limit(
    "theorem7.iii",
    "Theorem 7(iii)",
    "F, the augmented Lagrangian and the objective have one limit",
    r"\lim F_k = \lim L_r^k = \lim (g(z^k) + h(x^k)) = F_*",
).on_run
def theorem7_iii(s: Run) -> Finding:
    return jointly(_values_meet(s), _values_settle(s))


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


@in_the_limit(
    "lemma12.i",
    "Lemma 12(i)",
    "In Ω, the cluster set of F's arguments, x′ = x and y′ = y at a critical point",
    r"(\Delta x^k, \Delta y^k) \to 0, \quad D^k \to 0",
).on_run
def lemma12_i(s: Run) -> Finding:
    return jointly(vanishing("the subgradient D", norm_D.of(s)[whole(s)]), steps_vanish(s))


# As x′ and y′ are the iterates before, these parts ask of a trace what those of Lemma 11 do.
in_the_limit(
    "lemma12.ii",
    "Lemma 12(ii)",
    "F's arguments approach Ω",
    r"\operatorname{dist}((x^k, z^k, y^k, x^{k-1}, y^{k-1}), \Omega) \to 0",
).on_run(lemma11_iii.evaluate)

in_the_limit(
    "lemma12.iii", "Lemma 12(iii)", "Ω is nonempty, compact and connected", lemma11_iv.formula
).on_run(lemma11_iv.evaluate)

in_the_limit(
    "lemma12.iv",
    "Lemma 12(iv)",
    "F and the objective equal F_* on Ω",
    r"F_r(\hat x, \hat z, \hat y, \hat x, \hat y) = g(A\hat x) + h(\hat x) = F_*",
).on_run(lemma11_v.evaluate)
