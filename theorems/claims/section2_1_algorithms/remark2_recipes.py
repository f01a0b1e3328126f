"""Remark 2: if the parameters follow one of its recipes, they meet (14) and (15)."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from theorems.claim import Claim, claim
from theorems.notes import Note, Relations, Statement, step
from theorems.numerics import Bounded, Index, Relation, Undefined, minimum
from theorems.parameters import Constants, Form, metric_condition, penalty_condition
from theorems.parameters.recipes import (
    FullSplitting,
    least_alpha,
    least_r_a,
    least_r_b,
    printed_range,
)
from theorems.parameters.setting import varies
from theorems.quantities import Run
from theorems.verdicts import Finding, Verdict, judge

_EQ15 = r" \implies 2M_1^k + rA^*A \succeq (L + C_M/r)\,\mathrm{Id}"


Recipe: TypeAlias = dict[str, Relation]  # its conditions, by what each needs


def _admissible(c: Constants) -> tuple[Relation, Relation]:
    return metric_condition(c, 1), penalty_condition(c)


def _follow(recipe: Recipe) -> None:
    if any(relation.slack.upper < 0 for relation in recipe.values()):
        raise Undefined("the regime does not follow this recipe")


def _recipe(
    id: str, place: str, title: str, formula: str, follows_from: Note
) -> Callable[[Callable[[Constants], Recipe]], Claim]:
    """As `claim`, for a function that gives the conditions of a recipe."""

    def register(recipe: Callable[[Constants], Recipe]) -> Claim:
        def exactly(s: Run, c: Constants, k: Index) -> Relations:
            _follow(recipe(c))
            return _admissible(c)

        states = (Statement(exactly),)
        stated = claim(id, place, title, formula, follows_from=follows_from, states=states)
        return stated.on_run(lambda s: _implies_eq15(s.constants, recipe(s.constants)))

    return register


def _implies_eq15(c: Constants, recipe: Recipe) -> Finding:
    for condition, relation in recipe.items():
        if relation.slack.upper < 0:
            sides = f"{float(relation.lhs):.6g} > {float(relation.rhs):.6g}"
            message = f"the regime does not follow this recipe, which needs {condition}: {sides}"
            return Finding(Verdict.NOT_APPLICABLE, message)
    finding = judge(_admissible(c), Index(0, 0))
    if finding.verdict is Verdict.HOLDS:
        return replace(finding, message="the regime follows this recipe, and meets (14) and (15)")
    on_edge = not all(relation.slack.lower >= 0 for relation in recipe.values())
    if on_edge or c.setting.A.spectrum.caveats or any(known.caveats for known in c.coercivity):
        message = "too close to call with these eigenvalues; use explicit matrices or more digits"
        return Finding(Verdict.INCONCLUSIVE, message)
    return finding


def splitting_t(c: Constants) -> Bounded:
    """The t for which M1ᵏ = t·Id − rA*A."""
    s = c.setting
    total: Form = s.M1.members[0] + s.gram * s.r
    if varies(s.M1) or total.diagonal is None or np.ptp(np.ravel(total.diagonal)) != 0:
        raise Undefined("M1 is not the full splitting t·Id − rA*A")
    return total.extremes.least


@_recipe(
    "remark2.a",
    "Remark 2(a)",
    "A metric above L/2 is admissible for any surjective A, once r is large",
    r"r \ge \max\{4T_0L, \tfrac{C_M}{2\mu_1 - L}\}, \quad"
    r" M_1^k \succeq \tfrac12(L + C_M/r)\,\mathrm{Id}" + _EQ15,
    follows_from=("weyl",),
)
def remark2_a(c: Constants) -> Recipe:
    alpha = minimum(*(M1.extremes.least for M1 in c.setting.M1.members))
    return {"a larger r": least_r_a(c) <= c.r, "a larger λ_min(M1)": least_alpha(c) <= alpha}


@_recipe(
    "remark2.b",
    "Remark 2(b)",
    "Any metric is admissible for an invertible A, once r is large",
    r"r \ge \max\left\{4T_0L, \frac{L + \sqrt{L^2 + 4\lambda_{\min}(A^*A)C_M}}"
    r"{2\lambda_{\min}(A^*A)}\right\}" + _EQ15,
    follows_from=("weyl",),
)
def remark2_b(c: Constants) -> Recipe:
    return {"a larger r": least_r_b(c) <= c.r}


def _splitting_recipe(c: Constants) -> Recipe:
    t, splitting = splitting_t(c), FullSplitting(c)
    recipe = {"a larger r": splitting.least_r <= c.r}
    if recipe["a larger r"].slack.upper >= 0:
        low, high = splitting.t_range(c.r)
        recipe |= {"a larger t": low <= t, "a smaller t": t <= high}
    return recipe


def _least_t_is_admissible(s: Run, c: Constants, k: Index) -> Relation:
    """(15) at t = r‖A‖². Its margin is concave in t, and vanishes at the other end of the range."""
    _follow(_splitting_recipe(c))
    spectrum = c.setting.A.spectrum
    C_M = c.replace(mu1=c.r * (spectrum.norm_squared - spectrum.sigma_min)).C_M
    return c.L + C_M / c.r <= c.r * spectrum.norm_squared


_RANGE = r"%s \le t \le r\lambda_{\min}(A^*A) + \frac{r - %sT_0L + \sqrt{\Delta}}{10T_0}" + _EQ15


@_recipe(
    "remark2.c",
    "Remark 2(c)",
    "The full splitting is admissible for a well conditioned A, with +Lr in Δ and t ≥ r‖A‖²",
    _RANGE % (r"r\|A\|^2", "(4 + 2C_2)"),
    follows_from=("splitting", step(_least_t_is_admissible, ())),
)
def remark2_c(c: Constants) -> Recipe:
    return _splitting_recipe(c)


@_recipe(
    "remark2.c.printed",
    "Remark 2(c)",
    "As printed, with −Lr in Δ, for κ(A*A) ≤ 2 and r ≥ 6·T0·L",
    _RANGE % (r"r\lambda_{\min}(A^*A)", "6"),
    follows_from=("splitting",),
)
def remark2_c_printed(c: Constants) -> Recipe:
    return printed_recipe(c)


def printed_recipe(c: Constants) -> Recipe:
    """The conditions of (c) as printed."""
    t, (low, high) = splitting_t(c), printed_range(c, c.r)
    return {
        "a smaller κ(A*A)": FullSplitting(c).kappa <= 2,
        "a larger r": c.r >= 6 * c.T0 * c.L,
        "a larger t": low <= t,
        "a smaller t": t <= high,
    }
