"""For statements about limits: a run that has none, or a true run with one wrong constant."""

from fractions import Fraction
from functools import cache, partial

import repro
from tests.instances import SQUARE, edited, scalar, small
from tests.theorems.falsifiers.noise import noise
from tests.theorems.runs import made_up, run_of
from theorems.claims import CLAIMS
from theorems.parameters.limit import Limit

TENDENCIES = """theorem7.iii lemma11.i lemma11.iii lemma11.iv lemma11.v remark3 lemma12.i
lemma12.ii lemma12.iii lemma12.iv theorem14.ii theorem18.i theorem20.i"""
ESCAPES = {"eq49": "x", "theorem6": "x", "theorem6.b1": "z", "theorem6.b2": "x"}
ESCAPES |= {"eq69": "x", "eq69.classical": "x"}
ON_NOISE = {
    "theorem7.ii": {},
    "lemma11.ii": {"r": 0},
    "theorem14.i": {"C3": 0, "C4": 0},
    "remark6": {},
    "remark6.printed": {},
}
WRONG = {
    "eq84": {"C17": 10**6},
    "lemma17": {"C19": 10**6},
    "lemma17.printed": {"C19_printed": 10**6},
    "theorem18.ii": {"C19": 10**6},
    "theorem18.iii": {"C19": 10**12},
    "lemma19": {"C21": 0},
    "lemma19.printed": {"C20_printed": 0},
    "theorem20.ii": {"C22": 0},
    "theorem20.iii": {"C20": 0},
    "remark6.classical": {"gain": 10**6},
    "remark6.rate": {"C23": 10**6},
    "remark6.rate.printed": {"C23_printed": 10**6},
}
WRONG |= {f"{id}.classical": WRONG[id] for id in ["eq84", "lemma17", "lemma19", "remark6.rate"]}


@cache
def oscillation():
    """Below r = 2L the only KKT point repels."""
    return run_of(scalar(h=repro.Cosine(1), r="1.5", x0=[1], y0=[1], iterations=200))


def escape(id):
    regime = small(A=SQUARE, g=repro.L1(1), M1=1 if id == "eq69" else 0)
    return CLAIMS[id].check(run_of(regime, edited(repro.solve(regime), ESCAPES[id], 30, 10**4)))


def converging(classical=False):
    """Quadratic, so its limit and its C_L are known."""
    g = repro.QuadraticPenalty(1)
    return scalar(g=g, M1=0 if classical else 1, x0=[1], iterations=60)


def wrong_constant(id):
    regime, limit = converging(id.endswith("classical")), None
    if id.endswith(".iii"):
        regime = scalar(h=repro.Power(4), g=repro.Zero(), algorithm=2, x0=["1/2"], iterations=60)
        limit = Limit([0], [0], [0], theta=Fraction(3, 4), C_L=100)
    return CLAIMS[id].check(run_of(regime, limit=limit, **WRONG[id]))


def small_C_L():
    limit = Limit([0], [0], [0], theta=Fraction(1, 2), C_L=Fraction(1, 1000))
    return CLAIMS["lemma13"].check(run_of(converging(), limit=limit))


def stuck_on_a_maximum():
    class Mislabelled(repro.Cosine):
        convex = True

    x = [3, 3, 3, 0]
    regime = scalar(h=Mislabelled(1), g=repro.Zero())
    return CLAIMS["remark3.convex"].check(run_of(regime, made_up(x, x, 0)))


FALSIFIERS = {id: lambda id=id: CLAIMS[id].check(oscillation()) for id in TENDENCIES.split()}
FALSIFIERS |= {id: partial(escape, id) for id in ESCAPES}
FALSIFIERS |= {id: lambda id=id: CLAIMS[id].check(noise(**ON_NOISE[id])) for id in ON_NOISE}
FALSIFIERS |= {id: partial(wrong_constant, id) for id in WRONG}
FALSIFIERS |= {"lemma13": small_C_L, "remark3.convex": stuck_on_a_maximum}
