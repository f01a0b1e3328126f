"""Real runs with a spectral certificate that does not fit them, and edited runs."""

from dataclasses import replace
from functools import partial

import repro
from tests.instances import edited
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import FLOAT64
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates


def wide():
    return repro.Regime(
        A=[[1, 0]],
        h=repro.Cosine(1),
        g=repro.Box(0, 0),
        M1="1.5",
        r="4.1",
        x0=["0.01", 3],
        y0=["0.01"],
        iterations=30,
    )


def checked(id, regime, certificate, trace=None):
    trace = trace or repro.solve(regime)
    premises = replace(regime.premises(FLOAT64), spectral=certificate)
    return CLAIMS[id].check(Run(premises, [Iterates(trace.x, trace.z, trace.y)]))


def below_the_threshold(id):
    """z takes two values, and neither is a fixed point."""
    regime = wide().replace(
        r="0.5", h=repro.Quadratic([[1, 0], [0, 1]]), g=repro.FiniteSet([-1, 1])
    )
    return checked(id, regime, wide().spectral_certificate)


def with_negative_weights():
    wrong = replace(wide().spectral_certificate, on_range=-100, on_kernel=-100)
    return checked("spectral.bound", wide(), wrong)


def tampered(id, name):
    regime = wide()
    return checked(
        id, regime, regime.spectral_certificate, edited(repro.solve(regime), name, 9, 99)
    )


def climbing():
    """x jumps to where h is higher, and stays near z."""
    regime = wide()
    trace = repro.solve(regime)
    trace.x[9, 1] = 0
    return checked("spectral.bounded", regime, regime.spectral_certificate, trace)


FALSIFIERS = {
    "spectral.descent": partial(below_the_threshold, "spectral.descent"),
    "spectral.bound": with_negative_weights,
    "spectral.residual": partial(tampered, "spectral.residual", "y"),
    "spectral.bounded": climbing,
    "spectral.convergence": partial(below_the_threshold, "spectral.convergence"),
}
