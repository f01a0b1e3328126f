"""True runs with the one thing wrong that each step of a proof relies on."""

from functools import partial

import repro
from tests.instances import SQUARE, edited, small
from tests.theorems.runs import in_its_case, run_of
from theorems.claims import CLAIMS

MOVED = {
    "z": "eq18",
    "x": "eq19 eq29 eq56 eq57 eq20 eq30 eq17 eq81 eq48",
    "y": "eq22 eq32 eq23 eq27 eq33 eq37 eq26 eq28 eq36 eq38 eq42 eq43 eq46 eq82",
}
UNDERSTATED = "eq24 eq34 eq25 eq35 eq44 eq45"  # these only unfold the definition of u
MOSTLY_M1 = partial(small, h=repro.Cosine("0.01"), M1=5, r=1)


def moved(id, name):
    regime = in_its_case(id, small)
    return CLAIMS[id].check(run_of(regime, edited(repro.solve(regime), name, 30, 50)))


def understated(id):
    regime = in_its_case(id, MOSTLY_M1)
    return CLAIMS[id].check(run_of(regime, mu1=1e-9))


def greedy(id):
    """Classical ADMM gains less than r‖A‖²·‖Δx‖²."""
    gain = lambda c: c.r * c.norm_A**2  # noqa: E731
    return CLAIMS[id].check(run_of(small(A=SQUARE), gain=gain, gain3=gain))


FALSIFIERS = {id: partial(moved, id, name) for name, ids in MOVED.items() for id in ids.split()}
FALSIFIERS |= {id: partial(understated, id) for id in UNDERSTATED.split()}
FALSIFIERS |= {id: partial(greedy, id) for id in ("theorem7.i.classical", "eq83.classical")}
