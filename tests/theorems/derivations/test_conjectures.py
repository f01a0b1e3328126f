"""Conjectures of one's own: the true ones are derived, and no false one is."""

from fractions import Fraction

import pytest

import repro
from repro.derivations.deriving import Deriver
from repro.derivations.search import Search
from theorems.claim import CLAIMS, claim
from theorems.claims.section2_3_convergence.lemma13_uniform_KL import section3
from theorems.derivations.decision import Decider
from theorems.derivations.proofs import Chain, Proof
from theorems.hypotheses import ASSUMPTION_1, RHO_UP_TO_1, Case
from theorems.notes import applied, step
from theorems.numerics import Undefined, maximum, minimum
from theorems.numerics.ratios import ONE
from theorems.parameters.setting import varies


@pytest.fixture(autouse=True)
def _forget_conjectures():
    known = set(CLAIMS)
    yield
    for id in set(CLAIMS) - known:
        del CLAIMS[id]


def state(formula, *premises, id="mine", **about):
    about = {"needs": (ASSUMPTION_1,), "first": 1} | about
    return claim(id, "Mine", "A conjecture", "", follows_from=premises, **about)(formula)


def answer(formula, *premises, **about):
    return repro.derive(state(formula, *premises, **about))["mine"]


def falls_by(share):
    return lambda s, c, k: s.F[k + 1] + share * c.C1 * s.dx[k + 1] ** 2 <= s.F[k]


def test_a_weaker_lemma_is_derived_and_a_stronger_one_is_not():
    weaker = answer(falls_by(Fraction(1, 5)), "theorem7.i", "M2")
    assert (weaker.status, weaker.premises) == ("derived", ("theorem7.i", "M2"))
    del CLAIMS["mine"]
    assert answer(falls_by(Fraction(1, 3)), "theorem7.i", "M2").status == "does_not_follow"


def test_the_parameters_shown_are_ones_at_which_it_fails():
    found = answer(lambda s, c, k: (c.rho * c.r - 3) ** 2 >= Fraction(1, 10**12))
    assert found.status == "does_not_follow"
    assert abs(found.parameters["ρ"] * found.parameters["r"] - 3) < Fraction(1, 10**6)


def test_a_norm_of_ones_own_on_vectors():
    def formula(w, c, k):
        return w.At(w.dy[k + 1] - w.Adx[k + 1]).norm <= w.Atdy[k + 1].norm + w.At(w.Adx[k + 1]).norm

    mine = claim("mine", "Mine", "", "", follows_from=("triangle",)).on_vectors(formula)
    assert repro.derive(mine).status == "pass"


def _in_one_case(applies):
    return lambda s, c, k: s.dx[k] <= (0 if applies(c.setting) else s.dx[k])


FALSE = {
    "only at one ρ": (_in_one_case(lambda s: s.rho == Fraction(7, 5)),),
    "only for ρ near 2": (_in_one_case(lambda s: s.rho > 2 - Fraction(1, 10**9)),),
    "only on a curve": (_in_one_case(lambda s: s.rho * s.r == 1),),
    "only for Algorithm 2": (_in_one_case(lambda s: s.algorithm == 2),),
    "only for a nonconvex g": (_in_one_case(lambda s: not s.g.convex),),
    "only for a wide A": (_in_one_case(lambda s: not s.A.spectrum.injective),),
    "only for a constant metric": (_in_one_case(lambda s: not varies(s.M1)),),
    "only for a varying metric": (_in_one_case(lambda s: varies(s.M1)),),
    "only for classical ADMM": (lambda s, c, k: s.dx[k] <= (0 if c.classical else s.dx[k]),),
    "a metric taken for constant": (
        lambda s, c, k: s.window.M1(k, s.window.dx[k]).equals(s.window.M1dx[k]),
    ),
    "A taken for symmetric": (lambda s, c, k: s.window.A(s.window.dy[k]).equals(s.window.Atdy[k]),),
    "no offset": (lambda s, c, k: s.window.A(s.window.x[k]).equals(s.window.Ax[k]),),
    "an update that is not named": (lambda s, c, k: s.dy[k] <= c.rho_r * s.gap[k], "triangle"),
    "a division by C1": (lambda s, c, k: s.dx[k] * c.C1 / c.C1 <= s.dx[k],),
    "a division by T1": (lambda s, c, k: s.dx[k] * c.T1 / c.T1 <= s.dx[k],),
    "a root of a square": (lambda s, c, k: ((1 - c.rho) ** 2).sqrt() <= 1 - c.rho,),
    "a root of a negative number": (lambda s, c, k: (1 - c.rho).sqrt() ** 2 <= 1 - c.rho,),
    "a root of a difference": (
        lambda s, c, k: (s.dx[k] - s.dy[k]).sqrt() ** 2 <= s.dx[k] - s.dy[k],
    ),
    "a root against its square": (lambda s, c, k: c.r.sqrt() <= c.r,),
    "a maximum": (lambda s, c, k: maximum(c.L, c.r) * s.dx[k] <= c.r * s.dx[k],),
    "a minimum": (lambda s, c, k: c.r * s.dx[k] <= minimum(c.L, c.r) * s.dx[k],),
    "an absolute value": (lambda s, c, k: abs(s.F[k]) <= s.F[k],),
    "a second relation": (lambda s, c, k: (s.dx[k] >= 0, s.dx[k] <= 0),),
    "a premise at the wrong step": (falls_by(0), "theorem7.i at k+1", "M2"),
    "a premise before it begins": (
        lambda s, c, k: s.F[k + 1] <= s.F[k],
        step(lambda s, c, k: s.F[k + 1] <= s.F[k], ("theorem7.i", "M2"), first=2),
    ),
    "a stronger hypothesis": (lambda s, c, k: s.F3[k + 1] <= s.F3[k], "eq83", "M2"),
    "a premise outside its case": (
        lambda s, c, k: s.F[k + 1] + c.L * s.dx[k + 1] ** 2 <= s.F[k],
        *("theorem7.i.classical", "M2"),
    ),
    "a false step": (falls_by(1), step(falls_by(1), ("theorem7.i", "M2"), first=1)),
    "an induction without a start": (
        lambda s, c, k: s.F[k] <= 0,
        step(lambda s, c, k: s.F[k] <= 0, ("theorem7.i at k-1", "M2 at k-1"), 1, by_induction=True),
    ),
    "convexity that is not assumed": (
        lambda s, c, k: s.window.dgrad[k] @ s.window.dx[k] >= 0,
        applied("h.convex", lambda w, c, k: [(k, k - 1), (k - 1, k)]),
    ),
    "true in dimension 1": (
        lambda s, c, k: (s.dx[k] * s.dx[k + 1]) ** 2 <= (s.window.dx[k] @ s.window.dx[k + 1]) ** 2,
        applied("cauchy_schwarz", lambda w, c, k: [(w.dx[k], w.dx[k + 1])]),
    ),
    "itself": (falls_by(1), "mine"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_conjecture_does_not_follow(name):
    found = answer(*FALSE[name])
    assert found.status == "does_not_follow", found.reason


def _undefined(s, c, k):
    raise Undefined("never")


UNREADABLE = {
    "a branch on the run": lambda s, c, k: s.dx[k] <= (s.dx[k] if s.dy[k] > 1 else 0),
    "a branch on k": lambda s, c, k: s.dx[k] <= (0 if k == 7 else s.dx[k]),
    "a branch on the first k": lambda s, c, k: s.dx[k] <= (0 if k.first == 7 else s.dx[k]),
    "a division by a step": lambda s, c, k: s.dx[k] / s.dx[k] <= 1,
    "a float": lambda s, c, k: s.dx[k] * float(c.r) >= 0,
    "a dimension": lambda s, c, k: s.dx[k] * s.setting.A.shape[0] >= 0,
    "a truth value": lambda s, c, k: c.r > 0,
    "a step before the start": lambda s, c, k: s.dx[k - 1] >= 0,
    "a set of steps": lambda s, c, k: s.dx[k] <= (0 if k in {7} else s.dx[k]),
    "the truth of k": lambda s, c, k: s.dx[k] <= (s.dx[k] if k - 1 else 0),
    "half a step": lambda s, c, k: s.dx[k + 0.5] >= 0,
    "the truth of a vector": lambda s, c, k: s.y[k] <= (s.y[k] if s.window.dx[k] else 0),
    "the scale of rounding": lambda s, c, k: s.dx[k] >= s.window.dx[k].size,
    "a branch on θ": lambda s, c, k: s.dx[k] <= (0 if section3(s).theta == 0.5 else s.dx[k]),
    "a branch on the limit": lambda s, c, k: s.dx[k] <= (0 if s.premises.limit else s.dx[k]),
    "C_L in one case": lambda s, c, k: s.dx[k] <= (-c.C19 if c.rho > 1 else s.dx[k]),
    "a count of metrics": lambda s, c, k: s.dx[k] * len(s.setting.M1.members) <= 2 * s.dx[k],
    "no relation": lambda s, c, k: (),
    "no value": _undefined,
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_what_symbols_cannot_express_is_undecided(name):
    result = repro.derive(state(UNREADABLE[name]))
    assert (result["mine"].status, result.exit_code) == ("undecided", 4)


def test_a_formula_that_changes_between_its_cases_is_undecided():
    """Each run is true in the one case that it sees, and the two cases do not cover all ρ."""
    thresholds = iter((1, Fraction(1, 2)))

    def formula(s, c, k):
        threshold = next(thresholds)
        return s.dx[k] * (threshold - c.rho if c.rho <= threshold else c.rho - threshold) >= 0

    found = answer(formula)
    assert found.status == "undecided"
    assert "the same questions" in found.reason


def test_where_a_formula_has_no_value_is_said():
    found = answer(lambda s, c, k: c.lambda_min * s.dy[k + 1] ** 2 >= 0, needs=())
    assert (found.status, found.undefined_where) == ("derived", ("A is not surjective",))


def test_facts_on_vectors_of_ones_own():
    def formula(s, c, k):
        w = s.window
        return w.M1(k, w.x[k]) @ w.dx[k] <= c.mu1 * s.x[k] * s.dx[k]

    bounded = step(
        lambda s, c, k: s.window.M1(k, s.window.x[k]).norm * s.dx[k] <= c.mu1 * s.x[k] * s.dx[k],
        (applied("M1", lambda w, c, k: [w.x[k]]),),
        first=1,
    )
    inner = applied("cauchy_schwarz", lambda w, c, k: [(w.M1(k, w.x[k]), w.dx[k])])
    assert answer(formula, bounded, inner).status == "derived"


def test_a_missing_triangle_is_pointed_out():
    def formula(s, c, k):
        return c.rho_r * s.gap[k + 1] <= s.dy[k + 1]

    assert "names triangle" in answer(formula, "step.y").reason
    del CLAIMS["mine"]
    assert answer(formula, "step.y", "triangle").status == "derived"


def test_the_chain_takes_only_a_complete_proof_from_derived_premises():
    chain, search, decider = Chain(), Search(), Decider()
    eq24, eq25 = (Proof(CLAIMS[id], search, decider) for id in ("eq24", "eq25"))
    assert not chain.add(eq24)
    eq24.check()
    eq25.check()
    assert [chain.add(proof) for proof in (eq25, eq24, eq25)] == [False, True, True]


def test_the_case_of_a_conjecture_is_assumed():
    assert answer(lambda s, c, k: c.rho**2 <= c.rho, cases=(RHO_UP_TO_1,)).status == "derived"


def test_a_case_without_parameters_derives_nothing():
    never = Case("ρ > 2", lambda c: c.setting.rho > 2)
    assert answer(falls_by(1), cases=(never,)).status == "undecided"


def test_other_methods_are_not_the_papers():
    def dual_step(s, c, k):
        return s.window.dy[k + 1].equals(s.window.gap[k + 1] * c.rho_r)

    assert answer(dual_step, "step.y").status == "derived"
    del CLAIMS["mine"]
    assert answer(dual_step, "step.y", any_method=True).status == "does_not_follow"


@pytest.mark.parametrize(
    "nonsense",
    [lambda s, c, k: s.dx[k] <= -1, lambda s, c, k: s.dx[k] <= 0, lambda s, c, k: c.r <= 0],
    ids=["a negative norm", "a run at rest", "no parameters"],
)
def test_premises_that_cannot_hold_derive_nothing(nonsense):
    state(nonsense, id="nonsense")
    found = answer(lambda s, c, k: 2 * s.dx[k] <= s.dx[k], "nonsense")
    assert found.status == "undecided"


def test_a_circle_of_notes_derives_nothing():
    state(falls_by(1), "mine", id="other")
    found = answer(falls_by(1), "other")
    assert found.status == "does_not_follow"
    assert "circle" in found.reason


def test_a_false_premise_passes_its_failure_on():
    state(falls_by(1), "theorem7.i", "M2", id="other")
    found = answer(falls_by(1), "other")
    assert found.status == "does_not_follow"
    assert found.reason.startswith("it rests on other")


def test_a_premise_that_is_only_tested_derives_nothing():
    claim("other", "Mine", "", "", needs=(ASSUMPTION_1,), first=1)(falls_by(1))
    found = answer(falls_by(1), "other")
    assert (found.status, found.reason) == ("undecided", "it rests on other, which is only tested")


def test_what_a_premise_takes_as_given_must_be_named():
    def no_metric(s, c, k):
        return s.dx2_M1[k] <= 0

    other = repro.derive(state(no_metric, "closed_form", id="other"))["other"]
    assert (other.status, other.given) == ("derived", ("the certificate in closed form",))
    found = answer(no_metric, "other")
    assert found.status == "does_not_follow"
    assert "without the basic fact closed_form" in found.reason


def test_a_lying_search_is_caught():
    class Lying(Search):
        def look_at(self, question):
            pass

        def combinations(self, question):
            return [{0: ONE}]

    with pytest.raises(ValueError, match="does not add up"):
        Deriver(Lying()).derive(state(falls_by(1), "theorem7.i"))


def test_negative_multipliers_prove_nothing():
    class Backwards(Search):
        def look_at(self, question):
            pass

        def combinations(self, question):
            return [{0: -ONE}]

    state(lambda s, c, k: s.dx[k] >= 0, id="other")
    found = Deriver(Backwards()).derive(state(lambda s, c, k: s.dx[k] <= 0, "other"))
    assert found.status == "does_not_follow"


def test_without_effort_nothing_is_derived():
    assert Deriver(Search(), effort=10).derive(CLAIMS["eq23"]).status == "undecided"


def test_a_bad_note_is_refused():
    with pytest.raises(repro.InputError, match="did you mean lemma4"):
        answer(falls_by(0), "lema4")
    with pytest.raises(repro.InputError, match=r"that equation is theorem7\.i"):
        repro.derive(state(falls_by(0), "eq50", id="numbered"))
    with pytest.raises(repro.InputError, match="these can: square"):
        repro.derive(state(falls_by(0), applied("step.x", lambda w, c, k: []), id="applied"))
    with pytest.raises(TypeError, match="a tuple of ids"):
        claim("other", "Mine", "", "", follows_from="lemma4")
