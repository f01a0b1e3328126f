from fractions import Fraction

import pytest

import repro
from tests.instances import scalar, small

HAIR = Fraction(1, 10**30)


def failing(regime):
    return {part.id: part.remedy for part in regime.assumptions.parts if not part.holds}


@pytest.mark.parametrize(
    ("keys", "r", "part"),
    [
        ({"rho": "1.9"}, 760, "eq14"),
        ({"rho": "0.3"}, Fraction(40, 3), "eq14"),
        ({"A": [[1, 0]], "h": repro.Cosine(1), "M1": "1.5"}, Fraction("19.25"), "eq15"),
        ({"A": [[1, 0]], "h": repro.Cosine(1), "M1": "1.5"}, Fraction("36.25"), "eq79"),
    ],
)
def test_equality_is_admissible_and_a_hair_less_is_not(keys, r, part):
    assert part not in failing(scalar(r=r, **keys))
    assert part in failing(scalar(r=r - HAIR, **keys))


def test_a_failing_part_has_its_margin_and_the_least_r():
    part = scalar(r=3).assumptions["eq14"]
    assert (part.margin, part.remedy) == (-1, "Assumption 1 needs r ≥ 4")


@pytest.mark.parametrize(
    ("keys", "part", "remedy"),
    [
        ({"A": [[1, 2, 3], [2, 4, 6]]}, "surjective", "independent rows"),
        ({"M1": 1}, "eq15", "no r can mend this: M1 is too small on the kernel"),
        ({"h": repro.Quadratic([[1, 0, 0], [0, -1, 0], [0, 0, 1]])}, "bounded_below", "for h"),
        ({"L": 1}, "smooth", "h needs L ≥"),
    ],
)
def test_a_part_that_no_r_mends_says_so(keys, part, remedy):
    regime = small(r=10**6, **keys)
    assert remedy in failing(regime)[part]
    assert not regime.assumptions.assumption1


def test_the_worst_member_of_a_variable_metric_decides():
    keys = {"A": [[1, 0]], "h": repro.Cosine(1)}
    # The least member gives 2μ − L = 1, and the largest C_M = 6·4 + 4·9.
    assert "eq15" not in failing(scalar(r=60, M1=repro.Cycle([2, 1]), **keys))
    assert "eq15" in failing(scalar(r="59.9", M1=repro.Cycle([2, 1]), **keys))
