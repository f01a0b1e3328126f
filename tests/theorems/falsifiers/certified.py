"""Real runs, with a certificate that does not fit them."""

from dataclasses import replace

import repro
from tests.instances import scalar
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import FLOAT64
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates

CERTIFIED = {"h": repro.Cosine(1), "r": "2.1", "x0": ["0.01"], "y0": ["0.01"]}


def checked(id, regime, certificate):
    trace, premises = (
        repro.solve(regime),
        replace(regime.premises(FLOAT64), certificate=certificate),
    )
    return CLAIMS[id].check(Run(premises, [Iterates(trace.x, trace.z, trace.y)]))


def below_the_threshold():
    regime = scalar(**CERTIFIED)
    return checked("certificate.descent", regime.replace(r="1.9"), regime.certificate)


def with_a_negative_form():
    regime = scalar(**CERTIFIED)
    form = [[-100, 0, 0], [0, -100, 0], [0, 0, -100]]
    return checked("certificate.bound", regime, replace(regime.certificate, form=form))


FALSIFIERS = {"certificate.descent": below_the_threshold, "certificate.bound": with_a_negative_form}
