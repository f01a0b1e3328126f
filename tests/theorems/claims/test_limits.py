"""Statements about limits: their wording, their radii, and what they make of θ and C_L."""

from fractions import Fraction

import numpy as np
import pytest

import repro
from tests.instances import PENALTIES, SQUARE, B, b, scalar, small
from tests.theorems.falsifiers.limits import converging, oscillation
from tests.theorems.runs import made_up, run_of
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import FLOAT64
from theorems.numerics.bounded import Bounded
from theorems.parameters.limit import Limit

ABOUT_LIMITS = [
    "lemma2",
    "theorem6",
    "theorem7.ii",
    "theorem7.iii",
    "lemma11.i",
    "lemma11.ii",
    "lemma11.iii",
    "lemma11.iv",
    "lemma11.v",
    "remark3",
    "lemma12.i",
    "lemma12.ii",
    "lemma12.iii",
    "lemma12.iv",
    "lemma13",
    "theorem14.i",
    "theorem14.ii",
    "theorem18.ii",
    "theorem20.ii",
]
COERCIVE = [repro.LeastSquares(B, b), repro.Cauchy(B, b), repro.Power(4)]
COERCIVE += [repro.Quadratic(np.array(B).T @ B, [1, -2, 3])]
COERCIVE += [g for g in PENALTIES if g.over(FLOAT64).coercive]


@pytest.mark.parametrize("id", ABOUT_LIMITS)
def test_a_limit_is_consistent_at_best(id):
    assert CLAIMS[id].check(run_of(converging())).verdict == "consistent"
    if id != "theorem6":  # an oscillation is bounded
        assert CLAIMS[id].check(oscillation()).verdict not in ("holds", "consistent")


def test_steps_that_vanish_but_do_not_sum_are_no_finite_length():
    x = np.log(np.arange(1, 2000))
    run = run_of(scalar(h=repro.Quadratic([[0]]), g=repro.Zero(), L=1), made_up(x, x, 0))
    assert CLAIMS["lemma11.iii"].check(run).verdict == "inconclusive"
    assert CLAIMS["theorem14.ii"].check(run).verdict == "inconclusive"


@pytest.mark.parametrize("id", ["theorem18.i", "theorem20.i"])
def test_a_run_that_stops_is_no_evidence_of_a_vacuous_case(id):
    finding = CLAIMS[id].check(run_of(scalar(h=repro.Quadratic([[0]]), L=1, y0=[1])))
    assert (finding.verdict, finding.message.split(":")[0]) == ("not_applicable", "vacuous")


@pytest.mark.parametrize("f", COERCIVE, ids=lambda f: f.kind)
def test_the_radius_of_a_level_set_holds_every_point_of_it(f):
    f, random = f.over(FLOAT64), np.random.default_rng(0)
    points = random.normal(size=(300, 3)) * 10.0 ** random.integers(-2, 3, (300, 1))
    points = f.prox(points, 1e-3) if isinstance(f, repro.Penalty) else points
    for point, value in zip(points, f.value(points), strict=True):
        height = Bounded.of(value, FLOAT64) - f.floor(3)
        assert height.upper >= 0
        assert np.linalg.norm(point) <= f.level_radius(height, 3).upper * (1 + 1e-12)


@pytest.mark.parametrize(
    ("id", "changes"),
    [("theorem6.b1", {"A": SQUARE, "h": repro.Cosine(1), "g": repro.L1(1)}), ("theorem6.b2", {})],
)
def test_each_case_of_theorem_6_gives_a_radius(id, changes):
    report = repro.audit(small(**changes))
    other = {"theorem6.b1": "theorem6.b2", "theorem6.b2": "theorem6.b1"}[id]
    assert (report[id].covered, report[id].verdict) == (True, "holds")
    assert (report[other].covered, report[other].verdict) == (False, "not_applicable")


def test_without_coercivity_nothing_about_the_limit_is_promised():
    report = repro.audit(small(h=repro.Cosine(1)))
    assert report.status == "pass"
    assert not any(report[id].covered for id in ("theorem6", "theorem7.ii", "theorem14.ii"))


def test_estimates_say_so_and_prove_nothing():
    known, estimated = repro.audit(converging()), repro.audit(repro.load("wide"))
    for id in ("lemma17", "lemma19"):
        assert (known[id].verdict, known[id].caveats) == ("holds", ())
        assert "closed form" in known[id].message
        assert estimated[id].verdict == "consistent"
        assert "estimate" in estimated[id].caveats[-1]


def test_a_wrong_declared_constant_is_not_blamed_on_the_paper():
    limit = Limit([0], [0], [0], theta=Fraction(1, 2), C_L=Fraction(1, 1000))
    report = repro.audit(converging(), limit=limit)
    assert "those are wrong" in report["lemma13"].message
    assert {report[id].verdict for id in ("lemma17", "lemma19")} == {"inconclusive"}


@pytest.mark.parametrize("theta", [0, 0.25, 1])
def test_an_exponent_that_no_F_has_is_refused(theta):
    with pytest.raises(ValueError, match=r"limit\.theta"):
        Limit([0], [0], [0], theta=theta, C_L=1)
