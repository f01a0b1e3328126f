import pickle
from fractions import Fraction

import numpy as np
import pytest

import repro
from tests.instances import scalar, small


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("x0", [1, 2]),
        ("y0", [1, 2, 3]),
        ("x0", [1, np.nan, 2]),
        ("A", [[1, np.inf, 0]]),
        ("A", "identty"),
        ("rho", 2),
        ("rho", 0),
        ("r", -1),
        ("r", "automatic"),
        ("algorithm", 3),
        ("M1", -1),
        ("M1", [[1, 2, 0], [2, 1, 0], [0, 0, 1]]),
        ("M1", [[1, 1, 0], [0, 1, 0], [0, 0, 1]]),
        ("M2", np.eye(3)),
        ("iterations", -1),
        ("iterations", 10**12),
        ("L", 0),
        ("g", abs),
    ],
)
def test_bad_input_names_its_key(key, value):
    with pytest.raises(repro.InputError) as caught:
        small(**{key: value})
    assert caught.value.key == key


def test_a_full_splitting_must_be_positive_semidefinite():
    assert small(r=10, M1=repro.Splitting(60)).r == 10  # ‖A‖² = 6
    with pytest.raises(repro.InputError, match="M1"):
        small(r=10, M1=repro.Splitting("59.99"))


def test_the_automatic_r_is_the_least_rounded_up_to_four_digits():
    assert scalar().r == 4
    # r² − r ≥ 10 for Algorithm 2, so r ≥ 4 by (14); with ρ = 0.7, (14) gives 40/7 = 5.7142…
    assert scalar(rho="0.7").r == Fraction("5.715")


def test_M1_defaults_to_the_multiple_that_admits_the_least_r():
    regime = small()
    [mu] = regime.M1
    assert all(regime.r < regime.replace(M1=mu * f).r for f in (Fraction(9, 10), Fraction(11, 10)))
    assert scalar().M1 == (0,)


def test_a_regime_survives_pickling():
    regime = small()
    before = repro.solve(regime, digits=30).x
    assert (repro.solve(pickle.loads(pickle.dumps(regime)), digits=30).x == before).all()
