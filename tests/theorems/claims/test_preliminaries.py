"""Proposition 1, Lemmas 2, 3 and 15 and Remark 5 on traces."""

import numpy as np
import pytest

import repro
from tests.instances import SQUARE, edited, scalar, small
from tests.theorems.sequences.generated import verdict
from theorems.claims.section1_preliminaries.lemma2_lemma3_summability import theorem14_sequences
from theorems.claims.section3_rates.lemma15_recurrence import K0, SUBLINEAR, fitted, heights
from theorems.numerics.series import Index

EXPECTED = {
    "proposition1.i": "holds",
    "proposition1.ii": "consistent",
    "lemma2": "consistent",
    "lemma3": "holds",
    "lemma15.i": "holds",
    "lemma15.ii": "holds",
    "lemma15.iii": "holds",
    "remark5": "holds",
}
RUNS = {
    "wide": (small(), {}),
    "relaxed": (small(algorithm=2, rho=1.5, M2=1), {}),
    "classical": (small(A=SQUARE, rho=0.5), {}),
    "digits": (small(iterations=12), {"digits": 30}),
    "exact": (small(iterations=8, rho=0.5), {"exact": True}),
    "converged": (scalar(x0=[1], y0=[3], rho=0.9, iterations=3000), {}),
}


def audit(regime, trace=None, **keys):
    return repro.audit(regime, trace, claims=EXPECTED, explain=False, **keys)


@pytest.fixture(scope="module", params=RUNS)
def report(request):
    regime, keys = RUNS[request.param]
    return audit(regime, **keys)


@pytest.mark.parametrize("id", EXPECTED)
def test_it_passes_on_a_covered_run(report, id):
    assert (report[id].covered, report[id].verdict) == (True, EXPECTED[id])


def test_the_sequences_of_theorem14_meet_the_hypotheses_of_lemma3(report):
    weights, delta, delta_bar = theorem14_sequences(report.run)
    k = delta.index
    assert verdict(weights.eq9([report.run.dx], delta, k), k) == "holds"
    assert verdict(delta[k].cumsum() <= delta_bar[1], k) == "holds"


def test_the_heights_of_F_meet_the_hypotheses_of_lemma15(report):
    e = heights(report.run)
    assert (np.diff([*e.terms.value, 0]) < 0).all()
    k = Index(K0, e.index.last)
    assert verdict(fitted(SUBLINEAR, report.run).eq71(e, k), k) == "holds"


@pytest.mark.parametrize("steps", range(4))
@pytest.mark.parametrize("exact", [False, True])
def test_a_short_run_is_inconclusive_for_lemma3_and_lemma15(steps, exact):
    report = audit(small(iterations=steps), exact=exact)
    assert {report[id].verdict for id in list(EXPECTED)[3:]} == {"inconclusive"}
    assert report["lemma2"].verdict == ("inconclusive" if steps < 2 else "consistent")


@pytest.mark.parametrize("exact", [False, True])
def test_a_run_that_starts_at_its_limit_says_nothing_of_lemma3_or_lemma15(exact):
    report = audit(scalar(), exact=exact)
    assert {report[id].verdict for id in list(EXPECTED)[3:]} == {"inconclusive"}


@pytest.mark.parametrize("k", [3, 20, 40])
def test_nan_counts_for_nothing_in_proposition1_lemma2_lemma3_or_lemma15(k):
    report = audit(small(), edited(repro.solve(small()), "x", k, np.nan))
    for id in EXPECTED:
        outcome = report[id]
        assert not outcome.contradicts
        assert outcome.verdict != "holds"


def test_proposition1_promises_nothing_with_too_small_an_L():
    report = audit(small(L=1, r=400, M1=12))
    for id in ("proposition1.i", "proposition1.ii"):
        assert (report[id].covered, report[id].verdict) == (False, "violated")


def test_lemma15_does_not_apply_where_F_rises():
    report = audit(scalar(h=repro.Cosine(1), r=1.5, y0=[0.01]))
    assert report["lemma15.ii"].verdict == "not_applicable"
    assert "F rises" in report["lemma15.ii"].message
