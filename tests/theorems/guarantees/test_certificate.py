"""The verifier's five facts, each by itself on real traces, and what it must refuse."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import repro
from repro.guarantees.certificates.classes import family
from repro.guarantees.certificates.search import least
from repro.reports.advice import regime_of_class
from repro.strategies import losses, penalties, regimes, starts
from tests.theorems.runs import run_of
from theorems.coverage import check_claims
from theorems.guarantees.certificate import Steps, flaw
from theorems.numerics.arithmetic import FLOAT64

SOME = settings(max_examples=settings.default.max_examples // 2)
MILD = regimes(rho=st.sampled_from(["0.3", 1, "1.7"]), decades=1, max_size=3, iterations=4)


class Measured:
    """Steps 2 to 4 of a run, divided by L, as the verifier's free vectors. Plain NumPy."""

    def __init__(self, regime):
        p, s, t = family(regime)(regime.r), regime.over(), repro.solve(regime)
        L, r, self.steps = float(p.L), float(p.r), Steps(p, 2, 3, FLOAT64)
        h, grad = (v / L for v in s.h.value_and_gradient(t.x))
        self.Aty, gap = s.A.adjoint(t.y) / L, s.A.apply(t.x) - t.z
        d, e, self.w, dz = (np.diff(v, axis=0) for v in (t.x, grad, self.Aty, t.z))
        vectors, slacks = [grad[4], self.w[1]], []
        for j in (1, 2, 3):
            vectors += [d[j], e[j]]
            if p.alpha != p.mu1:
                m = s.M1.apply(d[j : j + 1], j)[0]
                vectors.append((m - float(p.alpha) * d[j]) / float(p.mu1 - p.alpha))
            de, dd, ee = d[j] @ e[j], d[j] @ d[j], e[j] @ e[j]
            most = de - ee / 2 if p.convex else de / 2 + (dd - ee) / 4
            slacks.append(grad[j] @ d[j] + most - (h[j + 1] - h[j]))
        self.free = np.vstack([vectors, np.zeros((3, regime.n))])
        self.gram = self.free @ self.free.T + np.diag([0] * len(vectors) + slacks)
        g = s.g.value(s.g.snap(t.z[3:], 1e-12 * np.linalg.norm(t.z[3:], axis=1)))
        Lr = h[3:] + (g + (t.y * gap + r / 2 * gap**2)[3:].sum(axis=1)) / L
        self.rise = Lr[1] - Lr[0] + s.M2.apply(dz[3:], 3)[0] @ dz[3] / (2 * L)
        sizes = t.x, self.Aty, grad, s.A.adjoint(t.z) * r / L, t.x * float(p.mu1) / L
        self.noise = 1e-9 * max(abs(v).max() for v in sizes)
        self.value_noise = self.noise**2 * 1e9 + 1e-9 * (abs(Lr).max() + abs(h).max())

    def number(self, form):
        return (form * self.gram).sum()


@SOME
@given(MILD)
def test_each_fact_holds_on_a_trace(regime):
    t = Measured(regime)
    s = t.steps
    for j in (2, 3):
        assert s.w[j] @ t.free == pytest.approx(t.w[j], abs=t.noise), "fact 1"
    assert t.rise <= t.number(s.rise()) + t.value_noise, "fact 2"
    for name, form in {**s.facts, **{f"s{j}": form for j, form in s.s.items()}}.items():
        assert t.number(form) >= -t.value_noise, f"fact 3 or 4: {name}"
    assert s.Aty() @ t.free == pytest.approx(t.Aty[4], abs=t.noise), "fact 5"


def test_fact_2_is_attained():
    """So no smaller bound would pass. With g the indicator of a point, the z-step gains nothing."""
    h = repro.Quadratic([[1]])
    for algorithm in (1, 2):
        keys = {"algorithm": algorithm, "rho": "0.7", "M1": 2, "r": 3, "x0": [1], "iterations": 4}
        t = Measured(repro.Regime(A=[[1]], h=h, g=repro.Box(0, 0), **keys))
        assert t.rise == pytest.approx(t.number(t.steps.rise()), rel=1e-9)


CLASSES = [
    {"algorithm": 1, "rho": "0.1", "M1": 0},
    {"algorithm": 2, "rho": "1.9", "M1": 0},
    {"algorithm": 1, "rho": 1, "M1": repro.Cycle([0, "0.5"])},
    {"algorithm": 2, "rho": "0.5", "M1": "1.5", "A": [[1, 0]]},
]


@cache
def at_the_threshold(i, convex):
    h = repro.Power(2) if convex else repro.Cosine(1)
    keys = {"A": [[1, 0], [0, 2]], "h": h, "g": repro.Zero(), "L": 1, "r": "certified"}
    regime = repro.Regime(**keys | CLASSES[i], iterations=15)
    return regime.replace(r=least(family(regime), regime.largest_r).parameters.r)


@pytest.mark.parametrize("convex", [False, True])
@pytest.mark.parametrize("i", range(len(CLASSES)))
def test_both_inequalities_hold_just_above_the_threshold(i, convex):
    base, verdicts = at_the_threshold(i, convex), set()
    kinds = ("quadratic", "power") if convex else ("cosine", "cauchy")

    @settings(max_examples=settings.default.max_examples // 5)
    @given(st.data())
    def check(data):
        h = data.draw(losses(2, kinds=kinds))
        h = h if h.lipschitz.value.upper <= 1 else base.h
        changed = base.replace(h=h, g=data.draw(penalties(base.m)), r=base.r)
        run = run_of(data.draw(starts(changed)))
        assert run.premises.certificate is not None
        for outcome in check_claims(run, ["certificate.descent", "certificate.bound"]).values():
            assert not outcome.contradicts, outcome.message
            verdicts.add((outcome.id, outcome.verdict))

    check()
    assert {("certificate.descent", "holds"), ("certificate.bound", "holds")} <= verdicts


@cache
def valid():
    return repro.certify(regime_of_class(rho="1.5", r="4.1", mu=0))


@pytest.mark.parametrize(
    "change",
    [
        {"r": Fraction(399, 100)},
        {"L": Fraction(11, 10)},
        {"rho": Fraction(16, 10)},
        {"lambda_min": Fraction(9, 10)},
        {"sigma_min": Fraction(0)},
        {"alpha": Fraction(1), "mu1": Fraction(1)},
        {"mu1": Fraction(1)},
        {"rho": Fraction(2)},
        {"r": Fraction(-5)},
    ],
    ids=str,
)
def test_a_certificate_proves_nothing_of_a_class_that_fails(change):
    assert flaw(valid()) is None
    assert flaw(replace(valid(), parameters=replace(valid().parameters, **change))) is not None


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"epsilon": Fraction(0)}, "positive"),
        ({"epsilon": Fraction(1)}, "descent"),
        ({"descent": {"h(k,k-1)": Fraction(-1)}}, "multiplier"),
        ({"bound": {"anything": Fraction(1)}}, "must name a fact"),
        ({"dual": ((0, 0), (0, 0))}, "dual terms"),
        ({"dual": ((1, 1), (0, 1))}, "symmetric"),
        ({"slacks": ()}, "slacks"),
        ({"history": 0}, "history"),
    ],
)
def test_a_wrong_proof_is_refused(change, reason):
    assert reason in flaw(replace(valid(), **change))
