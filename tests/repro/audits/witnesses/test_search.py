"""Each witness is read back from its file and run by the solver, which shares none of its proof."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import repro
from repro.audits.witnesses.classes import RegimeClass
from repro.audits.witnesses.search import find_witness
from repro.files.regimes import loads
from repro.guarantees.certificates.search import find, least
from theorems.guarantees.certificate import REPLACED, Parameters


def of(algorithm, rho, r, mu=0, *, L=1, a=1, **flags):
    """With r and μ in the units L = λ_min = 1."""
    rho, r, mu, L, a = map(Fraction, (rho, r, mu, L, a))
    return RegimeClass(algorithm, rho, r * L / a**2, L, a, mu * L, mu * L, **flags)


def parameters(c, r):
    sigma = Fraction(0) if c.wide else c.a**2
    return Parameters(c.algorithm, c.rho, r, c.L, c.convex, c.a**2, sigma, c.alpha, c.mu1)


def reread(witness):
    return loads(witness.to_toml(), fetch=pytest.fail)


def check(c, witness):
    """It is in the class, and its run is a true one that is still moving at the end."""
    regime = reread(witness)
    assert (regime.algorithm, regime.rho, regime.r) == (c.algorithm, c.rho, c.r)
    assert (regime.m, regime.n) == (1, 1 + c.wide)
    assert math.isclose(regime.A.spectrum.lambda_min.value, c.a**2, rel_tol=1e-14)
    assert regime.h.lipschitz.value.value <= float(c.L) * (1 + 1e-14)
    assert regime.h.convex or not c.convex
    assert c.alpha <= regime.M1[0] <= c.mu1
    assert regime.assumptions.hold_except(*REPLACED)
    trace = repro.solve(regime)
    if witness.kind == "undefined_step":
        assert trace.stopped.startswith("step 1 has no solution")
        return
    assert trace.stopped is None or "diverged" in trace.stopped
    moves = np.linalg.norm(np.diff(trace.x, axis=0), axis=1)
    quarter = len(moves) // 4
    assert moves[-quarter:].max() > 0.5 * moves[quarter : 2 * quarter].max() > 1e-6


CASES = [
    ("undefined_step", of(2, 1, 9, 0, wide=True)),
    ("linear", of(2, 1, 9, "0.5", wide=True, convex=True)),
    ("linear", of(2, "1.5", "3.9", L=7, a="0.2")),
    ("linear", of(2, 1, 2, convex=True)),  # on the threshold, where the eigenvalue is −1
    ("no_fixed_point", of(1, 1, "0.99", convex=True, L="0.01", a=3)),
    ("repelling", of(1, "0.1", 2, L=5, a=2)),
    ("repelling", of(2, "0.1", "2.5", "0.1")),
    ("cycle", of(1, 1, "1.99")),
    ("cycle", of(1, 1, 1)),  # where the cosine of weight L has a singular x-step
    ("cycle", of(1, "1.9", "19.9", L=1000, a="0.1")),
    ("cycle", of(1, "0.5", "2.4", L=3, a=2)),
    ("cycle", of(1, "0.5", "1.5", convex=True)),
    ("cycle", of(2, "0.1", "4.8", L="1e-8", a=100)),
    ("cycle", of(1, 1, "3.9", "1.5", wide=True)),
    ("cycle", of(1, "0.1", "3.4", "1.5", wide=True)),
]


@pytest.mark.parametrize(("kind", "c"), CASES, ids=str)
def test_a_witness_is_in_its_class_and_fails(kind, c):
    witness = find_witness(c)
    assert witness.kind == kind
    check(c, witness)
    if kind != "undefined_step":
        report = repro.audit(reread(witness), claims=[], explain=False)
        assert report.status == "uncovered"
        assert report["step.z"].verdict == report["step.x"].verdict == "holds"


classes = st.builds(
    of,
    st.sampled_from([1, 2]),
    st.integers(1, 19).map(lambda n: Fraction(n, 10)),
    st.integers(5, 40).map(lambda n: Fraction(n, 10)),
    st.sampled_from([0, "0.1", "0.6", "1.5"]),
    L=st.sampled_from([1, "0.003", 700]),
    a=st.sampled_from([1, "0.2", 30]),
    wide=st.booleans(),
    convex=st.booleans(),
)


@settings(max_examples=50)
@given(classes)
def test_any_witness_fails_and_has_no_certificate(c):
    if witness := find_witness(c):
        check(c, witness)
        assert find(parameters(c, c.r)) is None


@pytest.mark.parametrize(
    ("algorithm", "rho", "mu", "convex"),
    [
        (1, "0.1", 0, False),
        (1, "0.5", 0, False),
        (1, "0.5", 0, True),
        (1, "1", 0, True),
        (1, "1.9", 0, False),
        (1, "1.5", "1.5", False),
        (2, "0.1", 0, True),
        (2, "1", 0, False),
    ],
)
def test_witnesses_come_within_a_percent_of_the_certificates_and_stop(algorithm, rho, mu, convex):
    c = of(algorithm, rho, 1, mu, convex=convex)
    threshold = least(lambda r: parameters(c, r)).parameters.r
    assert find_witness(of(algorithm, rho, threshold * Fraction(99, 100), mu, convex=convex))
    for above in (1, Fraction(101, 100), 2, 1000):
        assert find_witness(of(algorithm, rho, threshold * above, mu, convex=convex)) is None


def test_a_cycle_with_quadratic_h_repeats_in_exact_arithmetic():
    regime = reread(find_witness(of(1, "0.5", "1.4", convex=True)))
    z = repro.solve(regime, exact=True).z[1:, 0].tolist()
    period = 1 + z[1:].index(z[0])
    assert period > 2
    assert z[period:] == z[:-period]


def test_either_end_of_a_variable_metric_may_fail():
    def between(alpha, mu1, r):
        bounds = {"alpha": Fraction(alpha), "mu1": Fraction(mu1)}
        return find_witness(RegimeClass(1, Fraction(1, 2), Fraction(r), **bounds))

    assert between(1, 1, "2.4") is None
    assert between(0, 1, "2.4").regime.M1 == (0,)
    assert between(1, 9, "2.4").regime.M1 == (9,)


@pytest.mark.parametrize("scale", [Fraction(1, 10**200), Fraction(10**200)])
def test_extreme_scales_give_an_answer(scale):
    assert find_witness(of(1, 1, 10**200)) is None
    witness = find_witness(of(1, "0.5", "2.4", L=scale))
    assert witness is None or scale == reread(witness).L
