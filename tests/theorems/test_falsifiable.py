from dataclasses import replace

import numpy as np
import pytest

from tests.instances import small
from theorems.arithmetic import FLOAT64
from theorems.claims import CLAIMS
from theorems.run import Run
from theorems.window import Iterates

# These follow from the triangle inequality on any trace, so only a wrong constant breaks them.
WRONG_CONSTANTS = {
    "lemma8.bound": {"C5": 0},
    "lemma9.bound": {"C8": 0},
    "section3.subgradient": {"C14": 0},
    "section3.subgradient.printed": {"C14_printed": 0},
}


@pytest.mark.parametrize("id", CLAIMS)
def test_a_trace_of_noise_violates_it(id):
    premises, random = small(L=1, r=400, M1=12).premises(FLOAT64), np.random.default_rng(0)
    constants = premises.constants.replace(**WRONG_CONSTANTS.get(id, {}))
    noise = [
        random.normal(size=(400, n)) * 10.0 ** random.integers(-3, 4, (400, 1)) for n in (3, 2, 2)
    ]
    run = Run(replace(premises, constants=constants), [Iterates(*noise)])
    assert CLAIMS[id].check(run).verdict == "violated"
