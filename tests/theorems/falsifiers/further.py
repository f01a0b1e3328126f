"""The second and later inequalities of a claim, where its own falsifier breaks only another."""

from fractions import Fraction
from functools import partial
from unittest.mock import patch

import repro
from tests.instances import SQUARE, edited, scalar, small
from tests.theorems.falsifiers.limits import converging
from tests.theorems.falsifiers.noise import noise
from tests.theorems.falsifiers.preliminaries import in_recipe
from tests.theorems.runs import in_its_case, run_of
from theorems.claims import CLAIMS
from theorems.claims.section2_1_algorithms import remark2_recipes as choices
from theorems.claims.section2_2_descent import lemma8_lemma9_subgradients as subgradients
from theorems.parameters.limit import Limit

WRONG = {
    **{f"eq{n}": {"lambda_min": 10**9} for n in (23, 27, 33, 37, 42, 43, 46)},
    "lemma5.i": {"norm_A": 1e-9},
    "theorem7.ii": {"C0": lambda c: c.L, "C1": 0},
    "theorem14.i": {"norm_A": 1e-9, "rho_r": 1e12},
}


def wrong_constant(id):
    return CLAIMS[id].check(run_of(in_its_case(id, small), **WRONG[id]))


def concave():
    regime = scalar(h=repro.Cosine(1), g=repro.Zero(), x0=["0.1"])
    return CLAIMS["proposition1.i"].check(run_of(regime, L=1e-3))


def escape(id, name):
    regime = small(A=SQUARE, g=repro.L1(1))
    return CLAIMS[id].check(run_of(regime, edited(repro.solve(regime), name, 30, 10**6)))


def a_recipe_that_forgets_14():
    judged = choices._implies_eq15
    with patch.object(choices, "_implies_eq15", lambda c, recipe: judged(c, {})):
        return in_recipe("remark2.b", r=3, M1=0)


def the_subgradient_of_section_3():
    D = subgradients.D
    with patch.object(subgradients, "D", lambda w, k, C1, T1: D(w, k, 2 * C1, 2 * T1)):
        return CLAIMS["lemma9.membership"].check(run_of(small(rho="1.2")))


def a_limit_above_the_run():
    limit = Limit([0.1], [0.1], [0], theta=Fraction(1, 2), C_L=10**9)
    return CLAIMS["theorem18.ii"].check(run_of(converging().replace(iterations=30), limit=limit))


FURTHER = [
    *(partial(wrong_constant, id) for id in WRONG),
    *(partial(escape, id, name) for id in ("theorem6.b1", "theorem6.b2") for name in "zy"),
    lambda: CLAIMS["lemma2"].check(noise()),
    concave,
    a_recipe_that_forgets_14,
    the_subgradient_of_section_3,
    a_limit_above_the_run,
]
