"""The sharp thresholds for a square A and M1 = 0."""

import math
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import repro
from repro.reports.advice import regime_of_class
from tests.commands import run
from tests.instances import small
from theorems.guarantees.sharp import weights


def threshold(rho, algorithm, convex):
    T, sign = rho / (1 - abs(1 - rho)) ** 2, 1 if convex and algorithm == 1 else -1
    root = Fraction(math.isqrt(int((1 + 8 * T) * 10**60)), 10**30)
    return (root - sign) / 2


@given(
    st.fractions(Fraction(1, 10**4), 2 - Fraction(1, 10**4), max_denominator=10**4),
    st.integers(1, 2),
    st.booleans(),
)
def test_it_is_certified_just_above_the_threshold_and_not_below(rho, algorithm, convex):
    least = threshold(rho, algorithm, convex) * 3 / Fraction(7, 10)
    regime = regime_of_class(rho=rho, algorithm=algorithm, convex=convex, L=3, lambda_min="0.7")
    assert 1 < repro.least_certificate(regime).parameters.r / least < 1 + 1e-9
    assert weights(repro.certify(regime.replace(r=least * (1 + Fraction(1, 10**9))))).share < 1
    with pytest.raises(repro.Undefined):
        repro.certify(regime.replace(r=least * (1 - Fraction(1, 10**9))))


def test_no_solver_is_imported_and_the_file_verifies(tmp_path):
    program = (
        "import repro, sys; c = repro.least_certificate(repro.load('diabetes').replace(rho=0.37)); "
        "repro.save_certificate(c, 'c.json'); assert not {'cvxpy', 'clarabel'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert run("verify", tmp_path / "c.json").exit_code == 0


def test_the_closed_form_carries_over_what_a_general_certificate_does_not():
    closed = repro.audit(small(A="identity", r=12, iterations=400))
    assert [
        closed[f"certificate.{name}"].verdict for name in ("bounded", "convergence", "rate")
    ] == ["holds", "consistent", "consistent"]
    searched = repro.audit(small(M1=[10, 11, 12], r="certified"))  # which does not commute
    assert not searched["certificate.convergence"].covered
    assert "bounded iterates (Theorem 6)" in searched.note("guarantee").data["does_not_carry_over"]
