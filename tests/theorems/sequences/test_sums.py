"""Lemmas 2 and 3 on sequences."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.theorems.sequences.generated import ARITHMETICS, FEWER, SCALES, verdict
from theorems.numerics.arithmetic import EXACT, Undefined
from theorems.numerics.bounded import Bounded
from theorems.numerics.series import Index
from theorems.sequences import Contraction, sequence, telescoped


def shares(least=0):
    return st.integers(least, 10).map(lambda n: Fraction(n, 10))


def contraction(arithmetic, *weights):
    return Contraction(*([Bounded.of(Fraction(w), arithmetic) for w in c] for c in weights))


@ARITHMETICS
@FEWER
@given(
    start=st.integers(-9, 9),
    scale=SCALES,
    steps=st.lists(st.tuples(shares(1), shares() | st.just(0)), min_size=1, max_size=12),
)
def test_lemma2_on_generated_sequences(arithmetic, start, scale, steps):
    xi, slack = np.array(steps).T * scale
    b = start * scale - np.cumsum([0, *(xi + slack)])
    k = Index(0, len(xi) - 1)
    relations = telescoped(sequence(b, arithmetic), sequence(xi, arithmetic), k)
    assert verdict(relations, k) == "holds"


def test_lemma2_is_sharp_and_can_fail():
    b, k = sequence([5, 2, 1], EXACT), Index(0, 1)
    total, _ = telescoped(b, sequence([3, 1], EXACT), k)
    assert list(total.lhs.value) == list(total.rhs.value) == [3, 4]
    assert verdict(telescoped(b, sequence([3, 1.001], EXACT), k), k) == "violated"
    assert verdict(telescoped(sequence([5, 1, 2]), sequence([0, 0]), k), k) == "violated"


@st.composite
def contracting(draw):
    """Weights with c0 of either sign, and a sequence in which δ makes (9) an equality."""
    size, scale = draw(st.integers(1, 3)), draw(SCALES)
    c1, c2, margin = (
        np.array([draw(shares(least)) for _ in range(size)]) / 2 for least in (0, 0, 1)
    )
    c0 = 1 - c1 - c2 - margin
    a = [np.array([draw(shares()) for _ in range(size)]) * scale for _ in range(3)]
    delta = []
    for _ in range(draw(st.integers(3, 10))):
        pull = c0 @ a[-1] + c1 @ a[-2] + c2 @ a[-3]
        total = max(0, pull + draw(st.sampled_from([0, 0, 0, 1, -1])) * scale / 10)
        split = np.array([draw(shares(1)) for _ in range(size)])
        a.append(split / split.sum() * total)
        delta.append(total - pull)
    windows = (sum(delta[i:j]) for j in range(len(delta) + 1) for i in range(j + 1))
    return (c0, c1, c2), np.array(a).T, delta, max(windows)


@ARITHMETICS
@FEWER
@given(contracting())
def test_lemma3_on_generated_sequences(arithmetic, case):
    weights, a, delta, delta_bar = case
    lemma, a = contraction(arithmetic, *weights), [sequence(row, arithmetic) for row in a]
    k = Index(2, len(delta) + 1)
    assert verdict(lemma.eq9(a, sequence(delta, arithmetic, first=2), k), k) != "violated"
    K = Index(2, k.last - 2)
    found = verdict(lemma.eq10(a, Bounded.of(delta_bar, arithmetic), K), K)
    nothing = not delta_bar and not any(row[Index(2, k.last)].value.any() for row in a)
    assert found == "holds" or (nothing and found == "inconclusive")


def test_lemma3_by_hand():
    lemma = contraction(EXACT, ["1/4", "-1"], ["1/4", "1/2"], ["1/4", "0"])
    a = [sequence([0, 0, 8, 4, 2, 1], EXACT), sequence([0, 0, 2, 1, 5, 0], EXACT)]
    first, second = lemma.eq10(a, Bounded.of(7, EXACT), Index(2, 3))
    assert list(first.lhs.value) == [15, 7]
    assert first.rhs.value[0] == ((4 + 3 + 2) + (3 + 2 + 5) + 7) * 4
    assert second.rhs.value[0] == Fraction(26 * 2, 3)


def test_lemma3_is_sharp_and_can_fail():
    a, K, zero = [sequence([0.5**k for k in range(40)], EXACT)], Index(2, 37), Bounded.of(0, EXACT)
    [sharp] = contraction(EXACT, ["1/2"], [0], [0]).eq10(a, zero, K)
    assert 0 < sharp.slack.value[0] < 1e-11
    assert verdict(contraction(EXACT, ["49/100"], [0], [0]).eq10(a, zero, K), K) == "violated"


@pytest.mark.parametrize("weights", [([0.5], [0.25], [0.25]), ([0.5], [-0.25], [0])])
def test_lemma3_refuses_weights_outside_its_hypotheses(weights):
    with pytest.raises(Undefined):
        contraction(EXACT, *weights)
