"""Lemma 12: the same for the arguments of F."""

from theorems.claims.section2_2_descent.lemma8_lemma9_subgradients import norm_D
from theorems.claims.section2_2_descent.lemma11_cluster_points import (
    lemma11_iii,
    lemma11_iv,
    lemma11_v,
)
from theorems.claims.section2_2_descent.theorem7_vanishing_steps import in_the_limit
from theorems.quantities import Run, steps_vanish, vanishing, whole
from theorems.verdicts import Finding, jointly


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
