"""Each erratum comes out as stated, with the figures that were computed apart from padmm."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from repro.errata import ERRATA, distances, inequalities
from repro.errata.evidence import Role, compare
from repro.errata.quadratic import Cone, Linear
from tests.commands import run, run_json
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import EXACT, FLOAT64
from theorems.numerics.bounded import Bounded
from theorems.parameters.constants import Constants

pytestmark = pytest.mark.xdist_group("errata")


@cache
def replay(id):
    return ERRATA[id].replay()


def printed_sides(id):
    return [c.sides for c in replay(id).checks if c.role is Role.PRINTED and c.sides]


@pytest.mark.parametrize("id", ERRATA)
def test_it_comes_out_as_stated(id):
    assert [c.statement for c in replay(id).checks if not c.as_stated] == []
    assert replay(id).as_stated


@pytest.mark.parametrize(
    ("id", "index", "lhs", "rhs"),
    [
        ("corollary10", 0, (32991 / 500000) ** 0.5, 0.252),
        ("section3.subgradient", 0, 3.6058, 3.04),
        ("section3.subgradient", 1, 9.9193, 7.7527),
        ("remark6", 1, 83.50, 79.83),
        ("lemma15.eq74", 0, 2.599, 0.3),
    ],
)
def test_the_sides_are_the_known_ones(id, index, lhs, rhs):
    assert [*map(float, printed_sides(id)[index])] == pytest.approx([lhs, rhs], rel=1e-4)


def test_lemma_16_is_refuted_in_rationals():
    lhs, rhs = printed_sides("lemma16")[0]
    assert (lhs.value, rhs.value, lhs.error) == (Fraction(91943, 1764), Fraction(99, 2), 0)


def test_lemma_19_is_refuted_by_no_more_than_its_limiting_ratios():
    x, y = (float(lhs) for lhs, _ in printed_sides("lemma19"))
    assert 5.8 < x <= 5.821
    assert 1.5 < y <= 1.631


def test_a_cone_that_the_run_leaves_proves_nothing():
    leaky = replace(distances.SLOW_X, cone=Cone(((1, 0), (1, "1e-20"))))
    assert not leaky.cone.traps(Linear(leaky.instance).T)


def test_too_small_a_constant_is_no_lojasiewicz_constant():
    linear = Linear(distances.SLOW_X.instance)
    assert (linear.has_constant(Fraction(3873)), linear.has_constant(Fraction(3872))) == (
        True,
        False,
    )


def test_every_printed_claim_has_an_entry():
    entries = {"lemma15.iii": "lemma15.eq77", "remark5": "lemma15.eq77", "lemma17": "c19_c22"}
    corrected = (id.removesuffix(".printed") for id, claim in CLAIMS.items() if claim.printed)
    assert all(entries.get(id, id) in ERRATA for id in corrected)


def test_enclosures_that_overlap_decide_nothing():
    root = Bounded.of(2, EXACT).sqrt()
    assert compare(Role.FACT, "", root * root <= 2).holds is None
    with pytest.raises(TypeError, match="exact"):
        compare(Role.FACT, "", Bounded.of(1, FLOAT64) <= 2)


def test_an_example_outside_the_assumptions_is_no_counterexample(monkeypatch):
    monkeypatch.setattr(inequalities, "STIFF", replace(inequalities.STIFF, r=50))
    assert not ERRATA["lemma16"].replay().as_stated


def test_the_command_fails_if_a_correction_is_wrong(monkeypatch):
    assert run("errata", "corollary10").exit_code == 0
    monkeypatch.setattr(Constants, "C11", property(lambda c: c.C11_printed))
    code, document = run_json("errata", "corollary10")
    assert (code, document["status"]) == (1, "fail")
