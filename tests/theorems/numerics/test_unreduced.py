import math
import operator
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

from theorems.numerics import EXACT, as_fraction
from theorems.numerics.quick import quick
from theorems.numerics.unreduced import Unreduced

ORDER = operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne
FIELD = operator.add, operator.sub, operator.mul, operator.truediv


def padded(value, factor=6):
    return Unreduced(value.numerator * factor, value.denominator * factor)


@given(st.fractions(), st.fractions(), st.integers(1, 30))
def test_each_operation_agrees_with_fractions(a, b, factor):
    for operation in ORDER + FIELD[: 4 if b else 3]:
        for pair in ((padded(a, factor), padded(b)), (padded(a), b), (a, padded(b, factor))):
            found = operation(*pair)
            assert as_fraction(found) == operation(a, b)
            assert found.denominator > 0
    assert as_fraction(abs(-padded(a)) ** 3) == abs(a) ** 3
    assert (hash(padded(a)), bool(padded(a)), float(padded(a))) == (hash(a), bool(a), float(a))


@pytest.mark.parametrize("special", [math.inf, -math.inf, math.nan, 0.5])
@pytest.mark.parametrize("value", [Fraction(-(10**400), 3), Fraction(1, 2)])
def test_comparisons_with_floats(value, special):
    for operation in ORDER:
        assert operation(padded(value), special) == operation(value, special)


def test_a_rational_root_is_exact_however_it_is_written():
    assert quick(EXACT).root(Unreduced(8, 18)) == (Fraction(2, 3), 0)
    root, error = map(as_fraction, quick(EXACT).root(Unreduced(4, 18)))
    assert root**2 < Fraction(2, 9) < (root + error) ** 2
    assert error < 1e-100
