"""What the tests on generated sequences, functions and parameters share."""

from fractions import Fraction

import pytest
from hypothesis import settings, strategies as st

from theorems.numerics.arithmetic import FLOAT64, multiprecision
from theorems.verdicts import judge

ARITHMETICS = pytest.mark.parametrize("arithmetic", [FLOAT64, multiprecision(30)], ids=str)
FEWER = settings(max_examples=max(10, settings.default.max_examples // 4))
SCALES = st.builds(lambda m, p: m * Fraction(10) ** p, st.integers(1, 9), st.integers(-6, 6))


def verdict(relations, k):
    return judge(relations if isinstance(relations, tuple) else [relations], k).verdict
