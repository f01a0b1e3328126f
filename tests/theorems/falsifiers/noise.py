"""Traces of noise, with a wrong constant where no trace can break the claim."""

from dataclasses import replace
from functools import partial

import numpy as np

import repro
from tests.instances import scalar, small
from tests.theorems.runs import run_of
from theorems.claims import CLAIMS
from theorems.numerics.arithmetic import FLOAT64
from theorems.quantities.run import Run
from theorems.quantities.window import Iterates

ANY_NOISE = """step.z step.x step.y lipschitz lemma4 theorem7.i lemma16 lemma16.printed eq83
lemma5.i lemma5.ii lemma5.iii lemma8.membership lemma9.membership corollary10 corollary10.printed"""
WRONG_CONSTANTS = {
    "lemma8.bound": {"C5": 0},
    "lemma9.bound": {"C8": 0},
    "section3.subgradient": {"C14": 0},
    "section3.subgradient.printed": {"C14_printed": 0},
}


def noise(**wrong):
    premises, random = small(L=1, r=400, M1=12).premises(FLOAT64), np.random.default_rng(0)
    rows = [
        random.normal(size=(400, n)) * 10.0 ** random.integers(-3, 4, (400, 1)) for n in (3, 2, 2)
    ]
    return Run(replace(premises, constants=premises.constants.replace(**wrong)), [Iterates(*rows)])


def on_noise(id):
    return CLAIMS[id].check(noise(**WRONG_CONSTANTS.get(id, {})))


def cosine_called_convex():
    class Mislabelled(repro.Cosine):
        convex = True

    return CLAIMS["convexity"].check(run_of(scalar(h=Mislabelled(1), g=repro.Zero(), x0=[1])))


FALSIFIERS = {"convexity": cosine_called_convex}
FALSIFIERS |= {id: partial(on_noise, id) for id in (*ANY_NOISE.split(), *WRONG_CONSTANTS)}
