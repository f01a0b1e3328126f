import numpy as np
import pytest
from skglm.penalties import MCPenalty
from sklearn.datasets import load_diabetes

import repro
from repro.examples import EXAMPLES

STATUSES = {"diabetes": "pass", "wide": "pass", "uncovered": "uncovered"}
STATUSES |= {"jumps": "uncovered", "image": "pass"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_converges_and_has_its_status(name):
    report = repro.audit(repro.load(name))
    assert report.status == STATUSES[name]
    assert report.to_json()["solution"]["kkt_residual"] < (report.regime.tolerance or 1e-8)


def test_skglm_finds_the_diabetes_answer_stationary():
    X, y = load_diabetes(return_X_y=True, scaled=False)
    B, b = ((a - a.mean(0)) / np.linalg.norm(a - a.mean(0), axis=0) for a in (X, y))
    trace = repro.solve(repro.load("diabetes"))

    def distance(w):
        return MCPenalty(0.06, 3).subdiff_distance(w, B.T @ (B @ w - b), np.arange(10)).max()

    assert 2 <= np.count_nonzero(trace.z[-1]) <= 6
    assert distance(trace.z[-1]) < 1e-7  # the shipped data have eight decimals
    assert distance(trace.z[10]) > 1e-3
