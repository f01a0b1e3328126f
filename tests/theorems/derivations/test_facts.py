"""A false basic fact would derive anything, so each is checked on runs as the notes use it."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import repro
from repro.strategies.seeded import sample
from tests.instances import SQUARE, edited, small
from tests.theorems.generated import FAMILIES
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS
from theorems.claims.beyond_the_paper.carried_over import CLOSED_FORM
from theorems.derivations.facts import FACTS, INCLUDES
from theorems.derivations.proofs import given, named
from theorems.notes import applied, step
from theorems.numerics import Index, Undefined, joint_norm
from theorems.verdicts import judge

pytestmark = pytest.mark.xdist_group("basic facts")

KINDS = ("Assumption 2", "classical", "splitting", "closed form", "convex", "long, quadratic")
TESTED_BELOW = {"triangle", "cauchy_schwarz", "splitting", "closed_form"}


def lines(note):
    """The premises of a note, with those of its steps."""
    for premise in note:
        yield from lines(premise.follows_from) if isinstance(premise, step) else [premise]


def is_promised(source, run):
    hypotheses = {*source.hypotheses, *(INCLUDES.get(each, each) for each in source.hypotheses)}
    return (
        (source.any_method or run.setting.is_the_papers)
        and all(case.applies(run.constants) for case in source.cases)
        and all(each.established(run.premises) for each in hypotheses)
    )


def findings(premise, run, first=0):
    """Of the basic fact that a premise names, on this run."""
    (fact, *_), shift = named(premise)
    w = run.window
    if fact.id not in FACTS or not is_promised(fact, run):
        return
    for statement in fact.statements:
        k = Index(max(first, statement.first - shift), run.index.last - 1)
        if not k:
            continue
        try:
            arguments = premise.to(w, run.constants, k) if isinstance(premise, applied) else ()
            with np.errstate(all="ignore"):
                relations = statement.at(run, k + shift, *arguments)
        except Undefined:
            continue
        for relation in relations:
            yield fact.id, judge([relation], k if np.ndim(relation.slack.value) else Index(0, 0))


@pytest.fixture(scope="module")
def runs(request):
    count = 40 if request.config.getoption("thorough") else 4
    regimes = [regime for kind in KINDS for regime in sample(FAMILIES[kind][0], count, seed=0)]
    nonsmooth = repro.Regime(A=[[1, 1], [1, -1]], h=repro.L1(1), g=repro.L1(2), offset=[3, -5], r=1)
    regimes += [nonsmooth, small(A=SQUARE, rho=1, M1=1)]
    return [run_of(regime.replace(iterations=min(regime.iterations, 60))) for regime in regimes]


def test_each_fact_holds_wherever_a_note_uses_it(runs):
    held = Counter()
    for run in runs:
        seen = set()
        for claim in CLAIMS.values():
            if claim.follows_from is None or not is_promised(claim, run):
                continue
            if "closed_form" in claim.follows_from and not CLOSED_FORM.established(run.premises):
                continue
            first = claim.first
            if "M1.outweighs" in given(claim):
                first = max(first, len(run.setting.earlier) + 1)  # it is given once r has settled
            for premise in lines(claim.follows_from):
                if (premise, first) in seen:
                    continue
                seen.add((premise, first))
                for id, finding in findings(premise, run, first):
                    if not id.startswith("eq70"):  # a hypothesis, which holds only near the limit
                        assert finding.verdict != "violated", f"{id}: {finding.message}"
                    held[id] += finding.verdict == "holds"
    assert [id for id in FACTS if not held[id] and id not in TESTED_BELOW] == []


def test_the_triangle_inequality(runs):
    for run in runs:
        w, k = run.window, Index(1, run.index.last)
        u, v = w.dy[k], w.Adx[k]
        relations = [(u + v).norm <= u.norm + v.norm, joint_norm(u, v) <= u.norm + v.norm]
        assert judge(relations, k).verdict != "violated"


@pytest.mark.parametrize("id", ["cauchy_schwarz", "norm_A", "injective", "M1"])
def test_a_fact_holds_on_vectors_that_no_note_names(id, runs):
    def vectors(w, c, k):
        return [(w.x[k], w.dx[k + 1])] if id == "cauchy_schwarz" else [w.x[k]]

    verdicts = {each.verdict for run in runs for _, each in findings(applied(id, vectors), run)}
    assert "holds" in verdicts
    assert "violated" not in verdicts


def test_the_full_splitting_has_the_eigenvalues_that_the_model_gives_it():
    A, r, t = np.array([[2, 1, 0], [0, 1, 0], [0, 0, 1]]), 3, 20
    c = small(A=A, r=r, M1=repro.Splitting(t)).bare(repro.solve(small()).arithmetic).constants
    least, _, greatest = np.linalg.eigvalsh(A.T @ A)
    assert float(c.lambda_min) == pytest.approx(least)
    assert float(c.mu1) == pytest.approx(t - r * least)
    assert float(c.coercivity[0].least) == pytest.approx(2 * t - r * greatest)


@pytest.mark.parametrize(("id", "name"), [("step.z", "z"), ("step.x", "x"), ("step.y", "y")])
def test_an_update_fails_on_a_wrong_run(id, name):
    run = run_of(small(), edited(repro.solve(small()), name, 30, 50))
    assert "violated" in [finding.verdict for _, finding in findings(id, run)]


def test_a_false_fact_is_seen(monkeypatch):
    def shrinks(w, c, k):
        return w.Adx[k + 1].norm <= c.norm_A / 100 * w.dx[k + 1].norm

    fact = FACTS["norm_A"]
    false = replace(fact, statements=(replace(fact.statements[0], formula=shrinks),))
    monkeypatch.setitem(FACTS, "norm_A", false)
    assert [f.verdict for _, f in findings("norm_A", run_of(small(A=SQUARE)))] == ["violated"]
