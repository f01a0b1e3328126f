"""Lemma 15 and Remark 5 on sequences."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.theorems.sequences.generated import ARITHMETICS, FEWER, SCALES, verdict
from theorems.numerics.arithmetic import EXACT, FLOAT64, Undefined, as_fraction, multiprecision
from theorems.numerics.bounded import Bounded
from theorems.numerics.series import Index
from theorems.sequences import Recurrence, power, sequence


def thetas(low, high):
    return st.integers(low, high).map(lambda n: Fraction(n, 60))


@st.composite
def falling(draw, theta, arithmetic):
    """Built backwards from its last term, so that (71) holds with drawn slack, often none."""
    theta, l0 = draw(theta), draw(st.integers(1, 3))
    k0 = l0 + draw(st.sampled_from([0, 0, 1, 12]))
    number, count = arithmetic.number, draw(st.integers(9, 20))
    last = number(draw(SCALES))
    # C_e is drawn in the units of the sequence, and small enough that no term overflows.
    pull = draw(st.sampled_from([1e-6, 1e-3, 0.02] + [1, 100] * (2 * theta <= 1)))
    C_e, e = last ** number(1 - 2 * theta) * pull, [last] * l0
    for slack in draw(st.lists(st.sampled_from([0, 0, 0.01, 0.5]), min_size=count, max_size=count)):
        least = e[-l0] + C_e * e[-l0] ** number(2 * theta)
        e.append(max(e[-1], least * (1 + number(slack) + 1000 * arithmetic.unit)))
    e += [e[-1] * draw(st.sampled_from([1, 1, 50]))] * (k0 - l0)
    zeros = [last * 0] * draw(st.integers(0, 3))
    return Recurrence(theta, C_e, l0, k0), sequence(e[::-1] + zeros, arithmetic)


def check(recurrence, e, bound, first):
    k = Index(recurrence.k0, e.index.last)
    assert verdict(recurrence.eq71(e, k), k) == "holds"
    k = Index(first, e.index.last)
    return verdict(e[k] <= bound(e, k), k)


@ARITHMETICS
@pytest.mark.parametrize(
    "theta", [thetas(0, 0), thetas(1, 30), thetas(32, 59)], ids=["i", "ii", "iii"]
)
@FEWER
@given(data=st.data())
def test_lemma15_on_generated_sequences(theta, arithmetic, data):
    recurrence, e = data.draw(falling(theta, arithmetic))
    assert check(recurrence, e, recurrence.bound, recurrence.first) == "holds"


@ARITHMETICS
@FEWER
@given(data=st.data())
def test_lemma15_iii_and_remark5_in_their_final_form(arithmetic, data):
    recurrence, e = data.draw(falling(thetas(32, 59), arithmetic))
    assert check(recurrence, e, recurrence.eq78, recurrence.first) == "holds"
    assert check(recurrence, e, recurrence.remark5, recurrence.first_of_remark5) == "holds"


def test_lemma15_bounds_by_hand():
    def at(k, bound, *values, **keys):
        found = bound(sequence(values, EXACT), Index(k, k), **keys)
        return float(found[0])

    assert at(4, Recurrence(0, 3, l0=2).bound, 10, 10, 7) == 4
    assert at(9, Recurrence(0, 3, l0=2).bound, 10, 10, 7) == 0
    # 1 + C_e/√e₀ = 4, so Q = 1/2 and C_e0 = 16·4².
    assert at(5, Recurrence(0.25, 12, l0=2).bound, 16) == 16 * 4**2 / 2**5
    # C′ = min{1/10, (∛2 − 1)/2} = 1/10.
    slow = Recurrence(0.75, Fraction(2, 5), k0=2)
    assert at(12, slow.bound, 4, 4, 1) == (1 + 10 / 10) ** -2
    assert at(12, slow.eq78, 4) == pytest.approx((12 / 30) ** -2)
    assert at(12, slow.eq78, 4, printed=True) == pytest.approx((12 / 10) ** -2)
    assert at(12, slow.remark5, 4) == pytest.approx((6 / 30) ** -2)
    assert at(12, Recurrence(0.75, 9).eq78, 4) == pytest.approx((3 * (2 ** (1 / 3) - 1)) ** -2)


@pytest.mark.parametrize("theta", [0, 0.25, 0.5, 0.75])
def test_lemma15_fails_with_too_large_a_constant(theta):
    e = sequence(Recurrence(theta, 0.01).extremal(1, 60))
    wrong, k = Recurrence(theta, 0.05), Index(2, 60)
    assert verdict(wrong.eq71(e, k), k) == verdict(e[k] <= wrong.bound(e, k), k) == "violated"


@ARITHMETICS
@pytest.mark.parametrize("theta", [0.1, 0.25, 0.5, 0.6, 0.9])
@pytest.mark.parametrize(("l0", "k0"), [(1, 1), (3, 5)])
def test_lemma15_extremal_sequence_meets_eq71_with_equality(theta, l0, k0, arithmetic):
    e = Recurrence(theta, 0.5, l0, k0).extremal(20, 9, arithmetic)
    assert list(e[:k0]) == [20] * k0
    p = arithmetic.number(2 * Fraction(str(theta)))
    residual = (e[k0:] + e[k0:] ** p / 2) / e[k0 - l0 : -l0] - 1
    assert abs(residual).max() < 50 * arithmetic.unit


def test_lemma15_extremal_sequences_attain_their_rates():
    assert list(Recurrence(0, 2).extremal(5, 4, EXACT)) == [5, 3, 1, 0, 0]
    assert list(Recurrence(0.5, 1, l0=2).extremal(8, 5, EXACT)) == [8, 8, 4, 4, 2, 2]
    assert Recurrence(0.25, 1).extremal(1, 40)[-1] == 0  # faster than linear: it underflows
    # e′ = −e^(3/2) gives e = (k/2)⁻².
    assert Recurrence(0.75, 1).extremal(1, 3000)[-1] == pytest.approx(1500.0**-2, rel=0.02)


@pytest.mark.parametrize("arguments", [(1, 1), (-0.1, 1), (0.5, 0), (0.5, 1, 0), (0.5, 1, 2, 1)])
def test_lemma15_refuses_parameters_outside_its_hypotheses(arguments):
    with pytest.raises(Undefined):
        Recurrence(*arguments)


@pytest.mark.parametrize("arithmetic", [FLOAT64, multiprecision(30), EXACT], ids=str)
@FEWER
@given(p=st.integers(-7, 7).filter(bool), q=st.integers(1, 9), scale=st.integers(-40, 40))
def test_a_power_is_enclosed(arithmetic, p, q, scale):
    base = 3 * Fraction(2) ** (3 * scale)
    found = power(Bounded(arithmetic.number(base), 0, arithmetic), Fraction(p, q))
    value, error = as_fraction(found.value), as_fraction(found.error)
    assert (value - error) ** q <= base**p <= (value + error) ** q
    assert error < value / 10**12


def test_zero_to_the_zero_is_zero():
    found = power(Bounded(np.array([0, 2, 1e-9]), np.array([0, 1, 1e-8]), FLOAT64), 0)
    assert (list(found.value), list(found.error)) == ([0, 1, 1], [0, 0, 1])
