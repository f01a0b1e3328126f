"""A gradient that is not the gradient of the value."""

import repro
from tests.instances import scalar
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS


def doubled():
    h = repro.CustomLoss(value=lambda x: x @ x / 2, gradient=lambda x: 2 * x, L=10)
    return CLAIMS["gradient"].check(run_of(scalar(h=h, algorithm=2, r=50, x0=[1])))


FALSIFIERS = {"gradient": doubled}
