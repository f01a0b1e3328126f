"""The recipes of Remark 2, against the assumptions as a regime decides them."""

from fractions import Fraction
from math import sqrt

import numpy as np
import pytest
from hypothesis import given, strategies as st

import repro
from repro.guarantees.paper import admits
from repro.recipes import full_splitting, large_metric, large_penalty
from tests.instances import SQUARE, WIDE, scalar, small
from tests.theorems.sequences.generated import FEWER, SCALES

ROTATION = np.array([[3, 4], [-4, 3]]) * Fraction(1, 5)
ASSUMPTIONS = st.sampled_from([1, 2])
LIMITS = {1: (21 + sqrt(41)) / 20, 2: (37 + sqrt(73)) / 36}
NUDGE = 1e-6


def problem(stretch=1, scale=1, L=1, wide=False, **keys):
    """κ(A*A) = stretch²."""
    A = ROTATION * [Fraction(scale), scale * Fraction(stretch)] @ ROTATION
    A = np.hstack([A, A[:, :1]]) if wide else A
    return repro.Regime(A=A, h=repro.Cosine(L), g=repro.L1(), iterations=0, **keys)


def problems(stretches, rhos=(0.05, 0.5, 1, 1.5, 1.95), **keys):
    return st.builds(
        problem,
        stretch=st.sampled_from(stretches),
        scale=SCALES,
        L=SCALES,
        algorithm=st.sampled_from([1, 2]),
        rho=st.sampled_from(rhos),
        **keys,
    )


def admissible(regime, assumption, **changes):
    try:
        return getattr(regime.replace(**changes).assumptions, f"assumption{assumption}")
    except repro.InputError as error:
        if "semidefinite" in str(error):
            return False
        raise


def verdicts(regime, id):
    reports = (repro.audit(regime, claims=[id], digits=d, explain=False) for d in (None, 30))
    return {report[id].verdict for report in reports}


@FEWER
@given(problems([1, 3, 30], wide=st.booleans()), ASSUMPTIONS, st.sampled_from([0.51, 2, 100]))
def test_remark2_a_is_admissible_over_its_whole_span(regime, assumption, mu):
    found = large_metric(regime, mu1=regime.h.weight * Fraction(mu), assumption=assumption)
    alpha, mu1 = found.span[0] * (1 + 1e-12), found.regime.M1[0]
    assert admissible(found.regime, assumption, M1=repro.Cycle([min(alpha, mu1), mu1]))
    assert verdicts(found.regime, "remark2.a") == {"holds"}
    if regime.n > regime.m:  # then the recipe is sharp
        assert not admissible(found.regime, assumption, r=found.least_r * (1 - NUDGE))


@FEWER
@given(problems([1, 3, 30]), ASSUMPTIONS, st.just(0) | SCALES)
def test_remark2_b_is_admissible_and_sharp(regime, assumption, mu):
    found = large_penalty(regime.replace(M1=repro.Cycle([0, mu])), assumption=assumption)
    assert admissible(found.regime, assumption)
    assert verdicts(found.regime, "remark2.b") == {"holds"}
    assert not admissible(found.regime, assumption, r=found.least_r * (1 - NUDGE))


@FEWER
@given(problems([1, 1.01, 1.07], (0.6, 1, 1.2)), ASSUMPTIONS, st.sampled_from([1.01, 3, 1000]))
def test_remark2_c_gives_exactly_the_admissible_t(regime, assumption, factor):
    least = full_splitting(regime, assumption=assumption)
    assert admissible(least.regime, assumption)
    found = full_splitting(regime, r=least.least_r * factor, assumption=assumption)
    assert verdicts(found.regime, "remark2.c") == {"holds"}
    (low, high), inside = found.span, []
    for t in (low * (1 - NUDGE), low * (1 + NUDGE), high * (1 - NUDGE), high * (1 + NUDGE)):
        inside.append(admissible(found.regime, assumption, M1=repro.Splitting(t)))
    assert inside == [False, True, True, False]


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("assumption", [1, 2])
def test_remark2_c_at_the_limit_of_kappa(algorithm, assumption):
    below, above = (
        problem(sqrt(LIMITS[assumption] + d), algorithm=algorithm) for d in (-NUDGE, NUDGE)
    )
    found = full_splitting(below, assumption=assumption)
    assert admissible(found.regime, assumption)
    with pytest.raises(repro.InputError, match=f"is not below {LIMITS[assumption]:.6g}"):
        full_splitting(above, assumption=assumption)
    # No t is admissible just below the least r, nor for any r just above the limit.
    for regime, r in [(below, found.least_r * 0.999), (above, 10), (above, 1e9)]:
        edge = r * float(regime.A.spectrum.norm_squared)
        for t in edge * (1 + np.array([1e-13, 1e-6, 0.03])):
            splitting = regime.replace(r=r, M1=repro.Splitting(t))
            assert not admits(splitting, splitting.r, assumption)


def test_remark2_by_hand():
    assert large_metric(scalar(), mu1=1).regime.r == 22
    assert large_metric(scalar(), mu1=1, r=44).span == (0.75, 1)
    assert large_penalty(scalar()).regime.r == 4
    assert large_penalty(scalar(M1=1)).least_r == pytest.approx((1 + sqrt(89)) / 2)
    assert full_splitting(scalar(algorithm=2), r=6).span == pytest.approx((6, 6 + sqrt(240) / 10))
    assert large_metric(small(), assumption=2).regime.r == small().r


@pytest.mark.parametrize(
    ("recipe", "regime", "keys", "reason"),
    [
        (large_metric, scalar(), {"mu1": 0.5}, "does not exceed L/2"),
        (large_metric, scalar(), {"mu1": 1, "r": 21}, "needs r ≥ 22"),
        (large_metric, scalar(A=[[1], [1]]), {}, "not surjective"),
        (large_metric, scalar(), {"assumption": 3}, "assumption"),
        (large_penalty, small(A=WIDE), {}, "not injective"),
        (large_penalty, scalar(h=repro.Quadratic([[0]])), {}, "L > 0"),
        (large_penalty, scalar(M1=repro.Splitting(9)), {}, r"recipe \(c\)"),
        (full_splitting, small(A=WIDE), {}, "not injective"),
        (full_splitting, small(A=SQUARE), {}, "is not below 1.37"),
        (full_splitting, problem(1.1, rho=1.9), {}, "is not below 1.0"),
        (full_splitting, scalar(), {"r": 3}, "needs r ≥ 4"),
    ],
)
def test_remark2_says_why_it_has_no_parameters(recipe, regime, keys, reason):
    with pytest.raises(repro.InputError, match=reason):
        recipe(regime, **keys)


@pytest.mark.parametrize("id", ["remark2.a", "remark2.b", "remark2.c", "remark2.c.printed"])
def test_remark2_does_not_apply_outside_its_recipes(id):
    assert verdicts(scalar(r=5, M1=9, iterations=0), id) == {"not_applicable"}
